import subprocess
import sys
import time

import psutil
import pytest


@pytest.fixture
def run_command(benchmark):
    """Time one `lifecycle` command in a new process, and record its peak memory."""

    def run(*arguments):
        process = psutil.Popen([sys.executable, "-m", "scenarios.cli", *map(str, arguments)])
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
