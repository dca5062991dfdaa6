"""The method of Bowers, Rebholz, Takhirov and Trenchea (2012), as changes to a case."""
from .runs import Settings


def papers_scheme(degree: int, step: float) -> Settings:
    """Their Algorithm 2.2, on Taylor-Hood elements with grad-div."""
    return {"method.pressure_degree": degree - 1, "method.stabilization": "none",
            "time.integrator": "crank-nicolson", "time.cfl": "", "time.step": step,
            "filter.model": "leray"}


def papers_radius(volume: float, cells: int, dim: int) -> Settings:
    """Theirs is the mean mesh width. Here that is the side of a cube of the cells' mean volume."""
    return {"filter.radius": f"{(volume / cells) ** (1 / dim):.2g}"}
