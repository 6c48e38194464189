import errno
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from inference import NUTS
from inference.samplers.chains.running import Chains
from scenarios import Assessment, load_assessment
from scenarios.runs.locks import locked

TABLES = ["estimates", "correlations", "risk", "forecast", "advice", "shortfall", "assumptions"]
OPTIONS = ("--seed", 5, "--years", 2, "--quota", "greenland=0:300:100")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def statuses(folder):
    """What each file of a folder says of the fit."""
    found = {}
    for path in folder.glob("*.csv"):
        table = pd.read_csv(path)
        assert table.columns[-1] == "status"
        (found[path.name],) = set(table["status"])
    first_line = (folder / "summary.txt").read_text(encoding="utf-8").splitlines()[0]
    found["summary.txt"] = first_line.removeprefix("Status: ")
    for path in folder.glob("*.nc"):
        with xr.open_dataset(path, engine="h5netcdf") as top:
            found[path.name] = top.attrs["status"]
    return found


@pytest.fixture(scope="module")
def draft(lifecycle, data, tmp_path_factory):
    out = tmp_path_factory.mktemp("draft") / "new" / "results"
    ran = lifecycle("assess", data, "--out", out, "--quick", "--no-report", *OPTIONS)
    assert ran.status == 0, ran.err
    ran.folder = out
    return ran


@pytest.fixture(scope="module")
def later(lifecycle, draft):
    """A forecast from the draft, with every option changed."""
    before = contents(draft.folder)
    ran = lifecycle(
        *("forecast", draft.folder, "--years", 1, "--quota", "Greenland=12.5,500"),
        *("--count", "returns", "--probability", 0.999),
    )
    assert ran.status == 0, ran.err
    assert contents(draft.folder) == before
    ran.folder = draft.folder / "forecast-1"
    return ran


@pytest.fixture
def no_fit(monkeypatch):
    monkeypatch.setattr(NUTS, "sample", lambda *_: pytest.fail("It began to fit."))


def test_assess_writes_every_file_with_its_columns(draft):
    names = {"posterior.nc", "summary.txt", "assessment.json", "results.xlsx"}
    names |= {f"{table}.csv" for table in TABLES}
    assert set(contents(draft.folder)) == names
    estimates, correlations, risk, forecast = (
        pd.read_csv(draft.folder / f"{table}.csv") for table in TABLES[:4]
    )
    quantiles = "q05 q25 q50 q75 q95"
    judged = "ess_bulk ess_tail r_hat"
    assert " ".join(estimates) == f"quantity unit year mean sd {quantiles} {judged} status"
    assert " ".join(correlations) == f"quantity unit other_unit {quantiles} status"
    assert " ".join(risk) == "greenland management_unit year probability status"
    assert " ".join(forecast) == f"greenland quantity unit year {quantiles} status"
    assert {"pfa", "eggs", "smolts", "west_greenland_harvest"} <= set(estimates["quantity"])
    returns = estimates.set_index(["quantity", "unit", "year"]).loc["returns_2sw", "Tay", 2004]
    assert returns["q05"] < 4000 < returns["q95"]


def test_the_summary_gives_the_numbers_of_the_tables(draft):
    summary = (draft.folder / "summary.txt").read_text(encoding="utf-8")
    estimates, risk, advice = (
        pd.read_csv(draft.folder / f"{table}.csv") for table in ("estimates", "risk", "advice")
    )
    assert f"Lowest bulk ESS {int(estimates['ess_bulk'].min())} " in summary
    whole = "all of [/b] Europe"
    lines = summary.replace("not yet", "none").splitlines()
    stocks, quotas = (line.split()[4:] for line in lines if whole in line)
    closed = risk[(risk["management_unit"] == whole) & (risk["greenland"] == 0)]
    assert stocks[1:] == [f"{int(100 * chance + 1e-4)}%" for chance in closed["probability"]]
    tonnes = advice.loc[advice["management_unit"] == whole, "tonnes"]
    assert [q.rstrip("+") for q in quotas] == ["none" if pd.isna(t) else f"{t:g}" for t in tonnes]
    assert "Warning: homewater_catches.csv, row 2" in draft.err
    assert "homewater_catches.csv, row 2" in summary


