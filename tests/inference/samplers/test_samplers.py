"""One harness for every sampler, on targets whose posterior and evidence are known."""

from functools import cache
from types import SimpleNamespace

import attrs
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from fisheries import HomewaterFishery
from inference import NUTS, SMC, Ensemble, fit, load_posterior
from inference.samplers.interface import check_draws
from lifecycle import Beta, End, Model, Route, Stage, Table
from lifecycle.target import Target
from observations import Abundance, Catches
from stages import Stocking
from stages.marine import Survival

SAMPLERS = {
    "nuts": NUTS(chains=2, draws=3000, progress=False),
    "ensemble": Ensemble(max_steps=500, progress=False),
    "smc": SMC(progress=False),
}
every_sampler = pytest.mark.parametrize("name", SAMPLERS)

MEAN = np.arange(5.0)
COVARIANCE = 0.9 ** np.abs(np.subtract.outer(MEAN, MEAN))


def check_marginal(values, cdf):
    distance = stats.kstest(np.ravel(values), cdf).statistic
    assert distance < 0.035, f"the draws are {distance:.3f} from the known distribution"


def check_evidence(found, exact):
    assert 0 < found.log_evidence_error < 0.1
    assert abs(found.log_evidence - exact) < 3 * found.log_evidence_error


def correlated_gaussian():
    """A Normal(0, 3) prior, and the likelihood that leads from it to a known posterior."""
    precision = np.linalg.inv(COVARIANCE)

    def log_terms(x):
        log_prior = jax.scipy.stats.norm.logpdf(x, 0, 3).sum()
        return log_prior, -0.5 * (x - MEAN) @ precision @ (x - MEAN) - log_prior

    return Target(
        log_terms=log_terms,
        draw_prior=lambda key: 3 * jax.random.normal(key, (5,)),
        start=np.zeros(5),
    )


def bounded(jacobian=True):
    """A uniform proportion on the logit scale, after one success and eight failures."""

    def log_terms(x):
        success, failure = jax.nn.log_sigmoid(x[0]), jax.nn.log_sigmoid(-x[0])
        return success + failure, success + 8 * failure - (0 if jacobian else success + failure)

    return Target(
        log_terms=log_terms,
        draw_prior=lambda key: jax.random.logistic(key, (1,)),
        start=np.array([12.0]),
    )


@cache
def gaussian_draws(name):
    return SAMPLERS[name].sample(correlated_gaussian(), 1)


def check_bounded(name, target):
    draws = SAMPLERS[name].sample(target, 1)
    check_marginal(jax.nn.sigmoid(draws.positions), stats.beta(2, 9).cdf)
    return draws


@every_sampler
def test_correlated_gaussian(name):
    draws, target = gaussian_draws(name), correlated_gaussian()
    check_draws(draws, target)
    pooled = draws.positions.reshape(-1, 5)
    assert draws.problems == () and 4000 <= len(pooled) <= 8000
    np.testing.assert_allclose(pooled.mean(axis=0), MEAN, atol=0.1)
    np.testing.assert_allclose(np.cov(pooled.T), COVARIANCE, atol=0.12)
    distances = (np.linalg.solve(np.linalg.cholesky(COVARIANCE), (pooled - MEAN).T) ** 2).sum(0)
    check_marginal(distances, stats.chi2(5).cdf)
    assert draws.stats["lp"][1, 7] == pytest.approx(target.log_density(draws.positions[1, 7]))


def test_nuts_gives_the_draws_and_acceptance_asked_for():
    draws = gaussian_draws("nuts")
    assert draws.positions.shape == (2, 3000, 5) and draws.notes == ()
    assert draws.stats["acceptance_rate"].mean() == pytest.approx(0.9, abs=0.05)


def test_the_evidence_of_a_bare_target():
    check_evidence(gaussian_draws("smc"), np.linalg.slogdet(2 * np.pi * COVARIANCE)[1] / 2)


@every_sampler
def test_bounded_parameter(name):
    draws = check_bounded(name, bounded())
    assert draws.problems == ()
    if name == "smc":
        check_evidence(draws, np.log(1 / 90))


