"""Python in a new process, so that a figure includes importing and compiling."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).resolve().parents[2]


class Cost(NamedTuple):
    seconds: float
    peak_gb: float


def measure(*arguments, cache):
    """`cache` is the folder of compiled programs: a new one gives a cold start."""
    command, began, peak = [sys.executable, *map(str, arguments)], time.perf_counter(), 0
    process = psutil.Popen(command, cwd=ROOT, env=os.environ | {"LIFECYCLE_CACHE": str(cache)})
    while process.poll() is None:
        try:
            peak = max(peak, process.memory_info().rss)
        except psutil.Error:
            continue
        time.sleep(0.02)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - began, peak / 1e9)
