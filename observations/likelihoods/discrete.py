"""Distributions of whole numbers of fish. A dispersion of 0 gives the Poisson or multinomial."""

from typing import Any, ClassVar

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import special

from lifecycle import Distribution
from lifecycle.numerics.special import log_gamma, log_of_gamma_draws
from lifecycle.priors.distributions import Shape
from lifecycle.priors.quantile_residuals import Bounds, MarginalCDF, normal_score
from lifecycle.priors.rates import is_known
from lifecycle.priors.supports import Support
from observations.likelihoods.discrete_draws import (
    draw_binomial,
    draw_multinomial,
    draw_poisson,
    log_excess,
)

# No count could tell this from 0, and it can be divided by.
_LEAST_DISPERSION = 1e-30


@attrs.frozen
class _WholeNumbers(Support):
    low: float = 0.0

    def __str__(self) -> str:
        return f"a whole number from {self.low:g}"

    def holds(self, values: Any) -> np.ndarray:
        return super().holds(values) & (np.floor(values) == values)


WHOLE = _WholeNumbers()
WHOLE_FROM_ONE = _WholeNumbers(low=1.0)


@attrs.frozen(eq=False)
class NegativeBinomial(Distribution):
    """A distribution of counts, for an `Observation` of your own to return.

    Args:
        mean: The expected count, as an array.
        dispersion: The variance is mean + dispersion * mean ** 2, so 0 is Poisson.

    Example:
        >>> import attrs
        >>> from lifecycle import Observation
        >>> from observations import NegativeBinomial
        >>> @attrs.frozen
        ... class Redds(Observation):
        ...     def distribution(self, predicted):
        ...         return NegativeBinomial(0.6 * predicted, dispersion=0.04)
        >>> redds = Redds("spawners")
    """

    mean: Array
    dispersion: Any
    support: ClassVar[Support] = WHOLE

    def log_density(self, value: Any) -> Array:
        terms = times_log(value, self.mean) - log_gamma(value + 1.0)
        if _is_zero(self.dispersion):
            return terms - self.mean
        spread = jnp.maximum(self.dispersion, _LEAST_DISPERSION)
        terms += log_excess(spread, value)
        return terms - (value + 1 / spread) * jnp.log1p(self.mean * spread)

    def draw(self, key: Array, shape: Shape) -> Array:
        gamma_key, key = jax.random.split(key)
        mean = jnp.broadcast_to(self.mean, shape)
        if not _is_zero(self.dispersion):
            spread = jnp.maximum(self.dispersion, _LEAST_DISPERSION)
            mean *= spread * jnp.exp(log_of_gamma_draws(gamma_key, 1 / spread, shape))
        return draw_poisson(key, mean)

    def margin(self) -> MarginalCDF:
        return MarginalCDF(_count_rule, (self.mean, self.dispersion))


@attrs.frozen(eq=False)
class Binomial(Distribution):
    """The number among `size`, which is known, that have this `chance`."""

    size: np.ndarray
    chance: Array
    support: ClassVar[Support] = WHOLE

    def log_density(self, value: Any) -> Array:
        terms = times_log(value, self.chance) + times_log(self.size - value, 1 - self.chance)
        return terms + log_choose(self.size, value)

    def draw(self, key: Array, shape: Shape) -> Array:
        size, chance = (jnp.broadcast_to(each, shape) for each in (self.size, self.chance))
        return draw_binomial(key, size, chance)

    def margin(self) -> MarginalCDF:
        return MarginalCDF(_binomial_rule, (self.size, self.chance))


@attrs.frozen(eq=False)
class DirichletMultinomial(Distribution):
    """A sample of `size`, by year, category and unit, among the categories that are `present`.

    The Dirichlet's concentrations are `shares` / `dispersion`.
    """

    shares: Array
    size: Any
    dispersion: Any
    present: np.ndarray
    support: ClassVar[Support] = WHOLE

    def log_density(self, value: Any) -> Array:
        """Terms that sum over the categories to the log probability, given the sample's size."""
        counts = jnp.where(self.present, value, 0.0)
        size = counts.sum(axis=1, keepdims=True)
        own, common = times_log(counts, self.shares) - log_gamma(counts + 1), log_gamma(size + 1)
        if not _is_zero(self.dispersion):
            spread = jnp.maximum(self.dispersion, _LEAST_DISPERSION)
            own += log_excess(spread / self._divisible_shares(), counts)
            common -= log_excess(spread, size)
        categories = np.maximum(self.present.sum(axis=1, keepdims=True), 1)
        return jnp.where(self.present, own + common / categories, 0.0)

    def draw(self, key: Array, shape: Shape) -> Array:
        gamma_key, key = jax.random.split(key)
        shares = jnp.broadcast_to(self.shares, shape)
        if not _is_zero(self.dispersion):
            spread = jnp.maximum(self.dispersion, _LEAST_DISPERSION)
            logs = log_of_gamma_draws(gamma_key, self._divisible_shares() / spread, shape)
            shares = jax.nn.softmax(logs, axis=1, where=shares > 0)
        return draw_multinomial(key, self.size, shares)

    def margin(self) -> MarginalCDF | None:
        # The beta-binomial has no quick distribution function, so it is simulated.
        if not _is_zero(self.dispersion):
            return None
        return MarginalCDF(_binomial_rule, (self.size, self.shares))

    def _divisible_shares(self) -> Array:
        return jnp.maximum(self.shares, 1e-100)


def _count_rule(count: np.ndarray, mean: np.ndarray, dispersion: np.ndarray) -> Bounds:
    def up_to(most: np.ndarray) -> np.ndarray:
        extra = mean * dispersion
        spread = special.betainc(1 / dispersion, most + 1, 1 / (1 + extra))
        chance = np.where(extra > 1e-6, spread, special.pdtr(most, mean))
        return normal_score(np.where(most < 0, 0.0, chance))

    return up_to(count - 1), up_to(count)


def _binomial_rule(count: np.ndarray, size: np.ndarray, share: np.ndarray) -> Bounds:
    def up_to(most: np.ndarray) -> np.ndarray:
        chance = np.where(most < size, special.betainc(size - most, most + 1, 1 - share), 1.0)
        score = normal_score(np.where(most < 0, 0, chance))
        # An empty sample, or one with a single category, could not have been otherwise.
        return np.where((size > 0) & (share < 1), score, np.nan)

    return up_to(count - 1), up_to(count)


def _is_zero(dispersion: Any) -> bool:
    return (is_known(dispersion) or isinstance(dispersion, float)) and not np.any(dispersion)


def log_choose(size: Any, count: Any) -> Any:
    return log_gamma(size + 1.0) - log_gamma(count + 1.0) - log_gamma(size - count + 1.0)


def times_log(count: Any, mean: Array) -> Array:
    """count * log(mean), with a finite gradient where the mean is 0."""
    none = mean == 0
    return jnp.where(none & (count > 0), -jnp.inf, count * jnp.log(jnp.where(none, 1.0, mean)))
