"""Meshes that Gmsh makes for a test."""
import subprocess

from .whorl import read_json


def gmsh(whorl, dim, script):
    """`Side` is a curve in 2D and a surface in 3D, and `Domain` is what it bounds."""
    side, domain = ("Curve", "Surface") if dim == 2 else ("Surface", "Volume")
    script = script.replace("Side", side).replace("Domain", domain)
    (whorl.folder / "a.geo").write_text(f'SetFactory("OpenCASCADE");{script}\n')
    subprocess.run(["gmsh", "-v", "1", "-parse_and_exit", "a.geo"], cwd=whorl.folder, check=True)


def describe(whorl, file):
    """What `whorl mesh` says, and the boundaries' `areas` by name."""
    mesh = read_json(whorl("mesh", file, "--json").stdout)
    return {**mesh, "areas": {side["name"]: side["area"] for side in mesh["boundaries"]}}
