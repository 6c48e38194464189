"""One replicate's job: a fit to simulated data, held against the truth."""

from collections.abc import Mapping

import attrs
import numpy as np
import xarray as xr

from inference import Sampler, fit
from inference.statistics.summaries import as_table, moments_and_quantiles
from lifecycle import Model
from scenarios.runs.outcomes import Columns, Outcome, as_columns

# Far fewer than the ESS of a converged fit, so that they are nearly independent.
RANKED_DRAWS = 99
CELLS = {"quantity": str, "unit": object, "year": "Int64"} | dict.fromkeys(
    ("truth", "rank", "mean", "sd", "q05", "q25", "q50", "q75", "q95"), float
)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Replicate(Outcome):
    status: str
    cells: Columns


def run_replicate(
    model: Model, truth: Mapping[str, xr.DataArray], sampler: Sampler, seed: int
) -> Replicate:
    """A row for each estimate that is not the same in all draws, with its truth and rank."""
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
    varying = cells[cells["q05"] < cells["q95"]]
    return Replicate(status=posterior.status, cells=as_columns(varying, CELLS))
