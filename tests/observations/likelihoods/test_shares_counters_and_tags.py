"""Each density against SciPy, and then all of them in one small model."""

import jax
import numpy as np
import pytest
import xarray as xr
from scipy import integrate, special, stats

from fisheries import CatchAndRelease
from inference import NUTS, check_fit, fit
from lifecycle import (
    Beta,
    ByUnit,
    End,
    LogNormal,
    Model,
    ModelError,
    Process,
    Route,
    Stage,
    Table,
    Uniform,
)
from lifecycle.numerics.compilation import quick_jit
from observations import Abundance, Catches, Counter, Index, Share, TagRecaptures, TrapCounts
from stages import Stocking

NAN = np.nan
COUNTER = Counter("fish", efficiency=0.5, logit_sd=0.3)
TRAP = TrapCounts("fish", efficiency=0.5, concentration=10)
ALL, EAST = ["young", "old"], {"A": "east", "B": "east"}


def table(*rows, units=("A", "B")):
    return Table(np.array(rows, float), (2000, 2001)[: len(rows)], units)


def counted(count, fish, median, sd, error=0.02):
    def given(logit):
        p = special.expit(logit)
        spread = np.sqrt((1 - p) / count + error**2)
        scores = np.log(count / (fish * p)) / spread, (logit - special.logit(median)) / sd
        return np.exp(-(scores[0] ** 2 + scores[1] ** 2) / 2) / (2 * np.pi * spread * sd * count)

    peaks = [special.logit(median), special.logit(min(count / fish, 0.999))]
    points = np.add.outer(peaks, [-1, -0.2, -0.05, 0, 0.05, 0.2, 1]).ravel()
    return np.log(integrate.quad(given, -15, 40, points=points, epsabs=0, limit=400)[0])


def trapped(count, fish, mean, concentration, marked=0, recaptured=0):
    a, b = mean * concentration + 1, (1 - mean) * concentration + 1
    trial = stats.betabinom.logpmf(recaptured, marked, a, b)
    return trial + stats.betabinom.logpmf(count, fish, a + recaptured, b + marked - recaptured)


def beta_share(count, size, share, correlation):
    e = size / (1 + (size - 1) * correlation) - 1
    return stats.beta.logpdf(count / size, share * e, (1 - share) * e)


def around_mean(value, mean, log_sd):
    return stats.lognorm.logpdf(value, log_sd, scale=mean * np.exp(-(log_sd**2) / 2))


def lognormal_share(value, share, sd):
    return around_mean(value, share, np.sqrt(np.log1p(sd**2 / (share**2 * (1 - share)))))


def tags(count, mean, dispersion):
    return stats.nbinom.logpmf(count, 1 / dispersion, 1 / (1 + mean * dispersion))


def test_a_counter_integrates_its_efficiency_out():
    cases = [
        (count, count / special.expit(special.logit(median) + score * sd), median, sd)
        for count in (1, 40, 100_000)
        for median, sd in ((0.02, 0.5), (0.18, 0.06), (0.55, 0.6), (0.87, 0.12), (0.9, 3.0))
        for score in (-2, 0.3, 2.5)
    ]
    count, fish, median, sd = np.array([*cases, (1000, 950, 0.74, 1.0)]).T
    found = quick_jit(lambda *x: COUNTER.distribution(*x).log_density(count))(fish, median, sd)
    wanted = [counted(*case) for case in zip(count, fish, median, sd, strict=True)]
    np.testing.assert_allclose(found, wanted, atol=1e-4, rtol=0)


@pytest.mark.parametrize(("median", "sd", "error"), [(1e-4, 0.4, 0.02), (0.95, 0.02, 0.004)])
def test_a_counters_grid_suits_what_is_known_of_it(median, sd, error):
    counter = Counter("fish", efficiency=median, logit_sd=sd, extra_error=error)
    known, fish = (np.array([median]), np.array([sd])), np.array([5010 / median])
    found = quick_jit(lambda: counter.distribution(fish, *known).log_density([5000.0]))()
    assert found[0] == pytest.approx(counted(5000, fish[0], median, sd, error), abs=1e-4)