def test_names_stay_text_in_tables_and_on_a_windows_console(draft):
    assert "all of [/b] Europe" in draft.out and "\\u0141yna" in draft.out
    assert set(pd.read_csv(draft.folder / "correlations.csv")["unit"]) == {"Tay", "'=Dee"}
    assert {"Łyna", "'@Dee"} < set(pd.read_csv(draft.folder / "risk.csv")["management_unit"])


def test_fault_10_a_draft_is_marked_in_every_output_and_later_forecast(draft, later):
    for ran, files in ((draft, 9), (later, 6)):
        assert list(statuses(ran.folder).values()) == ["draft; not converged"] * files
        assert "This is a draft" in ran.out and "highest R-hat" in ran.out


def test_fault_13_every_option_of_the_commands_takes_effect(draft, later):
    first, second = (pd.read_csv(ran.folder / "risk.csv") for ran in (draft, later))
    assert set(first["year"]) == {2007, 2008} and set(first["greenland"]) == {0, 100, 200, 300}
    assert set(second["year"]) == {2007} and set(second["greenland"]) == {12.5, 500}
    # Half of Tay's grilse are caught at home, so its returns do better than its spawners.
    assert second["probability"][0] > first["probability"][0] + 0.05
    assert "none meets 99.9%" in (later.folder / "advice.csv").read_text(encoding="utf-8")
    with xr.open_dataset(draft.folder / "posterior.nc", engine="h5netcdf") as top:
        settings = json.loads(top.attrs["settings"])
    assert (settings["seed"], settings["sampler"]["draws"]) == (5, 150)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--quota", "greenlnd=0"], "Did you mean 'greenland'"),
        (["--years", 0], "years"),
        (["--probability", 75], "0.75"),
        (["--count", "smolts"], "'smolts'"),
        (["--model", "north-atlantik"], "Did you mean 'north-atlantic'"),
        (["--model", "rivers"], "sea_catches.csv, row 2"),
        (["--seed", -1], "seed"),
        (["--example"], "either"),
    ],
)
def test_fault_13_an_option_that_cannot_apply_is_refused_before_fitting(
    lifecycle, data, tmp_path, no_fit, options, message
):
    ran = lifecycle("assess", data, "--out", tmp_path / "out", *options)
    assert ran.status == 2 and message in ran.err.partition("Error:")[2]
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (None, None, "this unit has no observations"),
        ("median", "middle", "median"),
        ("2002,Tay,1SW,10300", "2002,Tay,1SW,-999", "returns.csv, row 6, column median"),
    ],
)
def test_bad_input_gives_file_and_row_before_fitting(
    lifecycle, own_data, no_fit, old, new, message
):
    file = own_data / "returns.csv"
    file.write_text(file.read_text().replace(old, new)) if old else file.unlink()
    ran = lifecycle("assess", own_data, "--out", own_data.parent / "out")
    assert ran.status == 2 and "returns.csv" in ran.err and message in ran.err


def test_an_unusable_folder_is_refused_before_fitting(lifecycle, data, draft, no_fit):
    before = contents(draft.folder)
    for out, message in [
        (draft.folder, "--overwrite"),
        (draft.folder / "risk.csv" / "inside", "is a file"),
        (data, "holds input tables"),
    ]:
        ran = lifecycle("assess", data, "--out", out)
        assert ran.status == 2 and message in ran.err
    assert contents(draft.folder) == before


def test_a_forecast_never_replaces_results_unasked(lifecycle, draft, later):
    for options, message in [
        (["--out", draft.folder, "--overwrite"], "never replaces"),
        (["--out", later.folder], "already holds results"),
        (["--overwrite"], "needs --out"),
    ]:
        ran = lifecycle("forecast", draft.folder, *options)
        assert ran.status == 2 and message in ran.err


