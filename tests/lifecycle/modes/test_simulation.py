import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifecycle import ModelError, Table

STEADY = {"post_smolt_survival_covariance": 0.05 * np.eye(2)}
proportions = st.floats(0, 1, allow_subnormal=False)


@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(seed=st.integers(0, 2**31), sea=proportions, home=proportions, maturing=proportions)
def test_every_fish_of_a_simulated_model_is_accounted_for(two_units, seed, sea, home, maturing):
    rates = {"greenland_harvest": sea, "home_harvest": home, "proportion_maturing": maturing}
    v = two_units.simulate(STEADY | rates, seed=seed).values
    cohorts = np.vstack([v["egg_to_smolt_start"], v["egg_to_smolt_cohort"]])
    by_age = cohorts[:, None] * v["smolt_age_shares"].values
    now, next_year = slice(2000, 2003), slice(2001, 2004)

    def total(years, *names):
        return sum(v[name].sel(year=years).values for name in names)

    gone = ["maturing_swim_8_dead", "returns_1sw", "maturing_swim_9_dead", "greenland_catch"]
    for came, went in [
        (by_age.sum(axis=1), cohorts),
        (by_age[2:, 0] + by_age[1:-1, 1] + by_age[:-2, 2], v["smolts"].values),
        (total(slice(1999, 2003), "smolts"), v["post_smolt_dead"].values + v["pfa"].values),
        (
            total(now, "pfa"),
            total(now, *gone) + total(next_year, "greenland_swim_7_dead", "returns_2sw"),
        ),
        (2000 * v["returns_1sw"] + 5000 * v["returns_2sw"], v["eggs"] + 2000 * v["home_catch"]),
    ]:
        np.testing.assert_allclose(came, went, rtol=1e-10, atol=1e-9)


@pytest.mark.parametrize("quantity", ["smolts", "eggs", "greenland_catch"])
def test_states_scanned_by_year_equal_those_recomputed_for_all_years(two_units, history, quantity):
    # A simulation must go year by year. With the cohorts known, the cycle is open and need not.
    unknowns = {name: history[name] for name in two_units.unknowns}
    np.testing.assert_allclose(two_units.evaluate(quantity, unknowns), history[quantity], rtol=1e-6)


def test_a_history_lists_its_quantities(history):
    assert list(history) == list(history.values)
    assert "eggs" in history and "egs" not in history


def test_a_seed_gives_one_history(two_units):
    first, again, other = (two_units.simulate(STEADY, seed=seed) for seed in (1, 1, 2))
    assert first.observations == again.observations != other.observations
    assert first["eggs"].equals(again["eggs"]) and not first["eggs"].equals(other["eggs"])


def test_given_cells_are_kept_and_the_others_drawn(history):
    survival = history["post_smolt_survival"]
    assert (survival.sel(year=1999) == 0.1).all()
    assert len(np.unique(survival.sel(year=slice(2000, None)))) == 8


def test_a_given_table_stands_for_the_cells_that_it_lacks(two_units):
    harvest = Table.by_year({2000: 0.5}, absent=0.25)
    drawn = two_units.simulate(STEADY | {"home_harvest": harvest})["home_harvest"]
    assert drawn.sel(unit="A").values.tolist() == [0.5, 0.25, 0.25, 0, 0.25]


def test_simulated_data_keep_the_gaps_and_closures_of_the_real_data(two_units, history):
    real, drawn = (
        {o.name: o.observed.values for o in m.observations} for m in (two_units, history)
    )
    for name in ("returns_1sw_observed", "home_catch_observed", "greenland_catch_observed"):
        np.testing.assert_array_equal(np.isnan(drawn[name]), np.isnan(real[name]))
        np.testing.assert_array_equal(drawn[name] == 0, real[name] == 0)
    origins = drawn["greenland_catch_origins"]
    assert np.isnan(origins[1]).all() and origins[3].tolist() == [1, 0]
    assert history.tables()["returns_1sw_observed"]["year"].unique().tolist() == [
        *(2000, 2001, 2003, 2004)
    ]
    assert two_units.with_observations(history.observations).unknowns == two_units.unknowns


def test_fault_2_a_simulated_catch_of_nothing_has_no_origins(two_units):
    *_, catches, origins = two_units.simulate(STEADY | {"greenland_harvest": 0}).observations
    assert np.nansum(catches.observed.values) == 0 and np.isnan(origins.observed.values).all()


def test_simulated_noise_has_the_stated_size(two_units):
    errors, deviations = [], []
    for seed in range(150):
        run = two_units.simulate(STEADY | {"post_smolt_survival": 0.5}, seed=seed)
        errors.append(run.observations[0].observed.values[0] / run["returns_1sw"].values[0])
        deviations.append(run["egg_to_smolt_cohort"].values / run["eggs"].values[:3] / 0.007)
    assert np.log(errors).mean() == pytest.approx(0, abs=0.035)
    assert np.log(errors).std() == pytest.approx(0.2, rel=0.12)
    assert np.mean(deviations) == pytest.approx(1, abs=0.04)
    assert np.std(deviations) == pytest.approx(0.4, rel=0.12)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"home_harvst": 0.1}, "'home_harvst' is not an unknown.*Did you mean 'home_harvest'"),
        ({"home_harvest": 1.5}, "'home_harvest' for unit A in 2000 is 1.5"),
        ({"home_harvest": Table.by_unit({"C": 0.1})}, "'home_harvest' has no unit C"),
        ({"home_harvest": np.zeros(3)}, r"array of shape \(5, 2\)"),
        ({"smolt_age_shares": 0.5}, "'smolt_age_shares' for unit A in 1995 do not sum to 1"),
        ({"smolt_age_shares": 1 / 3}, "'smolt_age_shares' for unit B in 1995 must be 0 where"),
        ({"post_smolt_survival_covariance": 0.1}, "positive definite"),
        (STEADY | {"egg_to_smolt_start": 1e308}, "no finite number of fish after 'spawning_"),
    ],
)
def test_impossible_values_are_refused(two_units, values, message):
    with pytest.raises(ModelError, match=message):
        two_units.simulate(values)