@pytest.mark.parametrize(
    "name", [*(pytest.param(name, marks=pytest.mark.slow) for name in ("nuts", "ensemble")), "smc"]
)
def test_the_harness_fails_on_a_target_that_lacks_its_jacobian(name):
    with pytest.raises(AssertionError, match="from the known distribution"):
        check_bounded(name, bounded(jacobian=False))


@pytest.fixture(scope="module")
def river():
    """Smolts survive the sea and are fished. The posterior of the two rates is by quadrature."""
    returns, catches = {2001: 90.0, 2002: 130.0}, {2001: 25.0, 2002: 40.0}
    route = Route(Stocking("release", number=1000.0)).through(
        Survival("sea", survival=Beta(2, 8)),
        Stage("returns"),
        HomewaterFishery("rods", harvest=Beta(1, 2)),
        End("spawners"),
    )
    data = [
        Abundance("returns", Table.by_year(returns), log_sd=0.3),
        Catches("rods_catch", Table.by_year(catches), log_sd=0.2),
    ]
    grid = (np.arange(1000) + 0.5) / 1000
    survival, harvest = grid[:, None], grid
    joint = stats.beta(2, 8).pdf(survival) * stats.beta(1, 2).pdf(harvest)
    for year in returns:
        joint *= stats.lognorm.pdf(returns[year], 0.3, scale=1000 * survival)
        joint *= stats.lognorm.pdf(catches[year], 0.2, scale=1000 * survival * harvest)

    def cdf(axis):
        return lambda at: np.interp(at, grid + 0.0005, joint.sum(axis).cumsum() / joint.sum())

    return SimpleNamespace(
        model=Model([route], data, units=["Tay"], years=returns),
        cdfs={"sea_survival": cdf(1), "rods_harvest": cdf(0)},
        log_evidence=np.log(joint.mean()),
    )


@every_sampler
@pytest.mark.slow
def test_small_life_cycle(name, river, tmp_path):
    fit(river.model, SAMPLERS[name], seed=1).save(tmp_path / "fit.nc")
    posterior = load_posterior(tmp_path / "fit.nc", river.model)
    assert posterior.problems == ()
    for quantity, cdf in river.cdfs.items():
        check_marginal(posterior[quantity].values.reshape(np.prod(posterior.shape), -1)[:, 0], cdf)
    if name == "smc":
        check_evidence(posterior, river.log_evidence)
    else:
        assert posterior.log_evidence is posterior.log_evidence_error is None


@pytest.mark.parametrize(
    "sampler", [Ensemble(max_steps=20, ensembles=2), SMC(particles=100, runs=4)], ids=type
)
def test_the_same_seed_gives_the_same_draws(sampler):
    quiet, target = attrs.evolve(sampler, progress=False), bounded()
    first, again, other = (quiet.sample(target, seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.positions, again.positions)
    assert first.log_evidence == again.log_evidence
    assert not np.isin(first.positions, other.positions).any()
    assert not np.isin(first.positions[0], first.positions[1]).any()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ensemble", "smc"])
def test_two_modes_get_their_weights(name, make_target):
    def log_likelihood(x):
        at = [jax.scipy.stats.norm.logpdf(x, np.array([side, 0, 0]), 0.2).sum() for side in (4, -4)]
        return jnp.logaddexp(np.log(0.25) + at[0], np.log(0.75) + at[1])

    draws = SAMPLERS[name].sample(make_target(log_likelihood, [4, 0, 0]), 1)
    assert draws.problems == ()
    assert (draws.positions[..., 0] > 0).mean() == pytest.approx(0.25, abs=0.025)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ensemble", "smc"])
def test_a_likelihood_without_gradients(name, make_target):
    def log_likelihood(x):
        return jax.pure_callback(lambda at: -0.5 * np.sum((np.asarray(at) - 1) ** 2), x[0], x)

    sampler = SMC(particles=500, runs=4) if name == "smc" else Ensemble(ensembles=2, max_steps=400)
    draws = attrs.evolve(sampler, progress=False).sample(make_target(log_likelihood, [0]), 1)
    assert draws.problems == ()
    check_marginal(draws.positions, stats.norm(25 / 26, np.sqrt(25 / 26)).cdf)
    if name == "smc":
        assert "random-walk moves" in draws.notes[0]
        check_evidence(draws, np.log(np.sqrt(2 * np.pi) * stats.norm.pdf(1, 0, np.sqrt(26))))
