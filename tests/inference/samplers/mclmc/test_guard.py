"""Unadjusted paths must agree with the answer, or else say that they went over."""

from functools import cache

import attrs
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from inference import MCLMC, NUTS
from inference.samplers.chains import paths
from inference.samplers.chains.state import ChainState
from inference.samplers.mclmc import guard
from lifecycle.numerics.dynamics import Dynamics
from lifecycle.target import Target

pytestmark = pytest.mark.slow

SAMPLER = MCLMC(chains=2, draws=6000, searches=0, progress=False)
LEVELS = np.array([0.02, 0.25, 0.5, 0.75, 0.98])
RIVERS, YEARS = 8, 4


def funnel(x):
    """Neal's: the log variance of nine normals has an sd of 3."""
    return -(x[0] ** 2) / 18 - 4.5 * x[0] - (x[1:] ** 2).sum() * jnp.exp(-x[0]) / 2


def heavy_tail(x):
    """A multivariate t with 2 degrees of freedom."""
    return -(2 + len(x)) / 2 * jnp.log1p(x @ x / 2)


def wall(x):
    return jnp.where(x[0] > 0, -x[0] - x[1:] @ x[1:] / 2, -jnp.inf)


def recruitment(x, centred=True):
    """Synthetic Beverton-Holt rivers, whose log survivals share a mean and an unknown sd."""
    log_sd, mean, own = x[0], x[1], x[2:]
    standard = (own - mean) * jnp.exp(-log_sd) if centred else own
    survival = jnp.exp(mean + jnp.exp(log_sd) * standard)[:, None]
    random = np.random.default_rng(1)
    eggs = random.uniform(0.2, 2, (RIVERS, YEARS))
    seen = np.log(eggs / (1 + eggs)) + random.normal(0, 0.3, eggs.shape)
    misfit = (seen - jnp.log(survival * eggs / (1 + survival * eggs))) / 0.3
    prior = log_sd - jnp.exp(2 * log_sd) / 2 - mean**2 / 2 - standard @ standard / 2
    return prior - centred * RIVERS * log_sd - (misfit**2).sum() / 2


def log_gamma(x):
    return (20 * x - jnp.exp(x)).sum()


@cache
def target_of(log_density, size=10):
    target = Target(
        log_terms=lambda x: (log_density(x), jnp.zeros(())),
        draw_prior=lambda key: jax.random.normal(key, (size,)),
        start=np.full(size, 0.5),
    )
    return attrs.evolve(target, dynamics=Dynamics(jax.value_and_grad(log_density), size))


@cache
def recruitment_by_nuts():
    """Not centred, where the same posterior has no funnel."""
    target = target_of(lambda x: recruitment(x, centred=False))
    draws = NUTS(chains=2, draws=15_000, searches=0, progress=False).sample(target, 0)
    return np.quantile(draws.positions[..., 0], LEVELS)


#: With the quantiles of the first coordinate.
HARD = {
    funnel: lambda: stats.norm.ppf(LEVELS, scale=3),
    heavy_tail: lambda: stats.t.ppf(LEVELS, 2),
    wall: lambda: stats.expon.ppf(LEVELS),
    recruitment: recruitment_by_nuts,
}


def agrees(draws, quantiles):
    """Each quantile has its share of the draws below it, within a third on the logit scale."""
    below = (draws.positions[..., :1] < quantiles).mean(axis=(0, 1))
    with np.errstate(divide="ignore"):
        return np.abs(np.log(below / (1 - below) * (1 - LEVELS) / LEVELS)).max() < 1 / 3


def went_over(draws):
    return any(note.startswith("MCLMC went over") for note in draws.notes)


def is_honest(log_density):
    draws = SAMPLER.sample(target_of(log_density), 0)
    return went_over(draws) or agrees(draws, HARD[log_density]())


@pytest.mark.parametrize("log_density", HARD)
def test_it_agrees_or_goes_over(log_density):
    assert is_honest(log_density)


@pytest.mark.parametrize("log_density", [funnel, wall, recruitment])
def test_that_test_fails_with_the_guard_off(log_density, monkeypatch):
    """The heavy tail is sampled well either way."""
    monkeypatch.setattr(guard.Guard, "__call__", lambda *_: None)
    assert not is_honest(log_density)


def test_a_benign_target_passes_and_is_right():
    draws = attrs.evolve(SAMPLER, draws=1500).sample(target_of(log_gamma, 200), 0)
    assert "checked itself" in draws.notes[0] and not went_over(draws)
    assert np.exp(draws.positions).mean() == pytest.approx(20, rel=0.003)
    assert np.exp(draws.positions).var() == pytest.approx(20, rel=0.02)


@pytest.mark.parametrize(
    ("most_error", "cause"), [(1e-4, "error in energy"), (np.inf, "at half the step")]
)
def test_each_check_catches_a_step_that_is_too_long(monkeypatch, most_error, cause):
    monkeypatch.setattr(paths, "ENERGY_ERROR", 1.0)
    monkeypatch.setattr(paths, "_LONGEST_STEP", 2.0)
    monkeypatch.setattr(guard, "MAX_UNSTABLE_SHARE", 1.0)
    monkeypatch.setattr(guard, "MAX_ENERGY_ERROR", most_error)
    monkeypatch.setattr("inference.samplers.mclmc.sampler._MOST_FOR_NUTS", 0)
    draws = attrs.evolve(SAMPLER, draws=900).sample(target_of(log_gamma, 200), 0)
    assert went_over(draws) and cause in draws.notes[0]
    assert np.exp(draws.positions).var() == pytest.approx(20, rel=0.02)


def test_one_unknown_is_left_to_nuts(make_target):
    draws = attrs.evolve(SAMPLER, draws=50).sample(make_target(lambda x: -x @ x, [0.0]), 0)
    assert "went over to NUTS, because it needs at least two unknowns" in draws.notes[0]


def test_an_unstable_path_is_followed_with_shorter_steps():
    target = target_of(log_gamma, 200)
    moves = paths.Paths(target, 0, None, dense=False)
    # Each coordinate has an sd of 0.22, and steps of over about four sds are unstable.
    start = np.log(np.random.default_rng(0).gamma(20, size=200))
    tuning = moves.begin()._replace(step_size=1.0)
    state = ChainState(np.array([0, 0]), 0, moves.evaluate(start), tuning, np.empty(0))
    moved, found = moves.advance(state)
    assert not found["diverging"] and abs(found["energy_error"]) < 10
    assert (moved.point.position != start).all()
    assert found["n_steps"] > 2 * 7, "more than the longest path takes at the first try"
