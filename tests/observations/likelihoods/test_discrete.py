"""Densities against SciPy, and draws against those densities."""

import jax
import numpy as np
import pytest
from scipy import stats

from lifecycle.numerics.compilation import quick_jit
from observations import Abundance, AgeComposition, Catches, Counts, Index, MarkRecapture

COUNTS, AGES = Counts("fish"), AgeComposition({"a": "a", "b": "b", "c": "c"}, sample_size=1)
DRAWS = 4000


def counted(mean, dispersion):
    if dispersion < 1e-12:
        return stats.poisson(mean)
    return stats.nbinom(1 / dispersion, 1 / (1 + mean * dispersion))


def assert_drawn_from(drawn, cdf):
    """The cdf at a uniform point within each count's step is uniform if the draws are right."""
    within = np.random.default_rng(0).random(len(drawn))
    below = cdf(drawn - 1)
    assert (drawn == np.floor(drawn)).all()
    assert stats.kstest(below + within * (cdf(drawn) - below), "uniform").pvalue > 1e-4


def test_counts_are_poisson_or_negative_binomial():
    count, fish = np.array([0.0, 0, 1, 7, 480, 52_000]), np.array([0.01, 9, 2, 30, 1000, 1e5])
    density = quick_jit(lambda d: COUNTS.distribution(fish, 0.5, d).log_density(count))
    for dispersion in (0.0, 1e-20, 1e-5, 9e-4, 1.1e-3, 0.3, 20.0):
        expected = counted(fish / 2, dispersion).logpmf(count)
        np.testing.assert_allclose(density(dispersion), expected, atol=1e-8)
    poisson = quick_jit(lambda: COUNTS.distribution(fish, 0.5, 0.0).log_density(count))()
    np.testing.assert_allclose(poisson, stats.poisson.logpmf(count, fish / 2), atol=1e-8)


def test_counts_are_drawn_as_they_are_scored():
    means = np.array([0, 0.02, 0.6, 1, 3.7, 45, 999.5, 2e5, 1e10])
    shape = (DRAWS, len(means))
    draw = quick_jit(lambda d: COUNTS.distribution(means, 1.0, d).draw(jax.random.key(1), shape))
    for dispersion in (0.0, 0.4):
        none, *drawn = np.asarray(draw(dispersion)).T
        assert not none.any()
        for column, mean in zip(drawn, means[1:], strict=True):
            assert_drawn_from(column, counted(mean, dispersion).cdf)


def test_ages_are_multinomial_or_dirichlet_multinomial():
    fish, sizes = np.array([600.0, 370, 30])[:, None], np.array([1, 6, 80, 5000])
    used = np.ones((DRAWS, 3, len(sizes)), bool)

    @quick_jit
    def compute(dispersion):
        sample = AGES.distribution(fish, sizes[None, None], dispersion, used)
        drawn = sample.draw(jax.random.key(2), used.shape)
        return drawn, sample.log_density(drawn).sum(axis=1)

    shares = fish[:, 0] / 1000
    for dispersion in (0.0, 0.1):
        drawn, density = jax.device_get(compute(dispersion))
        for at, size in enumerate(sizes):
            counts = drawn[..., at]
            assert (counts.sum(axis=1) == size).all()
            if dispersion:
                alpha = shares / dispersion
                expected = stats.dirichlet_multinomial.logpmf(counts, alpha, size)
                margins = [stats.betabinom(size, a, alpha.sum() - a) for a in alpha]
            else:
                expected = stats.multinomial.logpmf(counts, size, shares)
                margins = [stats.binom(size, share) for share in shares]
            np.testing.assert_allclose(density[:, at], expected, atol=1e-8)
            for column, margin in zip(counts.T, margins, strict=True):
                cdf = np.append(np.cumsum(margin.pmf(np.arange(size + 1))), 0)
                assert_drawn_from(column, lambda count, cdf=cdf: cdf[count.astype(int)])


def test_an_index_and_a_declared_catch_are_lognormal():
    expected = stats.lognorm(0.3, scale=240)

    @quick_jit
    def compute():
        index = Index("fish", log_sd=0.3).distribution(800.0, 0.3, 0.3)
        catch = Catches("net_catch").distribution(300.0, 0.3, 0.8)
        drawn = [each.draw(jax.random.key(3), (2000,)) for each in (index, catch)]
        return (drawn[0], index.log_density(drawn[0])), (drawn[1], catch.log_density(drawn[1]))

    for drawn, density in jax.device_get(compute()):
        np.testing.assert_allclose(density, expected.logpdf(drawn), atol=1e-9)
        assert stats.kstest(drawn, expected.cdf).pvalue > 0.001


@pytest.mark.parametrize(("marked", "recaptured", "unmarked"), [(500, 100, 2000), (80, 12, 150)])
def test_mark_recapture_gives_the_run_that_the_exact_mixture_does(marked, recaptured, unmarked):
    runs = unmarked * marked / recaptured * np.exp(np.linspace(-2, 2, 1500))
    trial = MarkRecapture("smolts", marked=marked, recaptured=recaptured)
    found = quick_jit(lambda: trial.distribution(runs, marked, recaptured).log_density(unmarked))()
    efficiency = stats.beta(recaptured + 1, marked - recaptured + 1)
    chances = efficiency.ppf((np.arange(1000) + 0.5) / 1000)
    exact = stats.poisson.pmf(unmarked, runs[:, None] * chances).mean(axis=1)
    ours, theirs = (
        np.interp([0.05, 0.5, 0.95], np.cumsum(weights) / weights.sum(), runs)
        for weights in (np.exp(found), exact)
    )
    np.testing.assert_allclose(ours, theirs, rtol=0.01)


def test_no_fish_give_no_nan():
    used = np.ones((1, 3, 1), bool)

    def densities(fish, dispersion):
        ages = (fish + np.array([0, 4.0, 1]))[None, :, None]
        none = AGES.distribution(0 * ages + fish, 0.0, dispersion, used)
        return [
            COUNTS.distribution(fish, 1.0, dispersion).log_density(0.0),
            Abundance("fish", log_sd=0.1).distribution(fish, 0.1).log_density(0.0),
            none.log_density(np.zeros((1, 3, 1))).sum(),
            AGES.distribution(ages, 2.0, 0.0, used).log_density(np.array([[[0], [2], [0]]])).sum(),
            COUNTS.distribution(fish, 1.0, dispersion).log_density(3.0),
            AGES.distribution(ages, 3.0, dispersion, used).log_density(np.ones((1, 3, 1))).sum(),
            Index("fish", log_sd=0.1).distribution(fish, 1.0, 0.1).log_density(2.0),
            Catches("net_catch").distribution(fish, 0.1, 0.5).log_density(2.0),
        ]

    @quick_jit
    def compute(*at):
        return densities(*at), jax.grad(lambda *at: sum(densities(*at)), (0, 1))(*at)

    values, slopes = compute(0.0, 0.2)
    np.testing.assert_allclose(values, [0, 0, 0, np.log(0.64), *[-np.inf] * 4], atol=1e-10)
    assert np.isfinite(slopes).all()
