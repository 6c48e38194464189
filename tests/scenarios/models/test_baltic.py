"""The Baltic model, on its synthetic example."""

import pickle
from importlib import resources

import numpy as np
import pandas as pd
import pytest

from inference import NUTS, fit
from lifecycle import InputError, LifecycleError
from observations import read_inputs
from scenarios.advice.forecasting import check_options, forecast
from scenarios.examples import example_inputs
from scenarios.models.catalogue import build_model
from scenarios.simulation import simulate

pytestmark = pytest.mark.slow

WILD, AGES = ["Birch", "Pine", "Alder"], range(1, 6)
STATED = resources.files("scenarios.examples") / "baltic" / "truth.csv"


@pytest.fixture(scope="module")
def inputs():
    return example_inputs("baltic")


@pytest.fixture(scope="module")
def model(inputs):
    return build_model(inputs, "baltic")[0]


@pytest.fixture(scope="module")
def synthetic(inputs, model):
    return simulate(inputs, model=model, values=pd.read_csv(STATED), seed=1)


@pytest.fixture(scope="module")
def truth(synthetic):
    return synthetic.simulation


def changed(inputs, **tables):
    frames = {name: inputs[name] for name in inputs.tables} | tables
    return read_inputs({name: frame for name, frame in frames.items() if frame is not None})


def test_the_example_is_the_simulation_that_its_note_describes(inputs, synthetic):
    assert inputs.synthetic
    for table, column in [("returns", "median"), ("smolts", "median"), ("sea_catches", "catch")]:
        np.testing.assert_allclose(inputs[table][column], synthetic.inputs[table][column], atol=0.5)


def test_wild_and_reared_cohorts_follow_the_equations(inputs, truth):
    """Each unit's smolts of 2010 by hand, through the closed offshore year of 2014."""
    effort = inputs["effort"].set_index(["fishery", "year"])["effort"]
    wild, reared = ([0.08, 0.4, 0.55, 0.75, 1], 0.011), ([0.15, 0.5, 0.65, 0.8, 1], 0.015)
    north, south = ("North", 0.0009, 0.88), ("South", 0.0004, 0.92)
    for unit, (maturing, mortality), (sea_unit, catchability, on_coast), odds_ratio in [
        ("Birch", wild, north, 1),
        ("Alder", wild, south, 1),
        ("Hatchery", reared, north, np.exp(-0.7)),
    ]:
        survival = truth["post_smolt_survival_base_by_group"].sel(unit=sea_unit, year=2010).item()
        odds = odds_ratio * survival / (1 - survival)
        fish = truth["smolts"].sel(unit=unit, year=2010).item() * odds / (1 + odds)
        for age, share in zip(AGES, maturing, strict=True):
            year = 2010 + age
            returns = fish * share * np.exp(-catchability * effort["coastal", year]) * on_coast
            assert truth[f"returns_{age}sw"].sel(unit=unit, year=year) == pytest.approx(returns)
            fish *= (1 - share) * np.exp(-0.0007 * effort["offshore", year] - 12 * mortality)


def test_reared_fish_are_released_and_caught_but_lay_no_eggs(inputs, truth):
    np.testing.assert_allclose(truth["smolts"].sel(unit="Hatchery"), inputs["releases"]["smolts"])
    assert truth["eggs"]["unit"].values.tolist() == WILD
    returns = sum(truth[f"returns_{age}sw"] for age in AGES).sel(unit="Hatchery")
    caught = sum(truth[f"homewater_{age}sw_catch"] for age in (1, 2, 3)).sel(unit="Hatchery")
    np.testing.assert_allclose(truth["reared_surplus"].sel(unit="Hatchery"), returns - caught)
    per_fish = np.multiply([0.1, 0.6, 0.7, 0.8, 0.8], [3000, 8000, 12000, 15000, 17000])
    eggs = sum(truth[f"spawners_{age}sw"] * per_fish[age - 1] for age in AGES)
    np.testing.assert_allclose(truth["eggs"], eggs)


def test_totals_and_origins_count_wild_and_reared_fish(inputs, truth):
    catch = truth["coastal_catch"]
    totals = inputs["sea_catches"].query("fishery == 'coastal'")["catch"].to_numpy()
    assert abs(np.log(totals / catch.sum("unit").values).mean()) < 3 * 0.15 / np.sqrt(15)
    origins = inputs["catch_origins"].query("unit == 'Hatchery'")
    reared = (catch.sel(unit="Hatchery") / catch.sum("unit")).sel(year=origins["year"].values)
    assert reared.mean() > 0.3
    assert abs((origins["proportion"].values - reared.values).mean()) < 3 * 0.05 / np.sqrt(8)


