"""The checks of a WGBAST input, on a small made-up one."""

from collections import defaultdict

import pytest

from lifecycle import InputError
from observations import Inputs, read_inputs
from observations.selection import check_all_read, select, with_synthetic
from observations.tables.wgbast_catalogue import WGBAST_TABLES
from scenarios.examples import example_inputs
from scenarios.models.default import default_model
from scenarios.preflight.description import describe
from scenarios.preflight.suitability import obstacles_to_default

pytestmark = pytest.mark.slow

REQUIRED = ("recruitment", "smolts", "releases", "effort", "coastal_effort", "covariates")


def test_a_small_input_passes(small, tmp_path):
    inputs = small.read()
    assert inputs.years == range(2001, 2021)
    assert not inputs.warnings and not obstacles_to_default(inputs)
    assert default_model(inputs) == "wgbast"
    assert Inputs.from_text(inputs.as_text()) == inputs
    inputs.write(tmp_path / "book.xlsx")
    assert read_inputs(tmp_path / "book.xlsx") == inputs


def test_the_case_of_names_is_free(small):
    before = small.read()
    small.edit("reared_traps", "2005,Lule,Reared N", "2005,LULE,reared n")
    small.edit("tag_recaptures", "2005,1,coastal,hatchery,North", "2005,1,Coastal,Hatchery,north")
    small.edit("wild_samples", "msw", "MSW")
    assert small.read() == before


def test_what_check_says_of_it(small):
    small.edit("smolts", r"^200[12],Birch.*\n", "")
    small.remove("msw_samples")
    small.save("returns", "year,unit,sea_age,median,log_sd\n2010,Alder,1SW,100,0.1\n")
    text = describe(small.read())
    for line in (
        "Years: 2001 to 2020 (20)",
        "smolts, Birch: 2003 to 2022",
        "msw_samples: none",
        "no smolts: Birch before 2003",
        "no coastal fisheries or seals for South",
        "- it does not read returns",
    ):
        assert line in text
    assert "conservation" not in text


def test_each_kind_of_observation_may_be_absent(small):
    for table in (
        *("catch_reports", "counts", "counters", "msw_samples", "wild_samples", "river_stocking"),
        *("offshore_wild_shares", "tag_recaptures", "tag_releases", "trap_trials", "reared_traps"),
        "females",
    ):
        small.remove(table)
        assert not small.read().warnings


@pytest.mark.parametrize("table", [*REQUIRED, "units", "rate_priors"])
def test_a_required_table_is_asked_for_once(small, table):
    small.remove(table)
    (problem,) = small.problems()
    assert problem.startswith(f"{table}.csv: this table is missing")


