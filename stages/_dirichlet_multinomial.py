"""A continuous form of the Dirichlet-multinomial, as a smooth function of normal deviates.

Shares are broken off a stick, as a Dirichlet's are. Each break is Φ(a + b z) in place of a beta
variable, whose quantiles have no cheap gradient. It has the beta's mean and variance, so the
numbers of fish have the Dirichlet-multinomial's means, variances and covariances.
"""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

# One fish goes one way or another whole, which no smooth function can do.
_FEWEST_FISH = 2.0
# A break this near 0 or 1 has no noise: rounding would swamp its probit.
_CERTAIN = 1e-12
_WIDEST = 1 - 1e-4
_NEWTON_STEPS = 3
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def divide(
    expected: Sequence[Array], concentration: Array, deviates: Array, first_is_set: bool = False
) -> list[Array]:
    """The fish that go each way, given those expected and a deviate for each way but the last."""
    left = [expected[-1]]
    for number in reversed(expected[:-1]):
        left.insert(0, left[0] + number)
    fish = jnp.maximum(left[0], _FEWEST_FISH)
    # That of the Dirichlet whose shares vary as much as the Dirichlet-multinomial's.
    matched = (fish - 1) / (1 + fish / concentration)
    before = jnp.stack(left[:-1])
    taken, kept = _noisy_break(
        _ratio(jnp.stack(expected[:-1]), before),
        _ratio(jnp.stack(left[1:]), before),
        1 / (1 + matched * _ratio(before, left[0])),
        deviates,
    )
    # Noise multiplies what is expected, so a way that expects no fish gets exactly none.
    divided, so_far = [], jnp.ones(())
    for way, number in enumerate(expected[:-1]):
        if first_is_set and way == 0:
            divided.append(number)
        else:
            divided.append(number * so_far * taken[way])
            so_far = so_far * kept[way]
    return [*divided, expected[-1] * so_far]


def _ratio(part: Array, whole: Array) -> Array:
    # The square of a smaller divisor, which the gradient needs, would round to 0.
    some = whole > 1e-150
    return jnp.where(some, part / jnp.where(some, whole, 1.0), 0.0)


@jax.jit
def _noisy_break(mean: Array, rest: Array, spread: Array, deviate: Array) -> tuple[Array, Array]:
    """Factors on a share's `mean`, and on the `rest`, for a variance of `spread` * both."""
    varies = (mean > _CERTAIN) & (rest > _CERTAIN)
    mean, rest = jnp.where(varies, mean, 0.5), jnp.where(varies, rest, 0.5)
    probit = np.sqrt(2) * jax.lax.erf_inv(mean - rest)
    width = _width(probit**2, spread * mean * rest)
    noise = width * (2 - width)
    shifted = (probit * jnp.sqrt(2 - noise) + deviate * jnp.sqrt(noise)) / (2 * (1 - width))
    # The smaller side is computed, since 1 minus the larger would round to 0.
    low = shifted < 0
    tail = jax.lax.erfc(jnp.minimum(jnp.where(low, -shifted, shifted), 10.0)) / 2
    taken, kept = jnp.where(low, tail, 1 - tail), jnp.where(low, 1 - tail, tail)
    return jnp.where(varies, taken / mean, 1.0), jnp.where(varies, kept / rest, 1.0)


def _width(square: Array, variance: Array) -> Array:
    """Solve for w: variance = ∫ exp(-square (1 + x²) / 2) / (π (1 + x²)) dx, from 1 - w to 1.

    This is Owen's integral for the variance of a probit-normal share. Its log is concave in w,
    so Newton's steps rise steadily from a first guess that is too low.
    """

    def height(x: Array) -> Array:
        return jnp.exp(square * (1 - x**2) / 2) / (1 + x**2)

    wanted = np.pi * variance * jnp.exp(square)
    width = jnp.log1p(2 * (square + 1) * wanted) / (square + 1)
    nodes, weights = (v.reshape(-1, *[1] * width.ndim) / 2 for v in (_NODES + 1, _WEIGHTS))
    for _ in range(_NEWTON_STEPS):
        area = width * (weights * height(1 - width * nodes)).sum(axis=0)
        width = jnp.minimum(width + area * jnp.log(wanted / area) / height(1 - width), _WIDEST)
    return width
