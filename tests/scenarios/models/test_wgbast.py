"""The wgbast model on its synthetic example. Nothing here fits it."""

import pickle
from importlib import resources

import attrs
import numpy as np
import pandas as pd
import pytest

from lifecycle import InputError, ModelError, Simulation, Table, Uniform
from lifecycle.numerics.compilation import quick_jit
from observations import WgbastData, read_inputs
from observations.model_data.wgbast import traps
from observations.selection import with_synthetic
from observations.tables.wgbast_catalogue import WGBAST_TABLES
from scenarios import example_inputs, simulate, wgbast
from scenarios.advice import check_options
from scenarios.models.catalogue import build_model
from scenarios.retrospective.peels import peeled_models
from stages import Ricker

pytestmark = pytest.mark.slow

INPUTS = example_inputs("wgbast")
REQUIRED = ("units", "recruitment", "smolts", "releases", "effort", "coastal_effort")
REQUIRED += ("rate_priors", "covariates")
DATA = {
    "smolts": "median",
    "catch_reports": "catch",
    "counts": "count",
    "msw_samples": "msw",
    "wild_samples": "wild",
    "offshore_wild_shares": "proportion",
    "tag_recaptures": "recaptured",
    "reared_traps": "count",
}


def edited(**tables):
    given = {name: INPUTS[name] for name in INPUTS.tables} | tables
    return read_inputs({name: table for name, table in given.items() if table is not None})


@pytest.fixture(scope="module")
def model():
    built, name = build_model(INPUTS, None)
    assert name == "wgbast"
    return built


def test_the_example_has_every_kind_of_data_and_no_warning(model):
    assert INPUTS.synthetic
    assert not INPUTS.warnings
    assert {*WGBAST_TABLES, *DATA} <= set(INPUTS.tables)
    assert (len(model.units), model.years, len(model.observations)) == (7, range(2001, 2019), 19)


def test_an_option_for_a_river_covers_the_fish_stocked_in_it(model):
    stocked, river = next(iter(WgbastData(INPUTS).stocked.items()))
    rows = pd.DataFrame({"option": "x", "rate": "river_2sw_harvest", "unit": [river, stocked]})
    with pytest.raises(InputError, match=f"both change river_2sw_harvest for unit {stocked}"):
        check_options(model, INPUTS, options=rows.assign(value=0))


def test_data_go_back_to_their_own_rows(model):
    """Each simulated datum is made from the real one, so a wrong row would show."""

    def changed(table):
        return np.where((table > 0) & (table < 1), table / 2, np.floor(table / 2) + 1)

    drawn = [
        each.with_tables(*(attrs.evolve(t, values=changed(t.values)) for t in each.tables))
        for each in model.observations
    ]
    tables = Simulation({}, tuple(on_all_years(each) for each in drawn)).tables()
    assert set(tables) == set(DATA)
    assert set(tables["tag_recaptures"]) == set(INPUTS["tag_recaptures"])
    synthetic = with_synthetic(INPUTS, tables)
    first = INPUTS["smolts"]["unit"].map(INPUTS["recruitment"].set_index("unit")["first_year"])
    for table, column in DATA.items():
        old = INPUTS[table][column]
        expected = changed(old)
        if table == "smolts":
            expected = np.where(INPUTS[table]["year"] >= first, expected, old)
        np.testing.assert_allclose(synthetic[table][column], expected, err_msg=table)


def on_all_years(observation):
    """As a simulation has its tables."""
    years = tuple(range(2001, 2021))
    return observation.with_tables(
        *(Table(t.on(years, t.units), years, t.units, source=t.source) for t in observation.tables)
    )


def test_data_from_before_the_fitted_years_do_not_stay_in_a_simulation():
    early = {"year": 2003, "unit": "Alder", "ages": "msw", "wild": 5, "total": 9}
    trial = {"year": 2003, "trap": "Hazel", "trial": 1, "marked": 50, "recaptured": 10}
    counted = INPUTS["reared_traps"]
    inputs = edited(
        wild_samples=pd.concat([INPUTS["wild_samples"], pd.DataFrame([early])]),
        reared_traps=counted.assign(count=counted["count"].mask(counted["year"] == 2003, 70)),
        trap_trials=pd.concat([INPUTS["trap_trials"], pd.DataFrame([trial])]),
    )
    _, trap = traps.reared_traps(WgbastData(inputs))
    assert trap.marked.years == (2008, 2013)
    simulated = {name: INPUTS[name].dropna() for name in ("wild_samples", "reared_traps")}
    assert with_synthetic(inputs, simulated) == INPUTS


