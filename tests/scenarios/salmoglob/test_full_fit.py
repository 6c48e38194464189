"""From a simulation of 25 units, through the database's form, to a fit and catch advice."""

import subprocess
import sys

import pandas as pd
import pytest

from observations import read_inputs
from scenarios import simulate
from scenarios.examples import example_inputs

pytestmark = [pytest.mark.slow, pytest.mark.long]

WALKS = ("post_smolt_survival", "proportion_maturing")


def run(*arguments):
    subprocess.run([sys.executable, "-m", "scenarios.cli", *arguments], check=True)


def test_a_simulated_table_imports_and_its_fit_finds_the_truth(
    design, as_database, assert_same_tables, tmp_path
):
    simulated = simulate(design(), seed=1, keep=WALKS)
    file, data, out = tmp_path / "export.csv", tmp_path / "data", tmp_path / "out"
    as_database(simulated.inputs).to_csv(file, index=False)
    (tmp_path / "SYNTHETIC.txt").touch()
    run("import-salmoglob", file, "--out", data)
    assert len(simulated.inputs.units) == 25
    assert_same_tables(read_inputs(data), simulated.inputs)

    example_inputs()["quotas"].to_csv(data / "quotas.csv", index=False)
    run("assess", data, "--out", out)
    estimates = pd.read_csv(out / "estimates.csv")
    print(f"ESS {estimates['ess_bulk'].min():.0f}, R-hat {estimates['r_hat'].max():.4f}")
    both = estimates.fillna({"unit": ""}).merge(simulated.truth, on=["quantity", "unit", "year"])
    inside = both["value"].between(both["q05"], both["q95"])
    coverage = inside.groupby(both["quantity"]).mean()
    print(f"90% intervals hold {inside.mean():.1%} of {len(both)} true values\n{coverage}")
    # The rate of a closed fishery is exactly 0, so it has no ESS and is always inside.
    is_open = both["value"] > 0
    print(f"Without closed years: {inside[is_open].mean():.1%}")
    print(inside[is_open].groupby(both["quantity"]).mean())
    assert len(both) == len(estimates)
    assert (both.loc[~is_open, "q95"] == 0).all()
    assert (both.loc[is_open, "ess_bulk"] >= 400).all()
    assert (both.loc[is_open, "r_hat"] <= 1.01).all()
    assert 0.85 <= inside[is_open].mean() <= 0.96
    assert {*WALKS, "pfa", "eggs", "returns_1sw", "returns_2sw"} <= set(coverage.index)
    assert 0.85 <= inside.mean() <= 0.96
    assert coverage.min() >= 0.8
    assert pd.read_csv(out / "risk.csv")["management_unit"].nunique() == 17 + 3
