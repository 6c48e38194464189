"""Tables as they are published: what is read, what is said of it, and what is refused."""

import math
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from lifecycle import InputError
from observations import read_inputs
from scenarios.preflight.description import describe

CASES = Path(__file__).parents[3] / "cases"
UNITS = """\
unit,name,complex,eggs_1sw,eggs_2sw,smolt_age_1
Tay,Tatha,East,2000,6000,1
Dee,,East,2000,6000,1
Awe,,West,2000,6000,1
"""
RETURNS = "year,sea_age,Tay,Dee,Awe,log_sd\n2000,1SW,900,500,300,0.1\n2001,1SW,800,400,200,0.1\n"
ONE = "unit,complex,eggs_1sw,eggs_2sw,smolt_age_1\nTay,East,2000,6000,1\n"


@pytest.fixture
def read(tmp_path):
    def read(returns=RETURNS, units=None, **tables):
        units = units or (UNITS if "Awe" in returns else ONE)
        for name, text in {"units": units, "returns": returns, **tables}.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return read_inputs(tmp_path)

    return read


def problems(call, *args, **tables):
    with pytest.raises(InputError) as caught:
        call(*args, **tables)
    return [line.strip() for line in str(caught.value).splitlines()[1:]]


def test_percentiles_give_the_log_sd_and_check_says_how():
    inputs, given = (
        read_inputs(CASES / "percentiles"),
        pd.read_csv(CASES / "percentiles/returns.csv"),
    )
    expected = np.log(given["95th"] / given["5th"]) / 3.2897
    np.testing.assert_allclose(inputs["returns"]["log_sd"], expected, rtol=1e-5)
    assert "percentiles 5 and 95 gave log_sd = ln(upper / lower) / 3.290" in describe(inputs)


def test_an_sd_in_fish_is_read_through_the_cv():
    inputs, given = read_inputs(CASES / "plain-sd"), pd.read_csv(CASES / "plain-sd/returns.csv")
    expected = np.sqrt(np.log(1 + (given["sd"] / given["median"]) ** 2))
    np.testing.assert_allclose(inputs["returns"]["log_sd"], expected)
    assert "cv = sd / estimate" in describe(inputs)


@pytest.mark.parametrize(
    ("case", "key"), [("column-an-age", "unit"), ("column-a-river", "sea_age")]
)
def test_a_wide_table_is_told_just_what_it_lacks(case, key):
    label, error = problems(read_inputs, CASES / case)
    assert f"column {key}: the column is missing, and no header names" in label
    assert "column log_sd: the column is missing, so the estimates have no error" in error


def test_only_the_mean_that_disagrees_is_refused_and_no_total_is_counted(read):
    (problem,) = problems(read_inputs, CASES / "total-rows")
    assert "row 74" in problem and "this is a mean" in problem and "1,044.333" in problem
    texts = {path.stem: path.read_text("utf-8") for path in (CASES / "total-rows").iterdir()}
    texts["returns"] = texts["returns"].replace("Average,Alder,1SW,1000", "Average,Alder,1SW,1044")
    inputs = read(**texts)
    clean = read_inputs(CASES / "limits-by-year")["returns"]
    assert inputs["returns"].to_numpy().tolist() == clean.to_numpy().tolist()
    said = " ".join(inputs.warnings)
    assert "agree with their parts" in said and "Fence washed out" in said


LONG = "year,unit,sea_age,"
WIDTH = {90: 3.289707, 95: 3.919928, 50: 1.348980}


