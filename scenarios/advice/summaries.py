"""Reducing draws to quantiles, and arrays to long tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}


def pooled(array: xr.DataArray) -> xr.DataArray:
    """With the chains end to end on one `draw` axis, in the order that a projection has them."""
    leading = [axis for axis in ("chain", "draw") if axis in array.dims]
    others = [axis for axis in array.dims if axis not in leading]
    values = array.transpose(*leading, *others).values
    values = values.reshape(-1, *values.shape[len(leading) :])
    return xr.DataArray(values, dims=("draw", *others), coords={a: array[a].values for a in others})


def by_cell(array: xr.DataArray) -> np.ndarray:
    """A row of draws for each cell, with the years of one unit together."""
    values = array.transpose("unit", "year", "draw", missing_dims="ignore").values
    return values.reshape(-1, values.shape[-1])


def quantiles_of(draws: np.ndarray) -> np.ndarray:
    """As `numpy.quantile` along the last axis, which is several times slower than one sort."""
    ordered, last = np.sort(draws, axis=-1), draws.shape[-1] - 1
    at = np.array(list(QUANTILES.values())) * last
    below = at.astype(int)
    low, high = ordered[..., below], ordered[..., np.minimum(below + 1, last)]
    return low + (high - low) * (at - below)


class RepeatedQuantiles:
    """Quantiles of the same cells in option after option. Cells that no catch moved sort once."""

    def __init__(self, first: np.ndarray) -> None:
        self._draws, self._quantiles = first, quantiles_of(first)

    def __call__(self, draws: np.ndarray) -> np.ndarray:
        moved, quantiles = (draws != self._draws).any(axis=-1), self._quantiles.copy()
        quantiles[moved] = quantiles_of(draws[moved])
        return quantiles


def combinations(axes: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """A row for each combination, with the last axis changing fastest. No axes give one row."""
    places = np.indices([len(labels) for labels in axes.values()])
    columns = {
        name: pd.Index(list(labels)).take(at.ravel())
        for (name, labels), at in zip(axes.items(), places, strict=True)
    }
    return pd.DataFrame(columns) if columns else pd.DataFrame(index=[0])


def quantile_columns(values: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip(QUANTILES, values.reshape(-1, len(QUANTILES)).T, strict=True))


def evenly_spaced(items: Sequence[Any], most: int) -> list[Any]:
    """Some of them to show, with the first and the last."""
    places = np.linspace(0, len(items) - 1, min(len(items), most)).round().astype(int)
    return [items[at] for at in places]
