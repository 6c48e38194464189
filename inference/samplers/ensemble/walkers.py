"""One ensemble of emcee's walkers, which shares nothing with the others."""

import itertools
from collections.abc import Callable

import emcee
import numpy as np

from inference.samplers.batched_target import BatchedTarget
from inference.samplers.mixture import Mixture, fit_mixture
from inference.storage.checkpoint import Arrays, Checkpoint
from lifecycle.errors import SamplingError

_PRIOR_DRAWS = 1000
_JITTERS = (0.1, 0.1, 0.01, 1e-3, 1e-4, 1e-6, 1e-8)
_MOST_TO_LEARN_FROM = 4000
# Walkers of a normal posterior differ by less in log density than this plus its dimension.
_OUTLYING = 12


class _IndependenceMove(emcee.moves.RedBlueMove):
    """To an independent draw from a mixture."""

    def __init__(self, mixture: Mixture) -> None:
        super().__init__()
        self._mixture = mixture

    def get_proposal(
        self, walkers: np.ndarray, _: object, random: np.random.RandomState
    ) -> tuple[np.ndarray, np.ndarray]:
        proposed = self._mixture.draw(len(walkers), random)
        here, there = self._mixture.log_density(np.vstack([walkers, proposed])).reshape(2, -1)
        return proposed, here - there


class Walkers:
    def __init__(
        self,
        target: BatchedTarget,
        start: np.ndarray,
        count: int,
        random: np.random.Generator,
        checkpoint: Checkpoint,
        number: int,
    ) -> None:
        self._checkpoint = checkpoint
        self._run_names = (f"ensemble-{number}-run-{run}" for run in itertools.count())
        self._target, self._random = target, random
        self._positions = _starting_positions(target, start, count, random)
        self._mixture: Mixture | None = None

    def run(
        self, records: int, spacing: int, report: Callable[[int], None]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Positions and log densities by record and walker. The moves stay fixed throughout."""
        count, size = self._positions.shape
        sampler = emcee.EnsembleSampler(
            count, size, self._target.log_density, moves=self._moves(size), vectorize=True
        )
        stream = np.random.RandomState(self._random.integers(2**32, size=4))
        state = emcee.State(self._positions, random_state=stream.get_state())

        def walk() -> Arrays:
            with np.errstate(all="ignore"):
                for _ in sampler.sample(
                    state, iterations=records, thin_by=spacing, skip_initial_state_check=True
                ):
                    report(spacing)
            return {"positions": sampler.get_chain(), "log_densities": sampler.get_log_prob()}

        run = self._checkpoint.once(next(self._run_names), walk)
        self._positions = run["positions"][-1].copy()
        return run["positions"], run["log_densities"]

    def adapt(self, positions: np.ndarray) -> None:
        """Fit the independence proposals of the next run to positions of the last."""
        rows = positions.reshape(-1, positions.shape[-1])
        rows = self._random.permutation(rows)[:_MOST_TO_LEARN_FROM]
        dependence = 1 + rows.shape[1] / 4
        self._mixture = fit_mixture(rows, np.ones(len(rows)), self._random, dependence)

    def reset_outliers(self, positions: np.ndarray, log_densities: np.ndarray) -> np.ndarray:
        """Move walkers that lie far below the rest to where those have been, and return that.

        It does not leave the posterior unchanged, so it is for warm-up only.
        """
        floor = np.quantile(log_densities[-1], 0.75) - _OUTLYING - positions.shape[-1]
        good, outlying = positions[log_densities >= floor], log_densities[-1] < floor
        self._positions[outlying] = self._random.choice(good, outlying.sum())
        return good

    def _moves(self, size: int) -> list[tuple[emcee.moves.Move, float]]:
        # Not DESnookerMove: in emcee 3.1 it does not leave the posterior unchanged.
        moves = [
            (emcee.moves.DEMove(sigma=0.2), 0.3),
            (emcee.moves.DEMove(sigma=0.4, gamma0=0.4 / np.sqrt(size)), 0.1),  # Down a funnel.
            (emcee.moves.DEMove(gamma0=1.0), 0.05),  # From one mode to another.
            (emcee.moves.StretchMove(), 0.05),
        ]
        return moves if self._mixture is None else [*moves, (_IndependenceMove(self._mixture), 0.5)]


def _starting_positions(
    target: BatchedTarget, start: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """Half near the start, and half the best of many prior draws, which may find other modes."""
    drawn = target.draw_prior(max(_PRIOR_DRAWS, count), random)
    densities = target.log_density(drawn)
    best = drawn[np.argsort(-densities)[: np.isfinite(densities).sum()]]
    found = best[: count // 2]
    for jitter in _JITTERS:
        near = start + jitter * random.standard_normal((count, len(start)))
        found = np.vstack([found, near[np.isfinite(target.log_density(near))]])
        if len(found) >= count:
            break
    found = np.vstack([found, best[count // 2 :]])
    if len(found) < count:
        raise SamplingError(
            f"No ensemble can start: it needs {count} possible points, and found {len(found)} near "
            f"the starting values and among {len(drawn):,} draws from the prior. Look for data "
            "that the model cannot produce."
        )
    return random.permutation(found[:count])
