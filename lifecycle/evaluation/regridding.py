"""Moving an array onto other years and units, by their labels."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.grid import Grid


def regridded(value: Any, grid: Grid, onto: Grid, fill: float = 0.0) -> Array:
    """Cells that `grid` lacks take `fill`. Along an axis that it lacks, the value is repeated."""
    value = jnp.broadcast_to(value, grid.shape)
    for axis, have, wanted in _axes(grid, onto):
        if have is not None and wanted is not None and have != wanted:
            at = np.array([have.index(label) if label in have else -1 for label in wanted])
            found = np.expand_dims(at >= 0, [a for a in range(value.ndim) if a != axis])
            value = jnp.where(found, jnp.take(value, np.maximum(at, 0), axis), fill)
    return jnp.broadcast_to(value, onto.shape)


def have_same_axes(one: Grid, other: Grid) -> bool:
    return one.coords.keys() == other.coords.keys()


def covers(grid: Grid, other: Grid) -> bool:
    return all({*wanted} <= {*have} for _, have, wanted in _axes(grid, other) if have and wanted)


def joined(one: Grid, other: Grid) -> Grid:
    """The years and units of both."""
    spans = [grid.years for grid in (one, other) if grid.years]
    years = range(min(s.start for s in spans), max(s.stop for s in spans)) if spans else None
    return Grid(years, tuple(dict.fromkeys((*(one.units or ()), *(other.units or ())))) or None)


def _axes(grid: Grid, onto: Grid) -> list[tuple[int, Any, Any]]:
    last = len(grid.shape) - 1
    categories = [(1, grid.categories, onto.categories)] if grid.categories else []
    return [(0, grid.years, onto.years), *categories, (last, grid.units, onto.units)]
