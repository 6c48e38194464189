"""The prior on a fishery's overall rate, against SciPy and by integration."""

import jax
import numpy as np
import pytest
from scipy import stats
from scipy.special import logit

from fisheries import MixedStockFishery, OverallBeta
from lifecycle import ByUnitAndYear, End, FromNeighbours, Model, Route, Table
from observations import Abundance, Catches, Origins
from stages import Stocking


def by_hand(rates, a, b, log_sd):
    """From the overall rate, and the log ratios of the others' instantaneous rates to the first."""
    own = -np.log1p(-np.array(rates))
    overall, others = -np.expm1(-own.mean()), len(own) - 1
    density = stats.beta.logpdf(overall, a, b) + np.log((1 - overall) * own.mean())
    if others:
        covariance = log_sd**2 * (np.eye(others) + 1)
        density += stats.multivariate_normal.logpdf(np.log(own[1:] / own[0]), cov=covariance)
    return density - np.log(own * (1 - np.array(rates))).sum()


def test_the_density_is_that_of_its_parts_and_for_one_unit_a_beta():
    prior, rates = OverallBeta(1.5, 3, log_sd=0.8), np.array([[0.3, 1e-7, 0.02, 0.9]])
    assert jax.jit(prior.log_density)(rates).sum() == pytest.approx(by_hand(rates[0], 1.5, 3, 0.8))
    alone = np.asarray(jax.jit(prior.log_density)(rates.T))
    assert alone == pytest.approx(stats.beta.logpdf(rates.T, 1.5, 3))


def test_the_density_integrates_to_one():
    axis, step = np.linspace(-20, 40, 601, retstep=True)
    pairs = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    logs = jax.jit(OverallBeta(1, 2).free_log_density)(pairs).sum(axis=1)
    assert np.exp(logs).sum() * step**2 == pytest.approx(1, abs=1e-4)


@pytest.mark.slow
def test_draws_have_the_overall_rate_and_the_scatter():
    prior = OverallBeta(1, 4, log_sd=1.5).among(np.array([[True] * 5 + [False]]))
    drawn = jax.jit(lambda key: prior.draw(key, (3000, 6)))(jax.random.key(0))
    own = -np.log1p(-np.asarray(drawn)[:, :5])
    assert stats.kstest(-np.expm1(-own.mean(axis=1)), stats.beta(1, 4).cdf).pvalue > 0.01
    ratios = np.log(own[:, 0] / own[:, 1])
    assert stats.kstest(ratios, stats.norm(0, 1.5 * np.sqrt(2)).cdf).pvalue > 0.01


def test_closed_units_and_gaps_are_no_part_of_the_overall_rate():
    years, units = (2000, 2001, 2002), ("A", "B", "C")
    origins = np.array([[0.2, 0.3, 0.5], [0.4, 0.0, 0.6], [0.2, 0.3, 0.5]])
    returns = np.array([[900, 900, 900], [900, 900, 900], [900, 900, np.nan]])
    fishery = MixedStockFishery("sea", harvest=FromNeighbours(ByUnitAndYear(OverallBeta(1, 2))))
    data = [
        Catches("sea_catch", Table.by_year(dict.fromkeys(years, 300))),
        Origins("sea_catch", Table(origins, years, units)),
        Abundance("returns", Table(returns, years, units), log_sd=0.1),
    ]
    route = Route(Stocking("fish", number=1000)).through(fishery, End("returns"))
    model = Model([route], data, units=units, years=years)
    rates = np.array([[0.05, 0.1, 0.2], [0.15, 0.0, 0.1], [0.02, 0.3, 0.12]])
    harvest = model._runtime.grids["sea_harvest"].label(rates)
    terms = model.log_likelihoods({"sea_harvest": harvest.expand_dims(chain=1, draw=1)})
    prior = model.log_posterior({"sea_harvest": harvest}) - sum(t.sum() for t in terms.values())

    first, second, gap = logit(rates[:, 2])
    sd = np.sqrt((2 * 0.5**2 + (second - first) ** 2) / 3)
    expected = stats.norm.logpdf(gap, (first + 3 * second) / 4, sd) - np.log(0.12 * 0.88)
    expected += sum(by_hand(own, 1, 2, 2) for own in (rates[0], rates[1, [0, 2]], rates[2, :2]))
    assert prior.item() == pytest.approx(expected)
