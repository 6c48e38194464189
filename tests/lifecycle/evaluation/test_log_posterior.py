"""The posterior of a two-unit model, against one written out with SciPy."""

import jax
import numpy as np
import pytest
from scipy import special, stats

from lifecycle import ModelError

SEA_OPEN = np.array([[1, 1], [0, 0], [1, 1], [1, 0], [1, 1]], bool)
HOME_OPEN = np.array([[1, 1], [1, 0], [1, 1], [0, 0], [1, 1]], bool)


def lognormal(value, median, log_sd):
    return stats.lognorm.logpdf(value, log_sd, scale=median)


def walk_by_hand(proportions):
    """With a Wishart(I, 2) precision, each step is multivariate t given the steps before it."""
    logits = special.logit(proportions)
    total, scatter = stats.norm.logpdf(logits[0]).sum(), np.eye(2)
    for df, step in enumerate(np.diff(logits, axis=0), start=1):
        total += stats.multivariate_t.logpdf(step, shape=scatter / df, df=df)
        scatter = scatter + np.outer(step, step)
    return total - np.log(proportions * (1 - proportions)).sum()


def by_hand(values, data):
    v = {name: np.asarray(value, float) for name, value in values.items()}
    cohorts = np.vstack([v["egg_to_smolt_start"], v["egg_to_smolt_cohort"]])  # 1995 to 2002
    shares, maturing = v["smolt_age_shares"], v["proportion_maturing"]
    sea, home = v["greenland_harvest"] * SEA_OPEN, v["home_harvest"] * HOME_OPEN

    smolts = np.zeros((5, 2))
    for year in range(1999, 2004):
        for age in (1, 2, 3):
            cohort = year - age - 1 - 1995
            smolts[year - 1999] += cohorts[cohort] * shares[cohort, age - 1]
    pfa = smolts * v["post_smolt_survival"]
    one_sw = pfa * maturing * np.exp(-0.24)
    feeding = pfa * (1 - maturing) * np.exp(-0.27)
    two_sw = np.vstack([v["greenland_start"], (feeding * (1 - sea))[:-1]]) * np.exp(-0.21)
    eggs = 2000 * one_sw * (1 - home) + 5000 * two_sw

    variance = np.log(1 + 0.4**2)
    prior = [
        lognormal(cohorts[:5], [9000, 300], 0.8),
        lognormal(cohorts[5:], 0.007 * eggs[:3] * np.exp(-variance / 2), np.sqrt(variance)),
        lognormal(v["greenland_start"], [300, 8], 1.0),
        [stats.dirichlet.logpdf(s / s.sum(), [70, 20, 10]) for s in shares[:, :, 0]],
        [stats.dirichlet.logpdf(s / s.sum(), [60, 40]) for s in shares[:, 1:, 1]],
        walk_by_hand(v["post_smolt_survival"]),
        stats.beta.logpdf(maturing, 2, 3),
        stats.beta.logpdf(sea[SEA_OPEN], 1, 2),
        stats.beta.logpdf(home[HOME_OPEN], 1, 2),
    ]
    seen_1sw, seen_2sw, seen_home, seen_sea, origins = data
    caught, log_sd = feeding * sea, np.tile([0.3, 0.9], (5, 1))
    counted, nonzero, landed = ~np.isnan(seen_1sw), seen_2sw > 0, seen_home > 0
    likelihood = [
        lognormal(seen_1sw[counted], one_sw[counted], 0.2),
        lognormal(seen_2sw[nonzero], two_sw[nonzero], log_sd[nonzero]),
        stats.lognorm.logcdf(1, 0.9, scale=two_sw[2, 1]),
        lognormal(seen_home[landed], (one_sw * home)[landed], np.sqrt(np.log(1 + 0.05**2))),
        [lognormal(seen_sea[t, 0], caught[t].sum(), 0.1) for t in (0, 2, 3)],
        [stats.dirichlet.logpdf(origins[t], 100 * caught[t] / caught[t].sum()) for t in (0, 2, 4)],
    ]
    return sum(np.sum(terms) for terms in (*prior, *likelihood))


@pytest.fixture(scope="module")
def target(two_units):
    return two_units.target()


