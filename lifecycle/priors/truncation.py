"""A prior that is cut off at one bound or two."""

from numbers import Real
from typing import Any

import attrs
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.errors import ModelError, listed
from lifecycle.numerics.closure_conversion import as_data
from lifecycle.numerics.special import rejection_sample
from lifecycle.priors.distributions import Distribution, Shape, _GammaByRate
from lifecycle.priors.log_concave import FAMILIES, Kernel, kernel_of
from lifecycle.priors.rates import rate_fields
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import Support


@attrs.frozen
class _UpTo(Support):
    """The numbers below `high`, on the scale of minus the log of their distance from it."""

    def __str__(self) -> str:
        return f"at most {self.high:g}"

    def constrain(self, free: Array) -> Array:
        return as_data(self.high) - jnp.exp(-free)

    def free(self, value: Array) -> Array:
        return -jnp.log(jnp.maximum(as_data(self.high) - value, 1e-300))

    def log_jacobian(self, free: Array) -> Array:
        return -free


@attrs.frozen
class Truncated(Distribution):
    """A prior that is cut off at one bound or two, and renormalised.

    Args:
        prior: A Normal, LogNormal, LogitNormal, HalfNormal, Gamma or Beta. Its arguments may be any
            rates, and have the names that they would have without the truncation.
        low: The lower bound, a number on the variable's own scale. By default the prior's own.
        high: The upper bound, likewise.

    Example:
        >>> from lifecycle import ByUnit, LogNormal, Truncated
        >>> survival = ByUnit(Truncated(LogNormal(0.08, 0.5), high=0.3))
    """

    prior: Distribution
    low: float | None = None
    high: float | None = None

    def __attrs_post_init__(self) -> None:
        if type(self.prior) not in (*FAMILIES, _GammaByRate):
            raise ModelError(
                f"Truncated takes one of {listed(kind.__name__ for kind in FAMILIES)}, not "
                f"{self.prior!r}. Put ByUnit or ByYear outside it, and give a Uniform its bounds."
            )
        bounds: list[Any] = [bound for bound in (self.low, self.high) if bound is not None]
        if not bounds or not all(isinstance(b, Real) and not np.isnan(float(b)) for b in bounds):
            raise ModelError(
                f"Truncated needs a number for `low`, `high` or both, not {self.low!r} and "
                f"{self.high!r}."
            )
        if not self.support.low < self.support.high:
            raise ModelError(
                f"No value of a {type(self.prior).__name__} is between low={self.low} and "
                f"high={self.high}. Give the lower bound first, on the variable's own scale."
            )

    @property
    def support(self) -> Support:
        own = self.prior.support
        low = own.low if self.low is None else max(float(self.low), own.low)
        high = own.high if self.high is None else min(float(self.high), own.high)
        return _UpTo(low, high) if low == -np.inf and high < np.inf else Support(low, high)

    @property
    def _kernel(self) -> Kernel:
        return kernel_of(self.prior, self.support)

    def over(self, scope: Scope) -> Unknown:
        resolved = attrs.evolve(self, prior=self.prior._with_numbers(scope))
        fields = [getattr(resolved.prior, field) for field in rate_fields(resolved.prior)]
        if all(isinstance(field, np.ndarray) for field in fields):
            for cell in np.argwhere(~np.isfinite(resolved._kernel.log_area()))[:1]:
                where = scope.grid.describe(cell) if any(f.size > 1 for f in fields) else ""
                raise ModelError(
                    f"The prior of {scope.label!r}{where} has next to no chance of being "
                    f"{self.support}. Correct its arguments or its bounds."
                )
        return scope.unknown(resolved)

    def log_density(self, value: Any) -> Array:
        inside = (value >= self.support.low) & (value <= self.support.high)
        return jnp.where(inside, self._kernel.log_density(value), -jnp.inf)

    def free_log_density(self, free: Array) -> Array:
        support = self.support
        return self._kernel.log_density(support.constrain(free)) + support.log_jacobian(free)

    def typical(self) -> Any:
        kernel = self._kernel
        mode, width = kernel.mode, kernel.width
        # Far out in a tail, the mass is all next to the bound.
        outside = jnp.abs(mode - jnp.clip(mode, kernel.low, kernel.high)) / width
        room = jnp.minimum(width / (1.5 + outside), (kernel.high - kernel.low) / 4)
        inside = jnp.clip(mode, kernel.low + room, kernel.high - room)
        return self.support.free(kernel.link.constrain(inside))

    def draw(self, key: Array, shape: Shape) -> Array:
        """Devroye's exact method for a log-concave density, which works in any tail."""
        kernel = self._kernel
        mode = jnp.broadcast_to(jnp.clip(kernel.mode, kernel.low, kernel.high), shape)
        top = kernel.log_height(mode)
        width = jnp.exp(kernel.log_area() - top)

        # Each try is accepted with a probability of 1/4.
        def propose(along: Array, up: Array) -> tuple[Array, Array]:
            # The envelope is flat for one width on each side of the mode, and then exponential.
            side = 4 * along - 2
            log_envelope = jnp.log(jnp.minimum(2 - jnp.abs(side), 1.0))
            distance = jnp.minimum(jnp.abs(side), 1.0) - log_envelope
            tried = mode + jnp.sign(side) * distance * width
            under = jnp.log(up) + log_envelope <= kernel.log_height(tried) - top
            return tried, (tried > kernel.low) & (tried < kernel.high) & under

        drawn = rejection_sample(key, propose, mode, jnp.ones(shape, bool))
        return jnp.clip(kernel.link.constrain(drawn), self.support.low, self.support.high)
