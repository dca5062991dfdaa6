"""Draws field files."""
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from matplotlib.figure import Figure
from matplotlib.tri import LinearTriInterpolator, Triangulation

from .runs import Array


def panels(rows: int, columns: int, height: float) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(9, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def label(axes: Any, x: str, y: str) -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.grid(alpha=0.3)


def plane_of(path: Path, name: str, axis: int = 2, at: float = 0) -> tuple[Triangulation, Array]:
    """The layer of points that is nearest to a plane, with one field's values. Holes in the domain
    are covered too."""
    with h5py.File(path) as file:
        points, values = file["VTKHDF/Points"][:], file["VTKHDF/PointData"][name][:]
    height = points[np.abs(points[:, axis] - at).argmin(), axis]
    chosen = np.abs(points[:, axis] - height) < 1e-6
    places, first = np.unique(np.delete(points[chosen], axis, 1).round(8), axis=0,
                              return_index=True)
    return Triangulation(*places.T), values[chosen][first]


def shade(axes: Any, mesh: Triangulation, values: Array, limits: tuple[float, float],
          colours: str) -> None:
    axes.tripcolor(mesh, values, shading="gouraud", vmin=limits[0], vmax=limits[1], cmap=colours)
    axes.set(aspect="equal", xticks=[], yticks=[])
    axes.margins(0)


def on_grid(mesh: Triangulation, values: Array, xs: Array, ys: Array) -> Array:
    return np.array(LinearTriInterpolator(mesh, values)(*np.meshgrid(xs, ys)).filled(np.nan))
