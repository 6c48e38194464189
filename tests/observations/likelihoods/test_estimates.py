import jax
import numpy as np
import pytest
from scipy import stats

from lifecycle import End, LogNormal, Model, ModelError, Route, Table
from observations import Abundance, Catches, Origins
from stages import Stocking


def counted(*observations, years=(2000,)):
    route = Route(Stocking("run", number=LogNormal(2, 1))).to(End("adults"))
    return Model([route], observations, units=["A", "B"], years=years)


def log_likelihood(values, units=("A", "B")):
    data = Abundance("adults", Table(np.array([values], float), (2000,), units), log_sd=0.5)
    return counted(data).log_posterior({"run_number": 3}) - stats.lognorm.logpdf(3, 1, scale=2)


def test_fault_3_a_zero_is_fewer_than_one_fish_and_not_a_missing_value():
    estimate = stats.lognorm(0.5, scale=3)
    assert log_likelihood([4, np.nan]) == pytest.approx(estimate.logpdf(4))
    assert log_likelihood([4, 0]) == pytest.approx(estimate.logpdf(4) + estimate.logcdf(1))


def test_data_without_units_are_of_the_sum():
    assert log_likelihood([4], None) == pytest.approx(stats.lognorm.logpdf(4, 0.5, scale=6))


def test_a_planned_count_is_simulated_everywhere_and_censored_as_it_is_scored():
    model = counted(Abundance("adults", log_sd=0.5), years=range(2000))
    drawn = model.simulate({"run_number": 1.5}).observations[0].observed.values
    assert drawn.shape == (2000, 2) and drawn[drawn > 0].min() >= 1
    assert (drawn == 0).mean() == pytest.approx(stats.lognorm.cdf(1, 0.5, scale=1.5), abs=0.02)


def test_origins_are_dirichlet_among_the_units_that_are_fished():
    used = np.tile([True, True, False, True], (3000, 1))

    @jax.jit
    def compute(catch):
        shares = Origins("net_catch").distribution(catch, 20.0, used)
        drawn = shares.draw(jax.random.key(0), used.shape)
        return drawn, shares.log_density(drawn).sum(axis=1)

    drawn, density = jax.device_get(compute(np.tile([50.0, 30, 1, 20], (3000, 1))))
    fished = drawn[:, used[0]].T
    np.testing.assert_allclose(density, stats.dirichlet.logpdf(fished, [10, 6, 4]), atol=1e-9)
    for share, alpha in zip(fished, (10, 6, 4), strict=True):
        assert stats.kstest(share, stats.beta(alpha, 20 - alpha).cdf).pvalue > 0.001


def test_impossible_data_are_refused():
    with pytest.raises(ModelError, match="-999 in 2000, but must be at least 0"):
        Catches("net_catch", Table.by_year({2000: -999}))
    with pytest.raises(ModelError, match="must be a Table with years"):
        Catches("net_catch", Table.by_unit({"A": 1}))
    with pytest.raises(ModelError, match=r"sum to 0\.8 in 2000"):
        Origins("net_catch", Table(np.array([[0.4, 0.4]]), (2000,), ("A", "B")))
    with pytest.raises(ModelError, match="has no value in 2000, where there are data"):
        counted(Abundance("adults", Table.by_year({2000: 5}), log_sd=Table.by_year({2001: 0.1})))
