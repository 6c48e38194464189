"""The tables that the database adds, when they are wrong or not whole."""

import pytest

from lifecycle import InputError
from observations import read_inputs
from scenarios import wgnas


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("first_returns", lambda f: f.assign(high=f["low"]), "row 2, column high.*not above low"),
        ("first_returns", lambda f: f[1:], "there is no row for LB"),
        ("first_cohorts", lambda f: f.assign(smolt_age_1=0.5), "the smolt ages sum to"),
        ("first_cohorts", lambda f: f.assign(log_sd=0), "must be above 0"),
        ("walk_scale", lambda f: f.drop(f.index[0]), "LB with FR has no scale"),
        ("walk_scale", lambda f: f.assign(scale=1 - f["scale"]), "not positive definite"),
        ("walk_scale", lambda f: f.replace({"other_unit": {"US": "USA"}}), "not a unit in"),
        ("egg_survival", lambda f: f.assign(survival=0.7), "divide it by 100"),
        ("egg_survival", lambda f: f.query("year != 1973"), "no row for LB in 1973"),
    ],
)
def test_bad_tables_are_refused(small, table, change, message):
    needed = {name: small[name] for name in ("units", "returns", "biology")}
    with pytest.raises(InputError, match=message):
        wgnas(read_inputs(needed | {table: change(small[table])}))


def test_too_few_years_or_cohorts_are_refused(small):
    needed = {name: small[name] for name in ("units", "returns", "biology")}
    with pytest.raises(InputError, match="needs 7 years"):
        wgnas(read_inputs(needed | {"returns": small["returns"].query("year < 1977")}))
    cohorts = small["first_cohorts"].query("years_before < 7")
    with pytest.raises(InputError, match="LB has no row with years_before of 7-8"):
        wgnas(read_inputs(needed | {"first_cohorts": cohorts}))
