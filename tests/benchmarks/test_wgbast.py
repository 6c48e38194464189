"""The Baltic assessment on the working group's files: its time, and where that goes.

`python -m tests.benchmarks.test_wgbast PROFILE ARGUMENTS...` runs a command, and writes the seconds
that each of its phases took to PROFILE.
"""

import json
import sys
import time
from collections import Counter
from functools import wraps
from pathlib import Path

import pandas as pd

from observations import import_wgbast


def test_assess_the_baltic(run_python, record, shared, tmp_path):
    data, out, profile = (tmp_path / name for name in ("data", "out", "profile.json"))
    import_wgbast(shared / "wgbast" / "data_2025").write(data)
    run_python("-m", "tests.benchmarks.test_wgbast", profile, "assess", data, "--out", out)
    estimates = pd.read_csv(out / "estimates.csv", encoding="utf-8")
    record(**json.loads(profile.read_text(encoding="utf-8")))
    record(**estimates[["ess_bulk", "ess_tail"]].min(), r_hat=estimates["r_hat"].max())
    assert set(estimates["status"]) == {"converged"}
    assert (out / "report.html").exists()


def main(profile, *arguments):
    from inference.samplers.chains import sampling
    from inference.samplers.chains.running import Chains
    from inference.statistics.stopping import StoppingRule
    from lifecycle import Model
    from lifecycle.modes.runtime import Runtime
    from scenarios import cli
    from scenarios.assessment import Assessment, fitting
    from scenarios.models import catalogue
    from scenarios.report import page

    seconds = Counter()

    def timed(owner, name, phase):
        work = getattr(owner, name)

        @wraps(work)
        def run(*given, **named):
            began = time.perf_counter()
            try:
                return work(*given, **named)
            finally:
                seconds[phase] += time.perf_counter() - began
                Path(profile).write_text(json.dumps(seconds), encoding="utf-8")

        setattr(owner, name, run)

    timed(catalogue, "build_model", "building")
    timed(Runtime, "prepare", "compiling_and_start")
    timed(Model, "target", "compiling_and_start")
    timed(sampling, "find_starts", "searches")
    timed(Chains, "warm_up", "warm_up")
    timed(Chains, "sample_until", "sampling")
    timed(StoppingRule, "check", "convergence_checks")
    timed(fitting, "posterior_of", "decoding")
    timed(Assessment, "forecast", "forecast_and_targets")
    timed(page, "write_report", "report")
    cli.main(arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
