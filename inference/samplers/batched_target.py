"""A target evaluated at many positions in one compiled call."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle import SamplingError, Target
from lifecycle.numerics.batches import OverDraws
from lifecycle.numerics.kernels import one_thread

_MOST_PRIOR_ROUNDS = 100
_NUDGE = 1e-6


class BatchedTarget:
    """Compiled once, for `rows` positions at a time. It takes any number."""

    def __init__(self, target: Target, rows: int) -> None:
        self._target, self._rows = target, rows
        self._terms = self._compile(lambda at, _: tuple(target.log_terms(at)))
        self._draw = OverDraws(lambda seed: target.draw_prior(jax.random.key(seed)), float)

    def log_terms(self, positions: np.ndarray) -> np.ndarray:
        """Rows of log prior and log likelihood. Both are -inf where either is not finite."""
        terms = np.column_stack(self._terms(positions, 1.0)).astype(float)
        terms[~(np.isfinite(terms).all(axis=1) & np.isfinite(positions).all(axis=1))] = -np.inf
        return terms

    def log_density(self, positions: np.ndarray) -> np.ndarray:
        return self.log_terms(positions).sum(axis=1)

    def downhill(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log density, and its slope by differences, since there may be no gradient."""
        nudges = np.eye(len(position) + 1, len(position), -1) * _NUDGE
        values = -self.log_density(position + nudges)
        if not np.isfinite(values).all():
            return np.inf, np.zeros_like(position)
        return values[0], (values[1:] - values[0]) / _NUDGE

    @cached_property
    def gradient(self) -> Callable[[np.ndarray, float], np.ndarray] | None:
        """Of the log prior plus a power times the log likelihood, or None if JAX finds none."""

        def tempered(position: Array, power: Array) -> Array:
            log_prior, log_likelihood = self._target.log_terms(position)
            return log_prior + power * log_likelihood

        def slope(position: Array, power: Array) -> tuple[Array, Array]:
            value, found = jax.value_and_grad(tempered)(position, power)
            return value, jnp.where(jnp.isfinite(found), found, 0.0)

        try:
            jax.eval_shape(slope, np.zeros(self._target.size), np.float64(1))
        except (ValueError, TypeError, NotImplementedError):  # A callback, or a while loop.
            return None
        compiled = self._compile(slope)
        return lambda positions, power: compiled(positions, power)[1]

    def draw_prior(self, count: int, random: np.random.Generator) -> np.ndarray:
        return self._draw(random.integers(2**63, size=count))

    def possible_prior_draws(
        self, count: int, random: np.random.Generator
    ) -> tuple[np.ndarray, int]:
        """About `count` prior draws that the data allow, or more, and how many were tried."""
        found: list[np.ndarray] = []
        while sum(map(len, found)) < count and len(found) < _MOST_PRIOR_ROUNDS:
            drawn = self.draw_prior(count, random)
            found.append(drawn[np.isfinite(self.log_density(drawn))])
        if not sum(map(len, found)):
            raise SamplingError(
                f"SMC cannot start: the data are impossible under all {len(found) * count:,} draws "
                "from the prior. Look for data that the model cannot produce, narrow the priors, "
                "or use NUTS (--sampler nuts), which does not start from the prior."
            )
        return np.concatenate(found), len(found) * count

    def _compile(self, function: Callable[[Array, Array], tuple]) -> Callable[..., list]:
        """The function has two results: with only one, XLA can fail to make a single kernel."""
        example, rows = np.zeros((self._rows, self._target.size)), self._rows
        calls_out = "custom_call" in jax.jit(function).lower(example[0], np.float64(1)).as_text()

        def mapped(positions: Array, power: Array) -> Any:
            if calls_out:  # Batched LAPACK calls can deadlock two cores, and callbacks refuse vmap.
                return jax.lax.map(lambda position: function(position, power), positions)
            return jax.vmap(function, (0, None))(positions, power)

        compiled = one_thread(mapped, example, np.float64(1))

        def run(positions: np.ndarray, power: float) -> list[np.ndarray]:
            count = len(positions)
            if count % rows:
                positions = np.concatenate([positions, positions[[-1] * (-count % rows)]])
            batches = positions.reshape(-1, *example.shape)
            results = [compiled(at, np.float64(power)) for at in batches]
            return [np.concatenate(parts)[:count] for parts in zip(*results, strict=True)]

        return run
