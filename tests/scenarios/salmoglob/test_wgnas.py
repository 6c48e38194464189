"""Each way in which wgnas differs from north-atlantic, against sums by hand and SciPy."""

import jax
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logit

from observations import read_inputs
from scenarios.models.catalogue import build_model
from scenarios.preflight.suitability import about_the_model

pytestmark = pytest.mark.slow

FISHERIES = ["west_greenland", "faroes_1sw_maturing", "newfoundland_2sw"]
UNITS = ["LB", "US", "FR", "SC_WE", "SC_EA"]
OMEGA = np.diag([1.0, 2, 3, 4, 5]) + 0.25


def with_tables(inputs, **tables):
    tables = {name: inputs[name] for name in inputs.tables} | tables
    return read_inputs({name: frame for name, frame in tables.items() if frame is not None})


@pytest.fixture(scope="module")
def inputs(small):
    returns, catches = small["returns"], small["sea_catches"].query("fishery in @FISHERIES")
    returns.loc[returns["unit"] == "US", "log_sd"] = 0.01
    in_america = catches["fishery"] == "newfoundland_2sw"
    catches.loc[in_america & (catches["year"] == 1974), "catch"] = 0
    catches.loc[in_america & (catches["year"] == 1975), "catch"] = 2
    scale = pd.DataFrame(OMEGA, UNITS, UNITS).stack().rename_axis(["unit", "other_unit"])
    return with_tables(
        small,
        returns=returns,
        sea_catches=catches,
        catch_origins=small["catch_origins"].query("fishery in @FISHERIES"),
        walk_scale=scale.reset_index(name="scale"),
        river_survival=None,
    )


@pytest.fixture(scope="module")
def model(inputs):
    assert list(inputs.units) == UNITS
    return build_model(inputs, "wgnas")[0]


class Point:
    """The model at some values of its unknowns, with each term of its density."""

    def __init__(self, model):
        fitting = model._runtime.fitting

        def terms(position):
            done = fitting.run(position, ())
            handler = done.handler
            priors = {
                name: log_prior.sum() - handler.log_jacobians[name].sum()
                for name, log_prior in handler.log_priors.items()
            }
            data = {each.observation.name: each.log_likelihood() for each in done.aligned}
            return handler.values, priors, data

        position = np.random.default_rng(3).normal(0, 0.5, model.size)
        for name, span in fitting.coordinates.spans.items():
            position[span] += 12 * name.endswith(("_start", "_cohort")) - 2 * ("harvest" in name)
        values, self.prior, data = jax.device_get(jax.jit(terms)(position))
        contents = model._runtime.contents
        self.values = {name: contents.grids[name].label(v) for name, v in values.items()}
        self.data = {name: contents.data_grids[name].label(v) for name, v in data.items()}


@pytest.fixture(scope="module")
def at(model):
    return Point(model)


def by_unit(frame, column):
    return frame.set_index("unit")[column][UNITS].to_numpy()


def test_no_log_sd_of_returns_is_below_5_percent(inputs, at):
    rows = inputs["returns"].query("year == 1975 and sea_age == '2SW'")
    stated, true = by_unit(rows, "log_sd"), at.values["returns_2sw"].sel(year=1975)
    assert stated[1] == 0.01 and (np.delete(stated, 1) > 0.05).all()
    sds = [stated[0], 0.05, *stated[2:]]
    expected = stats.lognorm.logpdf(by_unit(rows, "median"), sds, scale=true)
    assert at.data["returns_2sw_observed"].sel(year=1975).values == pytest.approx(expected)


@pytest.mark.parametrize("walk", ["post_smolt_survival", "proportion_maturing"])
def test_a_walk_goes_on_from_the_fifth_of_its_independent_years(at, walk):
    rate = at.values[walk]
    expected = stats.norm.logpdf(logit(rate.sel(year=slice(1971, 1975)).values)).sum()
    if walk == "post_smolt_survival":
        expected += stats.norm.logpdf(logit(rate.sel(year=1970).values), 0, np.sqrt(2)).sum()
    # With the Wishart integrated out, each step is Student's t given those before it.
    steps, scale = np.diff(logit(rate.sel(year=slice(1975, None)).values), axis=0), OMEGA
    assert len(steps) == (2 if walk == "post_smolt_survival" else 3)
    for df, step in enumerate(steps, 1):
        expected += stats.multivariate_t.logpdf(step, shape=scale / df, df=df)
        scale = scale + np.outer(step, step)
    assert at.prior[walk] == pytest.approx(expected - np.log(rate * (1 - rate)).sum().item())


def test_only_the_2sw_data_of_the_last_year_are_used(at):
    def used(year):
        return {name for name, terms in at.data.items() if terms.sel(year=year).any()}

    of_2sw = {"returns_2sw_observed", "newfoundland_2sw_catch_observed"}
    of_2sw |= {"homewater_2sw_catch_observed", "further_2sw_catch_observed"}
    assert used(1978) == of_2sw
    assert used(1977) == set(at.data) and len(at.data) == 11


