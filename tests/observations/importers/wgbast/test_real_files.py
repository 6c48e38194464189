"""The files of 2025, against a conversion that was made apart from the importer."""

import re
import shutil

import pandas as pd
import pytest

from observations import read_inputs
from observations.importers.wgbast.importing import import_wgbast
from observations.importers.wgbast.specs import SPECS
from scenarios.models.default import default_model
from scenarios.preflight.suitability import obstacles_to_default


@pytest.fixture(scope="module")
def real(shared):
    return import_wgbast(shared / "wgbast" / "data_2025")


@pytest.fixture(scope="module")
def tidy(shared):
    return lambda name: pd.read_csv(shared / "wgbast" / "tidy" / f"{name}.csv", encoding="utf-8")


def assert_same(ours, theirs, **columns):
    """The same rows, to the 8 digits of theirs. Each of our columns is named with theirs."""
    theirs = pd.DataFrame({ours: theirs[name] for ours, name in columns.items()})
    ours, theirs = (
        frame[list(columns)].sort_values(list(columns)).reset_index(drop=True)
        for frame in (ours, theirs)
    )
    assert len(theirs)
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-7, atol=0)


def labelled(numbers, prefix="AU"):
    return numbers.map(lambda number: "" if pd.isna(number) else f"{prefix} {number:.0f}")


def test_it_suits_its_model_without_a_warning(real, tmp_path):
    real.write(tmp_path / "data")
    inputs = read_inputs(tmp_path / "data")
    assert inputs == real.inputs
    assert inputs.years == range(1987, 2026)
    assert not (real.warnings or inputs.warnings or obstacles_to_default(inputs))
    assert default_model(inputs) == "wgbast"
    assert "UNKNOWN" not in real.summary()


def test_rivers(real, tidy):
    rivers, units = tidy("rivers"), real.inputs["units"]
    assert list(units["unit"]) == [*rivers["river"], *(f"Reared {k}" for k in (1, 2, 3, 4))]
    ours = units.merge(real.inputs["recruitment"])
    assert_same(
        ours.assign(lag=3 * ours["smolt_age_2"] + 4 * ours["smolt_age_3"]),
        rivers.assign(complex=labelled(rivers["assessment_unit"])),
        unit="river",
        complex="complex",
        slope_group="slope_group",
        lag="egg_to_smolt_years",
        first_year="first_predicted_smolt_year",
        capacity="capacity_prior_median",
        log_sd="capacity_prior_log_sd",
    )


@pytest.mark.parametrize(
    ("table", "name", "columns"),
    [
        ("smolts", "wild_smolts", "unit=river median log_sd"),
        ("females", "ume_females", "proportion_female=proportion_female_msw"),
        ("catch_reports", "catches", "fishery catch=reported_catch unreporting_factor"),
        ("msw_samples", "msw_samples", "unit=river msw total"),
        ("trap_trials", "lule_mark_recapture", "marked recaptured"),
        (
            "river_stocking",
            "stocking_in_wild_rivers",
            "unit=river smolts=released_smolts parr_smolts=smolts_from_parr_median "
            "log_sd=smolts_from_parr_log_sd parr_used",
        ),
    ],
)
def test_tables_that_are_only_renamed(real, tidy, table, name, columns):
    pairs = {pair.split("=")[0]: pair.split("=")[-1] for pair in columns.split()}
    assert_same(real.inputs[table], tidy(name), year="year", **pairs)


def test_releases_and_traps(real, tidy):
    releases, traps = (
        frame.assign(unit=labelled(frame["assessment_unit"], "Reared"))
        for frame in (tidy("reared_releases"), tidy("reared_traps"))
    )
    assert_same(real.inputs["releases"], releases, year="year", unit="unit", smolts="smolts")
    assert_same(
        real.inputs["reared_traps"],
        traps,
        year="year",
        trap="river",
        unit="unit",
        share="share_of_unit",
        count="trap_count",
        catch="catch_before_trap",
    )


def test_effort(real, tidy):
    coastal, effort = real.inputs["coastal_effort"], tidy("effort")
    ours = [
        real.inputs["effort"].assign(complex=""),
        coastal.assign(fishery="coastal_" + coastal["fishery"]),
    ]
    theirs = effort.assign(complex=labelled(effort["assessment_unit"]))
    columns = {name: name for name in ("year", "fishery", "complex", "effort")}
    assert_same(pd.concat(ours), theirs, **columns)


def test_covariates(real, tidy):
    ours = dict(list(real.inputs["covariates"].groupby("covariate")))
    for name, file, year, value in (
        ("temperature", "temperature", "year", "mean"),
        ("temperature_sd", "temperature", "year", "sd"),
        ("other_units_wild", "other_units_factor", "smolt_year", "wild"),
        ("other_units_reared", "other_units_factor", "smolt_year", "reared"),
    ):
        assert_same(ours[name], tidy(file), year=year, value=value)
    rivers = tidy("river_harvest_multiplier")
    columns = {"year": "year", "unit": "river", "value": "multiplier"}
    assert_same(ours["river_harvest_multiplier"], rivers, **columns)
    cohorts = tidy("seal_and_tag_reporting").eval("year = smolt_year + sea_age")
    adults = cohorts.query("year == 1987 or (sea_age > 0 and year <= 2025)")
    for name, value in (
        ("seal_multiplier", "seal_multiplier"),
        ("coastal_tag_reporting", "coastal_tag_reporting_factor"),
    ):
        assert_same(ours[name], adults.drop_duplicates(["year", value]), year="year", value=value)


