"""Whatever the layout, the same returns read back."""

import itertools
import shutil

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from observations import read_inputs
from observations.tables.catalogue import SCHEMAS
from observations.tables.findings import Findings
from observations.tables.reading.table import parse_table
from observations.tables.reading.words.names import UnitNames
from tests.observations.tables.reading.layouts import ERRORS, SPREADS, assert_same, laid_out, save

EXTRAS = ("units", "remarks", "totals", "footnote")
# Names that are also words of a header, or labels of totals.
RIVERS = ["Tay", "Lower", "Upper", "NO_SE", "North Esk", "Rivière Å", "NA", "Esk (South)", "SW"]
RETURNS = st.dictionaries(
    st.tuples(st.integers(1995, 2001), st.sampled_from(RIVERS), st.sampled_from(["1SW", "2SW"])),
    st.tuples(st.integers(200, 10**6) | st.integers(1990, 2010), st.floats(0.02, 1.2)),
    min_size=2,
    max_size=12,
)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("layouts")


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    cells=RETURNS,
    spread=st.sampled_from(SPREADS),
    error=st.sampled_from(sorted(ERRORS)),
    rows=st.sampled_from([1, 2]),
    extras=st.sets(st.sampled_from(EXTRAS)),
    form=st.sampled_from([",", ";", "\t", "workbook"]),
)
def test_any_returns_in_any_layout_read_back(scratch, cells, spread, error, rows, extras, form):
    columns = ["year", "unit", "sea_age", "median", "log_sd"]
    returns = pd.DataFrame([(*at, float(m), s) for at, (m, s) in cells.items()], columns=columns)
    save(laid_out(returns, spread, error, rows, extras), scratch, form)
    units = pd.DataFrame({"unit": RIVERS, "name": "", "complex": "All", "management_unit": ""})
    findings, path = Findings(), next(scratch.glob("returns.*"))
    table = parse_table(path, SCHEMAS["returns"], findings, UnitNames.of(units))
    findings.raise_problems()
    assert_same(table.frame.sort_values(columns[:3]), returns.sort_values(columns[:3]))


@pytest.mark.slow
@pytest.mark.parametrize("spread", SPREADS, ids="+".join)
def test_the_french_returns_in_each_layout_give_the_same_tidy_table(shared, tmp_path, spread):
    source = shared / "data" / "french_rivers"
    clean = read_inputs(source)
    for name in ("units.csv", "conservation_limits.csv"):
        shutil.copyfile(source / name, tmp_path / name)
    forms = itertools.cycle([",", "workbook", ";"])
    for error, (rows, extras) in itertools.product(ERRORS, [(1, ()), (2, EXTRAS)]):
        if spread == ("sea_age", "year") and len(ERRORS[error]) > 2:
            continue  # That is over the limit of 200 columns.
        save(laid_out(clean["returns"], spread, error, rows, extras), tmp_path, next(forms))
        assert_same(read_inputs(tmp_path)["returns"], clean["returns"])
