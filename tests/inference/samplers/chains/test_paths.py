import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from inference import MCLMC, NUTS
from inference.samplers.automatic import Automatic
from inference.samplers.chains.metric import with_dense_block
from inference.samplers.chains.paths import Paths
from inference.samplers.chains.state import ChainState, Tuning
from lifecycle.numerics.metric import Metric


@pytest.mark.slow
def test_adjusted_paths_keep_exact_draws_exact_where_most_first_tries_fail(make_target):
    """Steps far too long for a funnel, so the delayed tries do the work."""
    funnel = make_target(
        lambda x: -(x[0] ** 2) / 2 - 2 * x[0] - (x[1:] ** 2).sum() * jnp.exp(-2 * x[0]) / 2,
        np.zeros(3),
        sd=1e6,
    )
    paths, random = Paths(funnel, 0, 0.9, dense=False), np.random.default_rng(0)
    tuning, moved, retried = Tuning(2.0, paths.begin().metric), [], []
    for number, (log_sd, *others) in enumerate(random.normal(size=(2500, 3))):
        start = np.array([log_sd, *(np.exp(log_sd) * np.array(others))])
        state = ChainState(np.array([number, 0]), 0, paths.evaluate(start), tuning)
        for _ in range(3):
            before, (state, found) = state, paths.advance(state)
            retried.append(found["acceptance_rate"] < 1e-3 and state.point is not before.point)
        log_sd, *others = state.point.position
        moved.append([log_sd, *(np.exp(-log_sd) * np.array(others))])
    assert np.mean(retried) > 0.15
    assert stats.kstest(moved, "norm").pvalue.min() > 0.01


def test_the_block_finds_a_ridge_among_many_coordinates():
    random, ridge = np.random.default_rng(0), np.array([7, 40, 123, 300])
    covariance = np.eye(400)
    covariance[np.ix_(ridge, ridge)] += 25
    draws = random.multivariate_normal(np.zeros(400), covariance, 600)
    room = Metric.diagonal(np.ones(400), rank=8, block=16)
    metric = with_dense_block(room, draws, -draws @ np.linalg.inv(covariance))
    assert set(metric.block[:4]) == set(ridge)
    rounded = np.array([metric.stretched(row / metric.widths, -1.0) for row in draws])
    np.testing.assert_allclose(np.linalg.eigvalsh(np.cov(rounded[:, ridge].T)), 1, atol=0.3)


@pytest.mark.parametrize(
    ("size", "metric", "kind", "adjusted"),
    [
        (300, None, NUTS, None),
        (301, None, MCLMC, True),
        (3001, None, MCLMC, False),
        (3001, "dense", MCLMC, True),
    ],
)
def test_the_default_is_exact_but_for_a_large_target(make_target, size, metric, kind, adjusted):
    chosen = Automatic(metric=metric, chains=3).chosen(make_target(jnp.sum, np.zeros(size)))
    assert (type(chosen), getattr(chosen, "adjusted", None), chosen.chains) == (kind, adjusted, 3)
