"""Working out a costly likelihood only in the cells that have data."""

from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle import Distribution, Observation
from lifecycle.priors.distributions import Shape
from lifecycle.priors.quantile_residuals import MarginalCDF
from lifecycle.priors.supports import Support


@attrs.frozen
class SparseObservation(Observation):
    """Its `distribution` gets flat arrays: one number for each cell that is used, or one for all.

    What is known stays in NumPy, and so costs a gradient nothing.
    """

    def likelihood(
        self, predicted: Array, used: np.ndarray, rates: dict[str, Any], observed: np.ndarray
    ) -> Distribution:
        if not used.any():
            return _InCells(None, used, False)
        own = {
            field: value.reshape(1) if value.size == 1 else _take(value, used)
            for field, value in rates.items()
        }
        inner = self.distribution(_take(predicted, used), **own)
        return _InCells(inner, used, not np.isnan(observed).all())


def _take(values: Any, cells: np.ndarray) -> Any:
    at = np.broadcast_to(np.arange(values.size).reshape(values.shape), cells.shape)[cells]
    if isinstance(values, np.ndarray):
        return values.ravel()[at]
    if np.array_equal(at, np.arange(values.size)):
        return values.ravel()
    return values.ravel().at[at].get(mode="promise_in_bounds", wrap_negative_indices=False)


@attrs.frozen(eq=False)
class _InCells(Distribution):
    inner: Any
    cells: np.ndarray
    has_data: bool

    @property
    def support(self) -> Support:
        return Support() if self.inner is None else self.inner.support

    def log_density(self, value: Any) -> Array:
        if not self.has_data:
            return jnp.zeros(self.cells.shape)
        return self._put_back(self.inner.log_density(np.asarray(value)[self.cells]))

    def draw(self, key: Array, shape: Shape) -> Array:
        if self.inner is None:
            return jnp.zeros(shape)
        return self._put_back(self.inner.draw(key, (int(self.cells.sum()),)))

    def margin(self) -> MarginalCDF | None:
        margin = self.inner.margin() if hasattr(self.inner, "margin") else None
        return jax.tree.map(self._put_back, margin)

    def _put_back(self, values: Any) -> Array:
        at = np.flatnonzero(self.cells)
        values = jnp.broadcast_to(values, at.shape)
        if not self.cells.all():
            places = jnp.zeros(self.cells.size).at[at]
            values = places.set(
                values, unique_indices=True, mode="promise_in_bounds", wrap_negative_indices=False
            )
        return values.reshape(self.cells.shape)
