"""Rates that divide fish among several outputs."""

from collections.abc import Mapping
from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.errors import ModelError
from lifecycle.numerics.special import log_gamma, log_of_gamma_draws
from lifecycle.priors.distributions import ABOVE_ZERO, Beta, Distribution, Shape
from lifecycle.priors.rates import rate
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import SHARES, Simplex


def categories_of(shares: Any) -> tuple[str, ...]:
    """The names of the shares in a rate: a dictionary, a Dirichlet, or a wrapper of one."""
    if isinstance(shares, Mapping):
        return tuple(map(str, shares))
    for inner in ("proportions", "prior", "rate"):
        if hasattr(shares, inner):
            return categories_of(getattr(shares, inner))
    raise ModelError(
        f"Shares are a dictionary of names and proportions, or a Dirichlet, not {shares!r}."
    )


@attrs.frozen
class Dirichlet(Distribution):
    """A prior for shares that sum to 1.

    Args:
        proportions: Their means, as a dictionary by name. A share whose proportion is 0 does not
            occur.
        sample_size: They are as precise as if counted in a sample of this many fish. It is the sum
            of the concentrations. Any rate.

    Example:
        >>> from lifecycle import ByUnit, Dirichlet, Split
        >>> shares = ByUnit(Dirichlet({"offshore": 0.7, "inshore": 0.3}, sample_size=20))
        >>> Split("migration", shares=shares).outputs
        ('offshore', 'inshore')
    """

    proportions: Any = rate(SHARES, positional=True)
    sample_size: Any = rate(ABOVE_ZERO, positional=True)

    @property
    def support(self) -> Simplex:
        return Simplex(present=np.asarray(self.proportions) > 0)

    @property
    def concentration(self) -> Any:
        size = self.sample_size
        return self.proportions * (size[..., None, :] if np.ndim(size) else size)

    def over(self, scope: Scope) -> Unknown:
        if scope.support is not SHARES:
            raise ModelError(f"{scope.label!r} is one number, so it cannot have a Dirichlet prior.")
        bound = Dirichlet(
            attrs.evolve(scope, open=None).value(self.proportions),
            scope.inner("sample_size", ABOVE_ZERO).value(self.sample_size),
        )
        categories = categories_of(self.proportions)
        return scope.unknown(bound, attrs.evolve(scope.grid, categories=categories))

    def log_density(self, value: Any) -> Array:
        return dirichlet_terms(value, self.concentration, self.support.present, axis=-2)

    def free_log_density(self, free: Array) -> Array:
        return jnp.where(self.support.breaks, self._breaks().free_log_density(free), 0.0)

    def draw(self, key: Array, shape: Shape) -> Array:
        return draw_dirichlet(key, self.concentration, self.support.present, shape, axis=-2)

    def typical(self) -> Any:
        return self._breaks().typical()

    def _breaks(self) -> Beta:
        """The fractions broken off the stick, which are independent."""
        own, breaks = self.concentration, self.support.breaks
        later = np.triu(np.ones((own.shape[-2],) * 2), 1) @ own
        return Beta(jnp.where(breaks, own, 1.0), jnp.where(breaks, later, 1.0))


def dirichlet_terms(value: Any, concentration: Any, present: np.ndarray, axis: int) -> Array:
    """Terms that sum, along `axis`, to the Dirichlet log density of the shares present."""
    alpha = jnp.where(present, concentration, 1.0)
    count = present.sum(axis, keepdims=True)
    total = jnp.where(count > 0, jnp.where(present, alpha, 0.0).sum(axis, keepdims=True), 1.0)
    terms = (alpha - 1) * jnp.log(jnp.where(present, value, 1.0)) - log_gamma(alpha)
    return jnp.where(present, terms + log_gamma(total) / np.maximum(count, 1), 0.0)


def draw_dirichlet(
    key: Array, concentration: Any, present: np.ndarray, shape: Shape, axis: int
) -> Array:
    logs = log_of_gamma_draws(key, jnp.where(present, concentration, 1.0), shape)
    return jnp.where(present, jax.nn.softmax(logs, axis, where=present), 0.0)
