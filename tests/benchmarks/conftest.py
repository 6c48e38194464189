import os

import psutil
import pytest

from tests.benchmarks.processes import measure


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
