"""The cost of each phase of a model's life: `python -m tests.benchmarks.phases UNITS YEARS OUT`."""

import json
import sys
import threading
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import jax
import numpy as np
import psutil
from scipy.special import expit

from lifecycle import RandomWalk
from tests.benchmarks.river_basin import HARVEST, MATURING, SURVIVAL, river_basin

GRADIENTS, DRAWS, OPTIONS = 1000, 1000, 36


class Phases:
    """Memory is the process's peak during a phase, less what it held after its imports."""

    def __init__(self):
        self.found, self._process = {}, psutil.Process()
        self._imports = self._peak = self._process.memory_info().rss
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self):
        while True:
            self._peak = max(self._peak, self._process.memory_info().rss)
            time.sleep(0.02)

    @contextmanager
    def __call__(self, name):
        began, self._peak = time.perf_counter(), 0
        yield
        self.found[f"{name}_seconds"] = time.perf_counter() - began
        peak = max(self._peak, self._process.memory_info().rss)
        self.found[f"{name}_mb"] = (peak - self._imports) / 1e6


def main(units, years, out):
    phase = Phases()
    with phase("building"):
        model = river_basin(units, years, partial(RandomWalk, 0.1))
    # Rates that walked for centuries would leave no fish, or too many to count.
    steady = {"post_smolt_survival": expit(SURVIVAL), "proportion_maturing": expit(MATURING)}
    truth = model.simulate(steady | {"offshore_harvest": HARVEST}, seed=1)
    model = model.with_observations(truth.observations)
    with phase("compiling"):
        target = model.target()
    start = jax.device_put(target.start)
    gradient = target.dynamics.with_gradient
    with phase("gradients"):
        for _ in range(GRADIENTS):
            _, slope = jax.block_until_ready(gradient(start))
    with phase("forecast"):
        draws = {name: truth[name].expand_dims(draw=DRAWS) for name in model.unknowns}
        projection = model.project(draws, years=5, fisheries=["offshore"])
        for catch in range(OPTIONS):
            eggs = projection({"offshore": 100.0 * catch}, ["eggs"])["eggs"]
    assert np.isfinite(slope).all() and np.isfinite(eggs).all()
    out.write_text(json.dumps(phase.found | {"unknowns": model.size}), encoding="utf-8")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
