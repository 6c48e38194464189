"""Each model's marginal likelihood and recovered draws, against calculations without JAX."""

import itertools
from functools import cache

import jax
import numpy as np
import pytest
from scipy import special, stats

from lifecycle import LogNormal, ModelError, Shared
from observations import Abundance
from scenarios.pfa.models import pfa_model
from scenarios.pfa.variances import _UniformPair
from stages import Survival
from stages.productivity.walk import WalkingProductivity

pytestmark = pytest.mark.slow

YEARS, NOISE, STEP, DRAWS = 8, 0.09, 0.05, 4000
HIGH, DROP = 1.4, -0.7


@pytest.fixture(scope="module")
def data(short_series):
    ratios = np.log(short_series["pfa"] / short_series["lagged_spawners"]).to_numpy()
    seen = ~np.isnan(ratios)
    return ratios[seen], seen, np.log(short_series["pfa"]).sum()


@pytest.fixture(scope="module")
def model_named(short_series):
    return cache(lambda name: pfa_model(short_series, name))


def logit(value, low, high):
    return special.logit((value - low) / (high - low))


def position_of(name, beta):
    noise = logit(np.log(NOISE), -20, 10)
    pair = _UniformPair(-20, 10).support.free(np.log([[[STEP], [NOISE]]])).ravel()
    levels = [HIGH, logit(DROP, -5, 0)]
    return np.array(
        {
            "random-walk": pair,
            "trend": [*pair, beta],
            "random-phases": [*levels, special.logit(0.3), noise],
            "persistent-phases": [*levels, logit(np.log(4), -20, 20), noise],
        }.get(name, [noise])
    )


def seen_at(model, position):
    values = model.values_at(np.tile(position, (DRAWS, 1)))
    draws = {label: array.values.astype(float).squeeze() for label, array in values.items()}
    return float(model.target().log_likelihood(position)), draws


def gaussian(covariance, ratios, seen):
    """The log evidence, and the posterior mean and covariance of the log productivities."""
    of_data = covariance[np.ix_(seen, seen)] + NOISE * np.eye(seen.sum())
    gain = covariance[:, seen] @ np.linalg.inv(of_data)
    log_evidence = stats.multivariate_normal(cov=of_data).logpdf(ratios)
    return log_evidence, gain @ ratios, covariance - gain @ covariance[seen]


@pytest.mark.parametrize(
    ("name", "beta", "step"),
    [
        pytest.param("constant", 1, 0, marks=pytest.mark.slow),
        pytest.param("random-walk", 1, STEP, marks=pytest.mark.slow),
        ("trend", 0.8, STEP),
    ],
)
def test_gaussian_models_match_a_multivariate_normal(
    model_named, data, short_series, name, beta, step
):
    ratios, seen, jacobian = data
    carried = np.tril(float(beta) ** np.subtract.outer(range(YEARS), range(YEARS)))
    covariance = carried @ np.diag([1000, *[step] * (YEARS - 1)]) @ carried.T
    log_evidence, mean, covariance = gaussian(covariance, ratios, seen)

    found, draws = seen_at(model_named(name), position_of(name, beta))
    logs, spawners = np.log(draws["productivity"]), short_series["lagged_spawners"].to_numpy()
    assert found == pytest.approx(log_evidence - jacobian, abs=1e-8)
    assert logs.mean(axis=0) == pytest.approx(mean, abs=0.02)
    assert np.cov(logs.T) == pytest.approx(covariance, abs=0.01)
    assert draws["pfa"] == pytest.approx(spawners * draws["productivity"], rel=1e-5)
    noise = np.log(draws["pfa_predicted"] / draws["pfa"])
    assert (noise.mean(), noise.var()) == pytest.approx((0, NOISE), abs=0.005)


def test_the_shift_is_summed_over_rounded_years(model_named, data):
    ratios, seen, jacobian = data
    priors, means, logs = np.array([0.5, 1, 1, 1, 1, 0.5]) / 5, [], []
    for shift in range(6):
        later = np.arange(YEARS) >= shift
        log_evidence, mean, _ = gaussian(1000.0 * (later[:, None] == later), ratios, seen)
        logs.append(log_evidence), means.append(mean)
    weights = special.softmax(logs + np.log(priors))

    found, draws = seen_at(model_named("phase-shift"), position_of("phase-shift", 1))
    assert found == pytest.approx(special.logsumexp(logs, b=priors) - jacobian, abs=1e-8)
    years = draws["productivity_shift_year"].astype(int) - 2001
    assert np.bincount(years, minlength=6) / DRAWS == pytest.approx(weights, abs=0.025)
    assert np.log(draws["productivity"]).mean(axis=0) == pytest.approx(weights @ means, abs=0.02)
    shifted = years > 0
    high = draws["productivity"] == draws["productivity"].max(axis=1, keepdims=True)
    assert (draws["probability_high_phase"][shifted] == high[shifted]).all()


def phases(data):
    """Every sequence of phases, and the likelihood of each."""
    ratios, seen, _ = data
    high = np.array(list(itertools.product([0, 1], repeat=YEARS)))
    levels = HIGH + DROP * (1 - high[:, seen])
    return high, stats.norm.pdf(ratios, levels, NOISE**0.5).prod(axis=1)


