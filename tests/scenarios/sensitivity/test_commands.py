import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from lifecycle import InputError
from lifecycle.analyses.hindcast import fitted_data
from scenarios import example_inputs
from scenarios.sensitivity.variants import build_variants

EXAMPLES = Path(__file__).resolve().parents[3] / "docs" / "examples"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def model(inputs):\n    return 1 / 0\n", "mine.py, line 2: ZeroDivisionError"),
        ("\ndef model(inputs)\n", "mine.py, line 2: SyntaxError"),
        ("import no_such_package\n", "mine.py, line 1: ModuleNotFoundError"),
        ("import sys\nsys.exit(0)\n", "mine.py, line 2: SystemExit"),
        ("def model(inputs):\n    pass\n", "must return a Model"),
        ("model = 3\n", "def model(inputs):"),
        (None, "Cannot read"),
    ],
)
def test_faults_in_a_model_file(lifecycle, own, tmp_path, source, message):
    if source:
        (tmp_path / "mine.py").write_text(source, "utf-8")
    for command in ("assess", "simulate"):
        options = ["--model", tmp_path / "mine.py", "--out", tmp_path / "out"]
        done = lifecycle(command, own / "data", *options)
        assert done.status == 2 and message in done.err and "Traceback" not in done.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--example"], "either"),
        (["--dask", "", "--workers", 2], "not both"),
        (["--dask", " "], "address is empty"),
        (["--quick", "--sampler", "smc"], "its own sampler"),
        (["--quota", "faroes=1"], "no quotas table"),
        (["--without", "retruns"], "Did you mean 'returns'"),
        (["--without", "returns:Dee"], "no data of the unit 'Dee'"),
        (["--peels", 4], "at most 3"),
    ],
)
def test_refusals(lifecycle, own, tmp_path, options, message):
    done = lifecycle("sensitivity", own / "variants.py", own / "data", "--out", tmp_path, *options)
    assert done.status == 2 and message in done.err and not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_ready_made_model_is_compared_without_each_set_of_data(lifecycle, tmp_path, monkeypatch):
    found = {}

    def build(inputs, variants, **_):
        found.update(build_variants(inputs, variants))
        raise InputError("Nothing is fitted.")

    monkeypatch.setattr("scenarios.sensitivity.compare_variants", build)
    command = ["sensitivity", "rivers", "--example", "--out", tmp_path]
    assert "Add --without NAME" in lifecycle(*command).err
    unit = example_inputs("rivers").units[0]
    lifecycle(*command, "--without", "smolts", "--without", f"returns:{unit}")
    assert list(found) == ["baseline", "without smolts", f"without returns of {unit}"]
    counts = [sum(int(a.count()) for a in fitted_data(each).values()) for each in found.values()]
    assert [counts[0] - count for count in counts] == [0, 60, 40]


@pytest.mark.slow
def test_a_model_file_serves_assess_forecast_and_simulate(lifecycle, own, tmp_path):
    fit, model = tmp_path / "fit", ["--model", own / "river_with_seals.py"]
    options = ["--quick", "--no-report", "--out", fit]
    assert lifecycle("assess", own / "data", *model, *options).status == 0
    for command in (["forecast", fit], ["simulate", "--fit", fit, "--out", tmp_path / "new"]):
        refused = lifecycle(*command)
        assert refused.status == 2 and "--model FILE" in refused.err
        assert lifecycle(*command, *model).status == 0
    assert (fit / "forecast-1" / "risk.csv").read_bytes() == (fit / "risk.csv").read_bytes()
    assert len(pd.read_csv(tmp_path / "new" / "returns.csv")) == 8

    edited = tmp_path / "edited.py"
    edited.write_text(model[1].read_text("utf-8").replace("500", "600"), "utf-8")
    assert "another model" in lifecycle("forecast", fit, "--model", edited).err


def in_new_process(*arguments, hash_seed=1):
    return subprocess.run(
        [sys.executable, "-m", "scenarios.cli", "sensitivity", *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONHASHSEED": str(hash_seed)},
    )


@pytest.fixture(scope="module")
def local(own, tmp_path_factory):
    out = tmp_path_factory.mktemp("local") / "deep" / "out"
    done = in_new_process(
        own / "variants.py", own / "data", "--quick", "--out", out, "--workers", 2
    )
    assert done.returncode == 0, done.stderr
    return out


@pytest.mark.slow
def test_a_quick_run_is_a_draft_everywhere_and_stays_in_its_folder(local):
    table = pd.read_csv(local / "sensitivity.csv")
    assert table["status"].str.startswith("draft").all()
    assert pd.read_csv(local / "sensitivity-ranking.csv")["status"].str.startswith("draft").all()
    assert (local / "sensitivity.txt").read_text("utf-8").startswith("These are drafts")
    eggs = table.query("variant != 'no seals' and quantity == 'eggs'")
    assert eggs["relative_change"].to_numpy() == pytest.approx(-0.2, abs=0.02)
    assert (table.query("variant != 'no seals' and kind == 'risk'")["change"] < 0).all()
    assert all(local in p.parents for p in local.parents[1].rglob("*") if p.is_file())


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_files(own, local, tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    # Without a dashboard the scheduler still serves its health, by default on every interface.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, scheduler_kwargs=scheduler, **loopback
    ) as cluster:
        options = ["--quick", "--out", tmp_path, "--dask", cluster.scheduler_address]
        done = in_new_process(own / "variants.py", own / "data", *options)
    assert done.returncode == 0, done.stderr
    for name in ("sensitivity.csv", "sensitivity-ranking.csv", "sensitivity.txt"):
        assert (tmp_path / name).read_bytes() == (local / name).read_bytes()


@pytest.mark.slow
def test_a_later_run_reuses_what_finished_when_a_worker_is_killed(own, local, tmp_path):
    folder, out = shutil.copytree(own, tmp_path / "own"), shutil.copytree(local, tmp_path / "out")
    more = """
import attrs, os, psutil
from river_with_seals import Seals

PARENT, earlier = os.getpid(), variants

@attrs.frozen
class Fatal(Seals):
    def flow(self, fish, appetite):
        if os.getpid() != PARENT:
            psutil.Process().kill()
        return Seals.flow(self, fish, appetite)

def variants(inputs):
    return earlier(inputs) | {"fatal": model(inputs).replace("seals", Fatal("seals"))}
"""
    with (folder / "variants.py").open("a", encoding="utf-8") as file:
        file.write(more)
    done = in_new_process(
        folder / "variants.py", own / "data", "--quick", "--out", out, hash_seed=2
    )
    assert "1 to run, 2 reused" in done.stderr
    assert done.returncode == 4 and "killed" in done.stdout
    assert len(pd.read_csv(out / "sensitivity-ranking.csv")) == 2


@pytest.mark.slow
@pytest.mark.long
def test_three_recruitment_curves_on_the_french_rivers(shared, tmp_path):
    data = shared / "data" / "french_rivers"
    done = in_new_process(EXAMPLES / "recruitment_variants.py", data, "--quick", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    print(done.stdout)
    ranking = pd.read_csv(tmp_path / "sensitivity-ranking.csv")
    assert set(ranking["variant"]) == {"density-independent", "Beverton-Holt", "Ricker"}
    assert ranking["rank"].isna().all() and ranking["data"].nunique() == 1
    assert "PSIS-LOO is unreliable" in done.stdout
    table = pd.read_csv(tmp_path / "sensitivity.csv")
    assert table.query("quantity == 'egg_to_smolt_capacity'").groupby("variant").size().eq(4).all()
    assert len(list(tmp_path.glob("*.png"))) == 3
