"""Series that follow abundance on a scale of their own."""

import attrs
import jax.numpy as jnp
from jax import Array

from lifecycle import POSITIVE, ByUnit, Distribution, LogNormal, Observation, Rate, rate
from lifecycle.graph.parts import choice_field
from lifecycle.priors.distributions import ABOVE_ZERO, Shape
from observations.likelihoods.estimates import SEEN_AMOUNT, Around, Estimate, median_for

VAGUE_CATCHABILITY = LogNormal(0.01, 5.0)


def _vague(index: "Index") -> Rate:
    is_total = getattr(index.observed, "units", ()) is None
    return VAGUE_CATCHABILITY if is_total else ByUnit(VAGUE_CATCHABILITY)


@attrs.frozen
class Index(Observation):
    """An index such as a catch per unit effort, lognormal around `catchability` times the fish.

    For a unit without data, the results show the prior of its catchability.

    Args:
        of: The name of the stage, or a list of names for their sum.
        observed: A Table of the index. It cannot be 0: give such a series as `Counts`. None, the
            default, makes a plan for a simulation to fill.
        name: By default `<of>_index`.
        groups: As for `Observation`.
        catchability: The index per fish. Any rate. By default each unit has its own, with the vague
            prior `LogNormal(0.01, 5)`, so the index tells of the trend and not of the level.
        log_sd: The sd of the index's log. Any rate.
        around: Whether the prediction is the index's "median" (the default) or its "mean".

    Example:
        >>> from lifecycle import Table
        >>> from observations import Index
        >>> Index("returns", Table.by_year({2001: 0.8, 2002: 1.3}), log_sd=0.3).name
        'returns_index'
    """

    catchability: Rate = rate(POSITIVE, attrs.Factory(_vague, takes_self=True))
    log_sd: Rate = rate(ABOVE_ZERO)
    around: Around = choice_field(Around, "median")
    kind = "index"
    support = SEEN_AMOUNT

    def distribution(self, predicted: Array, catchability: Array, log_sd: Array) -> Distribution:
        return _NeverZero(median_for(predicted * catchability, log_sd, self.around), log_sd)


@attrs.frozen(eq=False)
class _NeverZero(Estimate):
    def draw(self, key: Array, shape: Shape) -> Array:
        # The index of a stock that died out must still be one that can be read.
        return jnp.maximum(super().draw(key, shape), SEEN_AMOUNT.low)
