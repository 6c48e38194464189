import pickle

import attrs
import jax
import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr
from numpy.polynomial.hermite_e import hermegauss
from scipy import stats

from fisheries import MixedStockFishery
from lifecycle import (
    PROPORTION,
    Beta,
    End,
    Fishery,
    Model,
    ModelError,
    Route,
    Split,
    Stage,
    Table,
    Transition,
    rate,
)
from observations import Catches
from stages import DemographicNoise, EggToSmolt, SmoltAges, Spawning, Stocking, Survival

SHARES = np.array([0.1, 0.6, 0.3])
THREE_WAYS = DemographicNoise(Split("split", shares=dict(zip("abc", SHARES, strict=True))))


@attrs.frozen
class Dam(Transition):
    passage: float = rate(PROPORTION)
    losses = ("turbines", "birds")

    def flow(self, fish, passage):
        lost = fish * (1 - passage)
        return {"out": fish * passage, "turbines": 0.75 * lost, "birds": 0.25 * lost}


@jax.jit
def divided(fish, shares, concentration, noise):
    flows = THREE_WAYS.flow(fish, shares=shares, noise_concentration=concentration, noise=noise)
    return jnp.stack([flows[way] for way in "abc"])


@pytest.mark.parametrize(
    ("fish", "concentration"), [(2, 1e9), (5, 3), (40, 20), (1000, 1e12), (10**6, 50), (10**9, 1e6)]
)
def test_means_and_covariances_are_the_dirichlet_multinomials(fish, concentration):
    points, weights = hermegauss(120)
    noise = np.stack([axis.ravel() for axis in np.meshgrid(points, points)])
    weights = np.outer(weights, weights).ravel()
    numbers = np.asarray(divided(np.full(len(weights), float(fish)), SHARES, concentration, noise))
    exact = stats.dirichlet_multinomial(concentration * SHARES, fish)
    np.testing.assert_allclose(np.average(numbers, 1, weights), exact.mean(), rtol=1e-6)
    np.testing.assert_allclose(np.cov(numbers, aweights=weights, ddof=0), exact.cov(), rtol=1e-4)


def test_the_shape_is_near_the_beta_binomials_with_many_fish():
    levels, part = np.array([0.05, 0.5, 0.95]), DemographicNoise(Survival("s", survival=0.1))
    noise = stats.norm.ppf(levels)[None]
    flows = part.flow(np.full(3, 5000.0), survival=0.1, noise_concentration=200.0, noise=noise)
    np.testing.assert_allclose(flows["survivors"], stats.betabinom(5000, 20, 180).ppf(levels), 0.01)


def test_any_number_of_fish_is_conserved_with_finite_gradients():
    random, cells = np.random.default_rng(1), 4000
    fish = random.choice([0, 1e-200, 1e-9, 0.5, 1, 2, 3, 1e3, 1e15], cells)
    shares = random.choice([0, 1e-14, 1e-9, 0.3, 1], (3, cells))
    shares[0] += shares.sum(axis=0) == 0
    shares /= shares.sum(axis=0)
    arguments = fish, shares, 10 ** random.uniform(-2, 15, cells), random.normal(0, 3, (2, cells))
    numbers = np.asarray(divided(*arguments))
    assert (numbers >= 0).all() and (numbers[shares == 0] == 0).all()
    np.testing.assert_allclose(numbers.sum(axis=0), fish, rtol=1e-12)
    slopes = jax.jit(jax.grad(lambda *at: divided(*at)[1].sum(), (0, 1, 2, 3)))(*arguments)
    assert all(np.isfinite(slope).all() for slope in slopes)


def test_the_gradient_is_that_of_the_numbers():
    random = np.random.default_rng(2)
    fish, concentration = np.array([3.0, 40, 1e6]), np.array([2.0, 500, 1e4])
    at = fish, random.dirichlet([1, 1, 1], 3).T, concentration, random.normal(size=(2, 3))
    along = tuple(value * random.normal(size=value.shape) for value in at)
    below, above = (
        divided(*(value + step * change for value, change in zip(at, along, strict=True)))
        for step in (-1e-6, 1e-6)
    )
    np.testing.assert_allclose(jax.jvp(divided, at, along)[1], (above - below) / 2e-6, rtol=1e-5)


