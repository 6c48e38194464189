"""The correlations between units of a rate's yearly steps."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from inference.statistics.summaries import QUANTILES, moments_and_quantiles


def joint_walks(draws: Mapping[str, xr.DataArray]) -> dict[str, list[str]]:
    """The rates in which two or more units walk together, each with those units."""
    walks = {}
    for label, values in draws.items():
        rate, _, kind = label.rpartition("_")
        axis = {"covariance": "other_unit", "loading": "trend"}.get(kind)
        if axis in values.dims and values.sizes["unit"] > 1:
            walks[rate] = values["unit"].values.tolist()
    return walks


def correlation_table(draws: Mapping[str, xr.DataArray]) -> pd.DataFrame:
    rows = []
    for rate, units in joint_walks(draws).items():
        found = np.empty((len(units), len(units), len(QUANTILES)))
        for at, with_later in enumerate(_with_later_units(draws, rate)):
            labelled = xr.DataArray(with_later, dims=("chain", "draw", "unit"))
            quantiles = moments_and_quantiles(labelled).sel(statistic=list(QUANTILES)).values.T
            found[at, at + 1 :] = found[at + 1 :, at] = quantiles
        rows += [
            (rate, unit, other, *found[i, j])
            for i, unit in enumerate(units)
            for j, other in enumerate(units)
            if i != j
        ]
    return pd.DataFrame(rows, columns=["quantity", "unit", "other_unit", *QUANTILES])


def _with_later_units(draws: Mapping[str, xr.DataArray], rate: str) -> Iterator[np.ndarray]:
    """One unit at a time, since all pairs of hundreds of units in all draws would fill memory."""
    if f"{rate}_covariance" in draws:
        matrix = draws[f"{rate}_covariance"].transpose(..., "unit", "other_unit").values
        sd = np.sqrt(np.diagonal(matrix, axis1=2, axis2=3))
        for at in range(sd.shape[-1] - 1):
            yield matrix[..., at, at + 1 :] / (sd[..., at, None] * sd[..., at + 1 :])
        return
    scaled = draws[f"{rate}_loading"] / draws[f"{rate}_step_sd"]
    loadings = scaled.transpose(..., "trend", "unit").values
    for at in range(loadings.shape[-1] - 1):
        yield (loadings[..., at, None] * loadings[..., at + 1 :]).sum(axis=-2)
