"""The filter's indicator `unresolved`, and the means of several indicators."""
import h5py
import numpy as np
import pytest
from numpy.polynomial import Legendre, Polynomial

from support.exact import bent, box_case, errors, waves, x, y, z
from support.whorl import ROOT

SIDES = [1, 0.1, 3]


def written(whorl, u, names, degree):
    """The indicator of u on one cell."""
    dim = len(u)
    result = whorl.run(box_case(u, x, 1), {
        "mesh.cells": ", ".join("1" * dim), "mesh.upper": ", ".join(map(str, SIDES[:dim])),
        "method.degree": degree, "filter.model": "relax", "filter.indicator": names,
        "filter.divergence_free": "false", "output.fields_every": 1, "time.end": 1e-6,
        "time.step": 1e-6})
    with h5py.File(result.series[0][1]) as file:
        return file["VTKHDF/PointData/indicator"][:]


def shears(slopes):
    """Each component varies along the next axis alone, with a row of `slopes` for the Legendre
    modes of its slope in the reference cell."""
    u = []
    for c, modes in enumerate(slopes):
        axis = (c + 1) % len(slopes)
        powers = Legendre(modes, [0, 1]).integ().convert(kind=Polynomial).coef
        u.append(sum(a * ([x, y, z][axis] / SIDES[axis]) ** k for k, a in enumerate(powers)))
    return u


@pytest.mark.parametrize("dim, degree", [(2, 1), (2, 2), (2, 7), (3, 4)])
def test_unresolved_is_the_share_of_the_slopes_highest_modes(whorl, dim, degree):
    slopes = np.random.default_rng(degree).uniform(-1, 1, (dim, degree))
    squares = slopes ** 2 / (2 * np.arange(degree) + 1)
    assert written(whorl, shears(slopes), "unresolved", degree) == pytest.approx(
        squares[:, -1].sum() / squares.sum(), rel=1e-6)
    assert written(whorl, shears(slopes), "unresolved", degree + 1) == pytest.approx(1e-8)


def test_unresolved_multiplies_the_mean_of_the_others(whorl):
    """At degree 2 the written points are the nodes."""
    u = shears(np.random.default_rng(0).uniform(-1, 1, (3, 2)))
    names = ["q", "vreman", "helicity", "smagorinsky", "constant"]
    parts = [written(whorl, u, name, 2) for name in names]
    share = written(whorl, u, "unresolved", 2)
    for count in range(1, 6):
        assert written(whorl, u, ", ".join(["unresolved", *names[:count]]), 2) == pytest.approx(
            share * np.prod(parts[:count], axis=0) ** (1 / count), rel=1e-5)


@pytest.mark.parametrize("model", ["leray", "relax"])
def test_unresolved_spares_a_smooth_flow_on_curved_cells(whorl, model):
    case = box_case(*waves(2), 0.05)
    settings = {**bent(2, 0), "method.degree": 7, "time.end": 0.05, "time.step": 0.001}
    plain = errors(whorl.run(case, settings))
    spared, spoiled = (errors(whorl.run(case, {**settings, "filter.model": model,
                                               "filter.indicator": names}, ranks=ranks))
                       for names, ranks in (("vreman, unresolved", 2), ("vreman", 1)))
    assert spared == pytest.approx(plain, rel=0.05)
    assert spoiled[0] > 10 * plain[0]


def test_relaxing_what_is_unresolved_does_the_work_of_lps(whorl):
    def enstrophy(settings):
        return whorl.run((ROOT / "cases/taylor-green.ini").read_text(), {
            "mesh.cells": "3, 3, 3", "method.degree": 4, "flow.viscosity": 1e-5, "time.step": 0.04,
            "time.end": 8, "method.stabilization": "none", **settings}).final["enstrophy"]

    relaxed = enstrophy({"filter.model": "relax", "filter.indicator": "vreman, unresolved"})
    assert relaxed < enstrophy({}) / 2