@pytest.mark.parametrize(
    ("header", "cells", "log_sd"),
    [
        ("median,X2.5.,X97.5.", "1000,800,1250", math.log(1250 / 800) / WIDTH[95]),
        ("median,0.025,0.975", "1000,800,1250", math.log(1250 / 800) / WIDTH[95]),
        ("median,q025,q975", "1000,800,1250", math.log(1250 / 800) / WIDTH[95]),
        ("median,LCL90,UCL90", "1000,800,1250", math.log(1250 / 800) / WIDTH[90]),
        ("median,lower 5%,upper 95%", "1000,800,1250", math.log(1250 / 800) / WIDTH[90]),
        ("median,95% CI", "1000,800\u20131250", math.log(1250 / 800) / WIDTH[95]),
        ("median,90% interval", "1000,(800 to 1250)", math.log(1250 / 800) / WIDTH[90]),
        ("median,25%,75%", "1000,800,1250", math.log(1250 / 800) / WIDTH[50]),
        ("median,5th,95th", "1000,0,2000", math.log(2) / 1.644854),
        ("mean,sd,2.5%,25%,50%,75%,97.5%", "1010,9,800,900,1000,1100,1250", 0.113851),
        ("Returns,SE", "1000,100", 0.099751),
        ("median,CV %", "1000,10", 0.099751),
        ("median (thousands),sd (thousands)", "1,0.1", 0.099751),
        ("median,log_sd,sd", "1000,0.3,100", 0.3),
        ("mean,log_sd", f"{1000 * math.exp(0.02)},0.2", 0.2),
        ("median*,log_sd", "1000†,0.2", 0.2),
    ],
)
def test_an_error_in_any_usual_form(read, header, cells, log_sd):
    inputs = read(f"{LONG}{header}\n2000,Tay,1SW,{cells}\n")
    found = inputs["returns"].iloc[0]
    assert (found["median"], found["log_sd"]) == pytest.approx((1000, log_sd), rel=1e-5)
    assert inputs._explanations


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("median,lower,upper", "1000,800,1250", "lower and upper: no level is stated"),
        ("median,min,max", "1000,800,1250", "no level is stated"),
        ("median,CI", "1000,800-1250", "no level is stated"),
        ("median,q25,q975", "1000,800,1250", "not the two ends of one central interval"),
        ("median,95%", "1000,200", "not the two ends"),
        ("median,5th,95th", "1000,1250,800", "is not between its bounds"),
        ("median,5th,95th", "1000,800,", "one of the two bounds is empty"),
        ("median,sd", "1000,0.1", "may be of the logarithm"),
        ("median,CV (%)", "1000,0.1", "they may be fractions"),
        ("median (thousands),sd", "1.5,150", "another unit than column median"),
        ("median (t),cv", "1000,0.1", "cannot be read in 't'"),
        ("median,cv,log_sd", "1000,0.1,0.1", "the same thing as column cv"),
        ("median,cv,weight", "1000,0.1,3", "column weight: nothing reads"),
    ],
)
def test_what_is_ambiguous_is_refused_alone(read, header, cells, cause):
    (problem,) = problems(read, f"{LONG}{header}\n2000,Tay,1SW,{cells}\n")
    assert cause in problem


@pytest.mark.parametrize(
    "text",
    [
        "Year,River,1SW median,1SW log_sd,MSW median,MSW log_sd\n2000,Tay,900,0.1,300,0.2\n",
        "year,unit,median_1sw,log_sd_1sw,median_2sw,log_sd_2sw\n2000,Tay,900,0.1,300,0.2\n",
        '"","Tay.1SW","Tay.1SW.log_sd","Tay.MSW","Tay.MSW.log_sd"\n"2000",900,0.1,300,0.2\n',
        '"Tay.1SW" "Tay.1SW.log_sd" "Tay.MSW" "Tay.MSW.log_sd"\n"2000" 900 0.1 300 0.2\n',
        "Year,River,Grilse,,MSW,\n,,median,log_sd,median,log_sd\n2000,Tay,900,0.1,300,0.2\n",
        "Table 3\n\n,,Returns,,log_sd,\nYear,River,1SW,2SW,1SW,2SW\n2000,Tay,900,300,0.1,0.2\n",
        ",River Tay,,,\n,1SW,,2SW,\nYear,median,log_sd,median,log_sd\n2000,900,0.1,300,0.2\n",
        ",,Returns (000s)\nyear,unit,1SW,2SW,1SW log_sd,2SW log_sd\n2000,Tay,0.9,0.3,0.1,0.2\n",
        "unit;age;2000;2000 log_sd\nTay;1SW;900;0,1\nTay;2SW;300;0,2\n",
        "year,unit,1SW,2SW,1SW log_sd,2SW log_sd\n,,'000,'000,,\n2000,Tay,0.9,0.3,0.1,0.2\n",
        "year,unit,1SW,1SW log_sd,2SW,2SW log_sd,Total,Notes\n2000,Tay,900 a,0.1,300,0.2,1200,Dry"
        "\nMean,Tay,900,,300,,1200,\na) Counted by video, in part\n",
    ],
)
def test_wide_tables_give_the_long_one(read, text):
    rows = read(text)["returns"].to_numpy().tolist()
    assert rows == [[2000, "Tay", "1SW", 900, 0.1], [2000, "Tay", "2SW", 300, 0.2]]


def test_the_table_in_the_manual_is_read(read):
    page = (CASES.parents[1] / "docs/layouts.md").read_text("utf-8")
    returns = read(page.split("```")[1].removeprefix("text\n"))["returns"]
    assert returns["median"].tolist() == [1167, 1190, 265, 185]


def test_a_frame_that_pandas_pivoted_reads_back_and_so_does_its_file(read):
    clean = read()
    wide = clean["returns"].pivot(index="year", columns=["unit", "sea_age"])
    assert read_inputs({"units": clean["units"], "returns": wide}) == clean
    assert read(wide.to_csv()) == clean


