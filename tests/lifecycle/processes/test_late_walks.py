"""A joint walk that has a whole scale matrix, and begins after some independent years."""

import jax
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit, logit

from lifecycle import End, Model, ModelError, MultivariateWalk, Route
from lifecycle.modes.replication import _yearly_margin
from scenarios.simulation.roles import roles_of
from stages import Stocking, Survival

UNITS, YEARS = ["A", "B"], range(2000, 2006)
SCALE = pd.DataFrame([[2.0, 0.5], [0.5, 1.0]], UNITS[::-1], UNITS[::-1])


def surviving(**options):
    sea = Survival("sea", survival=MultivariateWalk(**options))
    return Model(
        [Route(Stocking("fish", number=1000)).through(sea, End("home"))], units=UNITS, years=YEARS
    )


@pytest.fixture(scope="module")
def model():
    return surviving(scale=SCALE, extra_df=6, first_mean=-1, first_sd=2, from_year=2002)


@pytest.fixture(scope="module")
def prior(model):
    return model._runtime.contents.unknowns["sea_survival"].prior


@pytest.mark.slow
def test_the_first_years_are_drawn_alone_and_the_walk_goes_on_from_the_last(prior):
    walk = type(prior)(prior.link, -1.0, 2.0, prior.prior, "", 0.01 * np.eye(2)[None], prior.row)
    keys = jax.random.split(jax.random.key(0), 2000)
    paths = logit(np.asarray(jax.jit(jax.vmap(lambda key: walk.draw(key, (6, 2))))(keys)))[..., 0]
    scores = np.c_[(paths[:, :3] + 1) / [2, 1, 1], np.diff(paths[:, 2:]) / 0.1]
    assert all(stats.kstest(year, "norm").pvalue > 0.005 for year in scores.T)
    assert np.abs(np.corrcoef(scores.T) - np.eye(6)).max() < 0.08


@pytest.mark.slow
def test_only_the_steps_inform_the_covariance(prior):
    path = np.array([[5, -5], [-5, 5], [0, 0], [1, 0], [1, 1], [0, 2.0]])
    keys = jax.random.split(jax.random.key(0), 4000)
    drawn = jax.jit(jax.vmap(lambda key: prior.recover(key, expit(path))))(keys)
    scale, squares = np.array([[[1, 0.5], [0.5, 2]], [[2, -1], [-1, 2]]])
    expected = stats.invwishart(8 + 3, scale + squares).mean()
    assert np.mean(drawn["sea_survival_covariance"], axis=0)[0] == pytest.approx(
        expected, abs=0.015
    )


def test_the_first_years_have_no_residual_and_a_simulation_holds_them(model, prior):
    unknown = model._runtime.contents.unknowns["sea_survival"]
    walk = type(prior)(prior.link, -1.0, 2.0, prior.prior, "", np.eye(2)[None], prior.row)
    path = np.arange(12.0).reshape(6, 2) / 10
    margin = _yearly_margin(type(unknown)("", walk, unknown.grid), expit(path))
    scores = np.asarray(margin.bounds(expit(path))[0])
    assert np.isnan(scores[:3]).all() and scores[3:] == pytest.approx(0.2)
    assert list(roles_of(model)["sea_survival"].given[:, 0]) == [True] * 3 + [False] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"from_year": 2005}, "takes no step"),
        ({"scale": SCALE.loc[["A"], ["A"]]}, "nan for A with B"),
        ({"scale": SCALE + np.array([[0, 1], [0, 0]])}, "in both orders"),
        ({"scale": SCALE - 3 * np.eye(2)}, "not positive definite"),
    ],
)
def test_a_bad_walk_is_refused(options, message):
    with pytest.raises(ModelError, match=message):
        surviving(**options)
