"""A case that cannot fit is refused before the program has allocated much of it."""
import os
import re

import pytest

from support.cases import VORTEX

MEMORY = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE")

# At degree 12 a 2D cell takes about 50 kB, which is far more than the mesh needs for it.
SIDE = int((MEMORY / 10e3) ** 0.5)


@pytest.mark.parametrize("settings", [
    {"mesh.cells": f"{SIDE}, {SIDE}"},
    {"mesh.refine": 16},
    {"refine.all.where": 1, "refine.all.level": 18}], ids=["box", "uniform", "region"])
def test_a_case_beyond_the_memory(whorl, settings):
    allowed = f"--data={int(3e8 + MEMORY / 400)}"
    message = whorl.check(VORTEX, {"method.degree": 12, **settings}, status=2,
                          wrapper=["prlimit", allowed]).stderr
    needed, present = re.search(r"about (\S+) GB of memory, .* has (\S+) GB", message).groups()
    assert float(needed) > float(present)