@pytest.fixture(scope="module")
def river():
    net = MixedStockFishery("net", harvest=Beta(20, 80))
    route = Route(Stocking("run", number=500)).through(
        DemographicNoise(Dam("dam", passage=0.8), concentration=30),
        Stage("below"),
        DemographicNoise(net, concentration=30),
        End("home"),
    )
    catches = Catches("net_catch", Table.by_year({2000: 80, 2001: 0, 2002: 80}))
    return Model([route], [catches], units="A", years=range(2000, 2003))


@pytest.fixture(scope="module")
def history(river):
    return river.simulate({"net_harvest": 0.2}, seed=1)


def test_a_closed_fishery_stays_closed(history):
    catch, below = history["net_catch"].values[:, 0], history["below"].values[:, 0]
    assert catch[1] == 0 and history["home"].values[1, 0] == below[1]
    assert (np.abs(catch / below - 0.2)[[0, 2]] > 1e-3).all()


def test_a_fit_scores_the_numbers_that_were_simulated(river, history):
    fitted = river.with_observations(history.observations)
    data, catch = history.observations[0].observed.values[[0, 2]], history["net_catch"][[0, 2]]
    expected = (
        stats.lognorm(np.sqrt(np.log1p(0.05**2)), scale=catch).logpdf(data).sum()
        + stats.beta(20, 80).logpdf(0.2)
        + sum(stats.norm.logpdf(history[f"{part}_noise"]).sum() for part in ("dam", "net"))
    )
    assert fitted.log_posterior(history.values) == pytest.approx(expected)


def test_a_forecast_draws_new_noise_and_takes_its_quota_exactly(river, history):
    draws = {name: history[name].expand_dims(draw=2000) for name in river.unknowns}
    projection = river.project(draws, years=2, fisheries=["net"], seed=1)
    ahead = projection({"net": 50})
    exact = stats.betabinom(500, 24, 6)
    assert ahead["below"].mean() == pytest.approx(exact.mean(), abs=4 * exact.std() / 4000**0.5)
    assert ahead["below"].std() == pytest.approx(exact.std(), rel=0.05)
    np.testing.assert_allclose(ahead["net_catch"], 50)
    xr.testing.assert_allclose(ahead["home"], ahead["below"] - 50)
    assert not ahead["net_shortfall"].any()
    assert not projection({"net": 0})["net_catch"].any()
    assert not projection({"net": 1000})["home"].any()


def test_the_part_keeps_its_kind_and_rates_and_can_be_pickled(river):
    changed = river.with_rate("dam_passage", 0.5).with_rate("dam_noise_concentration", 7)
    parts = pickle.loads(pickle.dumps(dict(changed.parts)))
    assert parts["dam"] == DemographicNoise(Dam("dam", passage=0.5), concentration=7)
    assert isinstance(parts["net"], Fishery) and parts["net"].in_forecast == "closed"
    ages = attrs.evolve(DemographicNoise(SmoltAges(shares={1: 1, 2: 0})), shares={2: 1, 3: 0, 4: 0})
    assert ages == DemographicNoise(SmoltAges(shares={2: 1, 3: 0, 4: 0}))
    assert ages.delays == {"2": 3, "3": 4, "4": 5}


@pytest.mark.parametrize(
    ("part", "options", "message"),
    [
        ("post_smolt", {}, "takes a part"),
        (Stage("smolts"), {}, "'smolts' does not divide its fish"),
        (EggToSmolt(), {}, "does not divide its fish"),
        (Spawning("spawning", eggs_per_fish=1), {}, "does not divide its fish"),
        (THREE_WAYS, {}, "once only"),
        (Survival("seals", survival=0.9), {"concentration": 0}, "concentration of .*'seals' is 0"),
    ],
)
def test_refusals(part, options, message):
    with pytest.raises(ModelError, match=message):
        DemographicNoise(part, **options)