def test_other_tables_may_be_wide_too(read):
    inputs = read(
        RETURNS.replace("Tay", "Tatha"),
        sea_catches="year,faroes,faroes cv,lower_bay,lower_bay cv\n2000,50,0.1,0,\n2001,,,7,0.1\n",
        catch_origins="year,fishery,Tay,Dee,Awe,Total\n,faroes,50%,30%,20%,100%\n",
        conservation_limits="River,2000,2001\n,millions,millions\nTay,1.1,1.25\nDee,0.6,\nAwe,0.5,\n",
        further_catches="year,sea_age,Tay,Dee\n2000,1SW,,5\n",
    )
    assert inputs["sea_catches"][["fishery", "catch"]].to_numpy().tolist() == [
        ["faroes", 50], ["lower_bay", 0], ["lower_bay", 7]
    ]  # fmt: skip
    assert inputs["catch_origins"]["proportion"].tolist() == [0.5, 0.3, 0.2]
    assert inputs["conservation_limits"]["eggs"].tolist() == [1.1e6, 1.25e6, 6e5, 5e5]
    # Without its row, this catch would be 0.
    assert math.isnan(inputs["further_catches"]["catch"].iloc[0])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("400", "-999", "row 3, column Dee, value '-999'"),
        ("Dee", "Dea", "row 1, column Dea, value 'Dea': 'Dea' is not a unit in units.csv. Did you"),
        ("2001", "20011", "row 3, column year, value '20011'"),
    ],
)
def test_a_fault_in_a_wide_table_is_told_once_in_its_cell(read, old, new, cause):
    (problem,) = problems(read, RETURNS.replace(old, new))
    assert cause in problem


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RETURNS.replace("log_sd", "log_ds"), "log_ds: nothing reads this column. Did you mean"),
        ("year,unit,1SW medain,cv\n2000,Tay,9,0.1\n", "Did you mean 'median'?"),
        ("year,unti,sea_age,median,cv\n2000,Tay,1SW,9,0.1\n", "Did you mean 'unit'?"),
        ("year,site,1SW,2SW,cv\n2000,Tay,9,3,0.1\n", "column site: nothing reads"),
        ("year,unit,1SW,2SW,sd\n2000,Tay,900,300,50\n", "sd: the header names no sea age"),
        ("year,unit,1SW,1SW cv,2SW\n2000,Tay,900,0.1,300\n", "is missing for 2SW"),
        ("year,unit,2SW,MSW,cv\n2000,Tay,900,300,0.1\n", "duplicate"),
        ("year,unit,2SW,3SW,MSW,cv\n2000,Tay,9,3,12,0.1\n", "MSW"),
        (",,,1SW,,2SW\nyear,unit,cv,median,cv,median\n2000,Tay,0.1,900,0.2,300\n", "same thing"),
        (RETURNS + "River Spey\n", "value 'River Spey': this is not a year"),
    ],
)
def test_a_header_that_could_be_misread_is_refused(read, text, cause):
    assert any(cause in problem for problem in problems(read, text))


@pytest.mark.parametrize(
    ("row", "right", "wrong"),
    [
        ("Total,1SW,{},900,500,", "1700", "1690"),
        ("2000-01 mean,1SW,{},450,250,", "850", "900"),
        ("2-year average,All ages,{},450,250,", "850", "1700"),
    ],
)
def test_a_row_that_sums_up_is_left_out_only_if_it_agrees(read, row, right, wrong):
    assert read(RETURNS + row.format(right)) == read()
    (problem,) = problems(read, RETURNS + row.format(wrong))
    assert f"row 4, column Tay, value '{wrong}'" in problem and "should sum up give" in problem


def test_a_total_may_be_of_a_complex_or_be_a_unit(read):
    rows = "".join(f"2000,{each},0.1\n" for each in ("Tay,1SW,900", "Dee,1SW,500", "Awe,1SW,300"))
    text = f"{LONG}median,log_sd\n{rows}"
    assert read(text + "2000,East total,1SW,1400,\n2000,Total,1SW,1700,\n") == read(text)
    assert problems(read, text + "2000,East total,1SW,1700,\n")
    assert "Total" in read(text.replace("Dee", "Total"), UNITS.replace("Dee", "Total")).units


