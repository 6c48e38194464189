"""The real series, against the exact posterior and the findings of Chaput et al. 2008."""

import pandas as pd
import pytest

from scenarios.examples import example_pfa
from scenarios.pfa.fitting import assess_pfa

pytestmark = pytest.mark.slow
NORTH_AMERICA = "North America non-maturing"


@pytest.mark.parametrize("sampler", ["nuts", "ensemble", "smc"])
def test_each_sampler_finds_the_exact_random_walk(shared, run_pfa, tmp_path, sampler):
    assert run_pfa("--example", "--out", tmp_path, "--sampler", sampler).status == 0
    keys, quantiles = ["unit", "quantity", "year"], ["q05", "q50", "q95"]
    expected = pd.read_csv(shared / "expected" / "pfa_random_walk.csv")
    expected = expected.rename(columns={"stock": "unit"}).set_index(keys)[quantiles]
    found = pd.read_csv(tmp_path / "estimates.csv").set_index(keys).loc[expected.index, quantiles]
    worst = (found / expected - 1).abs().max(skipna=False)
    print(f"Worst errors of {sampler}: {worst.round(3).to_dict()}")
    assert (worst < [0.12, 0.03, 0.12]).all()
    recent = found["q50"].sort_index().loc[NORTH_AMERICA, "productivity"].loc[1997:2005]
    assert recent.mean() == pytest.approx(1.5, abs=0.1)


@pytest.mark.long
def test_north_america_has_been_in_the_low_phase_since_1995():
    result = assess_pfa(example_pfa(), productivity="persistent-phases", stock=NORTH_AMERICA)
    assert result.converged
    estimates = result.estimates().set_index(["quantity", "year"]).sort_index()
    high = estimates.loc["probability_high_phase", "mean"]
    assert high.loc[1979:1988].min() > 0.95
    assert high.loc[1995:2005].max() < 0.01
    # The paper: under a 10% chance, 75% of the time.
    assert estimates.loc["productivity_chance_of_high", "q75"].loc[1995:2005].max() < 0.1
