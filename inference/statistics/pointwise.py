"""A fit datum by datum: the labels, log-likelihood and replicates of the cells that have data."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from lifecycle import Model
from lifecycle.evaluation.likelihood import pointwise_grid
from lifecycle.grid import Grid

Draws = Mapping[str, xr.DataArray]

_PLACE = ["observation", "unit", "category", "year"]


class Pointwise(NamedTuple):
    """`values` has a row for each draw, and a column for each row of `labels`."""

    #: The observation, unit, category and year, with all four in words as the index.
    labels: pd.DataFrame
    values: np.ndarray


def cell_labels(grid: Grid, cells: np.ndarray) -> pd.DataFrame:
    """The category, unit and year of each marked cell. An axis that the grid lacks is missing."""
    at = np.argwhere(cells)

    def along(labels: object, axis: int) -> np.ndarray:
        return np.full(len(at), None) if labels is None else np.array(labels, object)[at[:, axis]]

    return pd.DataFrame(
        {
            "category": pd.Series(along(grid.categories, 1), dtype=object),
            "unit": pd.Series(along(grid.units, -1), dtype=object),
            "year": pd.array(along(grid.years, 0), "Int64"),
            "column": np.ravel_multi_index(tuple(at.T[1:]), grid.shape[1:]),
        }
    )


def log_likelihood_terms(model: Model, draws: Draws) -> Pointwise:
    """A composition is one datum. Two models of the same data have them in the same order."""
    arrays, grids = model.log_likelihoods(draws), model._runtime.contents.data_grids
    count = int(np.prod([*model._runtime.leading_axes(draws).values()]))
    labels, columns = [pd.DataFrame(columns=_PLACE).astype({"year": "Int64"})], []
    for each in sorted(model.observations, key=lambda each: each.name):
        grid = pointwise_grid(each, grids[each.name])
        terms = arrays.pop(each.name).values.reshape(count, -1)
        has_datum = ~np.isnan(terms).all(axis=0)
        if has_datum.any():
            own, order = _in_order(each.name, grid, has_datum.reshape(grid.shape))
            labels.append(own)
            columns.append(terms[:, np.flatnonzero(has_datum)[order]])
    return Pointwise(pd.concat(labels), np.hstack([np.empty((count, 0)), *columns]))


def replicated_data(model: Model, draws: Draws, seed: int) -> list[tuple[np.ndarray, Pointwise]]:
    """Each observation's data, and a replicate from each draw. A composition has several cells."""
    replicator, found = model._runtime.replicator, []
    replicates = replicator.data_alone(model._runtime.draws_in(draws), seed)
    for name, data in replicator.data.items():
        cells = ~np.isnan(data.observed)
        labels, order = _in_order(name, data.grid, cells)
        own = Pointwise(labels, replicates.pop(name)[:, order])
        found.append((data.observed[cells][order], own))
    return found


def _in_order(name: str, grid: Grid, cells: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
    """The marked cells' labels, sorted, and the place of each among those cells."""
    labels = cell_labels(grid, cells).assign(observation=name)[_PLACE].sort_values(_PLACE)
    words = [", ".join(str(part) for part in row if pd.notna(part)) for row in labels.to_numpy()]
    return labels.set_axis(words), labels.index.to_numpy()
