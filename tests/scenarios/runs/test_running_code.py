"""A kept result goes with the code in memory, whatever the files hold and whatever is imported."""

import importlib
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import jax
import pytest
from scipy import stats

from lifecycle import Beta, End, Model, Route, Table
from lifecycle.numerics import batches
from observations import Abundance
from scenarios.runs.executors import Failure, run_jobs
from scenarios.runs.fingerprints import fingerprint, software_fingerprint
from scenarios.runs.resuming import resuming
from scenarios.runs.user_code import PACKAGES
from stages import Stocking, Survival, marine

PARTS = """
import threading
import {name}
from lifecycle import LifecycleError
from {name}.direct import direct

LOCK = threading.Lock() if "site-packages" in __file__ else None

def spared():
    from .late import late
    return LOCK, direct() * late() * {name}.dotted.dotted()
"""
HELPERS = ("direct", "late", "dotted")


class Package:
    """A user's package, whose one function reaches a helper module in each of three ways."""

    def __init__(self, folder, name):
        self.folder, self.name = folder / name, name
        self.folder.mkdir(parents=True)
        self.write("__init__", "from . import dotted")
        self.write("parts", PARTS.format(name=name))
        self.write("plots", "COLOUR = 'red'")
        for helper in HELPERS:
            self.set(helper, 2)

    def write(self, module, text):
        (self.folder / f"{module}.py").write_text(text, encoding="utf-8")

    def set(self, helper, value):
        self.write(helper, f"SHARE = {value}\ndef {helper}():\n    return SHARE")

    def module(self, name):
        return importlib.import_module(f"{self.name}.{name}")

    def restart(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == self.name]:
            del sys.modules[name]

    def fingerprint(self):
        return fingerprint(self.module("parts").spared)


@pytest.fixture(params=["site-packages", "loose"])
def package(request, tmp_path, monkeypatch):
    package = Package(tmp_path / request.param, f"seals_{request.param[:4]}")
    monkeypatch.syspath_prepend(package.folder.parent)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield package
    package.restart()


@pytest.mark.parametrize("helper", HELPERS)
def test_a_helper_module_counts_as_it_is_in_memory(package, helper):
    first = package.fingerprint()
    package.set(helper, 3)
    stale = package.fingerprint()
    package.restart()
    edited = package.fingerprint()
    assert edited not in (first, stale)
    package.module(helper).SHARE = 4
    assert package.fingerprint() not in (first, stale, edited)
    package.set(helper, 2)
    package.restart()
    assert package.fingerprint() == first


def test_other_imports_do_not_count(package):
    first = package.fingerprint()
    package.module("parts").spared()
    package.module("plots")
    assert package.fingerprint() == first


@pytest.mark.parametrize(
    ("record", "is_followed"),
    [({}, False), ({"direct_url.json": "{}"}, True)],
    ids=["from an index", "from a folder"],
)
def test_a_package_that_does_not_import_us(record, is_followed, tmp_path, monkeypatch):
    package = Package(tmp_path / "site-packages", f"plain_{is_followed}")
    package.write("parts", "from .direct import direct\ndef spared():\n    return direct()")
    (about := package.folder.with_name(f"{package.name}-1.dist-info")).mkdir()
    for name, text in (record | {"RECORD": f"{package.name}/parts.py,,"}).items():
        (about / name).write_text(text, encoding="utf-8")
    monkeypatch.syspath_prepend(package.folder.parent)
    first = package.fingerprint()
    package.module("direct").SHARE = 4
    patched = package.fingerprint()
    assert (patched != first) == is_followed
    package.set("direct", 3)
    assert package.fingerprint() not in (first, patched)
    package.restart()


@pytest.mark.parametrize(
    "patch",
    [
        (batches, "BATCH", 7),
        (batches, "_widen", lambda array: array),
        (batches.draw_by_draw, "__defaults__", (float,)),
        (batches._widen, "__code__", (lambda array: array).__code__),
        (marine.Survival, "flow", lambda self, fish, survival: fish),
        (marine.Survival, "hides_an_inherited_name", 1),
        (jax, "__version__", "0.0"),
    ],
    ids=lambda patch: patch[1],
)
def test_a_patch_counts_until_it_is_undone(patch, monkeypatch):
    before = software_fingerprint()
    monkeypatch.setattr(*patch, raising=False)
    assert software_fingerprint() != before
    monkeypatch.undo()
    assert software_fingerprint() == before


def test_a_table_of_ours_that_is_changed_in_place_counts(monkeypatch):
    before = software_fingerprint()
    monkeypatch.setitem(sys.modules["scenarios.runs.resuming"]._CHANGES, "model", "")
    assert software_fingerprint() != before


SPARED = 1.0


@jax.jit
def spare(fish):
    return fish * SPARED


class Seals(Survival):
    def flow(self, fish, survival):
        return {"survivors": spare(fish * survival), "dead": fish - spare(fish * survival)}