SLIPS = [
    ("units", "Alder,North,wild,0,0,1", "Alder,North,wild,0,0.5,0.5", "exactly one smolt age"),
    ("units", "Reared S,South", "Reared S,North", "has a reared unit already"),
    ("recruitment", "Birch,all,2010", "Birch,all,2009", "eggs of 2005, but the first year"),
    ("recruitment", "Birch,all,2010", "Birch,all,2100", "last smolts are those of 2022"),
    ("recruitment", "Birch,all,2010", "Birch,all,", "the cell has no value"),
    ("recruitment", r"\Z", "Reared N,all,2010,1,1\n", "this unit is reared"),
    ("smolts", "2004,Birch,40000", "2004,Birch,", "the cell has no value"),
    ("smolts", "2004,Birch,40000", "2004,Birch,0", "this cannot be 0"),
    ("smolts", r"\Z", "2023,Birch,1,1\n", "2001 to 2020, and the 2 after them"),
    ("releases", r"\Z", "2005,Alder,10\n", "belong in river_stocking.csv"),
    ("effort", "2005,offshore_longline", "2005,offshore_longlin", "Did you mean 'offshore_longl"),
    ("effort", r"\Z", "2052,coastal_driftnet,1\n", "outside the years of the other fisheries"),
    ("coastal_effort", "2005,trapnet,North", "2005,trapnet,Nort", "Did you mean 'North'?"),
    ("coastal_effort", "2005,trapnet", "2005,trap net", "Did you mean 'trapnet'?"),
    ("rate_priors", "2005,Alder,m74", "2005,Alder,m47", "not a known rate"),
    ("rate_priors", "2005,,trolling", "2005,Alder,trolling", "one rate for all units"),
    ("rate_priors", r"\Z", "2005,,ladder,1,1\n", "given river by river"),
    ("rate_priors", "2005,Alder,m74,2", "2005,Alder,m74,0", "must be above 0"),
    ("covariates", "2005,,temperature,4", "2005,,temperature,", "the model needs this value"),
    ("covariates", "2005,,temperature,4", "2005,,temperature,277", "in Celsius"),
    ("covariates", "2005,,coastal_tag_reporting,0.9", "2005,,coastal_tag_reporting,90", "by 100"),
    ("covariates", r"\Z", "2005,Alder,seal_multiplier,1\n", "one for all units"),
    ("river_stocking", "2005,Alder,4000,900", "2005,Alder,4000,", "parr_used is 1"),
    ("catch_reports", "2006,river,8000,1.2", "2006,river,8000,", "needs a factor"),
    ("catch_reports", "2006,river,8000,1.2", "2006,river,8000,0.8", "true catch over the report"),
    ("catch_reports", "2006,river,8000", "2006,river,0", "cannot be 0"),
    ("catch_reports", "2006,river", "2006,longline", "not a known fishery"),
    ("counts", "2006,Alder,returns,900", "2006,Alder,returns,0", "a count of 0"),
    ("counts", "2006,Alder,returns", "2006,Alder,spawners", "no such stage"),
    ("counts", "2006,Alder,returns", "2006,Douglas,returns", "counter has no priors"),
    ("counts", "2006,Alder,returns", "2021,Alder,returns", "outside the years of effort.csv"),
    ("counters", "Alder,,16", "Alder,,", "its counter needs this prior"),
    ("msw_samples", "2006,Alder,60.5", "2006,Alder,90", "below the total"),
    ("msw_samples", "2006,Alder,60.5,90", "2006,Alder,0.6,1", "not shares"),
    ("wild_samples", "2006,Alder,msw,45", "2006,Alder,msw,51", "more wild fish than the total"),
    ("wild_samples", "2006,Alder", "2006,Birch", "has no stocked fish"),
    ("wild_samples", "2006,Alder,msw", "2006,Alder,2sw", "not a known group of ages"),
    ("offshore_wild_shares", "2010,1,0.4", "2010,1,1", "above 0 and below 1"),
    ("offshore_wild_shares", "2010,1", "2010,3", "not a sea age from 1 to 2"),
    ("tag_releases", "2005,wild", "2005,hatchery", "not a known origin"),
    ("tag_recaptures", "2003,1,river", "2003,3,river", "has no such fish in 2000"),
    ("tag_recaptures", "2005,1,river,wild,,4", "2005,1,river,wild,,501", "of 500 released"),
    (
        "tag_recaptures",
        "2005,1,coastal,hatchery,North,30",
        r"\g<0>\n2005,1,coastal,reared,,1",
        "in another way",
    ),
    ("tag_recaptures", "2005,1,river", "2005,0,coastal_driftnet", "take no post-smolts"),
    ("tag_recaptures", "2009,2,offshore", "2009,5,offshore", "none is offshore"),
    ("reared_traps", "2005,Lule,Reared N", "2005,Lule,Reared S", "rows of Lule have Reared N"),
    ("trap_trials", "2011,Lule", "2010,Lule", "has no count of Lule in this year"),
    ("trap_trials", "2011,Lule", "2011,Lulea", "Did you mean 'Lule'?"),
    ("trap_trials", "200,30", "30,200", "more fish were recaptured"),
]


@pytest.mark.parametrize(("table", "old", "new", "told"), SLIPS)
def test_a_slip_in_a_row_is_told_once(small, table, old, new, told):
    small.edit(table, old, new)
    (problem,) = small.problems()
    assert problem.startswith(f"{table}.csv, row ") and told in problem


