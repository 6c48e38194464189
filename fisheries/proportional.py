"""Fisheries that take a share of the fish that pass."""

import attrs
import jax.numpy as jnp
from jax import Array

from lifecycle import PROPORTION, Beta, ByUnitAndYear, ByYear, Fishery, HarvestRule, Rate, rate
from lifecycle.graph.parts import InForecast, choice_field

HARVEST_PRIOR = Beta(1, 2)
# No finite fishing mortality takes every fish.
_NEARLY_ALL = 1 - 1e-12


def wanted_share(catch: Array, fish: Array) -> Array:
    """The share of the fish that a catch is, kept just below all of them."""
    return jnp.minimum(catch / jnp.where(fish > 0, fish, 1.0), _NEARLY_ALL)


@attrs.frozen
class _Proportional(Fishery):
    def flow(self, fish: Array, harvest: Array) -> dict[str, Array]:
        return {"escaped": fish * (1 - harvest), "catch": fish * harvest}

    def control_for(self, catch: Array, fish: Array) -> Array:
        enough = fish > catch
        return jnp.where(enough, catch / jnp.where(enough, fish, 1.0), 1.0)


@attrs.frozen
class MixedStockFishery(_Proportional):
    """One node for all the units that pass. A forecast closes it unless it has a quota.

    By default the units have one harvest rate a year. With data on the origins of the catch,
    give each its own: `harvest=ByUnitAndYear(OverallBeta(1, 2))`.

    Args:
        name: Its name in a model, with which the names of its rates and results begin.
        harvest: The share of the fish that it takes.
        in_forecast: What it does in a forecast without a quota: "closed", "recent catch",
            "recent rate", "same process" or a `HarvestRule`.

    Example:
        >>> from fisheries import MixedStockFishery
        >>> MixedStockFishery("faroes").flow(1000.0, harvest=0.25)
        {'escaped': 750.0, 'catch': 250.0}
    """

    harvest: Rate = rate(PROPORTION, ByYear(HARVEST_PRIOR), relative=True)
    in_forecast: InForecast | HarvestRule = choice_field(InForecast, "closed")
    is_mixed = True


@attrs.frozen
class HomewaterFishery(_Proportional):
    """Each unit's own fishery. A forecast holds its catch at the recent mean of the data.

    Args:
        name: Its name in a model, with which the names of its rates and results begin.
        harvest: The share of the fish that it takes: by default, one unknown for each unit and
            year.
        in_forecast: What it does in a forecast without a quota: "closed", "recent catch",
            "recent rate", "same process" or a `HarvestRule`.

    Example:
        >>> from fisheries import HomewaterFishery
        >>> float(HomewaterFishery("nets").control_for(catch=50.0, fish=200.0))
        0.25
    """

    harvest: Rate = rate(PROPORTION, ByUnitAndYear(HARVEST_PRIOR), relative=True)
    in_forecast: InForecast | HarvestRule = choice_field(InForecast, "recent catch")
