import jax
import jax.numpy as jnp
import numpy as np
import pytest
from blackjax.mcmc import integrators

from lifecycle.numerics.dynamics import Dynamics

SIZE = 6
START, WIDTHS = np.linspace(-1, 1, SIZE), np.geomspace(0.5, 2, SIZE)
DIRECTION = np.arange(SIZE) / np.linalg.norm(np.arange(SIZE))


def skewed(x):
    return (2 * x - jnp.exp(x)).sum() - (x[0] - x[1]) ** 2


@pytest.fixture(scope="module", params=[False, True], ids=["block", "dense"])
def dynamics(request):
    return Dynamics(jax.value_and_grad(skewed), SIZE, dense=request.param)


def test_a_path_is_that_of_blackjax(dynamics):
    step = integrators.isokinetic_mclachlan(skewed, WIDTHS**2)
    state = first = integrators.new_integrator_state(skewed, START, DIRECTION)
    kinetic = 0.0
    for _ in range(4):
        state, change = step(state, 0.3 * np.sqrt(SIZE))
        kinetic += change
    metric = dynamics.metric._replace(widths=WIDTHS)
    end, direction, error = dynamics.follow(dynamics.evaluate(START), DIRECTION, metric, 0.3, 4)
    np.testing.assert_allclose(end.position, state.position, atol=1e-10)
    np.testing.assert_allclose(direction, state.momentum, atol=1e-10)
    assert error == pytest.approx(float(kinetic - state.logdensity + first.logdensity), abs=1e-10)


def test_a_path_can_be_followed_back_in_a_stretched_metric(dynamics):
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(SIZE, SIZE)))[0]
    basis = basis.astype(dynamics.metric.basis.dtype)
    metric = dynamics.metric._replace(widths=WIDTHS, basis=basis, stretches=WIDTHS[::-1] / 2)
    end, onward, error = dynamics.follow(dynamics.evaluate(START), DIRECTION, metric, 0.3, 5)
    home, direction, back = dynamics.follow(end, -onward, metric, 0.3, 5)
    assert np.abs(end.position - START).max() > 0.3
    np.testing.assert_allclose([home.position, -direction], [START, DIRECTION], atol=1e-5)
    assert back == pytest.approx(-error, abs=1e-5)


def test_an_impossible_position_has_no_point(dynamics):
    assert dynamics.evaluate(np.full(SIZE, 1000.0)) is None
