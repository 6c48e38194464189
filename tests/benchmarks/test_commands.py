"""Whole commands, each in a new process. The basin is synthetic."""

import pandas as pd
import pytest

from observations import read_inputs
from scenarios import example_inputs


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("basin")


@pytest.fixture
def saved(home):
    if not (home / "out" / "posterior.nc").exists():
        pytest.skip("needs the fit that test_assess_the_basin saves")
    return home / "out"


def has_converged(out):
    estimates = pd.read_csv(out / "estimates.csv", encoding="utf-8")
    return estimates["ess_bulk"].min() >= 400 and estimates["r_hat"].max() <= 1.01


def test_assess_the_basin(run_command, home):
    run_command("assess", "--example", "--out", home / "out", cache=home / "compiled")
    assert has_converged(home / "out")
    assert (home / "out" / "report.html").exists()


@pytest.mark.parametrize(("options", "tonnes"), [(36, "0:250:50"), (360, "0:295:5")])
def test_forecast(run_command, home, saved, tmp_path, options, tonnes):
    quotas = ["--quota", f"west_greenland={tonnes}", "--quota", "faroes=0:250:50"]
    run_command("forecast", saved, *quotas, "--out", tmp_path / "out", cache=home / "compiled")
    risk = pd.read_csv(tmp_path / "out" / "risk.csv", encoding="utf-8")
    assert len(risk.groupby(["west_greenland", "faroes"])) == options


@pytest.mark.parametrize("report", [False, True])
def test_write_the_results(run_python, saved, tmp_path, report):
    """The difference between the two is what the report adds to a run."""
    loaded = "import sys, scenarios; fit = scenarios.load_assessment(sys.argv[1])"
    run_python("-c", f"{loaded}; fit.write(sys.argv[2], report={report})", saved, tmp_path / "out")
    assert (tmp_path / "out" / "report.html").exists() == report


def test_draft_of_the_basin(run_command, home, tmp_path):
    run_command("assess", "--example", "--quick", "--out", tmp_path / "out", cache=home / "draft")
    assert (tmp_path / "out" / "report.html").exists()


def test_second_draft_with_new_numbers(run_command, home, tmp_path):
    if not (home / "draft").exists():
        pytest.skip("needs the programs that test_draft_of_the_basin compiles")
    inputs = example_inputs()
    tables = {name: inputs[name] for name in inputs.tables}
    tables["returns"] = tables["returns"].assign(median=tables["returns"]["median"] * 1.05)
    read_inputs(tables).write(tmp_path / "data")
    arguments = ["assess", tmp_path / "data", "--quick", "--out", tmp_path / "out"]
    run_command(*arguments, cache=home / "draft")
    assert (tmp_path / "out" / "report.html").exists()


def test_draft_without_a_report(run_command, tmp_path):
    run_command("assess", "--example", "--quick", "--no-report", "--out", tmp_path / "out")
    assert (tmp_path / "out" / "risk.csv").exists()


def test_assess_the_french_rivers(run_command, shared, tmp_path):
    run_command("assess", shared / "data" / "french_rivers", "--out", tmp_path / "out")
    assert has_converged(tmp_path / "out")


def test_the_french_rivers_on_one_core(one_core, run_command, shared, tmp_path):
    run_command("assess", shared / "data" / "french_rivers", "--out", tmp_path / "out")
    assert has_converged(tmp_path / "out")
