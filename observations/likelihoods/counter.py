"""A counter that sees an uncertain share of the fish each year."""

from functools import cache
from numbers import Real
from typing import Any, ClassVar, NamedTuple

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import special

from lifecycle import PROPORTION, Distribution, ModelError, Rate, rate
from lifecycle.priors.distributions import ABOVE_ZERO, Shape
from lifecycle.priors.rates import is_known
from lifecycle.priors.supports import Support
from observations.likelihoods.estimates import SEEN_SHARE
from observations.likelihoods.sparse import SparseObservation

FROM_ONE = Support(1.0)

# The trapezoid rule gets a normal curve right to 1e-4 with nodes this many sds apart.
_SDS_APART = 1.35
# The grid's ends, and its spacing in the logit, which widens beyond `_REACH` from `_CENTRE`.
_LOWEST, _HIGHEST, _LOGIT_STEP, _CENTRE, _REACH = -7.0, 32.0, 0.11, 2.0, 4.0
# Below these, the grid would have thousands of nodes.
_LEAST_ERROR, _LEAST_LOGIT_STEP = 0.002, 0.01


@attrs.frozen
class Counter(SparseObservation):
    """Counts by a counter whose efficiency p differs from year to year, and from unit to unit.

    p is logit-normal, and is integrated out on a grid of about 400 values. That starts at 0.001, or
    lower where `efficiency` is known and small. Given p, the count is lognormal with a median of
    the fish times p, and a log variance of (1 - p) / count + extra_error ** 2: a binomial, with no
    wall where the fish equal the count.

    Within the limits below, the log-likelihood is within 1e-4 of adaptive quadrature.

    Args:
        of: The name of the stage, or a list of names for their sum.
        observed: A Table of counts, from 1. For those of a few fish, use `Counts` or `TrapCounts`.
            None, the default, makes a plan for a simulation to fill.
        name: By default `<of>_counter`.
        groups: As for `Observation`.
        efficiency: The median of p. Any rate.
        logit_sd: The sd of its logit. Any rate. One that is unknown counts as no less than the grid
            can resolve: 0.03 at an efficiency of 0.5, and 0.06 at 0.9.
        extra_error: A number from 0.002 to 1. The grid, and the time of a gradient, grow as it
            shrinks. Default 0.02.

    Example:
        >>> from lifecycle import Beta, Table
        >>> from observations import Counter
        >>> counts = Table.by_year({2001: 640, 2002: 910})
        >>> video = Counter("returns", counts, efficiency=Beta(16, 4), logit_sd=0.3)
    """

    efficiency: Rate = rate(SEEN_SHARE)
    logit_sd: Rate = rate(ABOVE_ZERO)
    extra_error: float = attrs.field(default=0.02, kw_only=True)
    kind = "counter"
    support = FROM_ONE

    @extra_error.validator
    def _check_error(self, _: Any, error: Any) -> None:
        if not (isinstance(error, Real) and _LEAST_ERROR <= float(error) <= 1):
            raise ModelError(
                f"The extra_error of {self.name!r} sets the grid of efficiencies, so it must be a "
                f"number from {_LEAST_ERROR} to 1, not {error!r}."
            )

    def distribution(self, predicted: Array, efficiency: Any, logit_sd: Any) -> Distribution:
        lowest, step = _LOWEST, _LOGIT_STEP
        if is_known(efficiency):
            lowest = min(lowest, float(np.log(efficiency.min())) - 5)
        if is_known(logit_sd):
            step = float(np.clip(logit_sd.min() / 2, _LEAST_LOGIT_STEP, step))
        grid = _Spacing(_SDS_APART * self.extra_error, step, lowest)
        return _Counted(predicted, efficiency, logit_sd, self.extra_error, grid)


class _Spacing(NamedTuple):
    """Logits of p that are close enough in log p for the count, and in themselves for the prior."""

    log_step: float
    logit_step: float
    lowest: float

    def rank(self, logit: np.ndarray) -> np.ndarray:
        stretched = _REACH * np.arcsinh((logit - _CENTRE) / _REACH)
        return special.log_expit(logit) / self.log_step + stretched / self.logit_step

    def width(self, logit: Any, missed: Any) -> Any:
        """The distance between nodes, where 1 - p is `missed`: one over the slope of `rank`."""
        stretch = (1 + ((logit - _CENTRE) / _REACH) ** 2) ** 0.5
        return 1 / (missed / self.log_step + 1 / (self.logit_step * stretch))


@cache
def _nodes(spacing: _Spacing) -> np.ndarray:
    fine = np.linspace(spacing.lowest, _HIGHEST, 4000)
    along = spacing.rank(fine)
    ranks = np.arange(along[0], along[-1])
    logits = np.interp(ranks, along, fine)
    for _ in range(3):
        logits -= (spacing.rank(logits) - ranks) * spacing.width(logits, special.expit(-logits))
    return logits


@attrs.frozen(eq=False)
class _Counted(Distribution):
    fish: Array
    efficiency: Any
    logit_sd: Any
    extra_error: float
    spacing: _Spacing
    support: ClassVar[Support] = FROM_ONE

    def log_density(self, value: Any) -> Array:
        count, logits = np.asarray(value)[:, None], _nodes(self.spacing)
        missed = special.expit(-logits)
        variance = missed / count + self.extra_error**2
        log_weights = np.log(self.spacing.width(logits, missed) / (2 * np.pi * count))
        log_weights -= np.log(variance) / 2

        centre = PROPORTION.free(self.efficiency)
        # A prior narrower than the grid would fall between its nodes.
        sd = jnp.maximum(self.logit_sd, self.spacing.width(centre, 1 - self.efficiency) / 1.4)
        excess = jnp.log(jnp.maximum(self.fish, 1e-100) / count[:, 0])
        squares = (excess[:, None] + special.log_expit(logits)) ** 2 * (1 / variance)
        squares += ((logits - centre[:, None]) * (1 / sd)[:, None]) ** 2
        terms = log_weights - squares / 2
        most = jax.lax.stop_gradient(terms).max(axis=1)
        return most + jnp.log(jnp.exp(terms - most[:, None]).sum(axis=1) / sd)

    def draw(self, key: Array, shape: Shape) -> Array:
        year, error = jax.random.normal(key, (2, *shape))
        seen = jax.nn.sigmoid(PROPORTION.free(self.efficiency) + self.logit_sd * year)
        median = self.fish * seen
        sd = jnp.sqrt((1 - seen) / jnp.maximum(median, 1.0) + self.extra_error**2)
        return jnp.maximum(jnp.round(median * jnp.exp(sd * error)), 1.0)
