import attrs
import jax
import numpy as np
import pytest
from jax.scipy.stats import norm

from fisheries import MixedStockFishery
from inference import Draws, fit
from lifecycle import End, Model, Route, Stage, Table
from lifecycle.target import Target
from observations import Catches
from stages import PostSmoltSurvival, Stocking

UNITS = ("Tay", "Rivière", "NA")


@attrs.frozen
class Scatter:
    """Independent points around the start, for tests in which the posterior does not matter."""

    draws: int = 1500
    apart: float = 0.0
    problems: tuple = ()

    def sample(self, target, seed):
        noise = np.random.default_rng(seed).standard_normal((2, self.draws, target.size))
        noise[1, :, -1] += self.apart
        stats = {"diverging": noise[..., 0] > 3, "lp": noise[..., 1]}
        return Draws(target.start + 0.2 * noise, stats, self.problems, ("A remark.",))


def sea_model(released=1000.0, years=range(2001, 2005)):
    """Its quantities differ in their years and units, and one is the same in every draw."""
    net, end = MixedStockFishery("net"), End("gone")
    release = Stocking("release", number=released)
    routes = [
        Route(release).through(Stage("smolts"), PostSmoltSurvival(), Stage("pfa")),
        Route("pfa", units=UNITS[:2]).through(net, Stage("escaped"), end),
        Route("pfa", units=UNITS[2]).to(end),
    ]
    catches = Catches("net_catch", Table.by_year(dict.fromkeys(years, 100.0)))
    return Model(routes, [catches], units=UNITS, years=years)


def with_normal_prior(log_likelihood, start, sd=5.0):
    return Target(
        log_terms=lambda position: (norm.logpdf(position, 0, sd).sum(), log_likelihood(position)),
        draw_prior=lambda key: sd * jax.random.normal(key, (len(start),)),
        start=np.array(start, float),
    )


@pytest.fixture(scope="session")
def make_target():
    return with_normal_prior


@pytest.fixture(scope="session")
def scatter():
    return Scatter


@pytest.fixture(scope="session")
def make_sea_model():
    return sea_model


@pytest.fixture(scope="session")
def sea_posterior():
    return fit(sea_model(), Scatter(), seed=3)