@pytest.mark.slow
def test_a_run_that_met_a_full_disk_goes_on_to_the_same_bytes_in_every_file(
    lifecycle, data, draft, tmp_path, monkeypatch
):
    (tmp_path / "risk.csv").write_text("from another run")
    (tmp_path / "report.html").write_text("from another run")
    command = ("assess", data, "--out", tmp_path, "--quick", "--no-report", *OPTIONS)
    replace = Path.replace

    def fill_up(partial, path):
        if path.name == "correlations.csv":
            raise OSError(errno.ENOSPC, "")
        return replace(partial, path)

    # Both runs have this patch, since progress is never resumed with other code.
    advance, steps = Chains._advance, []
    monkeypatch.setattr(Chains, "_advance", lambda *at: steps.append(advance(*at)))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", fill_up)
        ran = lifecycle(*command, "--overwrite")
    assert ran.status == 2 and "No space left" in ran.err and "progress is saved" in ran.err
    steps.clear()
    ran = lifecycle(*command)
    assert "Going on" in ran.err and not steps
    assert ran.status == 0 and contents(tmp_path) == contents(draft.folder)


def test_a_forecast_from_the_file_alone_equals_the_original(lifecycle, draft, tmp_path):
    shutil.copy(draft.folder / "posterior.nc", tmp_path)
    (tmp_path / "forecast-1").mkdir()
    assert lifecycle("forecast", tmp_path / "posterior.nc", *OPTIONS[2:]).status == 0
    again, original = contents(tmp_path / "forecast-2"), contents(draft.folder)
    for table in TABLES[2:]:
        assert again[f"{table}.csv"] == original[f"{table}.csv"]


@pytest.mark.slow
def test_a_fit_that_has_not_converged_is_written_and_exits_with_3(
    lifecycle, own_data, scatter, monkeypatch
):
    (own_data / "SYNTHETIC.txt").touch()
    out = own_data.parent / "out"
    monkeypatch.setattr(NUTS, "sample", lambda _, *asked: scatter(draws=150).sample(*asked))
    ran = lifecycle("assess", own_data, "--out", out, "--no-report", *OPTIONS)
    assert ran.status == 3
    assert list(statuses(out).values()) == ["not converged; synthetic data"] * 9
    assert f"Worst: {load_assessment(out).posterior.worst()['quantity'][0]} " in " ".join(
        ran.out.split()
    )

    monkeypatch.setattr(Assessment, "write_forecast", lambda *_, **__: "")
    assert lifecycle("forecast", out).status == 3


def test_ctrl_c_exits_with_130_and_keeps_earlier_results(
    lifecycle, data, draft, tmp_path, monkeypatch
):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(NUTS, "sample", interrupt)
    out = shutil.copytree(draft.folder, tmp_path / "out")
    ran = lifecycle("assess", data, "--out", out, "--overwrite")
    assert ran.status == 130 and "Interrupted" in ran.err
    assert contents(out) == contents(draft.folder)


def test_a_second_run_is_refused_the_folder(lifecycle, data, tmp_path, no_fit):
    with locked(tmp_path), ThreadPoolExecutor() as pool:
        ran = pool.submit(lifecycle, "assess", data, "--out", tmp_path, "--overwrite").result()
    assert ran.status == 2 and "Another run is using" in ran.err


@pytest.mark.slow
def test_hold_reaches_the_forecast_from_the_command_line(lifecycle, draft, tmp_path):
    out = tmp_path / "rate"
    lifecycle("forecast", draft.folder, *OPTIONS[2:], "--hold", "rate", "--out", out)
    assert "the mean harvest of 2002 to 2006" in (out / "summary.txt").read_text("utf-8")
    assert "the mean catch of" in draft.out
