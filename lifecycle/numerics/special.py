"""Functions that dominate a gradient's cost, in forms that XLA vectorises.

JAX's own call the C library once for each number, and also work out branches for negative
arguments that never occur here. These agree with SciPy to about 1e-13.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import gammaln

import lifecycle.numerics.jax_settings  # noqa: F401

_SHIFT = 8
# Each try is accepted with a probability above 0.95.
_TRIES = 8
# Enough for a method that accepts a try with a probability above 0.2.
_MOST_TRIES = 200
# The Bernoulli numbers B2 to B14, for Stirling's series.
_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6)


def _polynomial(x: Array, coefficients: list[float]) -> Array:
    total = jnp.zeros_like(x)
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


@jax.custom_jvp
def softplus(x: Array) -> Array:
    """log(1 + exp(x)), with a gradient that reuses the rate's own sigmoid."""
    small = jnp.exp(-jnp.abs(x))
    ratio = small / (2 + small)
    return jnp.maximum(x, 0) + ratio * _polynomial(ratio**2, [2 / k for k in range(1, 31, 2)])


softplus.defjvps(lambda tangent, _, x: tangent * jax.nn.sigmoid(x))


def _rising(x: Array) -> tuple[Array, Array]:
    """x (x + 1) ... up to the shift, and its derivative."""
    product, slope = x, jnp.ones_like(x)
    for step in range(1, _SHIFT):
        product, slope = product * (x + step), slope * (x + step) + product
    return product, slope


def log_gamma(x: Any) -> Any:
    """The log of the gamma function, from above 0 to 1e30."""
    # A prior's constants would otherwise be a third of the program to compile.
    return _log_gamma(x) if isinstance(x, Array) else gammaln(np.asarray(x, float))


@jax.custom_jvp
def _log_gamma(x: Array) -> Array:
    x = jnp.asarray(x, float)
    far = x + _SHIFT
    terms = [b / (2 * k * (2 * k - 1)) for k, b in enumerate(_BERNOULLI, start=1)]
    stirling = (far - 0.5) * jnp.log(far) - far + _polynomial(1 / far**2, terms) / far
    return stirling + np.log(2 * np.pi) / 2 - jnp.log(_rising(x)[0])


def _digamma(x: Array) -> Array:
    far, (product, slope) = x + _SHIFT, _rising(x)
    terms = [0.0, *(b / (2 * k) for k, b in enumerate(_BERNOULLI, start=1))]
    return jnp.log(far) - 0.5 / far - _polynomial(1 / far**2, terms) - slope / product


_log_gamma.defjvps(lambda tangent, _, x: tangent * _digamma(x))


@partial(jax.jit, static_argnums=2)
def log_of_gamma_draws(key: Array, shape_parameter: Any, shape: tuple[int, ...]) -> Array:
    """Logs of Gamma(`shape_parameter`, 1) draws, which would underflow for a small parameter.

    This is Marsaglia and Tsang's method with all its tries made at once. JAX's own sampler loops
    over cells, which takes seconds to compile for each use.
    """
    parameter = jnp.broadcast_to(shape_parameter, shape)
    uniforms = jax.random.uniform(key, (2 * _TRIES + 1, *shape), minval=1e-300)
    normal = np.sqrt(2) * jax.lax.erf_inv(2 * uniforms[:_TRIES] - 1)
    # A draw for parameter + 1, which is scaled down at the end.
    centre = parameter + 2 / 3
    log_ratio = 3 * jnp.log1p(normal / jnp.sqrt(9 * centre))
    limit = normal**2 / 2 + centre * (log_ratio - jnp.expm1(log_ratio))
    accepted, chosen = jnp.log(uniforms[_TRIES:-1]) < limit, jnp.zeros(shape)
    for attempt in range(_TRIES):
        chosen = jnp.where(accepted[attempt], log_ratio[attempt], chosen)
    return jnp.log(centre) + chosen + jnp.log(uniforms[-1]) / parameter


def rejection_sample(key: Array, propose: Callable[..., Any], mode: Array, wanted: Array) -> Array:
    """Each `wanted` cell's first accepted try, and `mode` elsewhere.

    `propose` takes two arrays of uniforms, and gives the tries and whether each is accepted.
    """

    def attempt(state: tuple[Any, Array, Array]) -> tuple[Any, Array, Array]:
        tries, drawn, waiting = state
        own = jax.random.fold_in(key, tries)
        tried, accepted = propose(*jax.random.uniform(own, (2, *wanted.shape), minval=1e-300))
        return tries + 1, jnp.where(waiting & accepted, tried, drawn), waiting & ~accepted

    first = (0, mode, wanted)
    return jax.lax.while_loop(lambda s: s[2].any() & (s[0] < _MOST_TRIES), attempt, first)[1]