def test_a_trap_is_beta_binomial_with_its_trial():
    count, fish = np.array([0.0, 12, 3830, 50]), np.array([0.0, 40, 30_000, 50])
    marked, recaptured = np.array([NAN, 0, 431, 10]), np.array([NAN, 0, 58, 10])
    e = np.array([3, 0, 22_000, 40])
    trap = TRAP.distribution(fish + 7, 0.2, e, np.array([7.0]), marked, recaptured)
    wanted = trapped(count, fish, 0.2, e, np.nan_to_num(marked), np.nan_to_num(recaptured))
    # The catch before the trap leaves a few fish, even where it is all of them.
    np.testing.assert_allclose(quick_jit(lambda: trap.log_density(count))()[1:], wanted[1:])
    assert trap.fish[0] == pytest.approx(7e-4)


@pytest.mark.parametrize(
    "make",
    [
        lambda fish: COUNTER.distribution(fish, np.array([0.5]), np.array([0.3])),
        lambda fish: TRAP.distribution(fish, 0.5, 10.0, 300.0, np.zeros(1), np.zeros(1)),
    ],
    ids=["counter", "trap"],
)
def test_the_gradient_leads_back_from_far_too_few_fish_or_too_many(make):
    fish = np.array([0, 1e-6, 10, 290, 1299.999, 1300.001, 1e5, 1e12])

    def density(fish):
        terms = make(fish).log_density(np.full(len(fish), 1000.0))
        return terms.sum(), terms

    slopes, terms = map(np.asarray, quick_jit(jax.grad(density, has_aux=True))(fish))
    assert np.isfinite(slopes).all() and np.isfinite(terms).all()
    assert ((slopes * fish)[1:5] > 1).all() and ((slopes * fish)[-2:] < -1).all()
    assert abs(terms[5] - terms[4]) < 0.1


class ByAge(Process):
    def resolve(self, scope):
        return np.array([0.3, 0.6])[None, :, None]


def model_with(*observations):
    """A and B have young and old fish, and C has only young ones."""
    trolling = CatchAndRelease("trolling", harvest=0.5, released=0.6, release_mortality=0.25)
    routes = [
        Route(Stocking("first", number=LogNormal(100, 1))).through(Stage("young")).to(End("home")),
        Route(Stocking("second", number=Table.by_unit({"A": 50, "B": 150})), units=["A", "B"])
        .through(Stage("old"), trolling)
        .to("home"),
    ]
    return Model(routes, observations, units=["A", "B", "C"], years=[2000, 2001])


@pytest.fixture(scope="module")
def model():
    def share(name, observed, **options):
        return Share("old", observed, among=ALL, name=name, **options)

    east, sizes = ("east",), table([20, 30], [NAN, 8])
    trial = {"marked": table([20, NAN]), "recaptured": table([6, NAN])}
    return model_with(
        share("binomial", table([7, 30], [NAN, 0]), sample_size=sizes),
        share("beta", table([7.5, 20]), likelihood="beta", sample_size=sizes, correlation=0.05),
        share("one", table([0.4], units=None), likelihood="lognormal", sd=0.05),
        share(
            "two",
            table([0.4], units=east),
            likelihood="lognormal",
            sd=0.1,
            both_ways=True,
            groups=EAST,
        ),
        Share("young", table([9], units=("C",)), among=ALL, sample_size=9, name="alone"),
        Counter(ALL, table([80, NAN], [NAN, 170]), efficiency=0.6, logit_sd=0.3, name="counter"),
        TrapCounts(
            "young",
            table([25, 30]),
            efficiency=0.3,
            concentration=40,
            removed=10,
            name="trap",
            **trial,
        ),
        TagRecaptures(
            {"1": "young", "2": ["trolling_catch", "trolling_released_dead"]},
            {"1": table([50], [NAN], units=east), "2": table([0], [31], units=east)},
            groups=EAST,
            reporting=ByAge(),
            retention=Table.by_unit({"east": 0.9}),
            dispersion=0.2,
            name="tags",
        ),
        Catches(
            "trolling_hooked", table([90], units=None), log_sd=0.3, around="mean", name="hooked"
        ),
        Abundance("young", table([90, NAN]), log_sd=0.4, around="mean", name="estimate"),
        Index("young", table([9, NAN]), catchability=0.1, log_sd=0.5, around="mean", name="index"),
    )


