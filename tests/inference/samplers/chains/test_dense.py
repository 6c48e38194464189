import attrs
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from inference import NUTS
from inference.samplers.chains.curvature import metric_at
from inference.samplers.chains.running import Chains
from inference.statistics.convergence import ess_and_r_hat
from inference.storage.checkpoint import Checkpoint
from lifecycle import InputError
from lifecycle.numerics.dynamics import Dynamics

SIZE = 30
SHORT = NUTS(chains=2, warmup=60, draws=400, max_doublings=3, metric="dense", progress=False)


@pytest.fixture(scope="module")
def covariance():
    """Widths from 0.001 to 1, along directions that mix all the coordinates."""
    turn = stats.ortho_group.rvs(SIZE, random_state=0)
    return turn * np.geomspace(1e-3, 1, SIZE) ** 2 @ turn.T


@pytest.fixture(scope="module")
def tilted(make_target, covariance):
    precision = np.linalg.inv(covariance)
    return make_target(lambda x: -x @ precision @ x / 2, np.zeros(SIZE), sd=1e4)


def test_the_metric_of_a_normal_is_its_covariance(tilted, covariance):
    dynamics = Dynamics(jax.value_and_grad(tilted.log_density), SIZE, dense=True)
    metric = metric_at(dynamics.evaluate, [dynamics.evaluate(np.zeros(SIZE))], dynamics.metric)
    root = np.array([metric.widths * metric.stretched(row) for row in np.eye(SIZE)]).T
    left_over = np.linalg.eigvalsh(root.T @ np.linalg.inv(covariance) @ root)
    # Directions within 15% of their diagonal width are left as they are.
    assert left_over.min() > 1.15**-2 and left_over.max() < 1.15**2


@pytest.mark.slow
def test_a_few_steps_cross_a_tilted_normal(tilted, covariance):
    draws = attrs.evolve(SHORT, draws=3000).sample(tilted, 0)
    assert ess_and_r_hat(draws.positions)[0].min() > 1500
    white = draws.positions.reshape(-1, SIZE) @ np.linalg.cholesky(np.linalg.inv(covariance))
    assert white.var() == pytest.approx(1, abs=0.03)
    assert np.abs(white.mean(axis=0)).max() < 0.1


def test_a_skewed_target_keeps_its_shape(make_target):
    target = make_target(lambda x: (2 * x - jnp.exp(x)).sum(), np.zeros(4), sd=1e4)
    draws = attrs.evolve(SHORT, draws=2000).sample(target, 1).positions
    quantiles = [0.05, 0.5, 0.95]
    expected = stats.gamma.ppf(quantiles, 2)
    np.testing.assert_allclose(np.quantile(np.exp(draws), quantiles), expected, rtol=0.08)


def test_an_entangled_target_gets_the_dense_metric_unless_told_otherwise(tilted):
    entangled, auto = attrs.evolve(tilted, is_entangled=True), attrs.evolve(SHORT, metric=None)
    assert np.array_equal(auto.sample(entangled, 0).positions, SHORT.sample(tilted, 0).positions)
    with pytest.raises(InputError, match="metric"):
        NUTS(metric="full")


def test_chains_may_start_apart(make_target):
    two_modes = make_target(lambda x: -((jnp.abs(x) - 3) ** 2).sum() / 0.02, [3.0])
    draws = SHORT.sample(attrs.evolve(two_modes, other_starts=(np.array([-3.0]),)), 0)
    np.testing.assert_allclose(draws.positions.mean(axis=(1, 2)), [3, -3], atol=0.05)


@pytest.mark.parametrize("stop", [25, 200])
@pytest.mark.slow
def test_an_interrupted_run_ends_on_the_same_draws(tilted, tmp_path, monkeypatch, stop):
    advance = Chains._advance

    def interrupted(chains, chain):
        if chains.states[chain].iteration == stop:
            raise KeyboardInterrupt
        advance(chains, chain)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Chains, "_advance", interrupted)
        SHORT._sample(tilted, 0, Checkpoint(tmp_path))
    resumed = SHORT._sample(tilted, 0, Checkpoint(tmp_path))
    assert np.array_equal(resumed.positions, SHORT.sample(tilted, 0).positions)
