"""A continuous form of the Dirichlet-multinomial, as a smooth function of normal deviates.

Shares are broken off a stick, as a Dirichlet's are. Each break is Φ(a + b z) in place of a beta
variable, whose quantiles have no cheap gradient. It has the beta's mean and variance, so the
numbers of fish have the Dirichlet-multinomial's means, variances and covariances.
"""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

# One fish goes one way or another whole, which no smooth function can do.
_FEWEST_FISH = 2.0
# A break this near 0 or 1 has no noise: rounding would swamp its probit.
_CERTAIN = 1e-12
_WIDEST = 1 - 1e-4
_FURTHEST = 10.0
_NEWTON_STEPS = 5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def divide(
    expected: Sequence[Array], concentration: Array, deviates: Array, first_is_set: bool = False
) -> list[Array]:
    """The fish that go each way, given those expected and a deviate for each way but the last."""
    inputs = jnp.stack(jnp.broadcast_arrays(*expected, *deviates, concentration)).astype(float)
    # Noise multiplies what is expected, so a way that expects no fish gets exactly none.
    factors = _factors(inputs, first_is_set)
    return [number * factor for number, factor in zip(expected, factors, strict=True)]


def _plain_factors(inputs: Array, first_is_set: bool) -> Array:
    ways = len(inputs) // 2
    expected, deviates, concentration = inputs[:ways], inputs[ways:-1], inputs[-1]
    later = np.triu(np.ones((ways, ways))).reshape(ways, ways, *[1] * concentration.ndim)
    left = (later * expected).sum(axis=1)
    fish = jnp.maximum(left[0], _FEWEST_FISH)
    # That of the Dirichlet whose shares vary as much as the Dirichlet-multinomial's.
    matched = (fish - 1) / (1 + fish / concentration)
    mean, rest = _ratio(expected[:-1], left[:-1]), _ratio(left[1:], left[:-1])
    varies = (mean > _CERTAIN) & (rest > _CERTAIN)
    if first_is_set:
        varies = varies.at[0].set(False)
    mean, rest = jnp.where(varies, mean, 0.5), jnp.where(varies, rest, 0.5)
    variance = mean * rest / (1 + matched * _ratio(left[:-1], left[0]))
    taken, kept = _share(mean - rest, variance, deviates)
    taken, kept = jnp.where(varies, taken / mean, 1.0), jnp.where(varies, kept / rest, 1.0)
    factors, so_far = [], jnp.ones_like(fish)
    for way in range(ways - 1):
        factors.append(so_far * taken[way])
        so_far = so_far * kept[way]
    return jnp.stack([*factors, so_far])


_factors = jax.custom_jvp(_plain_factors, nondiff_argnums=(1,))


@_factors.defjvp
def _factors_and_change(first_is_set: bool, at: tuple[Array], change: tuple[Array]) -> Any:
    """Through each cell's small Jacobian. XLA would copy a plain gradient into all before it."""
    (inputs,), count = at, len(at[0])
    each = np.eye(count).reshape(count, count, *[1] * (inputs.ndim - 1)) * np.ones(inputs.shape)
    factors, linear = jax.linearize(lambda x: _plain_factors(x, first_is_set), inputs)
    return factors, (jax.vmap(linear)(each) * change[0][:, None]).sum(axis=0)


def _ratio(part: Array, whole: Array) -> Array:
    # The square of a smaller divisor, which the gradient needs, would round to 0.
    some = whole > 1e-150
    return jnp.where(some, part / jnp.where(some, whole, 1.0), 0.0)


@jax.custom_jvp
def _share(lead: Array, variance: Array, deviate: Array) -> tuple[Array, Array]:
    """A probit-normal share and its complement. `lead` is the difference of their means."""
    taken, kept, *_ = _with_slopes(lead, variance, deviate)
    return taken, kept


@_share.defjvp
def _share_and_change(at: tuple[Array, ...], changes: tuple[Array, ...]) -> Any:
    taken, kept, *slopes = _with_slopes(*at)
    change = sum(slope * change for slope, change in zip(slopes, changes, strict=True))
    return (taken, kept), (change, -change)


def _with_slopes(lead: Array, variance: Array, deviate: Array) -> tuple[Array, ...]:
    """The two shares, and the first one's derivative by each argument.

    With u = erfinv(lead), the variance is Owen's integral of exp(-u² (1 + x²)) / (π (1 + x²))
    from 1 - w to 1. Its log is concave in w, so Newton's steps rise steadily from a low guess.
    """
    u = jax.lax.erf_inv(lead)
    square = 2 * u**2
    wanted = np.pi * variance * jnp.exp(square)
    nodes, weights = (v.reshape(-1, *[1] * u.ndim) / 2 for v in (_NODES + 1, _WEIGHTS))

    def newton(_: int, last: tuple[Array, ...]) -> tuple[Array, ...]:
        width = last[0]
        x, edge = 1 - width * nodes, 1 - width
        terms = width * weights * jnp.exp(square * (1 - x**2) / 2)
        area = (terms / (1 + x**2)).sum(axis=0)
        per_area = (1 + edge**2) * jnp.exp(square * (edge**2 - 1) / 2)
        width = jnp.minimum(width + area * jnp.log(wanted / area) * per_area, _WIDEST)
        return width, jnp.where(width < _WIDEST, per_area, 0.0), terms.sum(axis=0)

    guess = jnp.log1p(2 * (square + 1) * wanted) / (square + 1)
    width, per_area, total = jax.lax.fori_loop(0, _NEWTON_STEPS, newton, (guess,) * 3)
    edge = 1 - width
    scale, noise = jnp.sqrt((1 + edge**2) / 2), jnp.sqrt(width * (2 - width)) / 2
    shifted = (u * scale + deviate * noise) / edge
    # The smaller side is computed, since 1 minus the larger would round to 0.
    low, far = shifted < 0, jnp.minimum(jnp.abs(shifted), _FURTHEST)
    tail = jax.lax.erfc(far) / 2
    density = jnp.where(far < _FURTHEST, jnp.exp(-(far**2)) / np.sqrt(np.pi) / edge, 0.0)
    by_area = density * per_area * (shifted + edge * (deviate / (4 * noise) - u / (2 * scale)))
    by_u = density * scale + by_area * 2 * u * total
    return (
        jnp.where(low, tail, 1 - tail),
        jnp.where(low, 1 - tail, tail),
        by_u * np.sqrt(np.pi) / 2 * jnp.exp(u**2),
        by_area * wanted / variance,
        density * noise,
    )