def test_rate_priors(real, tidy):
    ours = dict(list(real.inputs["rate_priors"].groupby(["rate", "unit"])))
    theirs = dict(list(tidy("yearly_beta_priors").query("year <= 2025").groupby("quantity")))
    theirs |= dict(list(tidy("m74").groupby("river")))
    names = {
        ("ladder", "Ume"): "ume_finds_ladder",
        ("survival_after_count", "Ume"): "ume_survival_after_count",
        ("trolling_released", ""): "trolling_wild_released",
    } | {("m74", river): river for river in tidy("rivers")["river"]}
    for key, name in names.items():
        assert_same(ours.pop(key), theirs[name], year="year", alpha="alpha", beta="beta")
    supplied = {
        key: (*set(zip(rows["alpha"], rows["beta"], strict=True)), list(rows["year"]))
        for key, rows in ours.items()
    }
    assert supplied == {
        ("ladder", "Pite"): ((8, 2), list(range(1987, 2026))),
        ("ladder", "Testeboan"): ((1, 1), list(range(1987, 2026))),
        ("survival_after_count", "Ljungan"): ((1.75, 2.75), list(range(2016, 2021))),
    }


def test_counts(real, tidy):
    stages = {"binomial": "returns", "lognormal_msw": "msw_returns", "lognormal_ladder": "ladder"}
    ours = real.inputs["counts"].merge(real.inputs["counters"], how="left")
    ours["used"] = (ours["year"] >= ours["first_year"].fillna(1992)).astype(int)
    theirs = tidy("spawner_counts").replace({"likelihood": stages})
    assert_same(
        ours, theirs, year="year", unit="river", stage="likelihood", count="count", used="used"
    )


def test_wild_shares(real, tidy):
    torne = tidy("torne_wild_samples").replace({"age": {"1SW": "1sw", "MSW": "msw"}})
    assert_same(
        real.inputs["wild_samples"], torne, year="year", ages="age", wild="wild", total="total"
    )
    assert_same(
        real.inputs["offshore_wild_shares"],
        tidy("offshore_wild_proportion").eval("year = smolt_year + sea_age"),
        year="year",
        sea_winters="sea_age",
        proportion="proportion_wild",
        sd="sd",
    )


def test_tags(real, tidy):
    releases, recaptures = (
        frame.assign(complex=labelled(frame["assessment_unit"]))
        for frame in (tidy("tag_releases"), tidy("tag_recaptures"))
    )
    common = {"origin": "group", "complex": "complex"}
    assert_same(real.inputs["tag_releases"], releases, year="smolt_year", **common, tagged="tagged")
    names = {"coastal_trap_and_gillnet": "coastal", "reared+stocked": "hatchery"}
    assert_same(
        real.inputs["tag_recaptures"],
        recaptures.replace(names).eval("year = smolt_year + sea_age"),
        year="year",
        sea_winters="sea_age",
        fishery="fishery",
        **common,
        recaptured="recaptured",
    )


def extend(path, spec):
    """Repeat the last row, as the group does until it knows better."""
    text = path.read_text(encoding="latin-1")
    if spec.array:
        pattern = rf"(\b{spec.array}\s*=.*?\n)([^\n]*\n)(\),\s*\.Dim = c\()39"
        longer = re.sub(
            pattern,
            lambda m: f"{m[1]}{m[2].partition('#')[0].strip()},\n{m[2]}{m[3]}40",
            re.sub(r"#.*", "", text),
            count=1,
            flags=re.DOTALL,
        )
    else:
        cells = text.rstrip().splitlines()[-1].partition("#")[0].split()
        if spec.dated:
            cells[0] = str(int(cells[0]) + 1)
        longer = text.rstrip() + "\n" + "\t".join(cells) + "\n"
    path.write_text(longer, encoding="latin-1")


def test_next_years_folder(real, shared, tmp_path):
    folder = tmp_path / "data_2026"
    shutil.copytree(shared / "wgbast" / "data_2025", folder, copy_function=shutil.copyfile)
    for spec in SPECS:
        if spec.ahead is not None:
            extend(folder / spec.file, spec)
    later = import_wgbast(folder)
    assert later.inputs.years == range(1987, 2027)
    assert not later.warnings
    for table, last in (("smolts", 2028), ("catch_reports", 2025), ("rate_priors", 2026)):
        before, after = real.inputs[table], later.inputs[table]
        assert after["year"].max() == last
        assert len(before.merge(after)) == len(before)
