import numpy as np
import pytest
from scipy import stats

from inference import NUTS, fit
from lifecycle import InputError, LogNormal, log_sd_of
from observations import read_inputs
from scenarios import eastern_scotland
from scenarios.examples import example_inputs
from scenarios.models.catalogue import build_model
from stages import BevertonHolt, reference_points

TRUTH = {
    "natural_mortality": 0.03,
    "post_smolt_survival_mean": -2.4,
    "post_smolt_survival_sd": 0.3,
    "post_smolt_survival_correlation": 0.6,
    "proportion_maturing_mean": -0.2,
    "proportion_maturing_sd": 0.25,
    "proportion_maturing_correlation": 0.6,
    "faroes_1sw_maturing_fishing_mortality": 0.02,
    "faroes_1sw_non_maturing_fishing_mortality": 0.02,
    "west_greenland_fishing_mortality": 0.015,
    "faroes_2sw_fishing_mortality": 0.01,
    "egg_to_smolt_start": 6e6,
    "west_greenland_start": 2e5,
}
DRAWS = ["chain", "draw"]


@pytest.fixture(scope="module")
def inputs():
    return example_inputs("eastern-scotland")


@pytest.fixture(scope="module")
def model(inputs):
    return build_model(inputs, "eastern-scotland")[0]


def changed(inputs, table, change):
    tables = {name: inputs[name] for name in inputs.tables}
    return read_inputs(tables | {table: change(tables[table])})


@pytest.mark.slow
def test_the_numbers_follow_table_b2(inputs, model):
    assert inputs.synthetic and "returns" not in inputs
    run = model.simulate(TRUTH, seed=2)

    def at(name, year=1985):
        return run[name].sel(year=year).item()

    one_sw = at("pfa_maturing") * np.exp(-0.03 * 8 - 0.02 * 0.5)
    at_greenland = at("pfa_non_maturing") * np.exp(-0.05 * 0.5)
    two_sw = at_greenland * np.exp(-0.045 * 8.5 - 0.04 * 5 - 0.03 * 3.5)
    caught = at_greenland * 0.015 / 0.045 * -np.expm1(-0.045 * 8.5)
    eggs = at("spawners_1sw") * 0.4 * 5000 + at("spawners_2sw") * 0.6 * 10_000
    found = [at("returns_1sw"), at("returns_2sw", 1986), at("west_greenland_catch"), at("eggs")]
    np.testing.assert_allclose(found, [one_sw, two_sw, caught, eggs], rtol=1e-9)
    assert 0 < abs(at("pfa_maturing") / at("pfa") - at("proportion_maturing")) < 0.02
    assert at("faroes_2sw_catch", 1998) == 0 < at("faroes_2sw_dead", 1998)


def test_harvest_priors_have_the_stated_means_and_sds(inputs, model):
    rows = inputs["homewater_priors"].query("sea_age == '2SW'").sort_values("year")
    prior = model.parts["homewater_2sw"].harvest.prior
    beta = stats.beta(prior.a.values.ravel(), prior.b.values.ravel())
    np.testing.assert_allclose([beta.mean(), beta.std()], rows[["harvest", "harvest_sd"]].T)


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("homewater_priors", lambda t: t[t.year != 1990], "no harvest for the 1SW.*EAST in 1990"),
        ("homewater_catches", lambda t: t.assign(catch=0), "no 1SW catch for EAST"),
    ],
)
def test_refusals(inputs, table, change, message):
    with pytest.raises(InputError, match=message):
        eastern_scotland(changed(inputs, table, change))


@pytest.fixture(scope="module")
def truth(model):
    return model.simulate(TRUTH, seed=1)


@pytest.fixture(scope="module")
def baseline(model, truth):
    sampler = NUTS(chains=2, warmup=200, draws=200, max_doublings=7, progress=False)
    return fit(model.with_observations(truth.observations), sampler, seed=1)


def short_fit(model):
    return fit(model, NUTS(chains=2, warmup=150, draws=150, max_doublings=6, progress=False))


