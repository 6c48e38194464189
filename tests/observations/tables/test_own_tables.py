"""Tables that a modeller declares. All the data are synthetic."""

import pickle

import numpy as np
import pandas as pd
import pytest

from lifecycle import InputError
from observations import Inputs, read_inputs, select

OWN = {
    "redds": {"year": "key", "unit": "key", "reach": "key", "redds": "observed count"},
    "river_flow": {"year": "key", "flow": "number", "log_sd": "log_sd"},
}
FILES = {
    "units.csv": "unit,complex,smolt_age_1\nTay,Europe,1\nDee,Europe,1\n",
    "redds.csv": "year,unit,reach,redds\n2001,Tay,upper,1200\n2002,Tay,upper,\n2003,Dee,lower,0\n",
    "river_flow.csv": "year,flow,log_sd\n1998,-1.5,0.1\n2005,2.25,0.2\n",
}


@pytest.fixture
def read(tmp_path):
    def read(own=OWN, encoding="utf-8", **changed):
        files = FILES | {f"{name}.csv": text for name, text in changed.items()}
        for name, text in files.items():
            if text is not None:
                (tmp_path / name).write_text(text, encoding=encoding)
        return read_inputs(tmp_path, own_tables=own)

    return read


def test_they_are_read_in_any_dialect_and_only_observations_set_the_years(read):
    plain = read()
    assert plain.years == range(2001, 2004) and not plain.warnings
    upper = select(plain, "redds", "redds", reach="Upper")
    np.testing.assert_array_equal(upper.on([2001, 2002], ["Tay"]), [[1200], [np.nan]])
    assert plain["river_flow"]["flow"].tolist() == [-1.5, 2.25]
    saved = read(
        encoding="utf-16",
        redds="Reach;Unit;Year;Redds\nLower;DEE;2003;0\nUpper;tay;2002;NA\nUpper;Tay;2001;1 200\n",
        river_flow="Year;Flow;Log SD\n2005;2,25;0,2\n1998;-1,5;0,1\n",
    )
    assert saved.fingerprint == plain.fingerprint
    assert read(river_flow=FILES["river_flow.csv"].replace("2.25", "2.26")) != plain


def test_they_survive_every_way_of_saving(read, tmp_path):
    inputs = read()
    assert pickle.loads(pickle.dumps(inputs)) == Inputs.from_text(inputs.as_text()) == inputs
    for place in (tmp_path / "copy", tmp_path / "copy" / "book" / "all.xlsx"):
        inputs.tidy().write(place)
        assert read_inputs(place, own_tables=OWN) == inputs.tidy()
        with pytest.raises(InputError, match=r"nothing reads this table.*declare it in own_tables"):
            read_inputs(place)
    assert read_inputs({n: inputs[n] for n in inputs.tables}, own_tables=OWN) == inputs
    newer = {name: t.replace('version": 1', 'version": 2') for name, t in inputs.as_text().items()}
    with pytest.raises(InputError, match="Upgrade"):
        Inputs.from_text(newer)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2001,TAY,Upper,5", "row 5.*duplicate"),
        ("2002,Tey,upper,5", "row 5.*not a unit in units.csv.*'Tay'"),
        ("2003,Tay,upper,2.5", "row 5.*not a whole number"),
        ("2003,Tay,upper,-999", "row 5.*code for a missing value"),
        ("2003,Tay,up-per,5", "row 5.*only in spaces or punctuation"),
        ("2003,Tay,,5", "row 5.*no value"),
        ("2103,Tay,upper,5", "row 5.*far from the rest"),
    ],
)
def test_a_faulty_row_is_refused_with_its_place(read, row, message):
    with pytest.raises(InputError, match=f"(?s)redds.csv.*{message}"):
        read(redds=FILES["redds.csv"] + row)


def test_a_declared_table_must_be_there_and_a_unit_must_be_observed(read):
    with pytest.raises(InputError, match=r"river_flow.csv.*this table is missing"):
        read(river_flow=None)
    with pytest.raises(InputError, match="this unit has no observations"):
        read(redds=FILES["redds.csv"].replace("Dee", "Tay"))


def test_a_slip_of_scale_is_told_and_our_column_names_are_free():
    flows = [3.1, 2.9, 3300, 3.4, 2.7, 3.0]
    columns = {"year": "key", "age": "amount", "smolt_age_2": "amount", "catch": "observed amount"}
    frames = {
        "units": pd.DataFrame({"unit": ["Tay"], "complex": "Europe", "smolt_age_1": 1}),
        "nets": pd.DataFrame({"year": range(2000, 2006), "age": flows, "smolt_age_2": 0}),
    }
    frames["nets"] = frames["nets"].assign(catch=1, unit="Tay")
    inputs = read_inputs(frames, own_tables={"nets": columns | {"unit": "key"}})
    (warning,) = inputs.warnings
    assert "row 4" in warning and "1,000 times too large" in warning
    assert "smolt_age_2" in inputs.tidy()["nets"]


@pytest.mark.parametrize(
    ("own", "message"),
    [
        (["redds"], "the kind of each column"),
        ({"returns": OWN["redds"]}, "that name is in use"),
        ({"../redds": OWN["redds"]}, "lower-case letters"),
        ({"redds": {"year": "key", "redds": "counts"}}, "Did you mean 'count'"),
        ({"redds": {"year": "count", "unit": "key"}}, "Make it a 'key'"),
        ({"redds": {"redds": "count"}}, "needs a 'key'"),
        ({"redds": {"unit": "key", "redds": "observed count"}}, "needs the key 'year'"),
    ],
)
def test_a_faulty_declaration_is_refused(own, message):
    with pytest.raises(InputError, match=message):
        read_inputs({}, own_tables=own)
