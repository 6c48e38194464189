"""What the commands that read one table share: workbooks, limits, and names as mere text."""

import csv
from pathlib import PurePosixPath, PureWindowsPath

import pandas as pd
import pytest

from lifecycle import InputError
from scenarios.changepoints.reading import read_cohorts
from scenarios.cli.options import parse_quotas
from scenarios.pfa.series import read_stocks
from scenarios.runs.files import write_table
from scenarios.runs.folder import file_stems

YEARS = range(2000, 2006)
RETURNS = {"returns_1sw": 90.5, "log_sd_1sw": 0.125, "returns_2sw": 9, "log_sd_2sw": 0.25}
COMMANDS = {
    "stock": (
        pd.DataFrame({"year": YEARS, "stock": "Tay", "pfa": 1234.5, "lagged_spawners": 7000}),
        lambda source: next(iter(read_stocks(source).series.values())),
    ),
    "river": (
        pd.DataFrame({"year": YEARS, "river": "Tay", "dominant_age": 1, "smolts": 900, **RETURNS}),
        lambda source: read_cohorts(source)[0],
    ),
}
each_command = pytest.mark.parametrize("name", COMMANDS)


@each_command
def test_a_workbook_is_read_and_its_sheet_is_named(tmp_path, name):
    (table, read), path = COMMANDS[name], tmp_path / "a.xlsx"
    table.to_excel(path)
    pd.testing.assert_frame_equal(read(path), read(table))
    table.replace({7000: 0, 900: 0}).to_excel(path)
    with pytest.raises(InputError, match=r"a\.xlsx, sheet Sheet1, row 2, column"):
        read(path)


@each_command
@pytest.mark.parametrize(("year", "message"), [(20014, "not a year"), (1700, "limit of 500 years")])
def test_a_mistyped_year_is_refused_in_its_row(name, year, message):
    table, read = COMMANDS[name]
    with pytest.raises(InputError, match=f"row 7, column year, value '{year}'.*{message}"):
        read(table.assign(year=[*range(2200, 2205), year]))


@each_command
def test_too_many_series_are_refused(name):
    table, read = COMMANDS[name]
    with pytest.raises(InputError, match="limit of 1,000"):
        read(table.loc[[0] * 1001].assign(**{name: range(1001)}))


def test_many_quota_ranges_are_refused_before_they_are_all_listed():
    assert len(parse_quotas(["a=1:10000:1", "b=0"])["a"]) == 10_000
    with pytest.raises(InputError, match="over 10,000 values"):
        parse_quotas(["a=" + ",".join(["0:9000:1"] * 10_000)])


@each_command
@pytest.mark.parametrize("text", ["=1+1", "+a", "-a", "@a"])
def test_a_name_like_a_formula_is_written_as_text_and_reads_back(tmp_path, name, text):
    (table, read), path = COMMANDS[name], tmp_path / "a.csv"
    write_table(table.assign(**{name: pd.Categorical([text] * len(table))}), path)
    with path.open(encoding="utf-8", newline="") as file:
        assert {row[name] for row in csv.DictReader(file)} == {f"'{text}"}
    assert set(read(path)[name]) == {text}


def test_no_name_becomes_a_path():
    names = ["../a", "..\\a", "/a", "C:\\a", "..", "a\0b", "a:b", "\uff0e\uff0e\uff0fa", "x" * 999]
    stems = list(file_stems(names, "unit").values())
    assert len(set(stems)) == len(names)
    for stem in stems:
        assert PurePosixPath(stem).stem == PureWindowsPath(stem).stem == stem
        assert stem.isprintable() and len(stem) < 50
