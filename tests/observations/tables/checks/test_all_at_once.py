"""One fault neither hides another nor invents one, and a flood of them stays readable."""

import pandas as pd
import pytest

from lifecycle import InputError
from observations import Inputs, read_inputs
from observations.tables.checks import sizes
from observations.tables.findings import Findings, Place, RefusedTables, summarise


def problems(folder):
    with pytest.raises(RefusedTables) as caught:
        folder.read()
    found = caught.value.findings.problems
    return {(p.place.file.removesuffix(".csv"), p.place.row, p.place.column) for p in found}


def test_a_fault_hides_no_other(folder):
    folder.edit("units", "1,0\n", "1,0\nForth,,South,Scotland,1,1,1,0\n")
    folder.edit("returns", "2001,Tay,1SW,,", "20O1,Tai,1SW,,")
    folder.edit("returns", "0,0.3\n", "0,0.3\n2001,Dee,1SW,5,0.1\n2000,Dea,1SW,5,\n")
    folder.edit("homewater_catches", "1238", "123800")
    folder.edit("delayed_spawners", "0.5,0\n", "0.5,7\n2000,Dee,old,0.5,0\n")
    folder.save("stocking", 'a"b\n"c')
    assert problems(folder) == {
        ("units", 4, "unit"),
        ("returns", 3, "year"),
        ("returns", 3, "unit"),
        ("returns", 6, "unit + sea_age + year"),
        ("returns", 7, "unit"),
        ("returns", 7, "log_sd"),
        ("homewater_catches", 2, "catch"),
        ("delayed_spawners", 2, "catch"),
        ("delayed_spawners", 3, "sea_age"),
        ("stocking", 2, None),
    }


@pytest.mark.parametrize(
    ("table", "old", "new", "expected"),
    [
        ("units", "Tay,River", ",River", (2, "unit")),
        ("units", "management_unit", "managment_unit", (1, "managment_unit")),
        ("returns", "12500,0.1", "12,500,0.1", None),
        ("catch_origins", "2000,faroes,Dee", "2000,faroe,Dee", (5, "fishery")),
        ("catch_origins", "2000,faroes,Dee", "2100,faroes,Dee", (5, "year")),
        ("delayed_spawners", "2000,Tay", "2000,Tai", (2, "unit")),
    ],
)
def test_a_fault_invents_no_other(folder, table, old, new, expected):
    found = problems(folder.edit(table, old, new))
    if expected:
        assert found == {(table, *expected)}
    else:
        assert {problem[:2] for problem in found} == {(table, 2)}


def test_a_misnamed_table_is_one_problem(folder):
    (folder.path / "sea_catches.csv").rename(folder.path / "sea_catch.csv")
    assert problems(folder) == {("sea_catch", None, None)}


def test_a_name_in_place_of_a_code_is_one_problem_and_gets_the_code(folder):
    refusal = folder.edit("returns", "Dee", "Rivière Dee").edit("smolts", "Dee", "Tay").refusal()
    assert "has 1 problem:" in refusal and "Did you mean 'Dee'?" in refusal


def test_a_flood_hides_no_kind():
    findings = Findings()
    for row in range(2, 3002):
        findings.refuse(Place("a.csv", row, "unit"), f"'U{row}' is not a unit", "Correct it.")
        findings.refuse(Place("a.csv", row, "median"), "the number is negative", "Correct it.")
    findings.refuse(Place("a.csv", 4000, "unit"), "the cell has no value", "Fill it in.")
    lines = summarise(findings.problems)
    assert len(lines) == 15 and "row 4000" in lines[-1]
    assert lines[10] == "a.csv, column unit: 2,990 more of the last kind, in rows 12 to 3001."
    assert len(summarise(findings.problems, None)) == 6001


def test_a_catch_is_refused_only_beyond_the_error_of_the_returns(folder):
    folder.edit("homewater_catches", "1238", "50000")
    assert "row 2, column catch, value '50000': the catch is far above" in folder.refusal()
    assert "returns" in Inputs.from_text(folder.texts), "a stored fit must still open"
    (warning,) = folder.edit("returns", "12500,0.1", "12500,0.5").read().warnings
    assert "above the median returns" in warning


def test_other_catches_are_compared_with_the_returns(folder):
    (warning,) = folder.edit("sea_catches", "300", "300000").read().warnings
    assert "sea_catches.csv, row 2, column catch" in warning
    folder.edit("delayed_spawners", "0,20", "0,200000")
    assert problems(folder) == {("delayed_spawners", 3, "catch")}


@pytest.mark.parametrize(
    ("units", "years", "refusal"),
    [
        (240, 44, None),
        (24, 440, None),
        (sizes.MOST_UNITS + 1, 2, "1,001 units, and the most is 1,000"),
        (1, sizes.MOST_YEARS + 1, "501 years, to 2200, and the most is 500"),
        (250, 401, "100,250 unit-years"),
    ],
)
def test_caps_on_units_and_years(units, years, refusal):
    codes = [f"U{k}" for k in range(units)]
    rows = [(1700, code) for code in codes] + [(1700 + k, "U0") for k in range(1, years)]
    biology = {"complex": "A", "eggs_1sw": 1, "eggs_2sw": 1, "smolt_age_1": 1}
    returns = pd.DataFrame(rows, columns=["year", "unit"])
    frames = {
        "units": pd.DataFrame({"unit": codes, **biology}),
        "returns": returns.assign(sea_age="1SW", median=10, log_sd=0.1),
    }
    if refusal is None:
        assert len(read_inputs(frames).years) == years
    else:
        with pytest.raises(InputError, match=refusal):
            read_inputs(frames)
