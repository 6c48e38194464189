"""The Metropolis moves that spread SMC's particles out again after resampling.

Each sweep has independence proposals from a mixture, and local moves in the shape of one of
its components: Hamiltonian where the target has gradients, and a random walk where it has none.
BlackJAX's kernels have one shape for all particles, which suits neither modes nor funnels.
"""

import math
from typing import NamedTuple

import numpy as np

from inference.samplers.batched_target import BatchedTarget
from inference.samplers.mixture import Mixture, multiply

_INDEPENDENCE_MOVES = 2
_MOST_LEAPFROG_STEPS = 10
_TRAJECTORY = 1.3
_ACCEPTANCE_WITH_GRADIENTS, _ACCEPTANCE_WITHOUT = 0.7, 0.3


class Particles(NamedTuple):
    positions: np.ndarray
    #: Rows of log prior and log likelihood.
    terms: np.ndarray

    @property
    def log_likelihood(self) -> np.ndarray:
        return self.terms[:, 1]

    def take(self, rows: np.ndarray) -> "Particles":
        return Particles(self.positions[rows], self.terms[rows])


class Moves(NamedTuple):
    """They leave the prior times the likelihood to this `power` unchanged."""

    target: BatchedTarget
    power: float
    mixture: Mixture

    def sweep(
        self, particles: Particles, step_size: float, random: np.random.Generator
    ) -> tuple[Particles, float]:
        """The moved particles, and a step size that would have suited them better."""
        count, size = particles.positions.shape
        smooth = self.target.gradient is not None
        with np.errstate(all="ignore"):
            for _ in range(_INDEPENDENCE_MOVES):
                proposed = self.mixture.draw(count, random)
                here, there = map(self.mixture.log_density, (particles.positions, proposed))
                particles, _ = self._accept(particles, proposed, here - there, random)
            for _ in range(1 if smooth else 1 + size // 4):
                particles, accepted = self._move_locally(particles, step_size, random)
        wanted = _ACCEPTANCE_WITH_GRADIENTS if smooth else _ACCEPTANCE_WITHOUT
        return particles, min(step_size * math.exp(1.5 * (accepted - wanted)), 3.0)

    def _move_locally(
        self, particles: Particles, step_size: float, random: np.random.Generator
    ) -> tuple[Particles, float]:
        positions, roots, gradient = particles.positions, self.mixture.roots, self.target.gradient
        membership = self.mixture.log_membership(positions)
        components = (membership + random.gumbel(size=membership.shape)).argmax(axis=0)
        # Some short steps, for particles in a narrow place.
        steps = step_size * np.exp(0.3 - 0.5 * random.exponential(size=(len(positions), 1)))
        momenta = random.standard_normal(positions.shape)

        def drift(at: np.ndarray, by: np.ndarray) -> np.ndarray:
            return at + steps * multiply(by, roots.transpose(0, 2, 1), components)

        if gradient is None:
            proposed, correction = drift(positions, momenta), np.zeros(len(positions))
        else:
            leaps = min(math.ceil(_TRAJECTORY / step_size), _MOST_LEAPFROG_STEPS)
            proposed, correction = positions, (momenta**2).sum(axis=1) / 2
            for leap in range(leaps + 1):
                force = multiply(gradient(proposed, self.power), roots, components)
                momenta = momenta + steps * force / (2 if leap in (0, leaps) else 1)
                if leap < leaps:
                    proposed = drift(proposed, momenta)
            correction -= (momenta**2).sum(axis=1) / 2
        # The way back must choose the same component.
        change = self.mixture.log_membership(proposed) - membership
        correction += change[components, np.arange(len(positions))]
        return self._accept(particles, proposed, correction, random)

    def _accept(
        self,
        particles: Particles,
        proposed: np.ndarray,
        correction: np.ndarray,
        random: np.random.Generator,
    ) -> tuple[Particles, float]:
        terms = self.target.log_terms(proposed)
        log_ratio = (terms - particles.terms) @ [1, self.power] + correction
        accepted = (log_ratio > -random.exponential(size=len(terms)))[:, None]
        positions = np.where(accepted, proposed, particles.positions)
        return Particles(positions, np.where(accepted, terms, particles.terms)), accepted.mean()
