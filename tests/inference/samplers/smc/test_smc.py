import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.scipy.stats import multivariate_normal, norm
from scipy import stats

from fisheries import MixedStockFishery
from inference import SMC
from lifecycle import (
    ByUnit,
    Dirichlet,
    End,
    LogNormal,
    Model,
    MultivariateWalk,
    Route,
    SamplingError,
    Stage,
    Table,
)
from lifecycle.numerics.batches import OverDraws
from observations import Catches
from stages import EggToSmolt, PostSmoltSurvival, SmoltAges, Stocking


def sample(target, seed=1, **options):
    return SMC(**{"particles": 200, "runs": 4, "progress": False, **options}).sample(target, seed)


def test_an_undefined_likelihood_counts_as_zero(make_target):
    def log_likelihood(x):
        return jnp.where(x[0] > 8, 0.0, jnp.where(x[0] > 0, jnp.nan, -jnp.inf))

    draws = sample(make_target(log_likelihood, [9]), particles=500)
    assert draws.problems == () and "0 or undefined in 94" in draws.notes[1]
    assert abs(draws.log_evidence - stats.norm.logsf(8, 0, 5)) < 3 * draws.log_evidence_error < 0.1
    assert stats.kstest(draws.positions.ravel(), stats.truncnorm(1.6, 99, 0, 5).cdf).pvalue > 0.01


def test_data_that_no_prior_draw_allows_are_refused(make_target):
    with pytest.raises(SamplingError, match="impossible under all 5,000 draws"):
        sample(make_target(lambda x: jnp.log(x[0] - 100), [101]), particles=50)


def test_the_cap_on_stages_is_a_problem_and_gives_no_evidence(make_target):
    draws = sample(make_target(lambda x: norm.logpdf(x, 1, 1e-4).sum(), [1, 1]), max_stages=2)
    assert "cap of 2 stages" in draws.problems[0]
    assert "200 particles collapsed to 1" in draws.problems[1]
    assert draws.log_evidence is draws.log_evidence_error is None


@pytest.mark.slow
def test_moves_that_stop_mixing_are_a_problem(make_target):
    def thin_ring(x):
        return norm.logpdf(jnp.linalg.norm(x), 5, 1e-9)

    problems = " ".join(sample(make_target(thin_ring, [3, 4]), particles=50).problems)
    assert "SMC degenerated" in problems and "moves stopped mixing" in problems


def test_runs_that_disagree_are_a_problem(make_target):
    def needle(x):
        return jnp.where(jnp.abs(x[0] - 3) < 0.02, 12.0, 0.0)

    problems = " ".join(sample(make_target(needle, [0]), runs=8).problems)
    assert "runs disagree on the log evidence" in problems


@pytest.mark.slow
def test_the_stated_error_is_the_real_one(make_target):
    target = make_target(lambda x: norm.logpdf(x, 1, 0.1).sum(), [1, 1])
    exact = 2 * stats.norm.logpdf(1, 0, np.hypot(5, 0.1))
    fits = [sample(target, seed) for seed in range(16)]
    scores = [(draws.log_evidence - exact) / draws.log_evidence_error for draws in fits]
    assert abs(np.mean(scores)) < 0.75 and 0.5 < np.std(scores) < 1.5


@pytest.mark.slow
@pytest.mark.long
def test_forty_correlated_unknowns_under_vague_priors(make_target):
    mean = np.arange(40) / 5
    covariance = 0.01 * 0.9 ** np.abs(np.subtract.outer(np.arange(40), np.arange(40)))
    precision, height = (
        np.linalg.inv(covariance),
        multivariate_normal.logpdf(mean, mean, covariance),
    )
    target = make_target(
        lambda x: height - (x - mean) @ precision @ (x - mean) / 2, mean, 1000**0.5
    )
    draws = sample(target, particles=1000)
    exact = stats.multivariate_normal(cov=covariance + 1000 * np.eye(40)).logpdf(mean)
    assert draws.problems == ()
    assert abs(draws.log_evidence - exact) < 3 * draws.log_evidence_error < 1
    np.testing.assert_allclose(draws.positions.std(axis=(0, 1)), 0.1, rtol=0.05)


@pytest.mark.slow
def test_a_models_prior_draws_follow_its_log_prior():
    """By Stein's identity, with shears, Dirichlet sticks and an integrated Wishart."""
    ages = ByUnit(Dirichlet({1: 0.5, 2: 0.3, 3: 0.2}, 10))
    route = (
        Route(Stocking("eggs", number=LogNormal(1e6, 0.5)))
        .through(EggToSmolt())
        .starting(LogNormal(7000, 0.8))
        .through(SmoltAges(shares=ages), Stage("smolts"))
        .through(PostSmoltSurvival(survival=MultivariateWalk(extra_df=4)), Stage("pfa"))
        .through(MixedStockFishery("net"), End("gone"))
    )
    years = range(2001, 2005)
    catches = Catches("net_catch", Table.by_year(dict.fromkeys(years, 500.0)))
    target = Model([route], [catches], units=["A", "B"], years=years).target()
    count = 10_000
    drawn = OverDraws(lambda seed: target.draw_prior(jax.random.key(seed)))(np.arange(count))
    slopes = OverDraws(jax.grad(target.log_prior))(drawn)

    def worst_departure(positions, slopes):
        width = positions.std(axis=0)
        probe = np.tanh((positions - positions.mean(axis=0)) / width)
        terms = probe[:, :, None] * slopes[:, None, :]
        terms += ((1 - probe**2) / width)[:, :, None] * np.eye(target.size)
        terms = np.hstack([terms.reshape(count, -1), slopes])
        return np.abs(terms.mean(axis=0) / terms.std(axis=0)).max() * np.sqrt(count)

    assert worst_departure(drawn, slopes) < 4.5
    assert worst_departure(drawn, 1.1 * slopes) > 4.5