def test_a_workbook_with_merged_headers_and_a_raised_mark(read, tmp_path):
    book = openpyxl.Workbook()
    marked = CellRichText("1167", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    for row in (["Year", "Tay 1SW"], [None, 0.05, "Median", 0.95], [2000, 990, marked, 1380]):
        book.active.append(row)
    for cells in ("A1:A2", "B1:D1"):
        book.active.merge_cells(cells)
    (tmp_path / "units.csv").write_text(ONE, encoding="utf-8")
    book.save(tmp_path / "returns.xlsx")
    assert "'1167¹': this is not a number" in problems(read_inputs, tmp_path)[0]
    book.active.append(["1 The fence washed out"])
    book.save(tmp_path / "returns.xlsx")
    found = read_inputs(tmp_path)["returns"].iloc[0]
    assert found.tolist() == [2000, "Tay", "1SW", 1167, pytest.approx(0.100961, rel=1e-4)]


LIMITS = "River,2000,2001\n{}\nTay,1.1,1.25\nDee,0.6,0.7\nAwe,0.5,0.6\n"


def test_a_merged_unit_holds_for_each_column_that_it_spans(tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    limits = LIMITS.format(",million eggs,")
    for name, text in {"units": UNITS, "returns": RETURNS, "conservation_limits": limits}.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([cell or None for cell in line.split(",")])
    sheet.merge_cells("B2:C2")
    book.save(tmp_path / "data.xlsx")
    eggs = read_inputs(tmp_path / "data.xlsx")["conservation_limits"]["eggs"]
    assert eggs.tolist() == [1.1e6, 1.25e6, 6e5, 7e5, 5e5, 6e5]


@pytest.mark.parametrize(
    ("limits", "unsure"),
    [
        (LIMITS.format(",million eggs,"), ["2001"]),
        (LIMITS.format("(millions),,"), ["2000", "2001"]),
        (LIMITS.format("").replace("2000", "2000 (millions)"), ["2001"]),
    ],
)
def test_a_unit_that_is_written_once_is_not_guessed_for_the_others(read, limits, unsure):
    found = problems(read, conservation_limits=limits)
    assert len(found) == len(unsure)
    for problem, year in zip(found, unsure, strict=True):
        assert f"column {year}: this column has no unit, while" in problem


def test_columns_may_each_state_another_unit(read):
    limits = "River,2000,2001\n,millions,eggs\nTay,1.1,1250000\n"
    assert read(conservation_limits=limits)["conservation_limits"]["eggs"].sum() == 2.35e6


BIOLOGY = "year,unit,sea_age,proportion_female,fecundity ({})\n,Tay,1SW,0.5,1500\n"


@pytest.mark.parametrize(
    ("tables", "remedy"),
    [
        ({"biology": BIOLOGY.format("eggs/kg")}, "the eggs of one female"),
        ({"units": UNITS.replace("eggs_2sw", "eggs_2sw (eggs per female)")}, "both sexes"),
        ({"conservation_limits": "River,CL (spawners)\nTay,500\n"}, "Convert it to eggs"),
        ({"smolts": "year,unit,median (eggs),cv\n2000,Tay,9000,0.1\n"}, "Convert it to fish"),
    ],
)
def test_a_unit_of_something_else_is_refused(read, tables, remedy):
    (problem,) = problems(read, **tables)
    assert "this column cannot be read in" in problem and remedy in problem


def test_a_columns_own_unit_is_taken(read):
    assert read(biology=BIOLOGY.format("eggs/female"))["biology"]["fecundity"].tolist() == [1500]


@pytest.mark.parametrize(
    ("returns", "told"),
    [
        (f"Returns, in thousands\n{RETURNS}", True),
        (f"{RETURNS}Note: all numbers are in thousands\n", True),
        (f"Returns, in thousands\n{LONG}median (thousands),cv\n2000,Tay,1SW,0.9,0.1\n", False),
    ],
)
def test_a_scale_that_only_a_title_or_a_note_states_is_pointed_out(read, returns, told):
    assert any("no number was multiplied" in each for each in read(returns).warnings) == told


def test_one_years_limit_on_another_scale_is_doubted(read):
    inputs = read(conservation_limits="River,2000,2001\nTay,1100000,1.25\n")
    (slip,) = [each for each in inputs.warnings if "seems" in each]
    assert "column 2001, value '1.25': this seems to be 1,000,000 times too small" in slip


@pytest.mark.parametrize(
    ("tables", "remedy"),
    [
        ({"conservation_limits": "River,2000-2005\nTay,1e6\n"}, "the first of its period"),
        ({"units": UNITS.replace("smolt_age_1", "Smolt age")}, "as smolt_age_1, smolt_age_2"),
        ({"biology": "unit,sea_age,proportion_female,fecundity\nTay,1SW,0.5,4000\n"}, "every year"),
    ],
)
def test_a_header_that_is_nearly_right_gets_its_own_remedy(read, tables, remedy):
    assert remedy in " ".join(problems(read, **tables))
