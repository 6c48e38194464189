"""The values that a rate may take, and their map to the unbounded scale that samplers use."""

from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.numerics.closure_conversion import as_data
from lifecycle.numerics.special import softplus

# Keeps a rate that was rounded to its bound finite on the unbounded scale.
_NEAREST_TO_ONE = 1 - 1e-12
_NEAREST_TO_ZERO = 1e-300


@attrs.frozen
class Support:
    """The numbers from `low` to `high`: a logit scale if both are finite, a log if one is."""

    low: float = -np.inf
    high: float = np.inf

    def __str__(self) -> str:
        if np.isfinite(self.high):
            return f"between {self.low:g} and {self.high:g}"
        if 0 < self.low < 1e-100:
            return "above 0"
        return f"at least {self.low:g}" if np.isfinite(self.low) else "a finite number"

    def holds(self, values: Any) -> np.ndarray:
        return np.isfinite(values) & (values >= self.low) & (values <= self.high)

    def constrain(self, free: Array) -> Array:
        if np.isfinite(self.high):
            low, width = self._interval()
            return low + width * jax.nn.sigmoid(free)
        return self.low + jnp.exp(free) if np.isfinite(self.low) else free

    def free(self, value: Array) -> Array:
        if np.isfinite(self.high):
            low, width = self._interval()
            return _logit((value - low) / width)
        if np.isfinite(self.low):
            return jnp.log(jnp.maximum(value - self.low, _NEAREST_TO_ZERO))
        return jnp.asarray(value)

    def log_jacobian(self, free: Array) -> Array:
        if np.isfinite(self.high):
            return jnp.log(self._interval()[1]) + free - 2 * softplus(free)
        return free if np.isfinite(self.low) else jnp.zeros_like(free)

    def _interval(self) -> tuple[Any, Any]:
        """The lower bound and the width. Those of a prior may differ in the next run."""
        if (self.low, self.high) == (0, 1):
            return 0.0, 1.0
        return as_data(self.low), as_data(self.high - self.low)


@attrs.frozen(eq=False)
class Simplex(Support):
    """Shares that sum to 1 along the category axis, as a stick broken once for each category.

    Categories that are not `present` have a share of exactly 0.
    """

    low: float = 0.0
    high: float = 1.0
    present: np.ndarray = attrs.field(factory=lambda: np.ones((1, 1, 1), bool))

    @property
    def breaks(self) -> np.ndarray:
        """Where the stick is broken: the last category that is present takes what is left."""
        later = np.flip(np.cumsum(np.flip(self.present, -2), -2), -2) - self.present
        return self.present & (later > 0)

    def constrain(self, free: Array) -> Array:
        taken = jnp.where(self.breaks, jax.nn.sigmoid(free), self.present)
        left, shares = jnp.ones_like(taken[..., 0, :]), []
        for category in range(taken.shape[-2]):
            shares.append(left * taken[..., category, :])
            left = left * (1 - taken[..., category, :])
        return jnp.stack(shares, axis=-2)

    def free(self, value: Array) -> Array:
        left = jnp.flip(jnp.cumsum(jnp.flip(value, -2), -2), -2)
        return jnp.where(self.breaks, _logit(value / jnp.maximum(left, _NEAREST_TO_ZERO)), 0.0)

    def log_jacobian(self, free: Array) -> Array:
        log_kept = jnp.where(self.breaks, -softplus(free), 0.0)
        log_left = jnp.cumsum(log_kept, -2) - log_kept
        return jnp.where(self.breaks, free + 2 * log_kept + log_left, 0.0)


def _logit(share: Array) -> Array:
    return jax.scipy.special.logit(jnp.clip(share, _NEAREST_TO_ZERO, _NEAREST_TO_ONE))


REAL = Support()
POSITIVE = Support(0.0)
PROPORTION = Support(0.0, 1.0)
SHARES = Simplex()
