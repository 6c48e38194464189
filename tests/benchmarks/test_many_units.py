"""A synthetic basin of 240 rivers, whose rates walk through two common trends.

As a script, this fits them and writes its figures to the file that it is given.
"""

import json
import sys
import time
from functools import partial
from pathlib import Path

import pytest

QUANTITIES = ("post_smolt_survival", "proportion_maturing", "pfa", "smolts")


def test_240_rivers(beside_release, record, tmp_path):
    twin = beside_release(__file__, path := tmp_path / "figures.json")
    ours, theirs = (json.loads(each.read_text(encoding="utf-8")) for each in (path, twin(path)))
    record(**ours, release_fit_seconds=theirs["fit_seconds"])
    assert ours["converged"]
    assert [ours[name] for name in QUANTITIES] == pytest.approx([0.9] * 4, abs=0.05)


def main(path):
    from inference import fit
    from lifecycle import ByUnit, FactorWalk, LogNormal
    from tests.benchmarks.river_basin import HARVEST, river_basin

    # A rate then drifts by about 1 on the logit scale in 44 years.
    steps = {"loading_sd": 0.08, "own_sd": ByUnit(LogNormal(0.12, 0.3))}
    model = river_basin(240, 44, partial(FactorWalk, trends=2, **steps))
    truth, began = model.simulate({"offshore_harvest": HARVEST}, seed=1), time.perf_counter()
    posterior = fit(model.with_observations(truth.observations))

    figures = {"fit_seconds": time.perf_counter() - began, "converged": bool(posterior.converged)}
    figures |= {"unknowns": model.size, "draws": posterior["pfa"].sizes["draw"]}
    for name in QUANTITIES:
        low, high = posterior[name].quantile([0.05, 0.95], ["chain", "draw"])
        figures[name] = float(((low <= truth[name]) & (truth[name] <= high)).mean())
    Path(path).write_text(json.dumps(figures), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
