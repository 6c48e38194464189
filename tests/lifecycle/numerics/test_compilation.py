import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from lifecycle.numerics import kernels
from lifecycle.numerics.compilation import Program, known
from lifecycle.numerics.kernels import one_thread
from lifecycle.numerics.matrices import inverse_and_log_det, log_det_with


@pytest.mark.parametrize("size", [1, 5, 70])
def test_inverse_and_determinant_match_numpy(size):
    steps = np.random.default_rng(size).normal(size=(9, size))
    matrix = np.eye(size) + steps.T @ steps
    inverse, log_det = jax.jit(inverse_and_log_det)(matrix)
    np.testing.assert_allclose(inverse, np.linalg.inv(matrix), atol=1e-12)
    assert log_det == pytest.approx(np.linalg.slogdet(matrix)[1], rel=1e-12)


def test_a_gradient_compiles_as_one_kernel_and_keeps_its_value(monkeypatch):
    monkeypatch.setattr(kernels, "meanwhile", lambda compile_: compile_())
    steps = np.random.default_rng(0).normal(size=(40, 24))
    compiled = one_thread(jax.grad(lambda at: log_det_with(np.eye(24), at)), steps)
    expected = 2 * steps @ np.linalg.inv(np.eye(24) + steps.T @ steps)
    np.testing.assert_allclose(compiled(steps), expected, atol=1e-12)
    assert "small_call" in compiled.func.as_text()


def test_a_function_that_calls_lapack_still_compiles():
    matrix = np.eye(3) + 0.5
    root = one_thread(jnp.linalg.cholesky, matrix)(matrix)
    np.testing.assert_allclose(root, np.linalg.cholesky(matrix))


@pytest.mark.parametrize("longest", [2, 4000])
def test_an_argument_that_the_compiler_finds_unused_does_no_harm(monkeypatch, longest):
    """XLA would abort the process."""
    monkeypatch.setattr(kernels, "_MOST_IN_ONE_KERNEL", longest)
    monkeypatch.setattr(kernels, "_PIECE", longest)

    def function(x, cut_off, never, empty):
        joined = jnp.concatenate([cut_off, jnp.sin(x), empty])
        return joined[3:], jnp.where(False, never, jnp.cos(x))

    x = np.arange(3.0)
    given = x, x + np.nan, x - np.inf, x[:0]
    np.testing.assert_allclose(one_thread(function, *given)(*given), [np.sin(x), np.cos(x)])


def test_a_prepared_program_is_traced_once_and_on_the_callers_thread():
    threads = []
    program = Program(lambda x: threads.append(threading.current_thread()) or 2 * x)
    program.prepare(np.zeros(3))
    np.testing.assert_array_equal(program(np.arange(3.0)), [0, 2, 4])
    assert threads == [threading.current_thread()]


def test_an_option_that_xla_lacks_is_left_out():
    real = "xla_backend_optimization_level", 1
    assert known((("xla_no_such_option", True), real)) == dict([real])