def test_each_datum_has_its_own_log_likelihood(model):
    found = model.log_likelihoods({"first_number": xr.DataArray([100.0], dims="draw")})
    binomial, old = stats.binom.logpmf, np.array([1 / 3, 0.6])
    wanted = {
        "binomial": [binomial(7, 20, 1 / 3), binomial(30, 30, 0.6), binomial(0, 8, 0.6)],
        "beta": beta_share(np.array([7.5, 20]), np.array([20, 30]), old, 0.05),
        "one": [lognormal_share(0.4, 200 / 500, 0.05)],
        "two": [lognormal_share(0.4, 0.5, 0.1) + lognormal_share(0.6, 0.5, 0.1)],
        "alone": [0.0],
        "counter": [counted(80, 150, 0.6, 0.3), counted(170, 250, 0.6, 0.3)],
        "trap": [trapped(25, 90, 0.3, 40, 20, 6), trapped(30, 90, 0.3, 40)],
        "tags": tags(np.array([50, 0, 31]), 0.9 * np.array([200 * 0.3, 55 * 0.6, 55 * 0.6]), 0.2),
        "hooked": [around_mean(90, 100, 0.3)],
        "estimate": [around_mean(90, 100, 0.4)],
        "index": [around_mean(9, 10, 0.5)],
    }
    for name, terms in wanted.items():
        values = found[name].values
        np.testing.assert_allclose(values[~np.isnan(values)], terms, atol=1e-5, err_msg=name)
    assert found["tags"].dims[1:] == ("year", "category", "unit")
    assert found["tags"]["unit"].values.tolist() == ["east"]


def test_simulated_data_are_accepted_where_there_were_data(model):
    # With next to no young fish, the shares are drawn at their bounds.
    for young in (100.0, 1e-9):
        simulated = model.simulate({"first_number": young}, seed=3).observations
        for old, new in zip(model.observations, simulated, strict=True):
            for before, after in zip(old.tables, new.tables, strict=True):
                had = ~np.isnan(before.on(after.years, after.units))
                assert (had == ~np.isnan(after.values)).all(), old.name


def test_a_whole_of_no_fish_has_no_share_and_spoils_no_gradient():
    among = ["old", "trolling_hooked"]
    closed = Catches("trolling_catch", table([0, 20], [9, 20]))
    share = Share("trolling_catch", table([NAN, 2]), among="trolling_hooked", sample_size=5)
    plan = Share("trolling_hooked", among=among, likelihood="beta", sample_size=5, name="plan")
    model = model_with(closed, share, plan)
    target = model.target()
    assert np.isfinite(jax.grad(lambda x: sum(target.log_terms(x)))(target.start)).all()

    undefined = share.combine(np.array([0.0, 3, 1]), np.array([0.0, 2, 2]))
    sample = share.distribution(undefined, np.array([5.0]), 0.0, 0.0)
    assert np.isneginf(sample.log_density(np.zeros(3))).tolist() == [True, True, False]
    assert np.isnan(sample.draw(jax.random.key(0), (3,))).tolist() == [True, True, False]


@pytest.mark.parametrize("of", ["trolling_catch", "trolling_hooked"])
def test_a_groups_catch_of_0_closes_the_fishery_to_its_own_units(of):
    model = model_with(Catches(of, table([0], [9], units=("b",)), groups={"B": "b"}))
    assert model.simulate()["trolling_hooked"].values.tolist() == [[25, 0], [25, 75]]


def test_rates_by_unit_are_by_group():
    index = Index("young", table([9], units=("east",)), groups=EAST, log_sd=0.2)
    assert model_with(index).unknowns["young_index_catchability"] == {"unit": ["east"]}


