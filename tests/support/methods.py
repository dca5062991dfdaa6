"""The methods with which adaptation and restarts are tested. A new scheme or model adds a row."""
import pytest

METHODS = {
    "velocity-correction": {},
    "pressure-correction": {"method.scheme": "pressure-correction"},
    "bdf1-unstabilised": {"time.integrator": "bdf1", "method.stabilization": "none"},
    "bulk-velocity": {"flow.bulk_velocity": "0.8, 0"},
    "coupled-leray": {"time.integrator": "crank-nicolson", "method.pressure_degree": 2,
                      "filter.model": "leray", "filter.indicator": "vreman, q"},
    "pspg-relax": {"method.stabilization": "pspg", "filter.model": "relax"},
    "chorin-vms": {"method.scheme": "chorin", "turbulence.model": "vms-s",
                   "turbulence.van_driest": "true"},
    "dynamic": {"turbulence.model": "dynamic"},
    "semi-implicit-wall-law": {"method.convection": "semi-implicit", "turbulence.model": "vreman",
                               "boundary.ymax.type": "wall-law", "boundary.ymax.law": "manning",
                               "boundary.ymax.friction": 0.1},
    "scalars": {"scalar.T.diffusivity": "0.01*(1 + T^2)", "scalar.T.initial": "y + 0.1*sin(pi*x)",
                "scalar.T.source": "-T^3", "boundary.ymin.T_value": "t", "flux.ymin.on": "ymin",
                "boundary.ymax.T_transfer": 2, "boundary.ymax.T_ambient": 1,
                "flow.viscosity": "0.01*exp(T)/(1 + 0.01*shear_rate)",
                "flow.force": "-100*y^4*u, T - 100*y^4*v"},
}

EVERY_METHOD = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
