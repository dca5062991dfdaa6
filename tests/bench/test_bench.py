"""What `whorl bench` prints. Its speeds are not judged here."""
from xml.etree import ElementTree

import pytest

from support.whorl import read_json


def bench(whorl, *arguments, **options):
    output = whorl("bench", "--json", "--dofs", 3000, *arguments, **options).stdout
    return [read_json(line) for line in output.splitlines()]


def test_every_operator_reports_its_speed_and_counts(whorl):
    rows = bench(whorl, "--degree", 3, "--geometry", "curved", "--plot", "roof.svg")
    assert [row["operator"] for row in rows] == [
        "mass", "laplace", "helmholtz", "convection", "lps", "bp1", "bp3", "bp5", "pressure",
        "step"]
    for row in rows:
        assert (row["degree"], row["geometry"], row["backend"]) == (3, "curved", "auto")
        assert row["dofs_per_second"] == pytest.approx(row["dofs"] / row["seconds"], rel=1e-4)
        assert (row["gflops"] is None) == (row["operator"] in ("pressure", "step"))
    assert 0 < rows[-2]["iterations"] <= 15
    texts = [node.text for node in ElementTree.parse(whorl.folder / "roof.svg").iter()]
    assert {"laplace", "bp3", "curved"} <= set(texts)


def test_the_laplacians_counts_are_those_of_the_manual(whorl):
    """Five cells of degree 3 on a side; a line takes 20 operations, or 28 as a matrix product."""
    rows = bench(whorl, "--operator", "laplace", "--degree", 3, "--backend", "even-odd,libxsmm")
    for row, line in zip(rows, (20, 28)):
        assert (row["dofs"], row["cells"]) == (16 ** 3, 125)
        flops, traffic = (row[key] * row["seconds"] * 1e9
                          for key in ("gflops", "gbytes_per_second"))
        assert flops == pytest.approx(125 * (3 * 16 * line + 6 * 64), rel=1e-4)
        assert traffic == pytest.approx(24 * 16 ** 3 + 125 * (108 + 24), rel=1e-4)


def test_ranks_share_one_problem(whorl):
    row, = bench(whorl, "--operator", "laplace", "--degree", 2, "--geometry", "deformed", ranks=3)
    assert (row["ranks"], row["dofs"], row["exchanges"]) == (3, 15 ** 3, 1)


@pytest.mark.parametrize("arguments, words", [
    (["--operator", "laplacian"], "choose from"), (["--degree", "13"], "from 1 to 12"),
    (["--dofs", "2e9", "--operator", "step"], "memory"), (["--set", "flow.x=1"], "unknown"),
    (["--set", "adapt.tolerance=1"], "no effect")])
def test_bad_options_are_refused(whorl, arguments, words):
    assert words in whorl("bench", *arguments, status=2).stderr
