import threading

import blackjax
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from inference.samplers import progress
from inference.samplers.chains import sampling
from inference.samplers.chains.metric import estimate_metric
from inference.samplers.interface import Draws, check_draws
from inference.samplers.nuts.sampler import NUTS
from inference.samplers.nuts.transition import Transition
from inference.statistics.convergence import MAX_R_HAT, MIN_ESS, ess_and_r_hat
from inference.statistics.stopping import StoppingRule
from lifecycle.errors import InputError, SamplingError
from lifecycle.numerics.metric import Metric
from lifecycle.target import Target

pytestmark = pytest.mark.slow


def target_of(log_density, start, **options):
    return Target(
        log_terms=lambda position: (log_density(position), jnp.zeros(())),
        draw_prior=lambda key: jax.random.normal(key, (len(start),)),
        start=np.array(start, dtype=float),
        describe="rate {}".format,
        **options,
    )


def standard_normal(position):
    return -0.5 * jnp.sum(position**2)


def sample(target, seed=1, **options):
    return NUTS(**{"chains": 2, "progress": False, **options}).sample(target, seed)


def pooled(draws):
    return draws.positions.reshape(-1, draws.positions.shape[2])


def test_badly_scaled_gaussian_needs_only_short_trajectories_after_warm_up():
    scales = np.geomspace(1e-5, 1e4, 40)
    draws = sample(target_of(lambda x: standard_normal(x / scales), np.zeros(40)), draws=1000)
    np.testing.assert_allclose(pooled(draws).std(axis=0), scales, rtol=0.12)
    assert draws.stats["n_steps"].mean() < 20


@pytest.mark.parametrize("doublings", [pytest.param(2, marks=pytest.mark.slow), 8])
def test_transition_is_that_of_blackjax(doublings):
    scales = np.geomspace(0.1, 3, 6)
    target = target_of(lambda x: standard_normal(x / scales), np.full(6, 0.2))
    transition = Transition(target, max_doublings=8)
    metric = Metric.diagonal(np.sqrt(scales))
    reference = blackjax.nuts(target.log_density, 0.15, scales, max_num_doublings=doublings)
    key, step = jax.random.key(3), jax.jit(reference.step)
    point, state = transition.evaluate(target.start), reference.init(target.start)
    for i in range(30):
        point, ours = transition(jax.random.key_data(key), i, point, 0.15, metric, doublings)
        state, theirs = step(jax.random.fold_in(key, i), state)
        np.testing.assert_allclose(point.position, state.position, atol=1e-8)
        assert ours["n_steps"] == theirs.num_integration_steps
        assert ours["acceptance_rate"] == pytest.approx(theirs.acceptance_rate)
        assert ours["energy"] == pytest.approx(theirs.energy)


def test_draws_depend_on_the_seed_and_not_on_how_the_run_is_divided():
    target = target_of(standard_normal, np.zeros(3), monitor=lambda x: np.cumsum(x, axis=0))
    in_blocks = sample(target, max_draws=900, chains=3)
    length = in_blocks.positions.shape[1]
    assert length > 350
    at_once = sample(target, draws=length, chains=3)
    np.testing.assert_array_equal(in_blocks.positions, at_once.positions)
    np.testing.assert_equal(in_blocks.stats, at_once.stats)
    assert not np.isin(at_once.positions[0], at_once.positions[1:]).any()
    assert not np.isin(sample(target, seed=2, draws=10).positions, at_once.positions).any()


def test_sampling_goes_on_until_the_targets_are_met():
    draws = sample(target_of(standard_normal, np.zeros(30)), max_doublings=1)
    ess, r_hat = ess_and_r_hat(draws.positions)
    assert 500 < draws.positions.shape[1] < 10_000
    assert ess.min() >= MIN_ESS and r_hat.max() <= MAX_R_HAT
    assert draws.problems == ()


def test_the_chains_of_a_large_target_share_a_step_size():
    target = target_of(standard_normal, np.zeros(3001))
    steps = sample(target, chains=3, warmup=100, draws=10).stats["step_size"]
    assert len(np.unique(steps)) == 1


def test_reaching_the_cap_is_a_problem():
    draws = sample(target_of(standard_normal, np.zeros(30)), max_doublings=1, max_draws=620)
    assert draws.positions.shape[1] == 620
    assert "cap of 620 draws" in draws.problems[0]


def test_stopping_rule_finds_a_column_that_goes_wrong_later():
    values = np.random.default_rng(0).normal(size=(2, 2000, 1500))
    values[:, :, 0] = 7
    rule = StoppingRule(np.asarray)
    assert rule.check(values[:, :1500]).converged
    values[0, 1500:, np.argmax(ess_and_r_hat(values[:, :1500, 1:])[0]) + 1] += 5
    assert not rule.check(values).converged


def test_many_divergences_are_a_problem_and_a_few_are_a_note():
    walled = target_of(lambda x: jnp.where(x[0] > 0, standard_normal(x), -jnp.inf), [1.0])
    assert "transitions diverged" in sample(walled, draws=200).problems[0]
    problems, notes = NUTS()._judge_divergences(np.arange(1000) < 10, 0.8)
    assert not problems and "10 of 1,000" in notes[0]


