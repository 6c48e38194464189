"""Harvest rules, in a Beverton-Holt stock whose yield has a closed form."""

import attrs
import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr
from scipy import stats

from fisheries import HomewaterFishery, MixedStockFishery
from lifecycle import (
    POSITIVE,
    HarvestRule,
    LogNormal,
    Model,
    ModelError,
    Route,
    Stage,
    Table,
    Transition,
    rate,
)

GROWTH, CAPACITY = 4.0, 10_000.0
SHOWN = ["recruits", "spawners", "nets_catch"]


@attrs.frozen
class Curve(Transition):
    capacity: float = rate(POSITIVE)

    def flow(self, fish, capacity):
        return {self.outputs[0]: GROWTH * fish / (1 + GROWTH * fish / capacity)}


def stock(units, fishery=HomewaterFishery):
    route = (
        Route(Stage("recruits"))
        .through(fishery("nets", harvest=0.1), Stage("spawners"))
        .through(Curve("curve", capacity=LogNormal(CAPACITY, 0.5)))
        .next_year(start=3000)
        .to("recruits")
    )
    return Model([route], units=units, years=range(2000, 2003))


def under(rule, capacities, units=("A", "B"), years=12, fishery=HomewaterFishery):
    draws = {"curve_capacity": xr.DataArray(np.asarray(capacities, float), dims="draw")}
    edited = stock(list(units), fishery).with_rate("nets_harvest", rule)
    return edited.project(draws, years=years, seed=2)({}, SHOWN)


SPREAD = np.linspace(500, 20_000, 40)


def test_the_long_run_yield_of_fixed_rates_peaks_at_the_closed_form_msy():
    rates = {f"h{at}": at / 50 for at in range(1, 36)}
    rule = HarvestRule.fixed_rate(Table.by_unit(rates))
    catch = under(rule, [CAPACITY], rates, years=100)["nets_catch"].isel(draw=0, year=-1)
    assert rates[str(catch.idxmax().item())] == 1 - 1 / np.sqrt(GROWTH)
    assert catch.max() == pytest.approx(CAPACITY * (1 - 1 / np.sqrt(GROWTH)) ** 2)
    harvest = np.array(list(rates.values()))
    np.testing.assert_allclose(catch, harvest * CAPACITY * (1 - 1 / (GROWTH * (1 - harvest))), 1e-6)


def test_a_fixed_escapement_leaves_that_many_or_all():
    found = under(HarvestRule.fixed_escapement(2500), SPREAD)
    np.testing.assert_allclose(found["spawners"], np.minimum(found["recruits"], 2500))
    assert 0 < (found["nets_catch"] == 0).mean() < 1


def test_a_ramp_on_last_years_spawners_starts_from_the_fitted_ones():
    found = under(HarvestRule.ramp(1000, 5000, 0.6, of="spawners", lag=1), SPREAD)
    draws = {"curve_capacity": xr.DataArray(SPREAD, dims="draw")}
    fitted = stock(["A", "B"]).evaluate("spawners", draws).isel(year=[-1])
    seen = np.concatenate([fitted, found["spawners"][:, :-1]], axis=1)
    harvest = found["nets_catch"] / found["recruits"]
    np.testing.assert_allclose(harvest, np.interp(seen, [1000, 5000], [0, 0.6]), atol=1e-6)


def test_a_users_rule_at_a_mixed_fishery_sees_the_total():
    def step(abundance, trigger):
        return jnp.where(abundance > trigger, 0.4, 0.05)

    found = under(HarvestRule(step, {"trigger": 9000}), SPREAD, fishery=MixedStockFishery)
    total = found["recruits"].sum("unit")
    expected = found["recruits"] * xr.where(total > 9000, 0.4, 0.05)
    np.testing.assert_allclose(found["nets_catch"], expected)
    assert ((total > 9000) & (found["recruits"].max("unit") < 9000)).any()


def test_both_errors_are_lognormal_with_mean_1_and_independent():
    rule = HarvestRule.fixed_rate(0.02, assessment_log_sd=0.3, implementation_log_sd=0.4)
    found = under(rule, np.full(300, CAPACITY))
    errors = np.log(found["nets_catch"] / found["recruits"] / 0.02).values
    assert stats.kstest(errors.ravel(), stats.norm(-0.125, 0.5).cdf).pvalue > 0.01
    for one, other in ((errors[:, 1:], errors[:, :-1]), (errors[..., 0], errors[..., 1])):
        assert abs(np.corrcoef(one.ravel(), other.ravel())[0, 1]) < 0.05


def test_an_overestimate_takes_no_more_than_there_is():
    found = under(HarvestRule.fixed_escapement(100, assessment_log_sd=0.5), SPREAD, years=2)
    assert found["spawners"].min() == 0


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda: HarvestRule.fixed_rate(30), "harvest is 30"),
        (lambda: HarvestRule.ramp(5000, 1000, 0.5), "exchange them"),
        (lambda: HarvestRule.fixed_escapement(1, lag=2), "lag is 0"),
        (lambda: HarvestRule.fixed_escapement(1, of="spawners"), "come after the catch"),
        (lambda: HarvestRule.fixed_escapement(1, of="spawner", lag=1), "spawners"),
        (lambda: HarvestRule(lambda abundance: 0.1, {"trigger": 1}), "trigger"),
    ],
)
def test_a_faulty_rule_is_refused_when_it_is_given(rule, message):
    with pytest.raises(ModelError, match=message):
        stock(["A"]).with_rate("nets_harvest", rule())
