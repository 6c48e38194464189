"""The stocks against their conservation limits in the fitted years."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from lifecycle import Model, ModelError
from observations import Inputs
from scenarios.advice.eggs import Count
from scenarios.advice.given_limits import GivenLimits, with_limits
from scenarios.advice.limits import Limits
from scenarios.advice.summaries import combinations, quantiles_of


def stock_status(
    model: Model,
    draws: Mapping[str, xr.DataArray],
    inputs: Inputs | None = None,
    count: Count = "spawners",
    *,
    limits: GivenLimits = None,
) -> pd.DataFrame:
    """The probability that each management unit, and all of a complex, met its limit each year."""
    judge = Limits(model, with_limits(model, inputs, limits), count)
    met = judge.probabilities(_eggs(judge, model, draws), model.years)
    return judge.risk_table(combinations({}), model.years, met)


def fitted_eggs(
    model: Model,
    draws: Mapping[str, xr.DataArray],
    inputs: Inputs | None = None,
    count: Count = "spawners",
    *,
    limits: GivenLimits = None,
) -> pd.DataFrame:
    """Quantiles of each management unit's eggs in each fitted year, beside its `limit`."""
    judge = Limits(model, with_limits(model, inputs, limits), count)
    quantiles = quantiles_of(_eggs(judge, model, draws))
    return judge.eggs_table(combinations({}), model.years, quantiles)


def _eggs(limits: Limits, model: Model, draws: Mapping[str, xr.DataArray]) -> np.ndarray:
    try:
        eggs = limits.eggs(draws, model.years)
    except KeyError:
        eggs = None
    if eggs is None or np.isnan(eggs).any():
        raise ModelError(
            "The draws lack eggs or returns for some of the model's units and years. "
            "Give all the quantities of a fit of this model."
        )
    return eggs