def test_the_females_switch_moves_one_rivers_shares_by_the_age_of_the_fish():
    stocks, given = WgbastData(INPUTS), INPUTS["females"]["proportion_female"].to_numpy()
    assert stocks.females(1) == 0.06
    for by, birch in (("spawning year", given), ("smolt year", [0.73] * 3 + [*given[:-3]])):
        shares = WgbastData(INPUTS, females_by=by).females(3).rate
        np.testing.assert_allclose(shares.on(stocks.years, ["Birch"]).ravel(), birch)
        assert (shares.without(["Birch"]).values == 0.73).all()
    with pytest.raises(InputError, match="'smolt year' or 'spawning year'"):
        wgbast(INPUTS, females_by="year")


@pytest.mark.parametrize(
    ("name", "is_dal"),
    [
        *((name, True) for name in ("Dal", "DAL", "Dalälven", "dalalven", "River Dal", "dal_trap")),
        *((name, False) for name in ("Lule", "Dalby", "Vindal")),
    ],
)
def test_a_traps_prior_does_not_hang_on_its_spelling_and_is_stated(name, is_dal):
    renamed = {table: INPUTS[table].assign(trap=name) for table in ("reared_traps", "trap_trials")}
    stocks = WgbastData(attrs.evolve(INPUTS, frames=INPUTS._frames | renamed))
    _, trap = traps.reared_traps(stocks)
    assert trap.efficiency.a == (72.7 if is_dal else 2)
    (note,) = (each for each in stocks.notes() if "the trap" in each)
    assert name in note
    assert ("about 27%" in note) == is_dal


@pytest.mark.parametrize("table", ["catch_reports", "counts", "msw_samples", "wild_samples"])
def test_a_table_that_is_absent_takes_only_its_own_observations(model, table):
    stocks = WgbastData(attrs.evolve(INPUTS, frames=INPUTS._frames | {table: INPUTS[table][:0]}))
    sources = {each.name: each.tables[0].source.table for each in model.observations}
    expected = [name for name, own in sources.items() if own not in (table, "tag_recaptures")]
    assert [each.name for each in stocks.totals_and_observations()[1]] == expected


def test_it_builds_from_the_required_tables_alone():
    bare, _ = build_model(read_inputs({name: INPUTS[name] for name in REQUIRED}), None)
    assert [each.name for each in bare.observations] == ["smolts_observed"]
    assert "Alder stocked" not in bare.units


def test_one_line_restores_the_groups_prior_for_the_driftnets(model):
    theirs = model.with_rate("driftnet_correlation", Uniform(0, 1))
    assert theirs.unknowns == model.unknowns
    for each, low in ((model, 0.7), (theirs, 0)):
        assert each._runtime.contents.slots["driftnet_correlation"].support.low == low


def test_it_can_do_without_its_tags_and_still_reads_every_row(model):
    untagged, _ = build_model(INPUTS, model.remove("tags", with_data=True))
    assert not [name for name in untagged.unknowns if "tag" in name]
    assert len(untagged.observations) == len(model.observations) - 5


def test_it_cannot_end_before_every_river_has_its_first_smolts(model):
    with pytest.raises(ModelError, match=r"for unit Cedar arrive in 2014.*end in 2013 or later"):
        model.until(2012)


def test_it_takes_rickers_curve_and_can_be_pickled(model):
    curve = Ricker(**attrs.asdict(model.parts["egg_to_smolt"], recurse=False))
    ricker, _ = build_model(INPUTS, model.replace("egg_to_smolt", curve))
    again = pickle.loads(pickle.dumps(ricker))
    assert (again.unknowns, again.notes) == (model.unknowns, model.notes)
    assert isinstance(again.parts["egg_to_smolt"], Ricker)


@pytest.mark.long
def test_a_peel_is_built_from_the_years_that_it_keeps(model):
    peel = peeled_models(model, 1, INPUTS, wgbast)[1]
    assert peel.unknowns == model.until(2017).unknowns
    assert max(max(table.years) for each in peel.observations for table in each.tables) == 2017


@pytest.mark.long
def test_the_example_is_the_models_own_simulation_and_has_a_finite_score(model):
    stated = resources.files("scenarios.examples") / "wgbast" / "truth.csv"
    simulated = simulate(INPUTS, model=model, values=stated, seed=1)
    assert not simulated.warnings
    for table, column in DATA.items():
        rounding = 5e-4 if column == "proportion" else 0.5
        again = simulated.inputs[table][column]
        np.testing.assert_allclose(again, INPUTS[table][column], rtol=1e-6, atol=rounding)

    def score(values):
        done = model._runtime.fitting.run_at(values)
        return done.log_prior() + done.log_likelihood()

    # As log_posterior, in a third of the time to compile.
    assert np.isfinite(quick_jit(score)(model._runtime.unknowns_in(simulated.simulation.values)))
