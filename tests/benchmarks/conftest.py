import subprocess
import sys
import time

import psutil
import pytest


@pytest.fixture
def run_python(benchmark):
    """Time one run of Python in a new process, and record its peak memory."""

    def run(*arguments):
        process = psutil.Popen([sys.executable, *map(str, arguments)])
        peak = 0
        while process.poll() is None:
            try:
                peak = max(peak, process.memory_info().rss)
            except psutil.Error:
                continue
            time.sleep(0.02)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, arguments)
        benchmark.extra_info["peak_gb"] = round(peak / 1e9, 2)
        print(f"peak memory: {peak / 1e9:.2f} GB")

    return lambda *arguments: benchmark.pedantic(run, arguments, rounds=1)


@pytest.fixture
def run_command(run_python):
    return lambda *arguments: run_python("-m", "scenarios.cli", *arguments)
