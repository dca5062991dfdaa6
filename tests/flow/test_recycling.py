"""An inflow that repeats the flow from a plane downstream."""
import numpy as np
import pytest

# A plug, from rest, between heated plates. Both profiles develop as if the channel had no end.
PLATES = """
    [mesh]
    lower = 0, 0
    upper = 6, 1
    cells = 6, 2
    [flow]
    viscosity = 0.1
    [method]
    degree = 4
    [time]
    end = 12
    step = 0.02
    [scalar T]
    diffusivity = 0.1
    [boundary xmin]
    type = velocity
    velocity = 1, 0
    recycle = 2.3, 0
    T_mean = 3
    [boundary xmax]
    type = outflow
    [boundary walls]
    on = ymin, ymax
    type = wall
    T_flux = 0.5
    [flux in]
    on = xmin
    [probe wall]
    at = 0, 0
    [exact]
    velocity = 6*y*(1 - y), 0
    pressure = 1.2*(6 - x)
    """

WAVE = "sin(pi*(x - t))*exp(-0.01*pi^2*t)"


def waves(dim):
    """A wave of length 2 that travels through the box, and comes in only by recycling."""
    three = dim == 3
    velocity = f"1, 0.1*{WAVE}" + f", 0.2*{WAVE}" * three
    return f"""
        [mesh]
        lower = 0, 0{", 0" * three}
        upper = 3, 1{", 1" * three}
        cells = 6, 2{", 1" * three}
        periodic = y{", z" * three}
        [refine]
        where = x < 0.3 && y < 0.3
        level = 1
        [flow]
        viscosity = 0.01
        [method]
        degree = {7 - dim}
        [time]
        end = 0.3
        step = 0.005
        [initial]
        velocity = {velocity}
        [boundary xmin]
        type = velocity
        velocity = 1, 0{", 0" * three}
        recycle = 2, 0{", 0" * three}
        [boundary xmax]
        type = velocity
        velocity = {velocity}
        [exact]
        velocity = {velocity}
        pressure = 0
        """


@pytest.mark.parametrize("method", [
    {}, {"method.scheme": "pressure-correction"}, {"time.integrator": "crank-nicolson",
                                                   "initial.velocity": "6*y*(1 - y), 0"}], ids=str)
def test_a_plug_becomes_the_developed_flow(whorl, method):
    result = whorl.run(PLATES, method)
    assert max(result.final["error_velocity"], result.final["error_pressure"]) < 1e-4
    assert result.history["in_volume"][1:] == pytest.approx(-1, abs=1e-12)
    # The Nusselt number is 140/17, on twice the gap.
    assert result.final["wall_T"] - 3 == pytest.approx(0.5 * 2 / 0.1 * 17 / 140, rel=1e-3)


def test_a_value_is_not_recycled_and_the_flow_rate_follows_time(whorl):
    result = whorl.run(PLATES.replace("T_mean", "T_value"),
                       {"boundary.xmin.velocity": "sin(8*t), 0", "time.end": 0.6})
    assert result.history["in_volume"] == pytest.approx(-np.sin(8 * result.history["time"]),
                                                        abs=1e-12)
    assert result.final["wall_T"] == pytest.approx(3, abs=1e-12)


@pytest.mark.sanitized
@pytest.mark.parametrize("dim, ranks", [(2, 3), (3, 1)])
def test_a_wave_comes_round_again(whorl, dim, ranks):
    final = whorl.run(waves(dim), ranks=ranks).final
    assert max(final["error_velocity"], final["error_pressure"]) < 1e-4


def test_an_adaptive_run_resumes_to_the_bit(whorl):
    settings = {"adapt.max_cells": 40, "adapt.every": 3, "adapt.max_level": 2, "time.step": 0.004,
                "time.end": 0.08, "output.checkpoint_every": 0.04}
    whole = whorl.run(PLATES, settings, ranks=2)
    whorl.run(PLATES, {**settings, "time.end": 0.04}, output="cut", ranks=2)
    resumed = whorl.run(PLATES, settings, "--resume", output="cut", ranks=2)
    assert resumed.final == whole.final and whole.final["cells"] > 12
    assert whole.final["in_volume"] == pytest.approx(-1, abs=1e-12)


@pytest.mark.parametrize("settings, message", [
    ({"boundary.xmin.recycle": "-1, 0"}, "out of the mesh, to x = -1"),
    ({"boundary.xmin.recycle": "0, 0"}, "cannot be 0"),
    ({"boundary.xmin.recycle": "1, 0, 0"}, "needs 2 values"),
    ({"boundary.xmin.recycle": ""}, "'T_mean' needs 'recycle'"),
    ({"boundary.xmin.T_value": 1}, "both a value and a mean"),
    ({"boundary.xmax.recycle": "1, 0"}, "set type = velocity")])
def test_mistakes_are_explained(whorl, settings, message):
    assert message in whorl.run(PLATES, settings, status=2).stderr
