import os
import shutil
import subprocess
from pathlib import Path

import psutil
import pytest

from tests.benchmarks.processes import ROOT, measure

RELEASE = "e57608f"


@pytest.fixture
def record(benchmark):
    """Keep figures with the benchmark, and show them."""

    def keep(**figures):
        benchmark.extra_info.update(figures)
        print(benchmark.name, *(f"{name}={value:.4g}" for name, value in figures.items()))

    return keep


@pytest.fixture
def run_python(benchmark, record, tmp_path):
    """Time one run of Python in a new process, cold unless it is given a `cache`."""

    def run(*arguments, cache=tmp_path / "compiled"):
        cost = benchmark.pedantic(measure, arguments, {"cache": cache}, rounds=1)
        record(**cost._asdict())
        return cost

    return run


@pytest.fixture
def run_command(run_python):
    return lambda *arguments, **cache: run_python("-m", "scenarios.cli", *arguments, **cache)


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The code of the first release."""
    folder = tmp_path_factory.mktemp("release")
    command = ["git", "archive", RELEASE, "--output", folder / "code.zip"]
    if not shutil.which("git") or subprocess.run(command, cwd=ROOT).returncode:
        pytest.skip(f"needs git, and a checkout with the commit {RELEASE}")
    shutil.unpack_archive(folder / "code.zip", folder / "code")
    return folder / "code"


@pytest.fixture
def beside_release(run_python, record, release, tmp_path, tmp_path_factory):
    """As `run_python`, after the release has run with a twin of each temporary path."""

    def twin(argument):
        base = tmp_path_factory.getbasetemp()
        if not (isinstance(argument, Path) and argument.is_relative_to(base)):
            return argument
        path = release.parent / argument.relative_to(base)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def run(*arguments, cache=tmp_path / "compiled"):
        theirs = measure(*map(twin, arguments), cache=twin(cache), code=release)
        ratio = run_python(*arguments, cache=cache).seconds / theirs.seconds
        record(release_seconds=theirs.seconds, release_peak_gb=theirs.peak_gb, ratio=ratio)
        return twin

    return run


@pytest.fixture
def command_beside_release(beside_release):
    return lambda *arguments, **cache: beside_release("-m", "scenarios.cli", *arguments, **cache)


@pytest.fixture
def one_core():
    """Hold this process, and those that it starts, to one core."""
    if not hasattr(psutil.Process, "cpu_affinity"):
        pytest.skip("this system cannot hold a process to one core")
    process = psutil.Process(os.getpid())
    cores = process.cpu_affinity()
    process.cpu_affinity(cores[:1])
    yield
    process.cpu_affinity(cores)
