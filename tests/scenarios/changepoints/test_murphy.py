"""The grids against brute force: the paper's equations, written out in its five parameters."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import expit, logsumexp
from scipy.stats import qmc

from scenarios.changepoints.murphy import Cohort, MaturitySchedule
from scenarios.changepoints.priors import LOG_RATES, STEP, rate_prior
from scenarios.changepoints.variation import SigmaPrior, rate_likelihood

NAN = float("nan")
GRILSE = [(1e4, 600, 0.05, 20, 0.5), (2e4, 700, 0.1, 15, 0.6), (1e4, 250, 0.02, 30, 0.4)]
SALMON = [(5e4, 300, 0.05, 500, 0.1), (6e4, 700, 0.1, 300, 0.1), (4e4, 200, 0.1, NAN, NAN)]
CASES = {
    "one year": (MaturitySchedule("2SW"), [(1e4, 200, 0.1, 60, 0.1)]),
    "1SW river": (MaturitySchedule("1SW"), GRILSE),
    "2SW river": (MaturitySchedule("2SW"), SALMON),
    "no 2SW count": (MaturitySchedule("2SW"), SALMON[2:]),
    "other priors": (MaturitySchedule("1SW", SigmaPrior(0.5, 0.2), SigmaPrior(2, 0.1)), GRILSE),
}


def weighted_prior_draws(model, cohorts, power):
    uniform = qmc.Sobol(5, bits=40, seed=1).random_base2(power).T
    normal = stats.norm.ppf(uniform[:3])
    centre, sd = {"1SW": (2.3, 0.4), "2SW": (0, 2.8)}[model.dominant_age]
    s1, s2 = np.exp(-np.exp(1 + 0.22 * normal[0])), np.exp(-np.exp(0.2 + 0.3 * normal[1]))
    p = expit(centre + sd * normal[2])
    one = stats.halfnorm.ppf(uniform[3], model.sigma_1sw.floor, model.sigma_1sw.scale)
    two = stats.halfnorm.ppf(uniform[4], model.sigma_2sw.floor, model.sigma_2sw.scale)
    log_weights = np.zeros(len(p))
    for cohort in cohorts:
        for returns, error, rate, sigma in (
            (cohort.returns_1sw, cohort.log_sd_1sw, s1 * p, one),
            (cohort.returns_2sw, cohort.log_sd_2sw, s1 * (1 - p) * s2, two),
        ):
            if not np.isnan(returns):
                expected = np.log(cohort.smolts * rate)
                log_weights += stats.norm.logpdf(np.log(returns), expected, np.hypot(sigma, error))
    return {"s1": s1, "s2": s2, "p": p, "sigma_1sw": one, "sigma_2sw": two}, log_weights


@pytest.mark.parametrize(
    ("case", "power", "tolerance"),
    [
        ("2SW river", 18, 0.02),
        ("other priors", 18, 0.02),
        *(pytest.param(case, 22, 0.002, marks=pytest.mark.slow) for case in CASES),
    ],
)
def test_evidence_and_posterior_match_brute_force(case, power, tolerance):
    model, rows = CASES[case]
    cohorts = [Cohort(year, *row) for year, row in enumerate(rows)]
    values, log_weights = weighted_prior_draws(model, cohorts, power)
    total = logsumexp(log_weights)
    assert model.log_evidence(cohorts) == pytest.approx(total - power * np.log(2), abs=tolerance)

    draws, weights = model.posterior(cohorts, np.random.default_rng(0)), np.exp(log_weights - total)
    for name, prior in values.items():
        for level in (0.05, 0.5, 0.95):
            below = weights[prior < draws[name].quantile(level)].sum()
            assert below == pytest.approx(level, abs=0.015), (name, level)


@pytest.mark.parametrize("dominant_age", ["1SW", "2SW"])
def test_the_grid_holds_the_whole_prior(dominant_age):
    assert rate_prior(dominant_age).mass.sum() == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("count", "scatter", "log_sd", "prior"),
    [
        (1, 0.0, 0.0001, SigmaPrior()),
        (2, 0.0, 0.0001, SigmaPrior()),
        (6, 0.005, 0.002, SigmaPrior(10)),
        (45, 0.4, 0.01, SigmaPrior()),
        (45, 0.05, 0.01, SigmaPrior(1, 0.3)),
        (30, 1.5, 0.01, SigmaPrior(0.01)),
        (150, 0.3, 0.1, SigmaPrior()),
    ],
)
def test_sharp_likelihoods_match_adaptive_quadrature(count, scatter, log_sd, prior):
    """Prior draws cannot reach these. With a normal prior for the rate, only sigma is left."""
    rates = np.random.default_rng(2).normal(-3.507, scatter, count)
    found = rate_likelihood(rates, np.full(count, log_sd), prior)
    on_grid = np.log(found.by_rate @ stats.norm.pdf(LOG_RATES, -3, 0.6) * STEP) + found.log_factor

    def ratio(log_excess):
        excess = np.exp(log_excess)
        variance = (prior.floor + excess) ** 2 + log_sd**2
        within = (count - 1) * np.log(2 * np.pi * variance) + count * rates.var() / variance
        mean = stats.norm.logpdf(rates.mean(), -3, np.sqrt(0.36 + variance / count))
        density = stats.halfnorm.logpdf(excess, scale=prior.scale) + log_excess
        return np.exp(density + mean - 0.5 * (within + np.log(count)) - on_grid)

    total, _ = integrate.quad(ratio, -25, 5, points=np.arange(-8, 2, 0.5), epsrel=1e-5)
    assert total == pytest.approx(1, abs=0.002)
