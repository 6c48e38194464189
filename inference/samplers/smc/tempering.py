"""Taking particles from the prior to the posterior, by raising the power of the likelihood.

A pilot run chooses the powers and tunes the moves. Later runs only follow its schedule, since a run
that is tuned on its own particles has a biased evidence, which no spread between runs would show.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np
from blackjax.smc import resampling
from scipy import optimize, special, stats

from inference.samplers.batched_target import BatchedTarget
from inference.samplers.mixture import fit_mixture
from inference.samplers.smc.moves import Moves, Particles
from inference.storage.checkpoint import Arrays

#: Moves have stopped mixing if they leave the particles' ranks this correlated with the old ones.
STALLED = 0.9

_MIXED = 0.3
_MOST_SWEEPS = 25
_MOST_STALLED_STAGES = 5
_SHARE_EFFECTIVE = 0.5

_systematic = jax.jit(resampling.systematic, static_argnums=2)


class TemperingStage(NamedTuple):
    moves: Moves
    #: One for each sweep.
    step_sizes: list[float]


class Schedule(NamedTuple):
    stages: list[TemperingStage]
    #: The power from which the last stage had to leap to 1, if the schedule was cut short.
    abandoned_at: float | None


class TemperedRun(NamedTuple):
    particles: Particles
    log_evidence: float
    #: The variance that the log evidence would have if the moves were perfect.
    least_variance: float
    share_possible: float
    #: The lowest effective number of particles at any stage.
    fewest_effective: float
    #: For each stage, the correlation that its moves left.
    correlations: list[float]

    def as_arrays(self) -> Arrays:
        return {name: getattr(self, name) for name in self._fields[1:]} | self.particles._asdict()

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "TemperedRun":
        particles = Particles(*(arrays[name] for name in Particles._fields))
        return cls(particles, *(np.asarray(arrays[name]).tolist() for name in cls._fields[1:]))


def pilot_run(
    target: BatchedTarget,
    count: int,
    most_stages: int,
    random: np.random.Generator,
    report: Callable[[int, float], None],
) -> Schedule:
    particles, _ = _from_prior(target, count, random)
    stages: list[TemperingStage] = []
    power, step_size, stalled, abandoned_at = 0.0, 0.5, 0, None
    while power < 1:
        reached = min(power + _next_rise(particles.log_likelihood), 1.0)
        if reached < 1 and (len(stages) + 1 == most_stages or stalled == _MOST_STALLED_STAGES):
            reached, abandoned_at = 1.0, power
        weights = special.softmax((reached - power) * particles.log_likelihood)
        power = reached
        moves = Moves(target, power, fit_mixture(particles.positions, weights, random))
        particles = _resample(particles, weights, count, random)
        before, step_sizes, correlation = _ranks(particles), list[float](), 1.0
        while correlation > _MIXED and len(step_sizes) < _MOST_SWEEPS:
            step_sizes.append(step_size)
            particles, step_size = moves.sweep(particles, step_size, random)
            correlation = _correlation(before, _ranks(particles))
        stalled += correlation > STALLED
        if power == 1:  # These particles are the draws, so copies must part company altogether.
            step_sizes += [step_size] * (2 * len(step_sizes) + 2)
        stages.append(TemperingStage(moves, step_sizes))
        report(len(stages), power)
    return Schedule(stages, abandoned_at)


def run_schedule(
    schedule: Schedule, count: int, random: np.random.Generator, report: Callable[[], None]
) -> TemperedRun:
    particles, possible = _from_prior(schedule.stages[0].moves.target, count, random)
    log_evidence, variance = math.log(possible), (1 - possible) / len(particles.positions)
    power, fewest, correlations = 0.0, math.inf, []
    for moves, step_sizes in schedule.stages:
        log_weights = (moves.power - power) * particles.log_likelihood
        log_evidence += special.logsumexp(log_weights) - math.log(len(log_weights))
        weights = special.softmax(log_weights)
        effective = 1 / (weights**2).sum()
        variance += 1 / effective - 1 / len(weights)
        power, fewest = moves.power, min(fewest, effective)
        particles = _resample(particles, weights, count, random)
        before = _ranks(particles)
        for step_size in step_sizes:
            particles, _ = moves.sweep(particles, step_size, random)
        correlations.append(_correlation(before, _ranks(particles)))
        report()
    shuffled = particles.take(random.permutation(count))
    return TemperedRun(shuffled, float(log_evidence), variance, possible, fewest, correlations)


def _from_prior(
    target: BatchedTarget, count: int, random: np.random.Generator
) -> tuple[Particles, float]:
    """Draws that the data allow, and the share of the prior that they stand for."""
    positions, tried = target.possible_prior_draws(count, random)
    return Particles(positions[:count], target.log_terms(positions[:count])), len(positions) / tried


def _next_rise(log_likelihood: np.ndarray) -> float:
    """The rise in power that leaves half the particles effective."""
    below_best = log_likelihood - log_likelihood.max()

    def surplus(log_rise: float) -> float:
        weights = np.exp(math.exp(log_rise) * below_best)
        return weights.mean() ** 2 / (weights**2).mean() - _SHARE_EFFECTIVE

    # On the log scale, since under a vague prior the first rise can be 1e-20 or less.
    return 1.0 if surplus(0) >= 0 else math.exp(optimize.brentq(surplus, -740, 0, xtol=1e-3))


def _resample(
    particles: Particles, weights: np.ndarray, count: int, random: np.random.Generator
) -> Particles:
    key = jax.random.key(random.integers(2**63))
    return particles.take(np.asarray(_systematic(key, weights, count)))


def _ranks(particles: Particles) -> np.ndarray:
    ranks = stats.rankdata(np.vstack([particles.positions.T, particles.log_likelihood]), axis=1)
    return ranks - ranks.mean(axis=1, keepdims=True)


def _correlation(before: np.ndarray, after: np.ndarray) -> float:
    """The highest of any coordinate, or of the log likelihood."""
    spread = np.sqrt((before**2).sum(axis=1) * (after**2).sum(axis=1))
    found = (before * after).sum(axis=1) / np.maximum(spread, 1)
    # A likelihood may be flat, but particles that share a coordinate have collapsed.
    return 1.0 if (spread[:-1] == 0).any() else float(found.max())
