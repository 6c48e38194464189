"""Statistics of each year and unit of a quantity, from its draws."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from inference.statistics.layout import Layout
from inference.statistics.stopping import Judged

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
CONVERGENCE = ["ess_bulk", "ess_tail", "r_hat"]

_VALUES_IN_BLOCK = 500_000


def convergence_of(draws: xr.DataArray, layout: Layout) -> xr.DataArray:
    """Both ESS and R-hat along the axis `statistic`, which takes the place of chain and draw."""
    values = draws.values.reshape(*draws.shape[:2], -1)
    return _labelled(layout.statistics(values), CONVERGENCE, draws)


def convergence_of_all(
    draws: Mapping[str, xr.DataArray], layout: Layout, judged: Judged | None
) -> dict[str, xr.DataArray]:
    """For the monitored quantities in their order. What a sampler has judged is kept."""
    found, first = {}, 0
    for name, each in draws.items():
        values = each.values.reshape(*each.shape[:2], -1)
        known = judged.of(values, first) if judged and layout == Layout() else None
        statistics = layout.statistics(values) if known is None else known
        found[name], first = _labelled(statistics, CONVERGENCE, each), first + values.shape[2]
    return found


def moments_and_quantiles(draws: xr.DataArray) -> xr.DataArray:
    """The mean, sd and quantiles along the axis `statistic`."""
    values = draws.values.reshape(draws.shape[0] * draws.shape[1], -1)
    count, cells = values.shape
    ranks = np.array(list(QUANTILES.values())) * (count - 1)
    below, above = np.floor(ranks).astype(int), np.ceil(ranks).astype(int)
    found = np.empty((2 + len(ranks), cells))
    width = max(1, _VALUES_IN_BLOCK // count)
    for first in range(0, cells, width):
        some = slice(first, first + width)
        # One sort of adjacent values is several times quicker than numpy.quantile down columns.
        block = values[:, some].T.copy()
        block.sort(axis=1)
        block = block.astype(np.float64)
        quantiles = block[:, below] + (block[:, above] - block[:, below]) * (ranks - below)
        found[0, some], found[1, some] = block.mean(axis=1), block.std(axis=1, ddof=1)
        found[2:, some] = np.where(np.isnan(block[:, -1]), np.nan, quantiles.T)
    return _labelled(found, ["mean", "sd", *QUANTILES], draws)


def as_table(statistics: Mapping[str, xr.DataArray]) -> pd.DataFrame:
    """A row for each quantity, unit and year, and a column for each statistic.

    A quantity with a further axis, such as smolt age, becomes `quantity[label]` for each label.
    """
    frames = []
    for quantity, array in statistics.items():
        if further := [axis for axis in array.dims if axis not in ("statistic", "unit", "year")]:
            labels = array[further[0]].values
            slices = {f"{quantity}[{label}]": array.sel({further[0]: label}) for label in labels}
            frames.append(as_table(slices))
            continue
        units, years = (
            array[axis].values.tolist() if axis in array.dims else [None]
            for axis in ("unit", "year")
        )
        ordered = array.transpose("unit", "year", "statistic", missing_dims="ignore")
        values = ordered.values.reshape(len(units) * len(years), -1)
        keys = {
            "quantity": quantity,
            "unit": np.repeat(np.array(units, object), len(years)),
            "year": pd.array(years * len(units), "Int64"),
        }
        columns = dict(zip(array["statistic"].values.tolist(), values.T, strict=True))
        frames.append(pd.DataFrame(keys | columns).astype({"unit": object}))
    return pd.concat(frames, ignore_index=True)


def _labelled(statistics: np.ndarray, names: list[str], draws: xr.DataArray) -> xr.DataArray:
    coords = {"statistic": names} | {str(axis): draws[axis].values for axis in draws.dims[2:]}
    return xr.DataArray(statistics.reshape(-1, *draws.shape[2:]), coords, tuple(coords))