def test_the_harvests_without_data_follow_the_years_before(at):
    rates = at.values["west_greenland_harvest"].values
    logits, weights = logit(rates), 3.0 ** np.arange(7)
    centre = weights @ logits[:-1] / weights.sum()
    sd = np.sqrt((2 * 0.5**2 + (np.diff(logits[:-1], axis=0) ** 2).sum(axis=0)) / 8)
    last = stats.norm.logpdf(logits[-1], centre, sd) - np.log(rates[-1] * (1 - rates[-1]))
    expected = stats.beta.logpdf(rates[:-1], 1, 2).sum() + last.sum()
    assert at.prior["west_greenland_harvest"] == pytest.approx(expected)


def test_the_first_2sw_returns_have_their_own_prior_and_no_sea_catch(inputs, at):
    assert not at.data["newfoundland_2sw_catch_observed"].sel(year=1971).any()
    low, high = (np.log(by_unit(inputs["first_returns"], end)) for end in ("low", "high"))
    sd = (high - low) / 2
    returns = at.values["returns_2sw"].sel(year=1971).values
    at_sea = at.values["west_greenland_start"].values[0]
    assert returns == pytest.approx(at_sea * np.exp(-0.028 * np.array([9.5, 9.5, 8.5, 8.5, 8.5])))
    of_log = stats.norm.logpdf(np.log(returns), (low + high) / 2 - sd**2 / 2, sd)
    assert at.prior["west_greenland_start"] == pytest.approx((of_log - np.log(at_sea)).sum())


def test_every_smolt_age_occurs(inputs, at):
    early = inputs["first_cohorts"].eval("year = 1971 - years_before")
    stated = pd.concat([early, inputs["smolt_ages"]]).set_index(["year", "unit"])
    stated, shares = stated.filter(like="smolt_age_"), at.values["smolt_age_shares"]
    assert (stated == 0).any(axis=None) and shares["year"][0] == 1963
    expected = sum(
        stats.dirichlet.logpdf(
            shares.sel(year=year, unit=unit).values, 120 * stated.loc[year, unit].to_numpy() + 1
        )
        for year in shares["year"].values
        for unit in UNITS
    )
    assert at.prior["smolt_age_shares"] == pytest.approx(expected)


def test_the_cohorts_before_the_first_year_come_from_lognormal_eggs(inputs, at):
    of_survival = by_unit(inputs["egg_survival"].query("year == 1971"), "log_sd")
    variance, expected = np.log(1 + 0.8**2) + of_survival**2, 0
    for years_before, rows in inputs["first_cohorts"].groupby("years_before"):
        mean = by_unit(rows, "eggs") * by_unit(rows, "survival")
        prior = stats.lognorm(np.sqrt(variance), scale=mean * np.exp(-variance / 2))
        assert prior.mean() == pytest.approx(mean)
        cohorts = at.values["egg_to_smolt_start"].sel(year=1971 - years_before)
        expected += prior.logpdf(cohorts).sum()
    assert at.prior["egg_to_smolt_start"] == pytest.approx(expected)


def test_egg_to_smolt_survival_is_by_unit_and_year(inputs, at):
    cohorts, expected = at.values["egg_to_smolt_cohort"], 0
    for year in cohorts["year"].values:
        rows = inputs["egg_survival"].query(f"year == {year}")
        mean = by_unit(rows, "survival") * at.values["eggs"].sel(year=year).values
        sd = by_unit(rows, "log_sd")
        median = mean * np.exp(-(sd**2) / 2)
        expected += stats.lognorm.logpdf(cohorts.sel(year=year), sd, scale=median).sum()
    assert at.prior["egg_to_smolt_cohort"] == pytest.approx(expected)


def test_a_small_catch_is_fitted_and_none_closes_the_fishery(inputs, at):
    caught = at.values["newfoundland_2sw_catch"].sum("unit")
    terms = at.data["newfoundland_2sw_catch_observed"]
    assert caught.sel(year=1974) == 0 and terms.sel(year=1974) == 0
    sd = inputs["sea_catches"].query("fishery == 'newfoundland_2sw' and year == 1975")["log_sd"]
    expected = stats.lognorm.logpdf(2, sd.item(), scale=caught.sel(year=1975).item())
    assert terms.sel(year=1975).item() == pytest.approx(expected)


def test_each_model_says_what_it_is_and_does_not_use(inputs, model):
    notes = " ".join(model.notes)
    assert "has not met the real series" in notes and "only the 2SW data of 1978" in notes
    assert "were not used" not in notes and "There is no" not in notes
    (note,) = build_model(inputs, "north-atlantic")[0].notes
    assert "first_cohorts, first_returns, walk_scale, which were not used" in note
    assert "For those, give --model wgnas" in about_the_model(inputs)[1]