@pytest.mark.parametrize(("centre", "dtype"), [(0, np.float32), (1e7, np.float64)])
def test_many_draws_are_kept_in_single_precision_if_that_loses_nothing(monkeypatch, centre, dtype):
    monkeypatch.setattr(sampling, "_MOST_VALUES_IN_DOUBLE_PRECISION", 10)
    target = target_of(lambda x: standard_normal(x - centre), [centre])
    assert sample(target, draws=20).positions.dtype == dtype


def test_impossible_jitter_is_reduced():
    def narrow(x):
        return jnp.where(jnp.abs(x).max() < 1e-3, standard_normal(x / 1e-4), -jnp.inf)

    draws = sample(target_of(narrow, np.zeros(4)), draws=500)
    np.testing.assert_allclose(pooled(draws).std(axis=0), 1e-4, rtol=0.15)


@pytest.mark.parametrize(
    ("log_density", "value", "message"),
    [
        (standard_normal, np.nan, "starting value is not finite for rate 2"),
        (lambda x: jnp.sqrt(x[2]), -3, "gradient is not finite for rate 2"),
        (lambda x: jnp.where(x[2] > 0, 0.0, -jnp.inf), -3, "cause is the value of rate 2"),
        (lambda x: x[2] - jnp.inf, 0, "log prior is -inf"),
    ],
)
def test_impossible_start_is_refused_by_name(log_density, value, message):
    with pytest.raises(SamplingError, match=message):
        sample(target_of(log_density, [1, 1, value, 1]))


def test_chain_that_never_moves_is_refused():
    target = target_of(lambda x: jnp.where((x == 1).all(), 0.0, -jnp.inf), [1, 1])
    with pytest.raises(SamplingError, match="Chain 1 never moved in 50 draws"):
        check_draws(sample(target, draws=50), target)


@pytest.mark.parametrize(
    ("where", "value", "message"),
    [
        (np.s_[1], 0.5, "Chain 2 never moved in 20 draws"),
        (np.s_[1, :, 2], 0.5, "Chain 2 never moved in rate 2"),
        (np.s_[0, 3, 1], np.nan, "not finite for rate 1"),
        (np.s_[0, 3, 1], -np.inf, "not finite for rate 1"),
    ],
)
def test_broken_draws_of_any_sampler_are_refused(where, value, message):
    positions = np.random.default_rng(0).normal(size=(2, 20, 3))
    positions[where] = value
    with pytest.raises(SamplingError, match=message):
        check_draws(Draws(positions), target_of(standard_normal, np.zeros(3)))


@pytest.mark.parametrize("shape", [(20, 3), (2, 20, 4), (2, 0, 3)])
def test_draws_of_the_wrong_shape_are_refused(shape):
    with pytest.raises(SamplingError, match="shape"):
        check_draws(Draws(np.zeros(shape)), target_of(standard_normal, np.zeros(3)))


@pytest.mark.parametrize(
    "options",
    [
        {"chains": 0},
        {"chains": True},
        {"warmup": -1},
        {"draws": 100.5},
        {"max_doublings": 40},
        {"target_acceptance": 80},
        {"progress": "no"},
        {"max_draws": 500, "draws": 100},
    ],
)
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(InputError, match=next(iter(options))):
        NUTS(**options)


def test_progress_is_plain_lines_on_stderr_without_a_terminal(capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "0")
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    sample(target_of(standard_normal, [0]), draws=30, progress=True)
    out, err = capsys.readouterr()
    assert out == "" and "Sampling: 30/30\n" in err and "\x1b" not in err


def test_interrupt_stops_every_chain(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(progress.Progress, "reach", interrupt)
    with pytest.raises(KeyboardInterrupt):
        sample(target_of(standard_normal, [0]), warmup=10**9)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("chain")]


def test_a_long_run_is_thinned_and_keeps_the_same_draws():
    never_settles = target_of(standard_normal, np.zeros(2), monitor=lambda x: np.cumsum(x, axis=0))
    thinned = sample(never_settles, max_draws=6000, chains=2)
    whole = sample(never_settles, draws=6000, chains=2)
    np.testing.assert_array_equal(thinned.positions, whole.positions[:, 3::4])


def test_a_ridge_is_found_and_the_posterior_is_unchanged():
    covariance = 0.1 * np.eye(30) + 0.9
    precision = np.linalg.inv(covariance)
    exact = np.random.default_rng(0).multivariate_normal(np.zeros(30), covariance, 300)
    metric = estimate_metric(Metric.diagonal(np.ones(30)), exact, -exact @ precision)
    assert abs(metric.basis[0].sum()) / np.sqrt(30) > 0.99
    assert metric.stretches[0] == pytest.approx(np.sqrt(27.1), rel=0.3)
    draws = pooled(sample(target_of(lambda x: -x @ precision @ x / 2, np.zeros(30)), draws=3000))
    np.testing.assert_allclose(np.cov(draws.T), covariance, atol=0.1)


def test_the_default_chains_keep_within_a_limit_on_the_cores(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 16)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setattr("loky.backend.context._cpu_count_cgroup", lambda _: 3)
    assert NUTS().chains == 3
