import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from lifecycle import InputError
from observations.tables.inputs import Inputs, read_inputs


def test_tables_are_tidy_and_indexed_by_source_row(folder):
    header, *rows = folder.texts["returns"].splitlines()
    inputs = folder.save("returns", "\n".join([header, "", *reversed(rows)])).read()
    returns = inputs["returns"]
    assert list(returns.index) == [6, 5, 4, 3]
    assert list(returns["unit"]) == ["Tay", "Tay", "Tay", "Dee"]
    assert returns["year"].dtype == np.int64
    np.testing.assert_array_equal(returns["median"], [12500, np.nan, 412.5, 0])
    assert inputs.where("returns", 6) == "returns.csv, row 6"
    assert (inputs.units, inputs.years) == (("Tay", "Dee"), range(1999, 2002))
    assert inputs.warnings == ()


def test_an_absent_table_is_empty(folder, clean):
    (folder.path / "smolts.csv").unlink()
    inputs = folder.read()
    assert "smolts" in clean and "smolts" not in inputs
    assert inputs["smolts"].dtypes.equals(clean["smolts"].dtypes)
    with pytest.raises(KeyError, match="Did you mean 'smolts'"):
        inputs["smolt"]


def test_units_default_to_their_code_and_na_is_a_code(folder):
    folder.save("units", "unit,complex,eggs_1sw,eggs_2sw,smolt_age_3\nNA,NA,1,2,1\n")
    returns = "year,unit,sea_age,median,log_sd\n2000,na,1SW,5,0.1\n"
    units = Inputs.from_text({"units": folder.texts["units"], "returns": returns})["units"]
    assert units.loc[2].tolist() == ["NA", "NA", "NA", "NA", "NA", "wild", 1, 2, 0, 0, 1]


def test_a_years_own_origins_replace_those_of_every_year(clean):
    assert clean.origins("faroes", 2000)["proportion"].tolist() == [0.9, 0.1]
    assert clean.origins("faroes", 2001)["proportion"].tolist() == [0.6, 0.4]


def test_origins_that_are_all_empty_count_as_absent(folder):
    inputs = folder.edit("catch_origins", "0.9", "").edit("catch_origins", "0.1", "NA").read()
    assert inputs.origins("faroes", 2000)["proportion"].tolist() == [0.6, 0.4]


def test_shares_are_rescaled_once(folder):
    inputs = folder.edit("units", "0.75", "0.73").edit("catch_origins", "0.9", "0.92").read()
    assert inputs["units"].loc[2, "smolt_age_1"] == pytest.approx(0.25 / 0.98)
    assert inputs["catch_origins"].loc[5, "proportion"] == pytest.approx(0.1 / 1.02)
    assert Inputs.from_text(inputs.as_text()).as_text() == inputs.as_text()


def test_canonical_text_is_the_clean_file(folder, clean):
    assert clean.as_text() == folder.texts
    assert folder.edit("returns", "412.5", "412.6").read().fingerprint != clean.fingerprint


def test_inputs_are_a_value(clean):
    returns = clean["returns"]
    returns["median"] = 1.0
    assert clean["returns"].loc[2, "median"] == 12500
    assert pickle.loads(pickle.dumps(clean)) == clean


def test_a_written_folder_reads_back_and_stays_synthetic(clean, tmp_path):
    synthetic = Inputs.from_text(clean.as_text(), synthetic=True)
    synthetic.write(tmp_path / "out")
    synthetic.write(tmp_path / "out")
    assert read_inputs(tmp_path / "out") == synthetic != clean


def test_writing_refuses_to_mix_with_older_tables(folder):
    fewer = Inputs.from_text({name: folder.texts[name] for name in ("units", "returns")})
    with pytest.raises(InputError, match=r"already holds catch_origins\.csv"):
        fewer.write(folder.path)


def test_data_frames_are_read_like_files(folder, clean):
    frames = {path.stem: pd.read_csv(path) for path in folder.path.iterdir()}
    frames["returns"] = frames["returns"].set_index(["year", "unit"])
    frames["smolts"] = frames["smolts"].convert_dtypes()
    assert read_inputs(frames) == clean
    frames["stocking"]["spawners"] = 1.234
    assert read_inputs(frames)["stocking"].loc[2, "spawners"] == 1.234
    with pytest.raises(InputError, match="Did you mean 'smolts'"):
        read_inputs(frames | {"smolt": frames["smolts"]})


def test_reading_does_not_load_jax():
    code = "import sys, observations.tables.inputs; sys.exit('jax' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("name", "units", "years", "warnings"),
    [("basin", 24, range(1971, 2015), 3), ("french_rivers", 4, range(1982, 2025), 0)],
)
def test_reference_data(shared, name, units, years, warnings):
    inputs = read_inputs(shared / "data" / name)
    assert (len(inputs.units), inputs.years, len(inputs.warnings)) == (units, years, warnings)
    plain = pd.read_csv(shared / "data" / name / "returns.csv")
    np.testing.assert_array_equal(inputs["returns"].sort_index()["median"], plain["median"])
    assert Inputs.from_text(inputs.as_text()) == inputs
