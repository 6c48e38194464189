"""What the database's tables add to north-atlantic, against sums by hand and SciPy."""

import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from lifecycle import InputError, Table
from observations import GroupedOrigins, NorthAtlanticData, read_inputs
from observations.selection import with_synthetic
from scenarios.advice import forecast
from scenarios.examples import example_inputs
from scenarios.models.catalogue import build_model
from scenarios.retrospective.hindcast import hindcast_points
from scenarios.retrospective.peels import peeled_models

pytestmark = pytest.mark.slow


def with_tables(inputs, **tables):
    return read_inputs({name: inputs[name] for name in inputs.tables} | tables)


@pytest.fixture(scope="module")
def inputs(small):
    kept = "fishery in ['west_greenland', 'newfoundland_2sw']"
    delayed = {"year": small.years, "unit": "SC_EA", "sea_age": "1SW", "proportion": 0.2}
    constants = small["constants"]
    constants.loc[constants["constant"] == "continents_sample_size", "value"] = 40
    return with_tables(
        small,
        sea_catches=small["sea_catches"].query(kept),
        catch_origins=small["catch_origins"].query(kept),
        quotas=example_inputs()["quotas"].query(kept),
        delayed_spawners=pd.DataFrame(delayed | {"catch": [0] + [500] * 7, "log_sd": 0.3}),
        constants=constants,
    )


@pytest.fixture(scope="module")
def model(inputs):
    return build_model(inputs, None)[0]


@pytest.fixture(scope="module")
def history(model):
    given = {name: 0.1 for name in model.unknowns if name.endswith("_harvest")}
    for walk, level in {"post_smolt_survival": 0.3, "proportion_maturing": 0.5}.items():
        given |= {walk: level, f"{walk}_covariance": 1e-4 * np.eye(len(model.units))}
    return model.simulate(given)


@pytest.fixture(scope="module")
def draws(history):
    return {name: array.expand_dims(chain=1, draw=2) for name, array in history.values.items()}


@pytest.fixture(scope="module")
def likelihoods(model, draws):
    found = model.log_likelihoods(draws)
    return {name: terms.isel(chain=0, draw=0) for name, terms in found.items()}


@pytest.mark.parametrize(
    ("table", "fishery"),
    [
        ("homewater_catches", "homewater"),
        ("delayed_spawners", "delayed"),
        ("further_catches", "further"),
    ],
)
def test_each_catch_has_its_own_error(inputs, history, likelihoods, table, fishery):
    rows = inputs[table].query("sea_age == '1SW' and catch > 0")
    cells = {axis: xr.DataArray(rows[axis].to_numpy()) for axis in ("year", "unit")}
    true = history[f"{fishery}_1sw_catch"].sel(cells)
    expected = stats.lognorm.logpdf(rows["catch"], rows["log_sd"], scale=true)
    found = likelihoods[f"{fishery}_1sw_catch_observed"].sel(cells).values
    assert len(rows) > 6
    assert found == pytest.approx(expected, rel=1e-9)


def test_greenland_has_three_dirichlets(inputs, history, likelihoods):
    for year, rows in inputs["catch_origins"].groupby("year"):
        seen = rows.set_index("unit")["proportion"]
        true = history["west_greenland_catch"].sel(year=year).to_series()
        continents = [["LB", "US"], ["FR", "SC_WE", "SC_EA"]]
        shares, fish = (np.array([x[units].sum() for units in continents]) for x in (seen, true))
        expected = stats.dirichlet.logpdf(shares, 40 * fish / fish.sum())
        for units, share, total in zip(continents, shares, fish, strict=True):
            expected += stats.dirichlet.logpdf(seen[units] / share, 150 * true[units] / total)
            expected -= (len(units) - 1) * np.log(share)
        found = likelihoods["west_greenland_catch_origins"].sel(year=year).item()
        assert found == pytest.approx(expected, rel=1e-8)


@pytest.mark.long
def test_draws_at_two_levels_follow_their_betas():
    group, used = np.array([[1, 2, 1, 2, 2]]), np.tile([True] * 4 + [False], (2000, 1))
    origins = GroupedOrigins(
        "catch", group=Table.by_unit(dict(zip("ABCDE", group[0], strict=True)))
    )
    fish = np.tile([10.0, 20, 30, 40, 1], (2000, 1))
    shares = origins.distribution(fish, np.array([[30.0]]), group, np.array([[8.0]]), used)
    drawn = np.asarray(jax.jit(lambda key: shares.draw(key, used.shape))(jax.random.key(0)))
    first = drawn[:, 0] + drawn[:, 2]
    assert stats.kstest(first, stats.beta(3.2, 4.8).cdf).pvalue > 0.01
    assert stats.kstest(drawn[:, 1] / (1 - first), stats.beta(10, 20).cdf).pvalue > 0.01


