"""Python in a new process, so that a figure includes importing and compiling."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).resolve().parents[2]


class Cost(NamedTuple):
    seconds: float
    peak_gb: float


def measure(*arguments, cache, code=ROOT):
    """`cache` is the folder of compiled programs: a new one gives a cold start."""
    command, began, peak = [sys.executable, *map(str, arguments)], time.perf_counter(), 0
    settings = {"LIFECYCLE_CACHE": str(cache), "PYTHONPATH": str(code)}
    process = psutil.Popen(command, cwd=code, env=os.environ | settings)
    while process.poll() is None:
        time.sleep(0.05)
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - began, peak / 1e9)
