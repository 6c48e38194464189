"""Whole commands, each in a new process. The basin is synthetic."""

from concurrent.futures import ThreadPoolExecutor

import arviz
import jax
import jax.numpy as jnp
import loky
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from blackjax import diagnostics

from inference.statistics.convergence import ess_and_r_hat
from observations import read_inputs
from scenarios import example_inputs, load_assessment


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
    least_ess = estimates[["ess_bulk", "ess_tail"]].min(axis=None)
    return least_ess >= 400 and estimates["r_hat"].max() <= 1.01


def test_assess_the_basin(command_beside_release, home):
    command_beside_release("assess", "--example", "--out", home / "out", cache=home / "compiled")
    assert has_converged(home / "out")
    assert (home / "out" / "report.html").exists()


@pytest.mark.parametrize(("options", "tonnes"), [(36, "0:250:50"), (360, "0:295:5")])
def test_forecast(command_beside_release, home, saved, tmp_path, options, tonnes):
    quotas = ["--quota", f"west_greenland={tonnes}", "--quota", "faroes=0:250:50"]
    arguments = ["forecast", saved, *quotas, "--out", tmp_path / "out"]
    command_beside_release(*arguments, cache=home / "compiled")
    risk = pd.read_csv(tmp_path / "out" / "risk.csv", encoding="utf-8")
    assert len(risk.groupby(["west_greenland", "faroes"])) == options


@pytest.mark.parametrize("report", [False, True])
def test_write_the_results(run_python, saved, tmp_path, report):
    """The difference between the two is what the report adds to a run."""
    loaded = "import sys, scenarios; fit = scenarios.load_assessment(sys.argv[1])"
    run_python("-c", f"{loaded}; fit.write(sys.argv[2], report={report})", saved, tmp_path / "out")
    assert (tmp_path / "out" / "report.html").exists() == report


def test_draft_of_the_basin(command_beside_release, home, tmp_path):
    arguments = ["assess", "--example", "--quick", "--out", tmp_path / "out"]
    command_beside_release(*arguments, cache=home / "draft")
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


def test_assess_the_french_rivers(command_beside_release, shared, home):
    command_beside_release("assess", shared / "data" / "french_rivers", "--out", home / "french")
    assert has_converged(home / "french")


def test_five_peels_of_the_french_rivers(run_command, shared, tmp_path):
    rivers, out = shared / "data" / "french_rivers", tmp_path / "out"
    run_command("retro", rivers, "--peels", 5, "--out", out)
    assert set(pd.read_csv(out / "mohn.csv", encoding="utf-8")["status"]) == {"converged"}


def test_20_options_over_50_years_of_the_french_rivers(run_command, home, tmp_path):
    if not (home / "french").exists():
        pytest.skip("needs the fit that test_assess_the_french_rivers saves")
    rates = ["homewater_1sw_harvest", "homewater_2sw_harvest"]
    rates += ["egg_to_smolt_survival", "post_smolt_survival"]
    rows = [(f"{r} x {t}", r, t) for r in rates for t in (0.25, 0.5, 0.75, 1.25, 1.5)]
    options = tmp_path / "options.csv"
    pd.DataFrame(rows, columns=["option", "rate", "times"]).to_csv(options, index=False)
    given = ("--options", options, "--years", 50, "--out", tmp_path / "out")
    run_command("forecast", home / "french", *given)
    assert pd.read_csv(tmp_path / "out" / "decisions.csv")["option"].nunique() == 21


def test_the_french_rivers_on_one_core(one_core, run_command, shared, tmp_path):
    run_command("assess", shared / "data" / "french_rivers", "--out", tmp_path / "out")
    assert has_converged(tmp_path / "out")


def with_blackjax(values, block=100):
    """Compiled once, for blocks of cells that run side by side."""
    both = jax.jit(lambda x: jnp.stack([diagnostics.ess_bulk(x), diagnostics.rhat(x)]))
    cells = values.shape[2]
    padded = np.pad(values, [(0, 0), (0, 0), (0, -cells % block)], "edge").astype(float)
    with ThreadPoolExecutor(loky.cpu_count()) as pool:
        found = pool.map(both, np.split(padded, padded.shape[2] // block, axis=2))
    return np.concatenate(list(found), axis=1)[:, :cells]


def with_arviz(values):
    draws = xr.Dataset({"x": (("chain", "draw", "cell"), values.astype(float))})
    return arviz.ess(draws, method="bulk")["x"].values, arviz.rhat(draws)["x"].values


@pytest.mark.parametrize("statistics", [ess_and_r_hat, with_blackjax, with_arviz])
def test_convergence_statistics(benchmark, record, saved, statistics):
    fit = load_assessment(saved)
    cells = [fit.posterior[name].values for name in fit.model.estimated]
    values = np.concatenate([each.reshape(*each.shape[:2], -1) for each in cells], axis=2)
    values = values[:, :, np.ptp(values, axis=(0, 1)) > 0]
    ess, r_hat = benchmark.pedantic(statistics, (values,), rounds=2)
    ours = ess_and_r_hat(values)
    record(cells=values.shape[2], draws=values.shape[1], ess_apart=np.abs(ess / ours[0] - 1).max())
    np.testing.assert_allclose(r_hat, ours[1], rtol=1e-4)
