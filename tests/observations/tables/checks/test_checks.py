import pytest

from lifecycle import InputError
from observations.tables.inputs import read_inputs

REFUSALS = [
    ("returns", "12500", "-999", "returns.csv, row 2, column median, value '-999'"),
    ("returns", "12500", "-999", "code for a missing value"),
    ("returns", "12500", "-12", "is negative"),
    ("returns", "12500", "inf", "not finite"),
    ("returns", "12500", "1e999", "not finite"),
    ("returns", "12500", "#DIV/0!", "not a number"),
    ("returns", "12500", "12%", "not a number"),
    ("returns", "12500,0.1", "12500,0", "row 2, column log_sd, value '0': a median needs"),
    ("returns", "12500,0.1", "12500,", "row 2, column log_sd: a median needs"),
    ("returns", "12500,0.1", "12500,10", "not a log sd"),
    ("returns", "0,0.3", "0,", "fewer than one fish"),
    ("units", "1,0\n", "1,0\nDon,,South,Scotland,1,1,1,0\n", "'Don': this unit has no"),
    ("returns", "2001,Tay", "2000,TAY", "Correct or remove this row or row 2"),
    ("returns", "2001,Tay", "2001,Tai", "Did you mean 'Tay'?"),
    ("returns", "2001,Tay", "20014,Tay", "not a year"),
    ("returns", "2001,Tay", "2001.5,Tay", "not a year"),
    ("returns", "2001,Tay", "2100,Tay", "far from the rest, which run from 1999 to 2001"),
    ("returns", "2SW", "10SW", "not a known sea age"),
    ("units", "0.75", "0.72", "smolt ages sum to 0.97"),
    ("units", "0.75", "75", "If it is a percentage"),
    ("units", "Tay,South", "Tay,South.", "only in spaces or punctuation"),
    ("units", "2000,", ",", "column eggs_1sw: the cell has no value"),
    ("units", "name,", "nmae,", "nothing reads this column. Did you mean 'name'?"),
    ("smolts", ",log_sd\n1999,Dee,6137,0.125", "\n1999,Dee,6137", "log_sd: the column is missing"),
    ("smolts", "log_sd", "log_sd,cv", "same thing as column log_sd"),
    ("homewater_catches", "1238", "1,238", "value '238': this cell has no header"),
    ("delayed_spawners", "0.5,0", "0.5,7", "row 2, column catch, value '7': this is a catch of"),
    ("delayed_spawners", "0.5,0", "0,0", "proportion above 0 for 2000"),
    ("delayed_spawners", "0.5,0", ",0", "column proportion: the cell has no value"),
    ("stocking", "921", "", "column spawners: the cell has no value"),
    ("sea_catches", "0.15", "", "a catch needs a log sd"),
    ("catch_origins", "0.9", "0.8", "origins of faroes for 2000 sum to 0.9"),
    ("catch_origins", "0.6", "0.7", "for every year sum to 1.1"),
    ("catch_origins", "0.1", "", "row 5, column proportion: this share is empty"),
    ("catch_origins", "0.9\n2000,faroes,Dee,0.1", "0\n2000,faroes,Dee,0", "origins are all 0"),
    ("conservation_limits", "Scotland", "Scotlnd", "Did you mean 'Scotland'?"),
    ("quotas", "faroes,260", "faroe,260", "no row in sea_catches.csv. Did you mean 'faroes'?"),
    ("quotas", "0.4", "0", "must be above 0"),
    ("quotas", "0.4", "40", "If it is a percentage"),
]
WARNINGS = [
    (
        "homewater_catches",
        "1238",
        "13000",
        "row 2, column catch, value '13000': the catch is above",
    ),
    ("catch_origins", "2000", "2001", "faroes was closed in this year"),
    ("catch_origins", "0.9\n2000,faroes,Dee,0.1", "1", "leave out Dee"),
    ("units", "Scotland,1500", "Wales,1500", "there is no limit for Wales"),
    ("stocking", "2001", "2010", "after the last observed returns"),
    ("stocking", "921", "9999", "code for a missing value"),
    ("stocking", "year", "Spawners in thousands\nyear", "'Spawners in thousands'"),
    ("homewater_catches", "1SW,\n", "1SW\n", "shorter than the header"),
]


@pytest.mark.parametrize(("table", "old", "new", "message"), REFUSALS)
def test_one_fault_gives_one_problem(folder, table, old, new, message):
    refusal = folder.edit(table, old, new).refusal()
    assert message in refusal
    assert "has 1 problem:" in refusal


@pytest.mark.parametrize(("table", "old", "new", "message"), WARNINGS)
def test_a_doubt_gives_a_warning(folder, table, old, new, message):
    (warning,) = folder.edit(table, old, new).read().warnings
    assert message in warning


def test_problems_are_listed_together_and_repeats_are_folded(folder):
    rows = "".join(f"{year},Dee,2SW,-999\n" for year in range(1980, 2000))
    folder.edit("stocking", "2001,Dee,2SW,921\n", rows).edit("units", "0.75", "0.5")
    lines = folder.edit("smolts", "Dee", "Don").refusal().splitlines()
    assert lines[0] == "The input has 22 problems:"
    assert len(lines) == 6
    assert "The same goes for 17 more, in rows 5 to 21." in lines[4]


def test_origins_need_their_fishery(folder):
    (folder.path / "sea_catches.csv").unlink()
    assert "catch_origins.csv, row 2, column fishery" in folder.refusal()


def test_a_closed_year_may_have_origins_of_zero(folder):
    folder.save("catch_origins", folder.texts["catch_origins"] + "2001,faroes,Tay,0\n")
    assert folder.read().origins("faroes", 2001)["proportion"].tolist() == [0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("smolts.csv", "smolt.csv", "smolt.csv: nothing reads this table. Did you mean 'smolts'?"),
        ("smolts.csv", "smolts.ods", "nothing reads a table in this format"),
        ("smolts.csv", "returns.tsv", "returns is given twice"),
        ("units.csv", "notes.md", "units.csv: this table is missing"),
    ],
)
def test_no_table_goes_unread(folder, old, new, message):
    (folder.path / old).rename(folder.path / new)
    assert message in folder.refusal()


def test_notes_locks_and_true_values_are_ignored(folder, clean):
    for name in ("README.md", "notes.txt", "._units.csv", "~$units.xlsx", "truth.csv"):
        (folder.path / name).write_bytes(b"\xff")
    (folder.path / "smolts.csv").rename(folder.path / "Smolts.TXT")
    (folder.path / "sea_catches.csv").rename(folder.path / "Sea catches.csv.CSV")
    inputs = folder.read()
    assert (inputs, inputs.warnings) == (clean, ())


def test_the_source_must_be_a_folder(folder):
    with pytest.raises(InputError, match="is a file"):
        read_inputs(folder.path / "units.csv")
    with pytest.raises(InputError, match="cannot be opened"):
        read_inputs(folder.path / "absent")
