"""How an observed share scatters around the true one."""

from typing import Any, ClassVar

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import ndtr, ndtri
from scipy import special

from lifecycle import POSITIVE, Beta, Distribution
from lifecycle.numerics.special import log_gamma
from lifecycle.priors.distributions import Shape
from lifecycle.priors.quantile_residuals import Bounds, MarginalCDF, beta_rule, normal_score
from lifecycle.priors.supports import Support

# A draw that rounds to 0 or 1 would be refused as data.
_LEAST, _MOST = 1e-300, 1 - 1e-12


@attrs.frozen
class _InnerShare(Support):
    def __str__(self) -> str:
        return "above 0 and below 1"

    def holds(self, values: Any) -> np.ndarray:
        return (values > 0) & (values < 1)


INNER_SHARE = _InnerShare(0.0, 1.0)


@attrs.frozen(eq=False)
class WhereDefined(Distribution):
    """Where the true share is not `defined`, a datum is impossible and a draw is missing."""

    inner: Any
    defined: Array

    @property
    def support(self) -> Support:
        return self.inner.support

    def log_density(self, value: Any) -> Array:
        return jnp.where(self.defined, self.inner.log_density(value), -jnp.inf)

    def draw(self, key: Array, shape: Shape) -> Array:
        return jnp.where(self.defined, self.inner.draw(key, shape), jnp.nan)

    def margin(self) -> MarginalCDF:
        return self.inner.margin()


@attrs.frozen(eq=False)
class BetaOfSample(Distribution):
    """A number among `size`, scored by the beta density of the share that it makes."""

    mean: Array
    concentration: Any
    size: np.ndarray
    support: ClassVar[Support] = POSITIVE

    @property
    def sides(self) -> tuple[Array, Array]:
        return self.mean * self.concentration, (1 - self.mean) * self.concentration

    def log_density(self, value: Any) -> Array:
        (a, b), share = self.sides, np.asarray(value) / self.size
        # One call, for a third of the program.
        first, second, both = log_gamma(jnp.stack([a, b, a + b]))
        return (a - 1) * np.log(share) + (b - 1) * np.log1p(-share) + both - first - second

    def draw(self, key: Array, shape: Shape) -> Array:
        return self.size * jnp.clip(Beta(*self.sides).draw(key, shape), _LEAST, _MOST)

    def margin(self) -> MarginalCDF:
        return MarginalCDF(_sample_rule, (self.size, *self.sides))


def _sample_rule(count: np.ndarray, size: np.ndarray, a: np.ndarray, b: np.ndarray) -> Bounds:
    return beta_rule(count / size, a, b)


@attrs.frozen(eq=False)
class LognormalShare(Distribution):
    """Draws and residuals are of the share's own lognormal, cut off at 1. The density is uncut."""

    mean: Array
    sd: Any
    both_ways: bool
    support: ClassVar[Support] = INNER_SHARE

    def _on_logs(self, mean: Array) -> tuple[Array, Array]:
        variance = jnp.log1p(self.sd**2 / (mean**2 * (1 - mean)))
        return jnp.log(mean) - variance / 2, jnp.sqrt(variance)

    def log_density(self, value: Any) -> Array:
        share, ways = np.asarray(value), 1 + self.both_ways
        logs = np.log([share, 1 - share][:ways])
        centre, sd = self._on_logs(jnp.stack([self.mean, 1 - self.mean][:ways]))
        terms = -(((logs - centre) / sd) ** 2) / 2 - jnp.log(sd) - (logs + np.log(2 * np.pi) / 2)
        return terms.sum(axis=0)

    def draw(self, key: Array, shape: Shape) -> Array:
        centre, sd = self._on_logs(self.mean)
        chance = jax.random.uniform(key, shape, minval=_LEAST) * ndtr(-centre / sd)
        return jnp.clip(jnp.exp(centre + sd * ndtri(chance)), _LEAST, _MOST)

    def margin(self) -> MarginalCDF:
        return MarginalCDF(_cut_rule, self._on_logs(self.mean))


def _cut_rule(share: np.ndarray, centre: np.ndarray, sd: np.ndarray) -> Bounds:
    score = normal_score(special.ndtr((np.log(share) - centre) / sd) / special.ndtr(-centre / sd))
    return score, score
