"""Each kind of faulty part is caught, in words that name the remedy."""

import math
import re

import attrs
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.scipy import stats

from lifecycle import (
    POSITIVE,
    PROPORTION,
    Dirichlet,
    Distribution,
    Fishery,
    LogNormal,
    ModelError,
    Split,
    Table,
    Transition,
    check_part,
    rate,
)
from stages import Survival

CONSERVES, SMOOTH, UNITS = "conserves fish", "is differentiable", "treats units alike"
SCORES, CATCH = "simulates what it scores", "takes the catch asked for"


def part_with(dying, conserving=True):
    """A part whose deaths are this function. It is local, so it cannot be pickled."""

    @attrs.frozen
    class Own(Transition):
        risk = rate(PROPORTION, 0.2)
        losses = ("dead",)

        def flow(self, fish, risk):
            dead = dying(fish, risk)
            return {"out": fish - dead if conserving else fish * (1 - risk), "dead": dead}

    return Own("own")


@pytest.mark.parametrize(
    ("dying", "check", "words"),
    [
        (lambda n, p: jnp.full_like(n, 5.0), CONSERVES, "With 0 fish.*No number may be negative"),
        (lambda n, p: n * p * n / n, CONSERVES, "With 0 fish.*must be finite"),
        (lambda n, p: n * p * 1.5, CONSERVES, "risk = 1, it gives out -500"),
        (lambda n, p: np.exp(-p) * n, SMOOTH, r"NumPy .* test_parts.py, line \d+ .*np.exp"),
        (lambda n, p: n * p if n > 9 else n, SMOOTH, "Python's `if`.*jnp.where"),
        (lambda n, p: n * math.exp(-p[0]), SMOOTH, "turned into a Python number"),
        (lambda n, p: jnp.floor(n * p), SMOOTH, "finite differences give"),
        (lambda n, p: jnp.where(n > 0, n * p * n / n, 0), SMOOTH, "With 0 fish.* by fish is nan"),
        (lambda n, p: n * p / (1 + n.sum()), UNITS, "depend on the other units"),
        (lambda n, p: n * p[0], UNITS, "order of the units"),
        (lambda n, p: n * p.nosuch, "runs", "AttributeError in test_parts.py"),
    ],
)
def test_faulty_flows(dying, check, words):
    report = check_part(part_with(dying))
    assert not report
    assert re.search(words, report.failures[check]), report


def test_a_leak_that_shows_only_with_very_many_fish():
    report = check_part(part_with(lambda n, p: jnp.minimum(n * p, 1e6), conserving=False))
    assert "With 1e+09 fish and risk = 0.2, it gives out 8e+08" in report.failures[CONSERVES]
    assert "FAILED  conserves fish" in str(report)


def test_kinks_and_declared_mixing_are_no_faults_but_a_local_class_is():
    part = part_with(lambda n, p: jnp.minimum(n, 1000) * p / (1 + n.sum()))
    failures = check_part(part, mixes_units=True).failures
    assert list(failures) == ["can be pickled"]
    assert "top level" in failures["can be pickled"]


@attrs.frozen
class Misnamed(Transition):
    def flow(self, fish):
        return {"survivors": fish}


class Unmarked(Transition):
    risk = rate(PROPORTION, 0.2)

    def flow(self, fish, risk):
        return {"out": fish}


def test_a_part_that_cannot_run_is_told_why():
    assert "(out), but gave: survivors" in check_part(Misnamed("own")).failures["runs"]
    report = check_part(Unmarked("own"))
    assert "@attrs.frozen" in report.failures["runs"]
    assert "not run conserves fish" in str(report)
    with pytest.raises(ModelError, match="a part with its rates"):
        check_part(Survival)


@attrs.frozen
class Capped(Transition):
    survival = rate(PROPORTION, 0.5)
    capacity = rate(POSITIVE, 100.0)
    losses = ("dead",)

    def flow(self, fish, survival, capacity):
        out = survival * jnp.minimum(fish, capacity)
        return {"out": out, "dead": fish - out}


def test_each_rate_is_tried_within_its_own_range():
    assert check_part(Capped("own"))


def test_tables_are_read_in_their_own_years_and_units():
    table = Table(np.array([[0.5, 0.6], [0.7, 0.8]]), (1980, 1981), ("Tay", "Dee"))
    assert check_part(Survival("own", survival=table))


