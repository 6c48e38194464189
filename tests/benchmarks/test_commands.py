"""Whole commands from a cold start. The basin is synthetic."""

import pytest


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return tmp_path_factory.mktemp("basin")


def test_assess_the_basin(run_command, saved):
    run_command("assess", "--example", "--no-report", "--out", saved)
    assert (saved / "risk.csv").exists()


def test_forecast_36_options(run_command, saved, tmp_path):
    if not (saved / "posterior.nc").exists():
        pytest.skip("needs the fit that test_assess_the_basin saves")
    run_command("forecast", saved, "--out", tmp_path)
    assert (tmp_path / "risk.csv").exists()


@pytest.mark.parametrize("report", [False, True])
def test_write_the_results(run_python, saved, tmp_path, report):
    """The difference between the two is what the report adds to a run."""
    if not (saved / "posterior.nc").exists():
        pytest.skip("needs the fit that test_assess_the_basin saves")
    loaded = "import sys, scenarios; fit = scenarios.load_assessment(sys.argv[1])"
    run_python("-c", f"{loaded}; fit.write(sys.argv[2], report={report})", saved, tmp_path)
    assert (tmp_path / "report.html").exists() == report


def test_draft_of_the_basin(run_command, tmp_path):
    run_command("assess", "--example", "--quick", "--no-report", "--out", tmp_path)
    assert (tmp_path / "risk.csv").exists()


def test_assess_the_french_rivers(run_command, shared, tmp_path):
    run_command("assess", shared / "data" / "french_rivers", "--no-report", "--out", tmp_path)
    assert (tmp_path / "risk.csv").exists()
