"""Determinants of covariance matrices, with cheap gradients."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

import lifecycle.numerics.jax_settings  # noqa: F401

# LAPACK is no quicker up to this size, and a call to it rules out `compilation.one_thread`.
_LARGEST_WITHOUT_LAPACK = 64


def inverse_and_log_det(matrix: Array) -> tuple[Array, Array]:
    """Of a positive definite matrix."""
    size = len(matrix)
    if size > _LARGEST_WITHOUT_LAPACK:
        root = jnp.linalg.cholesky(matrix)
        inverse = jax.scipy.linalg.cho_solve((root, True), jnp.eye(size))
        return inverse, 2 * jnp.log(jnp.diagonal(root)).sum()

    def sweep(swept: Array, at: Array) -> tuple[Array, Array]:
        here, pivot = jnp.arange(size) == at, swept[at, at]
        row = jnp.where(here, -1.0, swept[at])
        others = jnp.where(here[:, None] | here, 0.0, swept)
        return others - row[:, None] * (row / pivot), pivot

    swept, pivots = jax.lax.scan(sweep, jnp.asarray(matrix, float), jnp.arange(size))
    return -swept, jnp.log(pivots).sum()


def log_det(matrix: Array) -> Array:
    return inverse_and_log_det(matrix)[1]


def log_det_with(scale: np.ndarray, steps: Array) -> Array:
    """The log determinant of `scale + steps.T @ steps`."""
    of_steps = jax.custom_jvp(lambda at: log_det(scale + at.T @ at))

    # One inverse is much cheaper than differentiating through the factorisation.
    @of_steps.defjvp
    def with_slope(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
        inverse, value = inverse_and_log_det(scale + primals[0].T @ primals[0])
        return value, 2 * jnp.sum((primals[0] @ inverse) * tangents[0])

    return of_steps(steps)