@pytest.mark.slow
def test_it_recovers_the_truth(baseline, truth):
    def covered(name, tail):
        low, high = baseline[name].quantile([tail, 1 - tail], DRAWS)
        return ((low <= truth[name]) & (truth[name] <= high)).values.ravel()

    yearly = ["smolts", "pfa", "returns_1sw", "returns_2sw", "eggs", "post_smolt_survival"]
    yearly += ["proportion_maturing", "homewater_1sw_harvest", "homewater_2sw_harvest"]
    cells = np.concatenate([covered(name, 0.05) for name in yearly])
    print(f"90% intervals cover {cells.mean():.1%} of {len(cells)} true values")
    # About three independent cells a year: 60 in all, so the share has an sd of 0.04.
    assert 0.8 <= cells.mean() <= 0.99
    for name in list(TRUTH)[:7]:
        assert covered(name, 0.005).all(), name
    for name in ("post_smolt_survival", "proportion_maturing"):
        estimate = baseline[name].median(DRAWS).values.ravel()
        correlation = stats.pearsonr(estimate, truth[name].values.ravel()).statistic
        print(f"{name}: correlation with the truth {correlation:.2f}")
        assert correlation > 0.6


@pytest.mark.slow
def test_chains_do_not_start_where_an_autoregression_is_flat(baseline):
    start = baseline.model.values_at(baseline.model.target().start[None])
    assert start["post_smolt_survival_correlation"] < 0.8
    assert np.log(start["post_smolt_survival"]).std() > 0.03


@pytest.mark.slow
@pytest.mark.long
def test_it_forecasts(baseline):
    projection = baseline.model.project(baseline, years=3, fisheries=["west_greenland"])
    closed, fished = (projection({"west_greenland": catch}) for catch in (0, 5000))
    assert all(np.isfinite(values).all() for values in fished.values())
    assert not closed["west_greenland_catch"].any()
    np.testing.assert_allclose(fished["west_greenland_catch"], 5000)
    assert (fished["returns_2sw"] < closed["returns_2sw"]).sel(year=[2002, 2003]).all()


@pytest.mark.slow
@pytest.mark.long
def test_higher_natural_mortality_raises_survival_and_lowers_maturation(baseline):
    prior = LogNormal(0.05, log_sd_of(0.16))
    harsher = short_fit(baseline.model.with_rate("natural_mortality", prior))
    # Catches say almost nothing of M, so no other prior may drag it from its own.
    for posterior, median in ((baseline, 0.03), (harsher, 0.05)):
        found = posterior["natural_mortality"].median().item()
        print(f"M: {found:.4f} with a prior median of {median}")
        assert abs(np.log(found / median)) < log_sd_of(0.16)
    for name, sign in (("post_smolt_survival", 1), ("proportion_maturing", -1)):
        before, after = baseline[name].mean(DRAWS), harsher[name].mean(DRAWS)
        print(f"{name}: {before.mean():.3f} with M around 0.03, {after.mean():.3f} around 0.05")
        assert (sign * (after - before) > 0).all()


@pytest.mark.slow
@pytest.mark.long
def test_density_dependence_damps_the_variation_of_smolts(baseline):
    # Twice the survival at low density, and the same 0.7% at 860 million eggs.
    curve = BevertonHolt(slope=0.014, capacity=12e6, log_sd=log_sd_of(0.05))
    crowded = short_fit(baseline.model.replace("egg_to_smolt", curve))
    before, after = (
        np.log(posterior["egg_to_smolt_cohort"]).std("year").median().item()
        for posterior in (baseline, crowded)
    )
    print(f"sd of log smolts between cohorts: {before:.3f}, and {after:.3f} with Beverton-Holt")
    assert after < 0.75 * before
    harvest = reference_points(crowded.model, crowded)["harvest_msy"]
    assert harvest.dims == ("chain", "draw", "unit") and ((harvest > 0) & (harvest < 1)).all()