@pytest.mark.long
def test_a_quota_falls_on_both_but_only_wild_eggs_are_judged(inputs, model, truth):
    draws = {name: truth[name].expand_dims(draw=20) for name in model.unknowns}
    result = forecast(model, draws, inputs, years=3, quotas={"offshore": [0, 50]})
    assert set(result.risk()["management_unit"]) == {*WILD, "all of Synthetic Baltic"}
    medians = result.quantiles().set_index(["quantity", "year", "offshore", "unit"]).sort_index()
    medians = medians["q50"]
    spared, fished = (medians["at_sea_2sw", 2022, tonnes] for tonnes in (0, 50))
    assert (fished < 0.9 * spared).all()
    np.testing.assert_allclose(fished / spared, (fished / spared).mean(), rtol=0.02)
    assert medians["smolts", 2023, 50, "Hatchery"] == pytest.approx(120_000)


def test_a_limit_cannot_count_a_reared_unit(inputs, model):
    pooled = inputs["units"].replace({"management_unit": {"Hatchery": "Birch"}})
    with pytest.raises(LifecycleError, match="limit of Birch needs the eggs of Hatchery"):
        check_options(model, changed(inputs, units=pooled))


def test_mortality_can_be_changed_by_name_and_the_model_pickled(model):
    fixed = pickle.loads(pickle.dumps(model.with_rate("natural_mortality", 0.0125)))
    assert set(model.unknowns) - set(fixed.unknowns) == {"natural_mortality_by_group"}


def test_it_can_do_without_effort_reared_fish_and_estimates_of_returns(inputs):
    returns = inputs["returns"].query("unit != 'Hatchery'")
    counts = returns.groupby(["year", "unit"], as_index=False)["median"].sum()
    plain = changed(
        inputs,
        units=inputs["units"].query("origin == 'wild'"),
        counts=counts.rename(columns={"median": "count"}).assign(stage="spawners"),
        **dict.fromkeys(
            ["effort", "releases", "returns", "smolts", "homewater_catches", "catch_origins"]
        ),
    )
    unknowns = build_model(plain, "baltic")[0].unknowns
    assert unknowns["coastal_harvest_by_group"]["unit"] == ["North", "South"]
    assert "unit" not in unknowns["offshore_harvest"]


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("releases", lambda t: None, "Hatchery is reared, but has no releases"),
        ("releases", lambda t: pd.concat([t, t.assign(unit="Pine")]), "Pine is wild, but has"),
        ("releases", lambda t: t[t["year"] != 2010], "no value for unit Hatchery in 2010"),
        ("biology", lambda t: t[t["sea_age"] != "4SW"], "eggs of Birch's 4SW spawners"),
        ("effort", lambda t: t.replace("coastal", "trap"), "'trap'"),
        ("effort", lambda t: t.replace(0, 10), "2014"),
    ],
)
def test_tables_that_do_not_suit_it_are_refused(inputs, table, change, message):
    with pytest.raises(LifecycleError, match=message):
        build_model(changed(inputs, **{table: change(inputs[table])}), "baltic")


def test_origins_must_name_every_unit(inputs):
    origins = inputs["catch_origins"].query("unit == 'Birch'").assign(proportion=1.0)
    with pytest.raises(InputError, match="origins of coastal leave out Pine, Alder, Hatchery"):
        build_model(changed(inputs, catch_origins=origins), "baltic")


@pytest.mark.long
def test_it_recovers_its_true_values(model, truth):
    posterior = fit(model, NUTS(chains=2, warmup=300, draws=400, progress=False), seed=1)
    assert posterior.convergence["r_hat"].max() < 1.05

    def covered(names):
        inside = []
        for name in names:
            low, high = posterior[name].quantile([0.05, 0.95], ["chain", "draw"])
            inside += list(((low < truth[name]) & (truth[name] < high)).values[high > low])
        print(f"\n{names[0]} and {len(names) - 1} more: {np.mean(inside):.1%} of {len(inside)}")
        return np.mean(inside)

    # Each set has about 60 independent cells, so its coverage has an sd of 0.04.
    assert 0.78 < covered(list(model.unknowns)) < 0.99
    assert 0.78 < covered(["smolts", "eggs", *(f"returns_{age}sw" for age in AGES)]) < 0.99
    covered([name for name, axes in model.unknowns.items() if "year" not in axes])
    for name in ("eggs", "post_smolt_survival"):
        error = np.abs(np.log(posterior[name].median(["chain", "draw"]) / truth[name])).median()
        print(f"{name}: median error {error.item():.1%}")
        assert error < 0.15
