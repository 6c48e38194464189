"""The synthetic basin at default settings, against an independent implementation."""

import os
import subprocess
import sys

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

SEEDS = os.environ.get("BASIN_SEEDS", "0").split()


@pytest.fixture(scope="module", params=SEEDS)
def results(request, shared, tmp_path_factory):
    out = tmp_path_factory.mktemp("basin")
    command = ["assess", shared / "data" / "basin", "--out", out, "--seed", request.param]
    subprocess.run([sys.executable, "-m", "scenarios.cli", *command], check=True)
    return out


def beside_expected(results, shared, table, keys):
    expected = pd.read_csv(shared / "expected" / f"basin_{table}.csv")
    found = pd.read_csv(results / f"{table}.csv")
    both = expected.merge(found, on=keys, suffixes=("_expected", ""), validate="1:1")
    assert len(both) == len(expected)
    return both


@pytest.fixture(scope="module")
def estimates(results, shared):
    both = beside_expected(results, shared, "estimates", ["quantity", "unit", "year"])
    return both.assign(expected_width=both["q95_expected"] - both["q05_expected"])


def test_medians(estimates):
    sds = (estimates["q50"] - estimates["q50_expected"]).abs() / (
        estimates["expected_width"] / 3.29
    )
    print(f"medians: {(sds <= 0.25).mean():.2%} within 0.25 sd, the furthest {sds.max():.3f} sd")
    assert (sds <= 0.25).mean() >= 0.99
    assert sds.max() <= 0.5


def test_interval_widths(estimates):
    ratios = (estimates["q95"] - estimates["q05"]) / estimates["expected_width"]
    means = ratios.groupby(estimates["quantity"]).mean()
    print(f"widths: {means.min():.3f} to {means.max():.3f} times the expected")
    assert len(means) == 6
    assert means.between(0.9, 1.1).all()


def test_convergence(estimates):
    print(f"ESS {estimates['ess_bulk'].min():.0f}, R-hat {estimates['r_hat'].max():.4f}")
    assert (estimates["ess_bulk"] >= 400).all()
    assert (estimates["r_hat"] <= 1.01).all()


def test_risk(results, shared):
    keys = ["west_greenland", "faroes", "management_unit", "year"]
    risk = beside_expected(results, shared, "risk", keys)
    errors = (risk["probability"] - risk["probability_expected"]).abs()
    print(f"probabilities: the furthest {errors.max():.3f}")
    assert len(risk) == 3600
    assert (errors <= 0.07).all()
    assert set(risk["status"]) == {"synthetic data"}


def test_a_larger_quota_never_raises_a_probability(results):
    risk = pd.read_csv(results / "risk.csv").sort_values(["west_greenland", "faroes"])
    for held in ("west_greenland", "faroes"):
        steps = risk.groupby([held, "management_unit", "year"])["probability"].diff().dropna()
        assert (steps <= 0).all()


def test_the_report_is_whole_and_under_15_mb(results):
    page = (results / "report.html").read_bytes()
    print(f"report: {len(page) / 1e6:.1f} MB, {page.count(b'<img ')} figures")
    assert len(page) < 15e6
    assert b"<img " in page and b"This report is incomplete" not in page


def test_mean_correlations(results, shared):
    complexes = pd.read_csv(shared / "data" / "basin" / "units.csv").set_index("unit")["complex"]
    pairs = pd.read_csv(results / "correlations.csv")
    pairs["complex"] = pairs["unit"].map(complexes)
    within = pairs[pairs["complex"] == pairs["other_unit"].map(complexes)]
    found = within.groupby(["quantity", "complex"])["q50"].mean()
    expected = pd.read_csv(shared / "expected" / "basin_correlations.csv", index_col=[0, 1])
    errors = (found - expected["mean_correlation"]).abs()
    print(f"correlations: the furthest {errors.max():.4f}")
    assert (errors <= 0.02).all()
