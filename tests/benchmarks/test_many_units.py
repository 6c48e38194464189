"""A synthetic basin of 240 rivers, whose rates walk through two common trends."""

from functools import partial

import pytest

from inference import fit
from lifecycle import ByUnit, FactorWalk, LogNormal
from tests.benchmarks.river_basin import HARVEST, river_basin


def test_240_rivers(benchmark, record):
    # A rate then drifts by about 1 on the logit scale in 44 years.
    steps = {"loading_sd": 0.08, "own_sd": ByUnit(LogNormal(0.12, 0.3))}
    model = river_basin(240, 44, partial(FactorWalk, trends=2, **steps))
    truth = model.simulate({"offshore_harvest": HARVEST}, seed=1)
    posterior = benchmark.pedantic(fit, [model.with_observations(truth.observations)], rounds=1)

    estimates = posterior.summary()
    record(unknowns=model.size, draws=posterior["pfa"].sizes["draw"])
    record(least_ess=estimates["ess_bulk"].min(), largest_r_hat=estimates["r_hat"].max())
    coverage = {}
    for name in ("post_smolt_survival", "proportion_maturing", "pfa", "smolts"):
        low, high = posterior[name].quantile([0.05, 0.95], ["chain", "draw"])
        coverage[name] = float(((low <= truth[name]) & (truth[name] <= high)).mean())
    record(**coverage)
    assert posterior.converged
    assert coverage == pytest.approx(dict.fromkeys(coverage, 0.9), abs=0.05)
