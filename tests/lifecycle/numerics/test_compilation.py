import jax
import jax.numpy as jnp
import numpy as np
import pytest

from lifecycle.numerics.kernels import one_thread
from lifecycle.numerics.matrices import inverse_and_log_det, log_det_with


@pytest.mark.parametrize("size", [1, 5, 70])
def test_inverse_and_determinant_match_numpy(size):
    steps = np.random.default_rng(size).normal(size=(9, size))
    matrix = np.eye(size) + steps.T @ steps
    inverse, log_det = jax.jit(inverse_and_log_det)(matrix)
    np.testing.assert_allclose(inverse, np.linalg.inv(matrix), atol=1e-12)
    assert log_det == pytest.approx(np.linalg.slogdet(matrix)[1], rel=1e-12)


def test_a_gradient_compiles_as_one_kernel_and_keeps_its_value():
    steps = np.random.default_rng(0).normal(size=(40, 24))
    compiled = one_thread(jax.grad(lambda at: log_det_with(np.eye(24), at)), steps)
    expected = 2 * steps @ np.linalg.inv(np.eye(24) + steps.T @ steps)
    np.testing.assert_allclose(compiled(steps), expected, atol=1e-12)
    assert "small_call" in compiled.func.as_text()


def test_a_function_that_calls_lapack_still_compiles():
    matrix = np.eye(3) + 0.5
    root = one_thread(jnp.linalg.cholesky, matrix)(matrix)
    np.testing.assert_allclose(root, np.linalg.cholesky(matrix))