@pytest.mark.slow
def test_a_fit_to_simulated_data_finds_the_truth_and_passes_its_checks():
    plans = [
        Share("old", among=ALL, sample_size=50, name="binomial"),
        Share(
            "old",
            among=ALL,
            likelihood="beta",
            sample_size=50,
            correlation=Uniform(0, 0.2),
            groups=EAST,
        ),
        Share("old", among=ALL, likelihood="lognormal", sd=0.03, groups=EAST, name="lognormal"),
        Counter("young", efficiency=ByUnit(Beta(12, 8)), logit_sd=0.3),
        TrapCounts("young", efficiency=Beta(3, 7), concentration=40, marked=20, recaptured=6),
        TagRecaptures({"1": "young", "2": "old"}, reporting=Beta(5, 5), dispersion=Uniform(0, 0.2)),
    ]
    route = Route(Stocking("first", number=LogNormal(800, 1))).through(Stage("young"))
    other = Route(Stocking("second", number=500)).through(Stage("old")).to("home")
    model = Model([route.to(End("home")), other], plans, units=["A", "B"], years=range(2000, 2020))
    truth = model.simulate({"first_number": 1000.0, "young_trap_efficiency": 0.3}, seed=1)
    posterior = fit(model.with_observations(truth.observations), NUTS(), seed=1)
    assert float(posterior["first_number"].median()) == pytest.approx(1000, rel=0.08)
    residuals = check_fit(posterior).residuals()
    spread = residuals.groupby("name")["residual"].std()
    assert len(spread) == len(plans) and spread.between(0.6, 1.4).all(), spread


def share(observed=None, **options):
    return Share("old", observed, **{"among": ALL} | options)


def trap(**options):
    return TrapCounts("young", table([5, NAN]), efficiency=0.3, concentration=9, **options)


def test_a_trial_goes_when_its_count_does():
    cut = trap(marked=table([9, NAN]), recaptured=2).with_tables(table([NAN, 4]))
    assert np.isnan(cut.marked.values).all() and np.isnan(cut.recaptured.values[0, 0])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: share(likelihood="normal"), "is one of"),
        (lambda: share(), "needs its sample_size"),
        (lambda: share(likelihood="lognormal"), "needs its sd"),
        (lambda: share(sample_size=9, sd=0.1), "would ignore its sd"),
        (lambda: share(sample_size=9, correlation=Beta(1, 9)), "would ignore its correlation"),
        (lambda: share(sample_size=9, likelihood="beta", both_ways=True), "ignore its both_ways"),
        (lambda: share(sample_size=9, likelihood="lognormal", sd=1), "ignore its sample_size"),
        (lambda: share(sample_size=Beta(1, 1)), "is data"),
        (lambda: share(sample_size=9, among="old"), "more in it"),
        (lambda: share(sample_size=9, among=[]), "one or more"),
        (lambda: share(sample_size=9, among=["old", "yong"]), "no quantity 'yong'"),
        (lambda: share(table([3, 10]), sample_size=9), "10 of 9 fish for unit B in 2000"),
        (lambda: share(table([3, 1.5]), sample_size=9), "whole number"),
        (lambda: share(table([3, 1]), sample_size=9.5), "whole number"),
        (lambda: share(table([3, 1]), sample_size=table([9, NAN])), "no value for unit B"),
        (lambda: share(table([3], units=None), sample_size=table([9, 9])), "or neither"),
        (lambda: share(table([3, 9]), sample_size=9, likelihood="beta"), "cannot be 0 or 1"),
        (lambda: share(sample_size=1, likelihood="beta"), "above 1"),
        (lambda: share(table([0.2, 1]), sd=0.1, likelihood="lognormal"), "below 1"),
        (lambda: Counter("old", table([0, 5]), efficiency=0.5, logit_sd=1), "at least 1"),
        (lambda: Counter("old", efficiency=0.5, logit_sd=1, extra_error=0), "from 0.002"),
        (lambda: trap(marked=5, recaptured=6), "more fish recaptured"),
        (lambda: trap(marked=5.5), "whole number"),
        (lambda: trap(marked=Beta(1, 1)), "are data"),
        (lambda: trap(marked=5, recaptured=table([NAN, NAN])), "only one of"),
        (
            lambda: trap(marked=table([5, 5]), recaptured=1),
            "trial for unit B in 2000, but no count",
        ),
        (lambda: Abundance("old", log_sd=1, around="mode"), "'median' or 'mean'"),
        (lambda: Abundance("old", log_sd=1, groups=["A"]), "are a dictionary"),
        (lambda: Abundance("old", table([1, 2]), log_sd=1, groups=EAST), "data by group"),
        (lambda: Abundance("old", log_sd=1, groups={"D": "east"}), "the unit 'D'"),
        (lambda: Abundance("old", log_sd=1, groups={"C": "west"}), "none of the units"),
    ],
)
def test_bad_arguments_are_refused(make, words):
    with pytest.raises(ModelError, match=words):
        model_with(make()).simulate()