@pytest.fixture(scope="module")
def position(target):
    return target.start + np.random.default_rng(0).normal(0, 0.2, target.size)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_log_posterior_equals_the_one_written_by_hand(two_units, seed):
    values = two_units.simulate({"post_smolt_survival_covariance": np.eye(2)}, seed=seed).values
    data = [observation.observed.values for observation in two_units.observations]
    assert two_units.log_posterior(values) == pytest.approx(by_hand(values, data), rel=1e-10)


def test_log_posterior_names_what_is_missing_or_unknown(two_units, history):
    values = dict(history.values)
    with pytest.raises(ModelError, match=r"no quantity 'home_harvst'. Did you mean 'home_harvest'"):
        two_units.log_posterior(values | {"home_harvst": 0.1})
    del values["home_harvest"]
    with pytest.raises(ModelError, match="lack values: home_harvest"):
        two_units.log_posterior(values)


def test_gradient_matches_finite_differences(target, position):
    density, step = target.log_density, 1e-5
    moves = step * np.eye(target.size)
    slopes = [(density(position + move) - density(position - move)) / (2 * step) for move in moves]
    np.testing.assert_allclose(target.gradient(position), slopes, rtol=1e-5, atol=1e-5)


def free_cells(values):
    """The unknowns that can vary apart from one another, with a row for each draw."""
    v = {name: value.values.astype(float) for name, value in values.items()}
    whole = ["egg_to_smolt_start", "egg_to_smolt_cohort", "greenland_start"]
    cells = [v[name] for name in (*whole, "post_smolt_survival", "proportion_maturing")]
    cells += [v["smolt_age_shares"][:, :, :2, 0], v["smolt_age_shares"][:, :, 1, 1]]
    cells += [v["greenland_harvest"][:, SEA_OPEN], v["home_harvest"][:, HOME_OPEN]]
    return np.hstack([block.reshape(len(block), -1) for block in cells])


def test_target_is_the_posterior_times_the_jacobian(two_units, target, position):
    # Stored values have single precision, so the differences are wide and of fourth order.
    step, weights = 0.05, {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12}
    jacobian = sum(
        weight / step * free_cells(two_units.values_at(position + at * step * np.eye(target.size)))
        for at, weight in weights.items()
    )
    values = {name: v.isel(draw=0) for name, v in two_units.values_at(position[None]).items()}
    expected = two_units.log_posterior(values) + np.linalg.slogdet(jacobian)[1]
    assert float(target.log_density(position)) == pytest.approx(expected, abs=2e-3)


@pytest.mark.slow
@pytest.mark.long
def test_prior_draws_decode_to_the_priors(two_units, target):
    positions = np.array(
        [target.draw_prior(key) for key in jax.random.split(jax.random.key(0), 400)]
    )
    values = two_units.values_at(positions)
    first_survival = special.logit(values["post_smolt_survival"].sel(year=1999, unit="A"))
    for drawn, prior in [
        (values["home_harvest"].sel(year=2000, unit="A"), stats.beta(1, 2)),
        (values["greenland_harvest"].sel(year=2000, unit="B"), stats.beta(1, 2)),
        (values["smolt_age_shares"].sel(year=1999, unit="A", category="2"), stats.beta(20, 80)),
        (values["greenland_start"].sel(year=1999, unit="B"), stats.lognorm(1, scale=8)),
        (first_survival, stats.norm()),
    ]:
        assert stats.kstest(drawn, prior.cdf).pvalue > 0.001


def test_fault_2_a_closed_year_gives_no_zero_over_zero_in_the_origins(two_units, target, position):
    assert np.isfinite(target.gradient(position)).all()
    harvest = two_units.values_at(position[None])["greenland_harvest"].values[0]
    np.testing.assert_array_equal(harvest > 0, SEA_OPEN)


def test_fault_4_a_missing_year_is_estimated_like_any_other(two_units, position):
    values = two_units.values_at(position[None])
    assert all(np.isfinite(value).all() for value in values.values())
    assert (values["returns_1sw"].sel(year=2002) > 0).all()
    assert values["home_harvest"].sel(year=2002, unit="A") > 0