@pytest.mark.parametrize(
    ("table", "start", "told"),
    [
        ("effort", "2020,offshore_longline", "offshore_longline has no row for 2020"),
        ("coastal_effort", "200[56],gillnet", "gillnet of North has no row for 2005-2006"),
        ("releases", "2005,Reared S", "Reared S has no row for 2005"),
        ("rate_priors", "2005,Birch,m74", "m74 of Birch has no row for 2005"),
        ("rate_priors", "2020,,trolling", "trolling_released has no row for 2020"),
        ("covariates", r"\d+,,temperature_sd", "temperature_sd has no row for 2001-2020"),
        ("covariates", r"\d+,\w*,river_harvest", "river_harvest_multiplier has no row for 2001-"),
        ("river_stocking", "2005", "Alder has no row for 2005"),
        ("females", "2005", "Cedar has no row for 2005"),
        ("smolts", "2005,Birch", "Birch has no row for 2005"),
        ("reared_traps", "2006", "Lule has no row for 2006"),
    ],
)
def test_missing_years(small, table, start, told):
    small.edit(table, rf"^{start}.*\n", "")
    (problem,) = small.problems()
    assert problem.startswith(f"{table}.csv: {told}")


@pytest.mark.parametrize(
    ("table", "old", "new", "file", "told"),
    [
        ("recruitment", r"^Birch.*\n", "", "units", "has no row in recruitment.csv"),
        ("smolts", r"^200\d,Birch.*\n", "", "recruitment", "no estimate of Birch before"),
        ("releases", "2005,Reared N,500000", "2005,Reared N,0", "tag_releases", "no reared smolts"),
        ("effort", "2005,offshore_longline,9", "2005,offshore_longline,0", "tag_rec", "no effort"),
        ("effort", r"(2006,offshore_\w+),\d", r"\1,0", "catch_reports", "has an effort of 0"),
        ("coastal_effort", r"(2005,\w+,North),\d", r"\1,0", "tag_recaptures", "no effort"),
    ],
)
def test_tables_that_disagree(small, table, old, new, file, told):
    small.edit(table, old, new)
    problem = small.problems()[0]
    assert problem.startswith(file) and ", row " in problem and told in problem


def test_recaptures_without_releases_are_told_once(small):
    small.remove("tag_releases")
    (problem,) = small.problems()
    assert "no releases in tag_releases.csv" in problem


@pytest.mark.parametrize(
    ("table", "old", "new", "told"),
    [
        ("catch_reports", "2019,river,8000", "2019,river,8.1", "Give fish, not thousands"),
        ("recruitment", "Birch,all,2010,90000", "Birch,all,2010,90", "Give fish, not thousands"),
        ("rate_priors", r"^2020,Cedar,ladder.*\n", "", "ladder of Cedar has no row for 2020"),
        ("counts", "Alder,returns", "Alder,ladder", "these priors are not used"),
        ("counters", "Cedar,2009", "Cedar,2090", "every count of this river is earlier"),
    ],
)
def test_warnings(small, table, old, new, told):
    small.edit(table, old, new)
    (warning,) = small.read().warnings
    assert told in warning


def test_other_models_refuse_each_table_as_unread(small):
    with pytest.raises(InputError) as caught:
        check_all_read(small.read(), defaultdict(set))
    assert all(f"{table}.csv, row 2 and " in str(caught.value) for table in WGBAST_TABLES)


def test_one_table_does_not_make_an_input_baltic(tmp_path):
    rivers = example_inputs("rivers")
    rivers.write(tmp_path)
    for notes in ("recruitment.txt", "females.R"):
        (tmp_path / notes).write_text("Ask about these.", encoding="utf-8")
    assert read_inputs(tmp_path) == rivers and not read_inputs(tmp_path).warnings
    text = f"year,unit,proportion_female\n{rivers.years[0]},{rivers.units[0]},0.5\n"
    (tmp_path / "females.csv").write_text(text, encoding="utf-8")
    assert obstacles_to_default(read_inputs(tmp_path)) == [
        "it does not read females (read by wgbast)"
    ]


def test_numbers_pass_to_a_model_and_back(small):
    inputs = small.read()
    released = select(inputs, "rate_priors", "alpha", rate="trolling_released")
    assert released.units is None and released.years == tuple(inputs.years)
    drawn = inputs["tag_recaptures"].query("fishery == 'river'").assign(recaptured=7.0)
    replaced = with_synthetic(inputs, {"tag_recaptures": drawn})["tag_recaptures"]
    # Rows that were not simulated are dropped, so that no real datum stays among synthetic ones.
    assert replaced["recaptured"].tolist() == [7] * len(drawn)
