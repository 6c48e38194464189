"""Real processes, killed without warning. Some are held to one core, where a system can do so."""

import json
import subprocess
import sys

import numpy as np
import pytest

pytestmark = pytest.mark.slow

COMMAND = """
import pathlib, sys
import psutil
moment, cores, *arguments = sys.argv[1:]
if hasattr(psutil.Process, "cpu_affinity"):
    psutil.Process().cpu_affinity(psutil.Process().cpu_affinity()[-int(cores) :])

import inference.samplers.chains.running, inference.storage.checkpoint
from scenarios.cli import main

inference.storage.checkpoint.SECONDS_BETWEEN_SAVES = 0
inference.samplers.chains.running._SECONDS_BETWEEN_REPORTS = 0.01
chains = inference.samplers.chains.running.Chains
advance, replace, seen = chains._advance, pathlib.Path.replace, []

# A patch counts in a fingerprint, with its globals, so this one reads the moment from sys.argv.
def advance_or_die(self, chain):
    seen.append(self.states[chain].iteration)
    if str(seen[-1]) == sys.argv[1]:
        psutil.Process().kill()
    advance(self, chain)

def replace_or_die(self, target):
    if target.name == moment:
        psutil.Process().kill()
    return replace(self, target)

chains._advance, pathlib.Path.replace = advance_or_die, replace_or_die
try:
    main(arguments)
finally:
    print(len(seen))
"""


@pytest.mark.parametrize("sampler", [pytest.param("nuts", marks=pytest.mark.long), "mclmc"])
def test_a_run_killed_in_warm_up_sampling_and_writing_ends_on_the_same_bytes(
    data, tmp_path, sampler, monkeypatch
):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "2")  # So that every run has two chains.

    def assess(out, moment="never", cores=2):
        options = ["assess", data, "--out", tmp_path / out, "--quick", "--no-report", "--years", 1]
        options += ["--sampler", sampler]
        command = [sys.executable, "-c", COMMAND, *map(str, [moment, cores, *options])]
        return subprocess.run(command, capture_output=True, encoding="cp1252", errors="replace")

    def saved_iteration():
        (path,) = (tmp_path / "broken").glob(".unfinished-assess/*/chains.npz")
        assert json.loads(path.with_name("run.json").read_text())["format_version"] == 1
        with np.load(path) as saved:
            return max(saved["0.iteration"], saved["1.iteration"])

    assert assess("unbroken").returncode == 0
    assert assess("broken", "90", cores=1).returncode != 0
    assert 0 < saved_iteration() <= 90
    assert "Going on" in assess("broken", "240").stderr
    assert 100 < saved_iteration() <= 240
    assert assess("broken", "risk.csv", cores=1).returncode != 0
    assert (tmp_path / "broken" / "estimates.csv").exists()
    assert not (tmp_path / "broken" / "risk.csv").exists()

    last = assess("broken")
    assert last.returncode == 0 and last.stdout.split()[-1] == "0", last.stderr
    broken, unbroken = (
        {path.name: path.read_bytes() for path in (tmp_path / out).iterdir()}
        for out in ("broken", "unbroken")
    )
    assert broken == unbroken