def test_the_fish_follow_the_tables(inputs, history):
    def fish(name, year, unit="SC_EA"):
        return history[name].sel(year=year, unit=unit).item()

    cell = "year == 1975 and unit == 'SC_EA' and sea_age == '1SW'"
    escaped = 0.9 * (0.8 * fish("returns_1sw", 1975) + 0.2 * 0.9 * fish("returns_1sw", 1974))
    survival = inputs["river_survival"].query(cell)["survival"].item()
    assert fish("spawners_1sw", 1975) == pytest.approx(escaped * survival * 0.9)
    for unit, one, two, fisheries in (("US", 7.5, 18.5, 2), ("FR", 8, 18, 1)):
        maturing = fish("pfa_maturing", 1974, unit)
        assert fish("returns_1sw", 1974, unit) == pytest.approx(maturing * np.exp(-0.028 * one))
        later = maturing * np.exp(-0.028 * two) * 0.9**fisheries
        assert fish("returns_2sw", 1975, unit) == pytest.approx(later)


def test_the_priors_follow_the_tables(inputs, model):
    part, prior = model.parts["egg_to_smolt"], model.parts["smolt_age"].shares.prior
    row = inputs["egg_survival"].query("unit == 'FR' and year == 1975")
    assert part.survival.on([1975], ["FR"]).item() == row["survival"].item()
    assert part.log_sd.on([1975], ["FR"]).item() == row["log_sd"].item()
    assert prior.sample_size.values.item() == 120
    own = inputs["smolt_ages"].query("unit == 'FR'").set_index("year")["smolt_age_2"]
    earliest = inputs["units"].set_index("unit").at["FR", "smolt_age_2"]
    found = prior.proportions[2].on([1963, 1975, 1978], ["FR"]).ravel()
    assert list(found) == [earliest, own[1975], own[1978]]


def test_constants_give_one_egg_to_smolt_survival(small):
    stated = {"constant": ["egg_to_smolt_survival", "egg_to_smolt_cv"], "value": [0.0075, 0.35]}
    tables = {name: small[name] for name in ("units", "returns", "biology")}
    data = NorthAtlanticData(
        read_inputs(tables | {"constants": pd.DataFrame(stated).assign(year=None)})
    )
    assert data.constant("egg_to_smolt_survival", 0.007).values.item() == 0.0075
    assert data.cohort_log_sd(0.4).values.item() == pytest.approx(np.sqrt(np.log(1 + 0.35**2)))


def test_a_simulation_keeps_the_errors_and_replaces_the_data(inputs, history):
    simulated = with_synthetic(inputs, history.tables())
    for table in ("homewater_catches", "further_catches"):
        assert list(simulated[table]["log_sd"]) == list(inputs[table]["log_sd"])
        assert not np.isin(simulated[table]["catch"], inputs[table]["catch"]).any()
    assert simulated.as_text()["constants"] == inputs.as_text()["constants"]


@pytest.mark.long
def test_forecast_and_hindcast(inputs, model, draws):
    def returns(found, name, tonnes=0):
        chosen = f"quantity == '{name}' and unit == 'SC_WE' and year == 1980"
        return found.quantiles().query(f"{chosen} and west_greenland == {tonnes}")["q50"].item()

    found = forecast(model, draws, inputs, years=2, quotas={"west_greenland": [0, 50]})
    assert returns(found, "returns_2sw", 50) < returns(found, "returns_2sw")
    recent = {
        table: inputs[table].query("unit == 'SC_WE' and sea_age == '1SW'")[column].tail(5).mean()
        for table, column in (
            ("homewater_catches", "catch"),
            ("river_survival", "survival"),
            ("further_catches", "catch"),
        )
    }
    escaped = returns(found, "returns_1sw") - recent["homewater_catches"]
    spawners = escaped * recent["river_survival"] - recent["further_catches"]
    assert spawners > 0
    assert returns(found, "spawners_1sw") == pytest.approx(spawners, rel=1e-5)

    peel = peeled_models(model, 1, inputs, lambda cut: build_model(cut, None)[0])[1]
    early = {
        name: draws[name].sel({"year": axes["year"]} if "year" in axes else {})
        for name, axes in peel.unknowns.items()
    }
    points, remarks = hindcast_points(peel, early, model, seed=0)
    assert len(points) == 2 * len(inputs.units)
    assert not remarks


@pytest.mark.parametrize(
    ("table", "columns", "message"),
    [
        ("constants", {"constant": "natural_mortalty"}, "nothing reads this constant"),
        ("constants", {"constant": "natural_mortality", "value": 3}, "per month"),
        ("constants", {"constant": "egg_to_smolt_cv", "value": 0.4, "year": 1972}, "vary by year"),
        ("smolt_ages", {"smolt_age_1": 0.5}, "the smolt ages sum to 1.5"),
        ("further_catches", {"log_sd": 0}, "needs a log sd above 0"),
    ],
)
def test_bad_rows_are_refused(small, table, columns, message):
    needed = {name: small[name] for name in ("units", "returns", "biology")}
    with pytest.raises(InputError, match=message):
        read_inputs(needed | {table: small[table][:1].assign(**columns)})


def test_a_model_refuses_what_it_does_not_read(small):
    needed = {name: small[name] for name in ("units", "returns", "biology", "sea_legs")}
    with pytest.raises(InputError, match=r"(?s)sea_legs, row.*constants, row"):
        build_model(read_inputs(needed | {"constants": small["constants"]}), "rivers")


def test_inputs_without_errors_on_catches_keep_their_form():
    texts = example_inputs().as_text()
    assert texts["homewater_catches"].startswith("year,unit,sea_age,catch\n")
    assert texts["delayed_spawners"].startswith("year,unit,sea_age,proportion,catch\n")
