"""The growth of each population, and how much each rate bears on it."""

from collections.abc import Iterable, Mapping
from typing import get_args

import numpy as np
import xarray as xr

from lifecycle import Model, ModelError
from lifecycle.analyses.gains import Density
from lifecycle.analyses.growth import Growth
from stages.recruitment import _require_model


def elasticities(
    model: Model,
    draws: Mapping[str, xr.DataArray],
    *,
    years: Iterable[int] | None = None,
    density: Density = "low",
) -> xr.Dataset:
    """The yearly `growth_rate` by draw and unit, and its `elasticity` by draw, rate and unit.

    `draws` is a posterior, or the `values` of a simulation. The growth rate is the dominant
    eigenvalue of the life cycle with each step at its mean over `years` (by default, all), with
    the fisheries as they were and no stocking. It is NaN for a unit whose cycle does not close.
    At an elasticity of 0.2, 1% more of the unit's rate in every year raises it by 0.2%.

    A part that depends on density is taken at "low" `density`, or with the survival that it gave
    at the "fitted" numbers. A share rises at the cost of the others in its set, in proportion to
    their sizes. Units that exchange strays have one growth rate, to which each adds elasticity.

    - Every rate of a part on the cycle is listed, known or estimated, under its name in the
      results. A share is named like `smolt_age_shares_1`, and has NaN if it is 1.
    - A `Shared` rate, `Levels` and `natural_mortality` change in all their parts together. Of a
      `Formula` or other process, the result is changed and not its terms.
    - Random outputs are at their mean. Variation between years makes real growth lower.
    - Elasticities do not sum to 1. That to a survival which every fish meets once is 1 over the
      generation time. A harvest of h has -h / (1 - h) times that of its survival.
    - However few fish stray, linked units grow at about the pace of the fastest, whose rates have
      nearly all the elasticity. A unit that a faster one feeds one way has its growth rate, and
      elasticities of 0. For each river's own, use `model.remove("straying")`.
    """
    _require_model(model, "elasticities")
    if density not in get_args(Density):
        raise ModelError(f"The density of elasticities is 'low' or 'fitted', not {density!r}.")
    analysis, unknowns = Growth(model, years, density), model._runtime.draws_in(draws)
    growth, elasticity = analysis(unknowns)
    if np.isnan(growth).all():
        raise ModelError(
            "The model has no growth rate, since no unit's offspring come back to reproduce. Close "
            "the life cycle: lead spawners through Spawning and EggToSmolt to the smolts."
        )
    leading = model._runtime.leading_axes(draws) if unknowns else {}
    sizes = tuple(leading.values())
    return xr.Dataset(
        {
            "growth_rate": ((*leading, "unit"), growth.reshape(*sizes, -1)),
            "elasticity": (
                (*leading, "rate", "unit"),
                elasticity.reshape(*sizes, *elasticity.shape[1:]),
            ),
        },
        coords={"rate": analysis.rates, "unit": list(model.units)},
        attrs={"density": density},
    )
