"""The methods with which adaptation and restarts are tested. A new scheme or model adds a row."""
import pytest

METHODS = {
    "velocity-correction": {},
    "pressure-correction": {"method.scheme": "pressure-correction"},
    "bdf1-unstabilised": {"time.integrator": "bdf1", "method.stabilization": "none"},
    "bulk-velocity": {"flow.bulk_velocity": "0.8, 0"},
}

EVERY_METHOD = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
