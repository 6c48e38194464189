"""Bringing the quantities that an observation names onto one grid."""

from collections.abc import Mapping
from functools import reduce
from operator import add, or_
from typing import Any

import attrs
import jax.numpy as jnp
import numpy as np

from lifecycle.errors import ModelError, listed, suggest
from lifecycle.graph.observation import Observation
from lifecycle.grid import Grid
from lifecycle.numerics.arrays import sum_units
from lifecycle.priors.unknowns import Handler


def align_quantities(
    observation: Observation, handler: Handler, open_cells: Mapping[str, np.ndarray]
) -> tuple[Grid, Any, np.ndarray]:
    """The grid, the predicted values, and the cells that no closure of a fishery rules out.

    The grid has the years that all the quantities have, and the units that any of them has, or
    the observation's groups of those.
    """
    grids = {name: _grid_of(name, observation, handler) for name in observation.quantities}
    grid = _common(list(grids.values()), handler.whole)

    def is_open(name: str) -> np.ndarray:
        cells = open_cells.get(name.removesuffix("_catch"), np.ones((1, 1), bool))
        return _on_grid(np.broadcast_to(cells, grids[name].shape), grids[name], grid)

    sums = [
        reduce(add, (_on_grid(handler.values[name], grids[name], grid) for name in names))
        for names in (*observation.sums, *observation.other_sums)
    ]
    masks = [reduce(or_, map(is_open, names)) for names in observation.sums]
    mask = masks[0]
    if observation.by_category:
        sums = [jnp.stack(sums[: len(masks)], axis=1), *sums[len(masks) :]]
        mask = np.stack(masks, axis=1)
        grid = attrs.evolve(grid, categories=tuple(observation.of))
    if groups := observation.unit_groups:
        units = grid.units or ()
        _check_groups(observation, units, handler.whole)
        sums, names = zip(*(sum_units(each, units, groups) for each in sums), strict=True)  # type: ignore[assignment]
        grid = attrs.evolve(grid, units=tuple(names[0]))
        mask = mask @ np.array([[groups.get(unit) == name for name in names[0]] for unit in units])
    if any(table.units is None for table in observation.tables):
        sums = [each.sum(axis=-1, keepdims=True) for each in sums]
        mask = np.asarray(mask.any(axis=-1, keepdims=True))
        grid = attrs.evolve(grid, units=None)
    return grid, observation.combine(*sums), mask


def _check_groups(observation: Observation, units: tuple[str, ...], whole: Grid) -> None:
    named, known = list(observation.unit_groups or ()), (*units, *(whole.units or ()))
    for stranger in (unit for unit in named if unit not in known):
        raise ModelError(
            f"The groups of {observation.name!r} name the unit {stranger!r}, which neither the "
            f"model nor that quantity has. {suggest(stranger, dict.fromkeys(known))}"
        )
    if set(named).isdisjoint(units):
        raise ModelError(
            f"The groups of {observation.name!r} name none of the units of what it observes. "
            f"Name some of {listed(units)}."
        )


def _grid_of(name: str, observation: Observation, handler: Handler) -> Grid:
    if name not in handler.grids:
        raise ModelError(
            f"No node uses the data {observation.name!r}: the model has no quantity "
            f"{name!r}. {suggest(name, handler.grids)}"
        )
    if not (grid := handler.grids[name]).is_series:
        raise ModelError(
            f"{observation.name!r} observes {name!r}, which is not one number for "
            "each year and unit."
        )
    return grid


def _common(grids: list[Grid], whole: Grid) -> Grid:
    if len(set(grids)) == 1:
        return grids[0]
    spans = [grid.years for grid in grids if grid.years is not None]
    years = range(max(span.start for span in spans), min(span.stop for span in spans))
    passing = dict.fromkeys(unit for grid in grids for unit in grid.units or ())
    # A sum by group has units that are not the model's. They come last.
    own = [unit for unit in whole.units or () if unit in passing]
    return Grid(years, tuple(dict.fromkeys([*own, *passing])))


def _on_grid(values: Any, old: Grid, new: Grid) -> Any:
    """The values on another grid, with 0 for the units that they lack."""
    rows, columns = old.locate(new)
    if old.units == new.units:
        return values if old == new else values[rows]
    pad = np.pad if isinstance(values, np.ndarray) else jnp.pad
    return pad(values[rows], ((0, 0), (0, 1)))[:, np.array(columns)]
