"""The Baltic assessment at default settings, against an independent implementation.

Each seed takes up to an hour. WGBAST_RESULTS may name folders of finished runs instead.
"""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

pytestmark = [pytest.mark.slow, pytest.mark.long]

FINISHED = [Path(each) for each in os.environ.get("WGBAST_RESULTS", "").split(os.pathsep) if each]


@pytest.fixture(scope="module", params=FINISHED or ["0", "1"], ids=str)
def results(request, shared, tmp_path_factory):
    if FINISHED:
        return request.param
    home = tmp_path_factory.mktemp("baltic")
    for command in (
        ["import-wgbast", shared / "wgbast" / "data_2025", "--out", home / "data"],
        ["assess", home / "data", "--out", home / "out", "--seed", request.param],
    ):
        subprocess.run([sys.executable, "-m", "scenarios.cli", *command], check=True)
    return home / "out"


@pytest.fixture(scope="module")
def estimates(results, shared):
    expected = pd.read_csv(shared / "expected" / "baltic_estimates.csv")
    found, keys = pd.read_csv(results / "estimates.csv"), ["quantity", "unit", "year"]
    both = expected.merge(found, on=keys, suffixes=("_expected", ""), validate="1:1")
    assert len(both) == len(expected)
    return both.assign(expected_width=both["q95_expected"] - both["q05_expected"])


def test_medians(estimates):
    sds = (estimates["q50"] - estimates["q50_expected"]).abs() * 3.29 / estimates["expected_width"]
    print(f"medians: {(sds <= 0.3).mean():.2%} within 0.3 sd, the furthest {sds.max():.3f} sd")
    assert (sds <= 0.3).mean() >= 0.99
    assert sds.max() <= 0.6


def test_interval_widths(estimates):
    ratios = (estimates["q95"] - estimates["q05"]) / estimates["expected_width"]
    means = ratios.groupby(estimates["quantity"]).mean()
    print(f"widths: {means.min():.3f} to {means.max():.3f} times the expected")
    assert len(means) == 7
    assert means.between(0.85, 1.15).all()


def test_every_estimate_has_converged(results):
    found = pd.read_csv(results / "estimates.csv")
    print(found[["ess_bulk", "ess_tail"]].min().to_dict(), f"R-hat {found['r_hat'].max():.4f}")
    assert set(found["status"]) == {"converged"}
    assert {"returns", "spawners", "eggs"} <= set(found["quantity"])


def test_the_scenarios_meet_their_targets_and_no_probability_rises_with_effort(results, tmp_path):
    command = ["wgbast-scenarios", results, "--out", tmp_path]
    subprocess.run([sys.executable, "-m", "scenarios.cli", *command], check=True)
    removals = pd.read_csv(tmp_path / "removals.csv").fillna({"gears": ""})
    misses = (removals["removal"] / removals["target"] - 1).abs().dropna()
    print(f"{len(misses)} removals, the furthest {misses.max():.4%} from its target")
    assert len(misses) == 17
    assert misses.max() <= 0.01
    risk = pd.read_csv(tmp_path / "smolt_risk.csv").merge(removals[["option", "gears"]])
    for gears in set(risk["gears"]) - {""}:
        own = risk[risk["gears"].isin(["", gears])].groupby(["unit", "year"])
        assert own[["probability_r_lim", "probability_r_msy"]].diff().max(axis=None) <= 0
