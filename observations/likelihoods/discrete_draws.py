"""Poisson and multinomial draws in double precision, by one small loop that compiles quickly."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.numerics.special import log_gamma, rejection_sample

_STIRLING_BELOW = 1e-3


def log_excess(step: Any, count: Any) -> Array:
    """log of 1 (1 + step) (1 + 2 step) ..., to `count` factors. It stays exact as step nears 0."""
    is_small = step < _STIRLING_BELOW
    small, start = jnp.where(is_small, step, 1e-30), 1 / jnp.where(is_small, 1.0, step)
    grown = count * small
    stirling = (1 / small + count - 0.5) * jnp.log1p(grown) - count
    stirling -= grown * small / (12 * (1 + grown))
    direct = log_gamma(start + count) - log_gamma(start) - count * jnp.log(start)
    return jnp.where(is_small, stirling, direct)


def draw_poisson(key: Array, mean: Array) -> Array:
    mode = jnp.floor(mean)

    def log_ratio(count: Array) -> Array:
        above = count - mode
        return above * jnp.log(mean / (mode + 1)) - log_excess(1 / (mode + 1), above)

    return _ratio_of_uniforms(key, log_ratio, mode, mean, mean, jnp.inf)


def draw_multinomial(key: Array, size: Any, shares: Array) -> Array:
    """Counts along the second axis: each category is binomial among the fish that are left."""
    shares = jnp.moveaxis(shares, 1, 0)
    later = jnp.cumsum(shares[::-1], axis=0)[::-1]
    chances = jnp.minimum(shares / jnp.where(later > 0, later, 1.0), 1.0)

    def take(left: Array, category: tuple[Array, Array]) -> tuple[Array, Array]:
        count = draw_binomial(category[0], left, category[1])
        return left - count, count

    sizes = jnp.broadcast_to(jnp.asarray(size, float)[:, 0], shares.shape[1:])
    _, counts = jax.lax.scan(take, sizes, (jax.random.split(key, len(shares)), chances))
    return jnp.moveaxis(counts, 0, 1)


def draw_binomial(key: Array, size: Array, chance: Array) -> Array:
    rarer = jnp.minimum(chance, 1 - chance)
    mode, mean = jnp.floor((size + 1) * rarer), size * rarer
    starts = jnp.stack([mode + 1, size - mode + 1])

    def log_ratio(count: Array) -> Array:
        above = count - mode
        odds = rarer / (1 - rarer) * starts[1] / starts[0]
        return above * jnp.log(odds) - log_excess(1 / starts, jnp.stack([above, -above])).sum(0)

    count = _ratio_of_uniforms(key, log_ratio, mode, mean, mean * (1 - rarer), size)
    return jnp.where(chance > 0.5, size - count, count)


def _ratio_of_uniforms(
    key: Array,
    log_ratio: Callable[[Array], Array],
    mode: Array,
    mean: Array,
    variance: Array,
    most: Any,
) -> Array:
    """Stadlober's exact method. `log_ratio` is the log of a count's probability over the mode's."""
    width = 2 * jnp.sqrt(2 / math.e * (variance + 0.5)) + 3 - 2 * np.sqrt(3 / math.e)

    # Each try is accepted with a probability above 0.2.
    def propose(up: Array, across: Array) -> tuple[Array, Array]:
        count = jnp.floor(mean + 0.5 + width * (across - 0.5) / up)
        return count, (count >= 0) & (count <= most) & (2 * jnp.log(up) <= log_ratio(count))

    return rejection_sample(key, propose, mode, (mean > 0) & jnp.isfinite(mean))
