"""From a simulation of 25 units, through the database's shape, to a fit and catch advice."""

import subprocess
import sys
from functools import cache

import pandas as pd
import pytest

from inference import check_fit
from observations import read_inputs
from observations.tables.catalogue import SCHEMAS
from scenarios import load_assessment, simulate
from scenarios.examples import example_inputs

pytestmark = [pytest.mark.slow, pytest.mark.long]

WALKS = ("post_smolt_survival", "proportion_maturing")
#: The real shape for the group's model. The other has the years of the paper.
LAST_YEARS = {"wgnas": 2023, "north-atlantic": 2014}
MIXED = ["west_greenland", "faroes_1sw_maturing", "faroes_1sw_non_maturing", "faroes_2sw"]


def run(*arguments):
    subprocess.run([sys.executable, "-m", "scenarios.cli", *arguments], check=True)


def with_unused_data(simulated, design):
    """The database also has the data that wgnas does not use, and so does not simulate."""
    tables = {name: simulated[name] for name in simulated.tables}
    sea = tables["sea_catches"]
    sea.loc[(sea["year"] == 1971) & sea["fishery"].str.contains("_2sw"), "catch"] = None
    for name in (
        "returns",
        "homewater_catches",
        "delayed_spawners",
        "sea_catches",
        "catch_origins",
    ):
        new, old = (frame.set_index([*SCHEMAS[name].key]) for frame in (tables[name], design[name]))
        tables[name] = new.combine_first(old).reset_index()
    return read_inputs(tables)


@pytest.fixture(scope="module")
def history(design):
    """Both priors are fitted to one history."""

    @cache
    def simulated(model):
        found = simulate(inputs := design(LAST_YEARS[model]), model=model, seed=1, keep=WALKS)
        return with_unused_data(
            found.inputs, inputs
        ) if model == "wgnas" else found.inputs, found.truth

    return simulated


@pytest.mark.parametrize(
    "model", ["wgnas", "wgnas-overall", "north-atlantic", "north-atlantic-overall"]
)
def test_a_simulated_table_imports_and_its_fit_finds_the_truth(
    model, history, as_database, assert_same_tables, tmp_path
):
    inputs, truth = history(base := model.removesuffix("-overall"))
    file, data, out = tmp_path / "export.csv", tmp_path / "data", tmp_path / "out"
    as_database(inputs).to_csv(file, index=False)
    (tmp_path / "SYNTHETIC.txt").touch()
    run("import-salmoglob", file, "--out", data)
    assert (len(inputs.units), len(inputs.years)) == (25, LAST_YEARS[base] - 1970)
    assert_same_tables(read_inputs(data), inputs)

    example_inputs()["quotas"].to_csv(data / "quotas.csv", index=False)
    run("assess", data, "--model", model, "--out", out, "--quota", "west_greenland=0,100")
    estimates = pd.read_csv(out / "estimates.csv")
    both = estimates.fillna({"unit": ""}).merge(truth, on=["quantity", "unit", "year"])
    assert len(both) == len(estimates)
    # The rate of a closed fishery is exactly 0, so it has no ESS and is always inside.
    assert (both.loc[both["value"] == 0, "q95"] == 0).all()
    held = both["value"].between(both["q05"], both["q95"])
    with_closed_years = held.groupby(both["quantity"]).mean()
    print(f"With closed years: {held.mean():.1%}, and at least {with_closed_years.min():.1%}")
    both = both[both["value"] > 0]
    inside = both["value"].between(both["q05"], both["q95"])
    coverage = inside.groupby(both["quantity"]).mean()
    print(f"ESS {both['ess_bulk'].min():.0f}, R-hat {both['r_hat'].max():.4f}")
    print(f"90% intervals hold {inside.mean():.1%} of {len(both)} true values\n{coverage}")
    checks = check_fit(load_assessment(out).posterior)
    totals = [f"{fishery}_catch_observed" for fishery in MIXED]
    verdicts = checks.series().set_index("observation").loc[totals]
    residuals = checks.residuals().groupby("name")["unscaled"].mean()[totals]
    print(verdicts[["p_value", "verdict"]].assign(residual=residuals).to_string())
    assert (both["ess_bulk"] >= 400).all()
    assert (both["r_hat"] <= 1.01).all()
    assert {*WALKS, "pfa", "eggs", "returns_1sw", "returns_2sw"} <= set(coverage.index)
    assert 0.85 <= inside.mean() <= 0.96
    assert pd.read_csv(out / "risk.csv")["management_unit"].nunique() == 17 + 3
    mixed = [f"{fishery}_harvest" for fishery in MIXED]
    # One unit's 24 years fall below 80% by chance in one case out of twelve.
    assert coverage[both.groupby("quantity").size() >= 50].drop(mixed).min() >= 0.8
    assert 0.85 <= held.mean() <= 0.96
    assert with_closed_years.min() >= 0.8
    if model == base:
        assert (verdicts["verdict"] == "more scatter than stated").all()
        assert (residuals < -1).all()
    else:
        assert verdicts["p_value"].between(0.05, 0.95).all()
        assert (residuals.abs() < 0.5).all()
        assert (coverage[mixed] >= 0.85).all()
