"""The ready-made models on the synthetic tables of a monitored river."""

import numpy as np
import pytest

from lifecycle import InputError
from observations import Inputs, RiversData
from observations.selection import with_synthetic
from scenarios.models.catalogue import build_model

TEXTS = {
    "units": "unit,complex,eggs_1sw,eggs_2sw,smolt_age_1\nA,Europe,,,1\nB,Europe,1500,5000,1\n",
    "returns": "year,unit,sea_age,median,log_sd\n2000,B,1SW,300,0.1\n2002,B,2SW,90,0.1\n",
    "biology": "year,unit,sea_age,proportion_female,fecundity\n"
    ",A,1SW,0.5,4000\n2001,A,1SW,0.25,2000\n,A,2SW,0.75,8000\n",
    "counts": "year,unit,stage,count,efficiency\n2000,A,returns,500,0.5\n2001,A,returns,,\n"
    "2001,B,spawners_2sw,77,\n",
    "indices": "year,unit,stage,index,log_sd\n2001,B,smolts,2.5,0.3\n",
    "age_compositions": "year,unit,stage,age,count\n2000,A,returns,1SW,39\n2000,A,returns,2SW,19\n"
    "2002,A,returns,1SW,40\n",
    "mark_recapture": "year,unit,marked,recaptured,unmarked\n2001,A,400,60,950\n",
}


def edited(table, old, new):
    assert old in TEXTS[table]
    return Inputs.from_text(TEXTS | {table: TEXTS[table].replace(old, new)})


@pytest.fixture(scope="module")
def inputs():
    return Inputs.from_text(TEXTS)


@pytest.fixture(scope="module")
def run(inputs):
    model, _ = build_model(inputs, "rivers")
    return model.simulate({"post_smolt_survival": 0.1, "proportion_maturing": 0.5}, seed=1)


def test_north_atlantic_reads_every_table(inputs):
    model, _ = build_model(inputs, "north-atlantic")
    observed = {each.name: each.quantities for each in model.observations}
    assert observed["returns_counts"] == observed["returns_ages"] == ("returns_1sw", "returns_2sw")
    assert observed["smolts_index"] == observed["smolts_mark_recapture"] == ("smolts",)


def test_eggs_follow_biology_where_a_unit_has_it(run):
    eggs_1sw = np.array([[2000, 1500], [500, 1500], [2000, 1500]])
    expected = run["spawners_1sw"] * eggs_1sw + run["spawners_2sw"] * np.array([6000, 5000])
    np.testing.assert_allclose(run["eggs"], expected)


def test_counts_stand_in_for_returns_in_the_first_cohorts(inputs):
    # 500 counted at half efficiency, of which (79 + 1) / (98 + 2) are 1SW.
    eggs = 800 * np.mean([2000, 500, 2000]) + 200 * 6000
    assert RiversData(inputs).first_cohorts(0.007).values[0, 0] == pytest.approx(0.007 * eggs)
    np.testing.assert_allclose(
        RiversData(inputs).first_at_sea(years=1).values, np.exp(0.4) * np.array([[200, 90]])
    )


def test_a_simulation_is_written_back_to_the_tables(inputs, run):
    synthetic = with_synthetic(inputs, run.tables())
    model, _ = build_model(synthetic, "rivers")
    for read, drawn in zip(model.observations, run.observations, strict=True):
        for ours, theirs in zip(read.tables, drawn.tables, strict=True):
            np.testing.assert_allclose(ours.on(theirs.years, theirs.units), theirs.values)
    sizes = synthetic["age_compositions"].groupby("year")["count"].sum()
    assert sizes.to_dict() == {2000: 58, 2002: 40}
    assert synthetic["counts"]["efficiency"].tolist() == [0.5, 1, 1]


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("age_compositions", "2SW", "repeat", "row 3: the model's returns have no age 'repeat'"),
        ("biology", ",A,1SW,0.5,4000\n", "", "no fecundity for the 1SW fish of A in 2000"),
        ("biology", ",A,2SW,0.75,8000\n", "", "no fecundity for the 2SW fish of A"),
        ("returns", "2SW", "3SW", r"sea age 3SW\): no node of the model uses"),
        ("counts", "returns,500", "smolts,500", "row 2: this unit has no observed 1SW or 2SW"),
        (
            "units",
            "_1\nA,Europe,,,1",
            "_1,origin\nA,Europe,,,1,reared",
            "not use the column origin",
        ),
    ],
)
def test_what_the_model_cannot_use_is_refused(table, old, new, message):
    with pytest.raises(InputError, match=message):
        build_model(edited(table, old, new), "rivers")
