"""The model of appendix A, against the paper, a matrix model and its own simulated data."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from inference import NUTS, fit
from lifecycle import InputError
from observations import read_inputs
from scenarios import assess, example_inputs, repeat_spawners
from scenarios.models import catalogue

AGES = range(1, 6)
# Tables A.2 and A.3: the mean and the 95% interval.
PRINTED = {
    "proportion_maturing_1sw": (0.1, 0.01, 0.27),
    "proportion_maturing_2sw": (0.4, 0.23, 0.58),
    "proportion_maturing_3sw": (0.6, 0.46, 0.73),
    "proportion_maturing_4sw": (0.85, 0.73, 0.94),
    "post_smolt_survival": (0.17, 0.03, 0.40),
    "sea_survival": (0.85, 0.75, 0.93),
    "maiden_kelts_survival": (0.35, 0.12, 0.61),
    "repeat_kelts_survival": (0.58, 0.31, 0.79),
    "kelts_extra_year_survival": (0.89, 0.81, 0.94),
}
MEANS = {rate: printed[0] for rate, printed in PRINTED.items()}
STOCK = [*(f"at_sea_{age}sw" for age in AGES), "kelts_at_sea", "spawners_repeat"]


def tables(units, years):
    """1,000 smolts a year, a counter and 60 aged fish. A simulation replaces what is observed."""
    names = [f"river_{number}" for number in range(units)]
    cells = pd.DataFrame({"unit": names}).merge(
        pd.DataFrame({"year": range(2001, 2001 + years)}), how="cross"
    )
    sampled = [*(f"{age}SW" for age in AGES), "repeat"]
    return {
        "units": pd.DataFrame({"unit": names}).assign(
            complex="Synthetic", eggs_1sw=0, eggs_2sw=0, smolt_age_1=1
        ),
        "releases": cells.assign(smolts=1000),
        "counts": cells.assign(stage="spawners", count=100, efficiency=0.9),
        "age_compositions": pd.concat(
            cells.assign(stage="spawners", age=age, count=10) for age in sampled
        ),
        "returns": pd.concat(
            cells.assign(sea_age=age, median=50, log_sd=0.3) for age in ("2SW", "3SW")
        ),
    }


@pytest.fixture(scope="module")
def model():
    given = tables(units=40, years=25)
    return repeat_spawners(read_inputs({t: given[t] for t in ("units", "releases", "returns")}))


@pytest.fixture(scope="module")
def year_25(model):
    """Each quantity in the last year of 2,000 stocks drawn from the priors."""
    runs = [model.simulate(seed=seed) for seed in range(50)]
    return lambda name: np.concatenate([np.atleast_2d(run[name].values)[-1] for run in runs])


def test_the_priors_are_those_printed(year_25):
    for rate, (mean, *interval) in PRINTED.items():
        drawn = year_25(rate)
        assert drawn.mean() == pytest.approx(mean, abs=0.01), rate
        # No beta has both the mean and the interval printed for repeat spawners: it is 0.025 off.
        assert np.quantile(drawn, [0.025, 0.975]) == pytest.approx(interval, abs=0.04), rate


def test_the_stable_level_and_the_ages_of_maiden_spawners(year_25):
    median, low, high = np.quantile(sum(map(year_25, STOCK)), [0.5, 0.025, 0.975])
    shares = [np.median(year_25(f"spawners_{a}sw") / year_25("maiden_spawners")) for a in AGES]
    print(f"Stable level {median:.0f} ({low:.0f} to {high:.0f}); shares {np.round(shares, 2)}")
    # The paper has about 650, within 60 to 3,000. The same reading of its priors elsewhere
    # gave 570 (300 to 950).
    assert 60 < low < 650 < high < 3000
    assert [median, low, high] == pytest.approx([570, 300, 950], rel=0.07)
    # The paper has about 40% each of 2SW and 3SW, but its priors' means give 3SW only 30%.
    assert shares[1:3] == pytest.approx([0.40, 0.30], abs=0.04)
    assert shares[0] == pytest.approx(shares[3], abs=0.05) and shares[4] < 0.03


def test_with_fixed_rates_the_equilibrium_is_the_matrix_models(model):
    """The states are stages 1 and 2 of table A.1 at each age, and then its stages 3 and 4."""
    maturing = [0.1, 0.4, 0.6, 0.85, 1.0]
    step, entering = np.zeros((12, 12)), np.zeros(12)
    entering[[0, 5]] = 1000 * 0.17 * np.array([1 - maturing[0], maturing[0]])
    for age in range(1, 5):
        step[[age, 5 + age], age - 1] = 0.85 * np.array([1 - maturing[age], maturing[age]])
    step[10, 5:10], step[11, 10], step[10, 11] = 0.35, 0.89, 0.58
    stable = np.linalg.solve(np.eye(12) - step, entering)
    print(f"The equilibrium at the priors' means is {stable.sum():.1f} fish")

    # The first fish have priors around this equilibrium, so at their medians it holds at once.
    starts = {f"sea_{age}sw_start": stable[age] + stable[5 + age] for age in range(1, 5)}
    starts |= {"post_smolt_start": 170, "maiden_kelts_start_2": stable[10]}
    held = model.simulate(MEANS | starts | {"kelts_extra_year_start": stable[11]})
    reached = model.simulate(MEANS)
    for name, expected in [
        *((f"spawners_{age}sw", stable[4 + age]) for age in AGES),
        ("kelts_at_sea", stable[10]),
        ("spawners_repeat", stable[11]),
        ("spawners", stable[5:10].sum() + stable[11]),
    ]:
        np.testing.assert_allclose(held[name], expected, rtol=1e-12)
        np.testing.assert_allclose(reached[name][-1], expected, rtol=0.01)


def test_a_year_without_releases_is_not_taken_for_none():
    given = tables(units=1, years=3)
    given["releases"] = given["releases"].query("year != 2002")
    with pytest.raises(InputError, match="no smolts for river_0 in 2002"):
        repeat_spawners(read_inputs(given))


@pytest.mark.parametrize(("table", "age"), [("returns", "sea_age"), ("age_compositions", "age")])
def test_multi_sea_winter_fish_are_not_taken_for_2sw(table, age):
    given = tables(units=1, years=3)
    pooled = given[table].query(f"{age} in ['1SW', '2SW']").replace("2SW", "MSW")
    given = {"units": given["units"], "releases": given["releases"], table: pooled}
    with pytest.raises(InputError, match=f"{table}.*may be all the older fish"):
        repeat_spawners(read_inputs(given))


def test_the_example_is_synthetic_and_all_of_it_is_read():
    inputs = example_inputs("repeat-spawners")
    model, _ = catalogue.build_model(inputs, "repeat-spawners")
    assert inputs.synthetic and len(model.observations) == 5


@pytest.mark.slow
def test_it_recovers_its_true_values():
    model = repeat_spawners(read_inputs(tables(units=8, years=15)))
    truth = model.simulate(seed=1)
    sampler = NUTS(chains=2, warmup=300, draws=400, progress=False)
    posterior = fit(model.with_observations(truth.observations), sampler, seed=1)
    held = {}
    for name in [*PRINTED, "spawners", "spawners_repeat"]:
        low, high = posterior[name].quantile([0.05, 0.95], ["chain", "draw"])
        held[name] = ((low < truth[name]) & (truth[name] < high)).values.ravel()
    rates = np.concatenate([held[name] for name in PRINTED])
    spawners = np.r_[held["spawners"], held["spawners_repeat"]]
    print(f"90% intervals hold {rates.mean():.1%} of rates and {spawners.mean():.1%} of spawners")
    # About 100 of the 176 rates are independent, and 50 of the 240 stages: 3 sd of each.
    assert rates.mean() == pytest.approx(0.9, abs=0.09)
    assert spawners.mean() == pytest.approx(0.9, abs=0.13)
    # Intervals as wide as the priors would cover too, so the data must also have taught something.
    for name in ("post_smolt_survival", "maiden_kelts_survival"):
        estimate = posterior[name].mean(["chain", "draw"])
        assert stats.pearsonr(estimate.values.ravel(), truth[name].values.ravel())[0] > 0.7


@pytest.mark.slow
@pytest.mark.long
def test_the_example_is_assessed_and_forecast_without_eggs_or_limits(tmp_path):
    result = assess(example_inputs("repeat-spawners"), model="repeat-spawners")
    assert result.posterior.converged
    assert "no conservation limits" in result.write(tmp_path, report=False)
    ahead = pd.read_csv(tmp_path / "forecast.csv").query("quantity == 'spawners_repeat'")
    assert len(ahead) == 2 * 5 and (ahead["q05"] > 0).all()
    # Next year's repeat spawners are this year's kelts, less the deaths of their year at sea.
    returning = result.posterior["kelts_at_sea"].sel(year=2020)
    returning = returning * result.posterior["kelts_extra_year_survival"]
    np.testing.assert_allclose(
        ahead.query("year == 2021")["q50"], returning.median(["chain", "draw"]), rtol=1e-3
    )
    with pytest.raises(InputError, match="without conservation limits"):
        result.forecast(count="returns")