@pytest.mark.parametrize("door", ["checkpoint", "job"])
def test_a_model_that_has_run_follows_a_changed_global(door, tmp_path, monkeypatch):
    route = Route(Stocking("fish", number=1000)).through(Seals("sea", survival=Beta(2, 5)))
    data = Abundance("adults", Table.by_year({2000: 100, 2001: 100}), log_sd=0.1)
    model = Model([route.to(End("adults"))], [data], units=["A"], years=range(2000, 2002))
    job = partial(model.log_posterior, {"sea_survival": 0.2})
    job()
    monkeypatch.setitem(globals(), "SPARED", {"checkpoint": 0.5, "job": 0.4}[door])
    if door == "job":
        with ThreadPoolExecutor(1) as executor:
            found = dict(run_jobs({1: job}, executor=executor))[1]
    else:
        with resuming(tmp_path, "assess", print) as progress:
            progress.checkpoint(inputs=None, model=model, settings=None)
            found = job()
    by_hand = stats.beta.logpdf(0.2, 2, 5) + 2 * stats.lognorm.logpdf(100, 0.1, 0, 200 * SPARED)
    assert found == pytest.approx(by_hand, rel=1e-10)


@pytest.mark.slow
def test_a_local_worker_gives_what_this_process_would(package):
    # A module that holds its own package cannot be sent by value.
    parts = PARTS.replace("import {name}\n", "from . import dotted\n").replace("* {name}.", "* ")
    package.write("parts", parts.format(name=package.name))
    spared = package.module("parts").spared

    def outcome():
        told = []
        ((_, (share, process)),) = run_jobs(
            {1: lambda: (spared()[1], os.getpid())}, tell=told.append
        )
        return share, process == os.getpid(), " ".join(told)

    assert outcome() == (8, False, "")
    package.set("late", 3)
    share, ran_here, told = outcome()
    assert (share, ran_here) == (8, True) and f"{package.name}." in told


class Checkout:
    """A copy of our source, to edit."""

    START = (
        "import importlib, os, pathlib\n"
        "from scenarios.runs.executors import run_jobs\n"
        "from scenarios.runs.fingerprints import software_fingerprint as software\n"
        "def edit():\n"
        "    pathlib.Path('stages/probe.py').write_text('SHARE = 0.25')\n"
        "def share():\n"
        "    from stages.probe import SHARE\n"
        "    return SHARE\n"
    )

    def __init__(self, folder):
        self.folder = folder
        for package in PACKAGES:
            shutil.copytree(package, folder / package.name)

    def run(self, *lines, share=0.5):
        (self.folder / "stages" / "probe.py").write_text(f"SHARE = {share}", encoding="utf-8")
        command = [sys.executable, "-B", "-c", self.START + "\n".join(lines)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.split()


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    return Checkout(tmp_path_factory.mktemp("checkout"))


@pytest.mark.slow
def test_our_code_counts_as_it_runs(checkout):
    show = "print(software(), share())"
    first = checkout.run("import scenarios.cli, inference.fitting", show)
    edited = checkout.run(show, share=0.25)
    assert first[0] != edited[0]
    reload = "import stages.probe; importlib.reload(stages.probe)"
    found = checkout.run("share()", reload, "edit()", show, reload, show)
    assert found[:2] == first
    assert found[3] == "0.25" and found[2] not in (first[0], edited[0])
    # The module is first imported after the edit, and so after the fingerprint.
    assert checkout.run("kept = software()", "edit()", "print(kept, share())") == first


@pytest.mark.slow
def test_a_local_worker_does_not_run_our_edited_or_unpatched_code(checkout):
    job = "print(dict(run_jobs({1: share}))[1])"
    patch = "import stages.probe; stages.probe.SHARE = 0.75"
    assert checkout.run("share()", "edit()", job) == ["0.5"]
    assert checkout.run(patch, job) == ["0.75"]


@contextmanager
def dask_on(folder, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(sys, "path", [str(folder), *sys.path])
    # Without a dashboard the scheduler still serves its health, by default on every interface.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client.get_executor(pure=False)


@pytest.mark.slow
def test_a_dask_worker_is_checked_by_its_code(tmp_path, monkeypatch):
    here, there = (Package(tmp_path / p / "site-packages", "seals_dask") for p in ("here", "there"))
    for each in (here, there):
        each.write("direct", "HERE = __file__\ndef direct():\n    return 2 * bool(HERE)")
    remote = Checkout(there.folder.parent).folder
    for file in remote.rglob("*.py"):
        file.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    with (remote / "stages" / "kelts.py").open("ab") as file:
        file.write(b"EDITED = True\r\n")
    monkeypatch.syspath_prepend(here.folder.parent)
    spared = here.module("parts").spared

    def job(module="stages"):
        return spared()[1], importlib.import_module(module).__file__

    with dask_on(remote, monkeypatch) as executor:

        def outcome(job):
            return dict(run_jobs({1: job}, executor=executor))[1]

        assert outcome(job) == (8, str(remote / "stages" / "__init__.py"))
        here.module("late").SHARE = 3
        assert "other code than this process, in seals_dask.late" in outcome(job).reason
        here.module("late").SHARE = 2
        late = outcome(partial(job, "stages.kelts"))
        assert isinstance(late, Failure) and "in stages.kelts" in late.reason
    here.restart()
