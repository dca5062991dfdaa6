"""A few steps of each method on a changing mesh, for the sanitizers to watch."""
import pytest

from support.cases import WAVY
from support.methods import METHODS

pytestmark = [pytest.mark.sanitized, pytest.mark.slow]

SWEEP = {"time.end": 0.025, "adapt.every": 2, "adapt.margin": 0, "solver.tolerance": 1e-4,
         "adapt.indicator": "abs(x - 0.6 - 20*t) < 0.1 && y < 0.3 + 9*t"}


@pytest.mark.parametrize("method, threads, ranks",
                         [*((method, 2, 1) for method in METHODS), ("velocity-correction", 1, 2)])
def test_an_adaptive_flow(whorl, method, threads, ranks):
    result = whorl.run(WAVY, {**SWEEP, **METHODS[method]}, threads=threads, ranks=ranks)
    assert result.summary["status"] == "finished" and result.stderr == ""
    assert len(set(result.history["cells"])) > 1