def check_phases(model, name, data, priors, tolerance):
    high, likelihoods = phases(data)
    expected = (priors * likelihoods) @ high / (priors @ likelihoods)
    found, draws = seen_at(model, position_of(name, 1))
    assert found == pytest.approx(np.log(priors @ likelihoods) - data[2], abs=tolerance)
    assert draws["probability_high_phase"].mean(axis=0) == pytest.approx(expected, abs=0.025)
    is_high = np.log(draws["productivity"]) > HIGH + DROP / 2
    assert is_high.mean(axis=0) == pytest.approx(expected, abs=0.025)


def test_random_phases_match_an_enumeration(model_named, data):
    priors = np.where(phases(data)[0], 0.3, 0.7).prod(axis=1)
    check_phases(model_named("random-phases"), "random-phases", data, priors, 1e-8)


def test_persistent_phases_match_an_enumeration_over_walks_without_a_grid(model_named, data):
    random, logits, joint = np.random.default_rng(1), np.zeros(40_000), np.ones((1, 40_000))
    for sd in [1000**0.5, *[2] * (YEARS - 1)]:
        ends = (-10 - logits) / sd, (10 - logits) / sd
        logits = stats.truncnorm.rvs(*ends, logits, sd, random_state=random)
        joint = (joint[:, None] * special.expit([-logits, logits])).reshape(-1, len(logits))
    # The tolerance is three times the error of these simulated walks.
    check_phases(model_named("persistent-phases"), "persistent-phases", data, joint.mean(1), 0.03)


def test_straightening_leaves_the_variances_uniform():
    prior, free = _UniformPair(-20, 10), np.array([[[0.4], [-1.3]]])
    slopes = jax.jacobian(prior.support.constrain)(free).reshape(2, 2)
    density = np.exp(prior.free_log_density(free).sum())
    assert density == pytest.approx(abs(np.linalg.det(slopes)) / 30**2)
    assert np.asarray(prior.support.free(prior.support.constrain(free))) == pytest.approx(free)


LEVELS = {"productivity_log_high": 1.0, "productivity_log_drop": -1.0}
SHIFT = {"productivity_shift_year": 2004, "productivity_log_before": 1, "productivity_log_after": 0}
SURE = np.array([[1.0]] * 3 + [[0.0]] * 5)


@pytest.mark.parametrize(
    ("name", "given", "logs"),
    [
        ("constant", {"productivity": np.array([[np.e]] + [[np.nan]] * 7)}, [1] * 8),
        ("phase-shift", SHIFT, SURE.ravel()),
        ("random-phases", LEVELS | {"productivity_chance_of_high": 0}, [0] * 8),
        ("persistent-phases", LEVELS | {"productivity_chance_of_high": SURE}, SURE.ravel()),
    ],
)
def test_models_simulate_from_what_is_given(model_named, short_series, name, given, logs):
    run = model_named(name).simulate(given | {"pfa_log_variance": -20}, seed=1)
    assert np.log(run["productivity"].values.ravel()) == pytest.approx(logs, abs=1e-9)
    expected = (short_series["lagged_spawners"] * np.exp(logs))[short_series["pfa"].notna()]
    assert run.tables()["pfa"]["value"].tolist() == pytest.approx(expected.tolist(), rel=1e-3)


def test_a_trend_simulates_and_goes_on_from_its_last_year(model_named):
    model, first = model_named("trend"), np.array([[np.e]] + [[np.nan]] * 7)
    run = model.simulate({"productivity": first, "productivity_beta": 0.9, "log_variances": -20})
    assert np.log(run["productivity"].values.ravel()) == pytest.approx(
        0.9 ** np.arange(8), abs=1e-3
    )
    draws = {label: run[label].expand_dims(draw=1) for label in model.unknowns}
    assert model.evaluate("pfa", draws).values[0] == pytest.approx(run["pfa"].values, rel=1e-5)
    ahead = model.project(draws, years=2)({})["productivity"].values.ravel()
    assert np.log(ahead) == pytest.approx([0.9**8, 0.9**9], abs=1e-3)


def test_nothing_else_may_depend_on_a_rate_that_is_integrated_out(model_named):
    model = model_named("constant")
    with pytest.raises(ModelError, match="cannot depend on that rate too"):
        model.with_observations([Abundance("pfa", log_sd=0.1)])
    with pytest.raises(ModelError, match="needs one observation that integrates it out"):
        model.with_observations([Abundance("pfa", name="pfa", log_sd=0.1)])
    with pytest.raises(ModelError, match="must be an End that only 'recruitment' leads to"):
        model.insert(Survival("seals", survival=0.9), after="recruitment")
    with pytest.raises(ModelError, match="cannot be Shared"):
        model.with_rate("productivity", Shared("all", WalkingProductivity()))


def test_an_ordinary_prior_is_sampled_as_usual(model_named, data):
    ratios, _, jacobian = data
    model = model_named("constant").with_rate("productivity", LogNormal(1, 2))
    found = model.target().log_likelihood(np.array([1.1, logit(np.log(NOISE), -20, 10)]))
    assert found == pytest.approx(stats.norm.logpdf(ratios, 1.1, NOISE**0.5).sum() - jacobian)
