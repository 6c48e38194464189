"""Chains start from separate searches, so a second mode cannot pass unseen."""

from functools import cache

import attrs
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from inference import NUTS, Ensemble, fit
from inference.samplers.nuts.transition import Transition
from inference.samplers.searches import SEARCHES, find_starts
from inference.storage.checkpoint import Checkpoint
from lifecycle import End, Formula, Model, Normal, Route, Stage, Table
from observations import Abundance
from stages import Stocking


def mixture(*modes, size=3):
    """Of normals, each given as its weight, its first coordinate and its sd."""

    def log_likelihood(x):
        terms = [
            np.log(weight) + jax.scipy.stats.norm.logpdf(x, at * np.eye(size)[0], sd).sum()
            for weight, at, sd in modes
        ]
        return jax.nn.logsumexp(jnp.array(terms))

    return log_likelihood


def searching(target):
    both = jax.jit(jax.value_and_grad(lambda x: -target.log_density(x)))

    def objective(position):
        value, slope = both(position)
        return float(value), np.asarray(slope)

    def starts(seed=0, chains=2, searches=SEARCHES):
        return find_starts(target, objective, chains, searches, seed, Checkpoint(None))

    return starts


def test_with_one_mode_each_chain_has_a_search_of_its_own(make_target):
    found = searching(make_target(mixture((1, 4, 0.2)), [4.3, 0, 0]))(chains=4)
    assert (found.modes_found, found.notes()) == (1, ())
    assert len(np.unique(found.positions, axis=0)) == 4
    assert np.linalg.norm(found.positions - [4, 0, 0], axis=1).max() < np.sqrt(0.3**2 + 4 * 0.2**2)


@pytest.mark.parametrize("start", [4, -4])
def test_a_negligible_mode_gets_no_chain_even_if_it_holds_the_start(make_target, start):
    found = searching(make_target(mixture((1, 4, 0.2), (1e-5, -4, 0.2)), [start, 0, 0]))()
    assert found.modes_found == 1
    np.testing.assert_allclose(found.positions[:, 0], 4, atol=2 * 0.2)


def test_a_low_mode_counts_if_it_is_wide(make_target):
    target = make_target(mixture((0.5, 4, 0.01), (0.5, -4, 0.5)), [4, 0, 0])
    assert target.log_density(target.start) - target.log_density(-target.start) > 11
    np.testing.assert_allclose(sorted(searching(target)().positions[:, 0]), [-4, 4], atol=0.1)


def test_modes_that_get_no_chain_are_noted_and_the_furthest_gets_one(make_target):
    three = mixture((0.6, 0, 0.2), (0.2, 2, 0.2), (0.2, -4, 0.2))
    found = searching(make_target(three, [0, 0, 0]))()
    np.testing.assert_allclose(found.positions[:, 0], [0, -4], atol=0.05)
    assert "3 modes, and sampling began in 2" in found.notes()[0]


@pytest.mark.slow
def test_a_mode_is_missed_as_seldom_as_its_share_of_the_prior_says(make_target):
    starts = searching(make_target(mixture((0.5, 0, 0.2), (0.5, 6, 0.2)), [0, 0, 0]))
    # A search ends in the mode that is nearer to where it began.
    share = stats.norm.sf(3, 0, 5)
    for searches, seeds in (2, 30), (SEARCHES, 10):
        missed = sum(starts(seed, searches=searches).modes_found == 1 for seed in range(seeds))
        assert stats.binomtest(missed, seeds, (1 - share) ** searches).pvalue > 0.01


@pytest.fixture(scope="module")
def peaked():
    """A run that peaks at one temperature. Synthetic counts allow one on either side of that."""
    number = Formula(lambda heat: 1000 * jnp.exp(-((heat - 1) ** 2)), heat=Normal(0, 2))
    counts = Table.by_year({2001: 100.0, 2002: 110.0, 2003: 95.0})
    route = Route(Stocking("run", number=number)).through(Stage("adults"), End("gone"))
    data = [Abundance("adults", counts, log_sd=0.1)]
    return Model([route], data, units=["Tay"], years=counts.years)


def test_a_model_with_two_modes_is_flagged_whatever_the_seed(peaked, monkeypatch):
    # Every fit has its own copy of the target, and all have one density.
    compiled = cache(lambda: Transition(peaked.target(), 10))
    monkeypatch.setattr("inference.samplers.nuts.trees.Transition", lambda *_: compiled())
    sampler = NUTS(chains=2, warmup=100, max_draws=2000, progress=False)
    assert fit(peaked, attrs.evolve(sampler, searches=0)).converged
    for seed in range(5):
        posterior = fit(peaked, attrs.evolve(sampler, max_draws=300), seed=seed)
        means = posterior["run_number_heat"].mean("draw").values.ravel()
        np.testing.assert_allclose(sorted(means), 1 + 1.51 * np.array([-1, 1]), atol=0.02)
        assert posterior.status == "not converged"
        assert "began in different modes" in posterior.problems[1]
        assert "--sampler smc" in posterior.problems[1]


@pytest.mark.slow
def test_ensembles_find_a_mode_that_no_prior_draw_is_near(make_target):
    target = make_target(mixture((0.5, 4, 0.02), (0.5, -4, 0.02), size=12), [4] + [0] * 11)
    sampler = Ensemble(ensembles=2, max_steps=60, progress=False)
    draws = sampler.sample(target, 1)
    assert set(np.median(draws.positions[..., 0], axis=1).round()) == {-4, 4}
    assert "ensembles disagree" in draws.problems[0]
