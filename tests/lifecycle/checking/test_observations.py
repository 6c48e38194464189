"""Each kind of faulty observation is caught, in words that name the remedy."""

import attrs
import jax
import jax.numpy as jnp
import numpy as np
import pytest

from lifecycle import PROPORTION, LogNormal, Observation, Transition, check_part, rate
from observations import AgeComposition, NegativeBinomial
from observations.likelihoods.discrete import WHOLE, DirichletMultinomial

SMOOTH, SCORES = "is differentiable", "simulates what it scores"


def observation_with(make, whole=False):
    @attrs.frozen
    class Own(Observation):
        support = WHOLE if whole else Observation.support

        def distribution(self, predicted):
            return make(predicted)

    return Own("fish")


class Biased(LogNormal):
    def draw(self, key, shape):
        return super().draw(key, shape) * jnp.exp(-(self.log_sd**2) / 2)


class Unnormalised(LogNormal):
    def log_density(self, value):
        return super().log_density(value) + 0.1


class SharedDraws(LogNormal):
    def draw(self, key, shape):
        return self.median * jnp.exp(self.log_sd * jax.random.normal(key, (shape[0], 1)))


class OneMore(NegativeBinomial):
    def draw(self, key, shape):
        return super().draw(key, shape) + 1


@pytest.mark.parametrize(
    ("make", "whole", "check", "words"),
    [
        (lambda fish: LogNormal(np.sqrt(fish), 0.3), False, "runs", "jax.numpy"),
        (lambda fish: LogNormal(fish, 0.3), True, "runs", "refuses its own draws"),
        (lambda fish: LogNormal(jax.lax.stop_gradient(fish), 0.3), False, SMOOTH, "differences"),
        (lambda fish: LogNormal(jnp.sqrt(fish - 20), 0.3), False, SMOOTH, "is nan"),
        (lambda fish: Biased(fish, 0.3), False, SCORES, "same parameters"),
        (lambda fish: Unnormalised(fish, 0.3), False, SCORES, "normalising terms"),
        (lambda fish: SharedDraws(fish, 0.3), False, SCORES, "share their draws"),
        pytest.param(
            lambda fish: OneMore(fish / 50, 0.0), True, SCORES, "same", marks=pytest.mark.slow
        ),
    ],
)
def test_a_fault_is_named(make, whole, check, words):
    failures = check_part(observation_with(make, whole)).failures
    assert set(failures) == {check, "can be pickled"}
    assert words in failures[check]


class Clumped(DirichletMultinomial):
    def draw(self, key, shape):
        return DirichletMultinomial(self.shares, self.size, 0.02, self.present).draw(key, shape)


class ClumpedAges(AgeComposition):
    def distribution(self, *arguments, **rates):
        sound = super().distribution(*arguments, **rates)
        return Clumped(*attrs.astuple(sound, recurse=False))


@pytest.mark.slow
def test_a_joint_sample_that_scatters_too_widely_is_caught():
    failures = check_part(ClumpedAges({"1": "young", "2": "old"}, sample_size=50)).failures
    assert list(failures) == [SCORES] and "centre or spread" in failures[SCORES]


@attrs.frozen
class Ladder(Transition):
    seen = rate(PROPORTION, 0.5)
    tallies = ("filmed",)

    def flow(self, fish, seen):
        return {"out": fish, "filmed": fish * (seen - 0.1)}


def test_a_tally_is_no_part_of_the_balance_but_may_not_be_negative():
    (failure,) = check_part(Ladder("ladder")).failures.values()
    assert "filmed -100" in failure and "negative" in failure
