"""The two log variances of a walk that is seen with error, in coordinates that suit a sampler.

The data fix the larger variance, and let either one go to zero. That makes an L with two thin
arms. A smooth maximum and a difference straighten it, and leave the priors as they are.
"""

from typing import Any

import attrs
import jax
import jax.numpy as jnp
from jax import Array

from lifecycle import REAL, Distribution, Process, Shared
from lifecycle.grid import Grid
from lifecycle.priors.distributions import Shape
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import Support

_MEMBERS = ("productivity", "pfa")
# The likelihood changes fastest where the variances are alike, so steps there are shortened.
_SLOWING = 0.3


def paired_log_variances(low: float, high: float) -> tuple[Process, Process]:
    """Independent Uniform(`low`, `high`) rates, for the steps and for the PFA."""
    pair = Shared("log_variances", _UniformPair(low, high))
    return _Member(pair, 0), _Member(pair, 1)


@attrs.frozen
class _Straightened(Support):
    """From a smooth maximum and a difference to the two logits."""

    @property
    def sharpness(self) -> float:
        # The slope of a log variance on its logit, so that the maximum is about that of their sum.
        return (self.high - self.low) / 4

    def logits(self, free: Array) -> Array:
        larger, difference = free[:, :1], jnp.arcsinh(_SLOWING * jnp.sinh(free[:, 1:]))
        behind = self.sharpness * jnp.concatenate([-difference, difference], axis=1)
        return larger - jax.nn.softplus(behind) / self.sharpness

    def constrain(self, free: Array) -> Array:
        return super().constrain(self.logits(free))

    def free(self, value: Array) -> Array:
        logits = super().free(value)
        larger = jax.nn.logsumexp(self.sharpness * logits, axis=1) / self.sharpness
        difference = jnp.arcsinh(jnp.sinh(logits[:, 0] - logits[:, 1]) / _SLOWING)
        return jnp.stack([larger, difference], axis=1)

    def log_jacobian(self, free: Array) -> Array:
        sech = 1 / jnp.cosh(free[:, 1:])
        slope = _SLOWING / jnp.sqrt(_SLOWING**2 + (1 - _SLOWING**2) * sech**2)
        return super().log_jacobian(self.logits(free)) + jnp.log(slope) / 2  # Half for each member.


@attrs.frozen
class _UniformPair(Distribution):
    low: float
    high: float

    @property
    def support(self) -> _Straightened:
        return _Straightened(self.low, self.high)

    def log_density(self, value: Any) -> Array:
        return jax.scipy.stats.uniform.logpdf(value, self.low, self.high - self.low)

    def free_log_density(self, free: Array) -> Array:
        return self.support.log_jacobian(free) - jnp.log(self.high - self.low)

    def draw(self, key: Array, shape: Shape) -> Array:
        return jax.random.uniform(key, shape, minval=self.low, maxval=self.high)

    def resolve(self, scope: Scope) -> Unknown:
        return scope.unknown(self, Grid(None, None, _MEMBERS, "variance"))


@attrs.frozen
class _Member(Process):
    pair: Shared
    at: int

    def resolve(self, scope: Scope) -> Array:
        value = attrs.evolve(scope, support=REAL).value(self.pair)[:, self.at]
        scope.report(value)
        return value
