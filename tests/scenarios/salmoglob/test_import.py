"""Synthetic tables in the database's form, as they should be and as they should not."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lifecycle import InputError
from observations import import_salmoglob, read_inputs
from observations.importers.salmoglob.importing import Imported
from scenarios.cli import main

pytestmark = pytest.mark.slow

UNUSED = {"CV_M", "CV_dummy", "N", "N_NAC", "N_NEC", "nSm", "date_end"}


@pytest.fixture(scope="module")
def table(small, as_database):
    return as_database(small).astype({"year": object})


def rows(table, variable, **keys):
    chosen = table["var_mod"] == variable
    for column, value in keys.items():
        chosen &= table[column] == value
    return table.index[chosen]


def changed(table, variable, to, **keys):
    table = table.copy()
    for column, value in to.items():
        table.loc[rows(table, variable, **keys), column] = value
    return table


def added(table, variable, value, **cells):
    row = table.loc[rows(table, "E_M")].assign(var_mod=variable, value=value, **cells)
    return pd.concat([table, row], ignore_index=True)


def test_the_export_has_the_shape_of_the_real_one(design, as_database, shared, tmp_path):
    folder, table = shared / "data/salmoglob", as_database(design())
    counts = pd.read_csv(folder / "row_counts.csv").set_index(["age", "var_mod"])["n"]
    assert table.groupby(["age", "var_mod"]).size().to_dict() == counts.to_dict()
    first = pd.read_csv(folder / "first_20_rows.csv", dtype=str, keep_default_na=False)
    assert list(table) == list(first)
    labels = first.columns.drop(["value", "date_time"])
    assert (
        table[labels].head(20).astype(str).to_numpy().tolist() == first[labels].to_numpy().tolist()
    )
    for times in (table["date_time"], first["date_time"]):
        assert times.str.fullmatch(r"20\d\d-\d\d-\d\d \d\d:\d\d:\d\d").all()

    pd.concat([first, table[20:]]).to_csv(tmp_path / "export.csv", index=False)
    found = import_salmoglob(tmp_path / "export.csv")
    assert (len(found.inputs.units), found.inputs.years) == (25, range(1971, 2024))
    assert set(found.inputs["conservation_limits"]["eggs"]) == set(first["value"][:17].map(float))
    assert set(found.unused) == UNUSED
    further = found.inputs["further_catches"]
    assert set(further.loc[further["catch"].isna(), "year"]) == {2021, 2022, 2023}
    assert "log_C6_sup_mu SC_EA has no value for 2021-2023" in found.summary()


def test_25_units_import_to_the_values_they_were_made_from(
    design, as_database, assert_same_tables, tmp_path
):
    inputs = design(1975)
    shuffled = as_database(inputs).sample(frac=1, random_state=0)
    shuffled.to_csv(tmp_path / "export.csv", index=False, sep=";", decimal=",")
    (tmp_path / "SYNTHETIC.txt").touch()
    script = "import sys\nfrom scenarios.cli import main\ntry: main()\n"
    script += "finally: assert 'jax' not in sys.modules"
    command = ["import-salmoglob", tmp_path / "export.csv", "--out", tmp_path / "data"]
    done = subprocess.run([sys.executable, "-c", script, *command], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = read_inputs(tmp_path / "data")
    assert_same_tables(found, inputs)
    assert "25 units and 11 sea fisheries, 1971 to 1975 (synthetic)" in done.stdout
    assert "log_C6_delSp_mu of RU_KW: 1971\n" in done.stdout
    assert "has met the real series" in done.stdout
    assert re.search(r"Next: lifecycle assess .*data.? --model wgnas --out", done.stdout)
    assert "CV_M: natural mortality is held" in (tmp_path / "data/IMPORTED.txt").read_text("utf-8")


def test_closed_unknown_and_unused(table):
    for year, value in {1972: 0, 1973: -9.2, 1974: -np.inf, 1975: np.nan, 1976: 0.7}.items():
        table = changed(table, "log_C8_2_gld_tot_mu", {"value": value}, year=year)
    table = added(table, "log_C7_mu", 3.0, area="Anywhere")
    table = added(table, "eggs", 1.0, year=1990, area="FR", age="1SW")
    table = changed(table.drop(rows(table, "log_C6_sd", area="FR")), "CV_hw", {"value": 0.3})
    table = table.drop(rows(table, "theta6_surv", year=1978, area="SC_EA"))
    found = import_salmoglob(
        table.drop(rows(table, "N_Sample").drop(rows(table, "N_Sample", year=1977)))
    )

    catches = found.inputs["sea_catches"].query("fishery == 'west_greenland'").set_index("year")
    assert list(catches.loc[1972:1976, "catch"]) == pytest.approx([0, 0, 0, np.exp(0.7)])
    assert found.closed["log_C8_2_gld_tot_mu", ""] == (1972, 1973, 1974)
    assert set(found.unused) == {*UNUSED, "log_C7_mu"}
    assert "UNKNOWN" in found.unused["log_C7_mu"]
    errors = found.inputs["homewater_catches"].query("unit == 'FR' and sea_age == '1SW'")["log_sd"]
    assert list(errors) == pytest.approx([np.sqrt(np.log(1.09))] * 8)
    sizes = found.inputs["constants"].query("constant == 'continents_sample_size'")["value"]
    assert list(sizes) == [100] * 6 + [150, 100]
    for note in (
        "log_C8_2_gld_tot_mu has no value for 1975",
        "rows of 1990 are outside the years assessed, and were not used: eggs",
        "theta6_surv has no value for SC_EA in 1978",
        "no N_Sample for 1971-1976, 1978",
        "log_C8_2_gld_tot_mu: 1972-1974",
    ):
        assert note in found.summary()


def test_indices_versions_and_spellings_change_nothing(table, small, assert_same_tables):
    earlier = 8 * table["var_mod"].str.endswith("_pr")
    indices = pd.to_numeric(table["year"], errors="coerce") - 1970 + earlier
    table = table.assign(year=indices.astype(object), version=2, date_time="2024-03-01 10:00")
    stale = table.loc[rows(table, "log_N6_mu")].assign(value=1.0)
    older = [stale.assign(version=1, date_time="2025-01-01"), stale.assign(date_time="2020-01-01")]
    table = changed(pd.concat([*older, table], ignore_index=True), "date_begin", {"value": 1971})
    table = changed(table, "deltat5_1", {"area": "NEAC", "year": "_"}, area="FR")
    table = changed(table, "deltat5_1", {"area": "Atlantic"}, area="US")
    found = import_salmoglob(table.assign(area=table["area"].str.lower()))
    assert_same_tables(found.inputs, small)
    assert f"{2 * len(stale)} rows were passed over" in found.summary()


def test_what_the_glimpse_of_the_database_leaves_open(table, small):
    eggs = np.exp(table.loc[rows(table, "mu_N1_pr"), "value"])
    table = changed(table, "mu_N1_pr", {"value": eggs})
    table = changed(table, "log_N6_sd", {"value": 0}, area="US")
    table = changed(table, "date_end_hindcast", {"value": 7})
    table = changed(changed(table, "E_theta1", {"value": 0.006}), "CV_theta1", {"value": 0.3})
    later = table.loc[rows(table, "p_smolt_pr"), "year"] + 8
    table = changed(table, "p_smolt_pr", {"year": later})
    found = import_salmoglob(table.drop(rows(table, "E_theta1_pr")))
    inputs, cohorts = found.inputs, small["first_cohorts"].assign(survival=0.006)
    pd.testing.assert_frame_equal(
        *(f.reset_index(drop=True) for f in (inputs["first_cohorts"], cohorts))
    )
    assert set(inputs["returns"].query("unit == 'US' and sea_age == '1SW'")["log_sd"]) == {0.05}
    constants = inputs["constants"].set_index("constant")["value"]
    assert list(constants[["egg_to_smolt_survival", "egg_to_smolt_cv"]]) == [0.006, 0.3]
    assert "egg_survival" not in inputs
    for note in (
        "mu_N1_pr is too large for a logarithm, so it was read as eggs",
        "7 values of log_N6_sd are 0, and were given 0.05",
        "ends the assessment in 1977, though the returns go on to 1978",
        "p_smolt_pr of 1971-1978 were taken as those of the eggs of 1963-1970",
        "There is no E_theta1_pr, so the first year's E_theta1 was taken",
    ):
        assert note in found.summary()


def test_the_least_that_a_table_needs(table):
    needed = ["log_N6_mu", "log_N6_sd", "eggs", "prop_female", "p_smolt"]
    found = import_salmoglob(table[table["var_mod"].isin(needed)])
    assert found.inputs.tables == ("units", "returns", "biology", "smolt_ages")
    assert "the model has no west_greenland" in found.summary()


def test_the_mean_eggs_alone_give_the_first_cohorts(table, small):
    needed = ["log_N6_mu", "log_N6_sd", "eggs", "prop_female", "p_smolt", "mu_N1_pr"]
    found = import_salmoglob(table[table["var_mod"].isin(needed)]).inputs["first_cohorts"]
    french = found.query("unit == 'FR'")
    assert list(french["years_before"]) == list(range(1, 9))
    assert set(french["survival"]) == {0.007}
    assert list(french["log_sd"]) == pytest.approx([np.sqrt(np.log(1.64))] * 8)
    first_year = small["smolt_ages"].query("unit == 'FR' and year == 1971")["smolt_age_2"].item()
    assert list(french["smolt_age_2"]) == pytest.approx([first_year] * 8)
    empty = changed(table, "p_smolt_pr", {"value": np.nan})
    with pytest.raises(InputError, match="p_smolt_pr has no value for FR 1FW in 1963-1970"):
        import_salmoglob(empty[empty["var_mod"].isin([*needed, "p_smolt_pr"])])


def test_all_faults_are_named_at_once(table, tmp_path):
    french = {"area": "FR", "year": 1973}
    faults = [
        ("log_C6_mu", {"value": 5400}, french, "value '5400.0': in log_C6_mu, this is too large"),
        ("log_C9_mu", {"area": "FRA"}, french, "column area, value 'FRA'"),
        ("log_N9_sd", {"value": -0.1}, french, "log_N9_sd must be above 0"),
        ("theta9_surv", {"value": 91}, french, "divide it by 100"),
        ("log_C6_delSp_mu", {"value": 4}, french, "but theta6_delSp was 0 the year before"),
        ("p_smolt", {"value": 0.1}, french | {"age": "1FW"}, "the p_smolt of FR in 1973 sum to"),
        ("eggs", {"age": "3SW"}, french | {"age": "2SW"}, "column age, value '3SW'"),
        ("cons_lim", {"area": "coun_Iceland"}, {"area": "coun_US"}, "value 'coun_Iceland'"),
        ("cons_lim", {"area": "coun_Norway"}, {"area": "coun_France"}, "covers NO_SE"),
        ("E_M", {"value": 3}, {}, "Give it per month"),
    ]
    for variable, to, keys, message in faults:
        row = rows(table, variable, **keys)[0] + 2
        table = changed(table, variable, to, **keys)
        table.loc[row - 2, "metric"] = message
    table = changed(table, "log_N6_sd", {"value": np.nan}, **french)
    table = changed(table, "p_C8_2_NAC_gld_mu", {"value": np.nan}, year=1974)
    table = changed(table, "p_C5_NEC_1_far_mu", {"value": 0.9}, year=1975)
    table = changed(table, "deltat8_2", {"value": np.nan}, area="LB")
    table = changed(table, "E_theta1", {"value": np.nan}, **french)
    table = changed(table, "E_theta1_pr", {"year": 1950}, year=1963)
    table = changed(table, "p_smolt_pr", {"value": np.nan}, area="US", year=1965, age="2FW")
    table = changed(table, "mu_N1_pr", {"value": 1e7}, area="FR")
    table = changed(table, "min_log_N9", {"value": 19}, area="FR")
    table = changed(table, "omega", {"value": np.nan}, area="FR", location="US")
    twin = table.loc[rows(table, "N_Sample_sm")].assign(value=50, location="elsewhere")
    pd.concat([table, twin]).to_csv(tmp_path / "db.csv", index=False)
    with pytest.raises(InputError) as refusal:
        import_salmoglob(tmp_path / "db.csv")
    lines = str(refusal.value).splitlines()
    for *_, message in faults:
        place = f"db.csv, row {table.index[table['metric'] == message][0] + 2}, "
        assert any(place in line and message in line for line in lines), message
    for message in (
        "this log_N6_mu has no sd",
        "eggs has no value for FR 2SW in 1973",
        "this share has no p_C8_2_NAC_gld_mu",
        "the p_C5_NEC_1_far_mu of 1975 sum to 2.7",
        "deltat8_2 has no value for LB",
        "N_Sample_sm has two values for one thing",
        "E_theta1 has no value for FR in 1973",
        "E_theta1_pr is for 1950, 1964-1970, and not for 8 years in a row",
        "p_smolt_pr has no value for US 2FW in 1965",
        "mu_N1_pr is a logarithm for LB, US, SC_WE, SC_EA, but is too large for one in FR",
        "min_log_N9 is not a finite number below max_log_N9 for FR",
        "omega has no value for FR with US",
    ):
        assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("to", "message"),
    [
        ({"year": 3}, "this is no calendar year"),
        ({"year": 2173}, "far from the rest"),
        ({"year": 19733}, "column year, value '19733'"),
        ({"year": 1974}, "duplicate"),
        ({"value": -999}, "code for a missing value"),
        ({"value": np.inf}, "too large"),
    ],
)
def test_faults_in_the_returns(table, to, message):
    with pytest.raises(InputError, match=message):
        import_salmoglob(changed(table, "log_N6_mu", to, area="FR", year=1973))


def test_indices_need_a_first_year_and_a_table_needs_returns(table):
    returns = table.loc[rows(table, "log_N6_mu")]
    with pytest.raises(InputError, match="no date_begin"):
        import_salmoglob(returns.assign(year=returns["year"] - 1970))
    with pytest.raises(InputError, match="no log_N6_mu or log_N9_mu"):
        import_salmoglob(table.loc[rows(table, "eggs")])


def test_nothing_is_lost_in_writing(small, tmp_path, monkeypatch, capsys):
    imported = Imported(small, {}, {}, ())
    out = tmp_path / "data"
    imported.write(out)
    quotas = "quota,fishery,fish_per_tonne,sharing_fraction\ng,west_greenland,285,0.4\n"
    (out / "quotas.csv").write_text(quotas, encoding="utf-8")
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    for folder, message in ((out, "add --overwrite"), (tmp_path, "holds no import")):
        with pytest.raises(SystemExit):
            main(["import-salmoglob", "unread.csv", "--out", str(folder)])
        assert message in capsys.readouterr().err

    imported.write(out, overwrite=True)
    rename = Path.replace

    def failing(path, target):
        if path.name == "new":
            raise OSError(28, "No space left on device")
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(InputError, match="No space left"):
        imported.write(out, overwrite=True)
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before
    assert list(tmp_path.iterdir()) == [out]