@attrs.frozen
class Exponential(Distribution):
    mean = rate(POSITIVE, positional=True)
    fault = attrs.field(default="")
    support = POSITIVE

    def log_density(self, value):
        log = np.log if self.fault == "numpy" else jnp.log
        return log(jnp.exp(-value / self.mean)) - (self.fault != "constant") * jnp.log(self.mean)

    def draw(self, key, shape):
        drawn = jax.random.exponential(key, () if self.fault == "shape" else shape)
        return self.mean * {"scale": 1.15, "sign": -1}.get(self.fault, 1) * drawn


@attrs.frozen
class Growth(Transition):
    factor = rate(POSITIVE)
    conserves = False

    def flow(self, fish, factor):
        return {"out": fish * factor}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("scale", "0.1026, 1.386, 5.991 by its density"),
        ("constant", "integrates to 2, not 1"),
        ("shape", "share their draws"),
        ("sign", "its `support` says at least 0"),
        ("numpy", "NumPy or SciPy is called"),
    ],
)
def test_faulty_priors(fault, words):
    failures = check_part(Growth("own", factor=Exponential(2.0, fault))).failures
    assert list(failures) == [SCORES]
    assert words in failures[SCORES]


def test_a_sound_prior_of_ones_own_passes():
    assert check_part(Growth("own", factor=Exponential(2.0)))


class BiasCorrectedInDrawsOnly(LogNormal):
    def log_density(self, value):
        return stats.norm.logpdf(jnp.log(value), self.typical(), self.log_sd) - jnp.log(value)

    def draw(self, key, shape):
        return super().draw(key, shape) * jnp.exp(-(self.log_sd**2) / 2)


@attrs.frozen
class Recruits(Transition):
    def flow(self, fish):
        return BiasCorrectedInDrawsOnly(fish, 0.4)


class DrawnTooWidely(Dirichlet):
    def over(self, scope):
        unknown = super().over(scope)
        prior = DrawnTooWidely(unknown.prior.proportions, unknown.prior.sample_size)
        return attrs.evolve(unknown, prior=prior)

    def draw(self, key, shape):
        return Dirichlet(self.proportions, self.sample_size * 0.8).draw(key, shape)


@pytest.mark.slow
def test_random_outputs_and_joint_priors_are_compared_with_their_densities():
    assert "points of its output" in check_part(Recruits("own")).failures[SCORES]
    split = Split("own", shares=DrawnTooWidely({"a": 0.2, "b": 0.3, "c": 0.5}, 20))
    assert "centre, spread or correlation" in check_part(split).failures[SCORES]


@attrs.frozen
class Net(Fishery):
    fault = attrs.field(kw_only=True)
    harvest = rate(PROPORTION, 0.3)

    def flow(self, fish, harvest):
        catch = fish * (0.1 + 0.9 * harvest if self.fault == "never closed" else harvest)
        return {"escaped": fish - catch, "catch": catch}

    def control_for(self, catch, fish):
        share = catch / jnp.maximum(fish, 1e-30)
        return share if self.fault == "no limit" else -jnp.expm1(-share)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("never closed", "takes 100 of 1000 fish when harvest is 0"),
        ("wrong inverse", "the catch is 300. Asked for that catch"),
        ("no limit", "Asked for 2001 of 1000 fish, it takes 2001"),
    ],
)
def test_faulty_fisheries(fault, words):
    failures = check_part(Net("own", fault=fault)).failures
    assert list(failures) == [CATCH]
    assert words in failures[CATCH]


def test_round_off_at_a_millionth_of_a_fish_is_no_fault():
    @attrs.frozen
    class Cormorants(Transition):
        attack = rate(PROPORTION, 0.2)
        most = rate(POSITIVE, 37.0)
        losses = ("eaten",)

        def flow(self, fish, attack, most):
            eaten = most * (1 - jnp.exp(-attack * fish / most))
            return {"out": fish - eaten, "eaten": eaten}

    assert set(check_part(Cormorants("cormorants")).failures) == {"can be pickled"}


def test_a_missing_comma_is_named():
    with pytest.raises(ModelError, match=r'losses = \("eaten",\)'):
        type("Seals", (Transition,), {"losses": "eaten"})
