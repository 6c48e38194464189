"""One replicate: a fit to simulated data, held against the truth."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from inference import Sampler, fit
from inference.statistics.summaries import as_table, moments_and_quantiles
from lifecycle import Model

# Far fewer than the ESS of a converged fit, so that they are nearly independent.
RANKED_DRAWS = 99


def refit(
    model: Model, truth: Mapping[str, xr.DataArray], sampler: Sampler, seed: int
) -> pd.DataFrame:
    """A row for each estimate that is not the same in all draws, with its truth and rank."""
    with threadpool_limits(1):
        posterior = fit(model, sampler, seed=seed)
    statistics = {}
    for quantity, true in truth.items():
        draws = posterior[quantity]
        pooled = draws.values.reshape(-1, *draws.shape[2:])
        some = pooled[np.linspace(0, len(pooled) - 1, RANKED_DRAWS).round().astype(int)]
        summary = moments_and_quantiles(draws)
        against = np.stack([true.values, (some < true.values).sum(axis=0)])
        coords = {"statistic": ["truth", "rank"]} | {axis: true[axis] for axis in true.dims}
        statistics[quantity] = xr.concat(
            [xr.DataArray(against, coords, summary.dims), summary], "statistic"
        )
    cells = as_table(statistics)
    return cells[cells["q05"] < cells["q95"]].assign(converged=posterior.converged)
