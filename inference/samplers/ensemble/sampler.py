"""The ensemble sampler (emcee), which needs no gradients and suits models of few unknowns."""

import itertools
import math

import attrs
import numpy as np
from threadpoolctl import threadpool_limits

from inference import options
from inference.samplers.batched_target import BatchedTarget
from inference.samplers.ensemble.walkers import Walkers
from inference.samplers.interface import Draws, Resumable
from inference.samplers.progress import Progress
from inference.samplers.searches import SEARCHES, find_starts
from inference.statistics.convergence import MAX_R_HAT, MIN_ESS
from inference.statistics.layout import Layout
from inference.statistics.stopping import Convergence, worst_convergence
from inference.storage.checkpoint import Checkpoint
from lifecycle import InputError, Target

MOST_UNKNOWNS = 50

_KEPT_DRAWS = 8000
_KEPT_WALKERS = 32
_FEWEST_RECORDS = 20
_WARMUP_ROUNDS = 4
_WARMUP_RECORDS = 30
# Tail quantiles need far more than the least ESS that passes.
_WANTED_SHARE_EFFECTIVE = 0.5
_FEWEST_AUTOCORRELATION_TIMES = 10


@attrs.frozen(kw_only=True)
class Ensemble(Resumable):
    """Independent ensembles of walkers, for up to 50 unknowns. It needs no gradients.

    After a warm-up they run in ever longer rounds, and only the last round is kept, thinned to
    about 8,000 draws. Sampling ends when those are worth half as many independent draws and the
    ensembles agree, or when a round has `max_steps` steps.

    Half the walkers start at the best of 1,000 prior draws. All move by differential evolution, by
    stretches, and by proposals from a mixture fitted to the previous round. At the cap it is a
    problem if the ensembles disagree, if ESS is below 400, or if the round is shorter than 10
    autocorrelation times. A mode that no search or walker finds goes unnoticed.

    Args:
        ensembles: How many, from 2 to 64. Default 4.
        walkers: The number in each. By default 16 and two for each unknown, and at least 32. The
            draws of up to 32 are kept.
        max_steps: The longest round. Default 8,000.
        searches: For modes, by default 16. Half the walkers start where one of them ended.
        progress: Whether to show it. Default True.

    Example:
        >>> from inference import Ensemble
        >>> sampler = Ensemble(ensembles=2, progress=False)  # For fit(model, sampler).
    """

    ensembles: int = attrs.field(default=4, validator=options.count(2, 64))
    walkers: int | None = options.optional_count(8)
    max_steps: int = attrs.field(default=8000, validator=options.count(_FEWEST_RECORDS))
    searches: int | None = options.optional_count(0)
    progress: bool = attrs.field(default=True, validator=options.true_or_false)

    def check_size(self, unknowns: int) -> None:
        options.check_unknowns(self, unknowns, MOST_UNKNOWNS)
        if self.walkers is not None and self.walkers < 2 * unknowns + 2:
            raise InputError(
                f"The model has {unknowns} unknowns, so Ensemble needs at least "
                f"{2 * unknowns + 2} walkers, not {self.walkers}."
            )

    def _sample(self, target: Target, seed: int, checkpoint: Checkpoint) -> Draws:
        self.check_size(target.size)
        count = self.walkers or max(_KEPT_WALKERS, 2 * target.size + 16)
        with Progress(self.progress) as progress, threadpool_limits(1):
            progress.begin("Compiling")
            # emcee moves one half of the walkers at a time, by the positions of the other half.
            batched = BatchedTarget(target, math.ceil(count / 2))
            progress.begin("Searching for modes")
            searches = SEARCHES if self.searches is None else self.searches
            starts = find_starts(
                target, batched.downhill, self.ensembles, searches, seed, checkpoint
            )
            streams = np.random.default_rng(seed).spawn(self.ensembles)
            ensembles = [
                Walkers(batched, start, count, random, checkpoint, number)
                for number, (start, random) in enumerate(
                    zip(starts.positions, streams, strict=True)
                )
            ]
            _warm_up(ensembles, 2 + target.size // 4, progress)
            layout = Layout("ensembles", walkers=min(count, _KEPT_WALKERS))
            draws = self._sample_to_convergence(ensembles, target, layout, progress)
        return attrs.evolve(draws, notes=draws.notes + starts.notes())

    def _sample_to_convergence(
        self, ensembles: list[Walkers], target: Target, layout: Layout, progress: Progress
    ) -> Draws:
        records = max(_KEPT_DRAWS // (self.ensembles * layout.walkers), _FEWEST_RECORDS)
        records = min(records, self.max_steps) // 2 * 2
        widest = self.max_steps // records
        spacing, remark = min(12 + target.size, widest), ""
        while True:
            steps = records * spacing
            progress.begin("Sampling", steps, remark)
            runs = _run(ensembles, records, spacing, progress)
            positions, densities = (
                np.array([run[:, : layout.walkers] for run in part]) for part in runs
            )
            positions = positions.reshape(self.ensembles, -1, target.size)
            convergence = worst_convergence(positions, target.monitor, layout)
            kept = positions.shape[0] * positions.shape[1]
            wanted = _WANTED_SHARE_EFFECTIVE * kept
            if (convergence.converged and convergence.ess >= wanted) or spacing == widest:
                time = spacing * kept / min(max(convergence.ess, 1), kept)
                longer = options.raising(self, "max_steps", 4 * self.max_steps)
                problems, notes = _remarks(convergence, steps, time, longer)
                stats = {"lp": densities.reshape(self.ensembles, -1)}
                return Draws(positions, stats, problems, notes, layout=layout)
            for walkers, run in zip(ensembles, runs[0], strict=True):
                walkers.adapt(run)
            growth = np.clip(1.5 * wanted / max(convergence.ess, 1), 2, 4)
            spacing, remark = min(int(spacing * growth), widest), f"(so far {convergence})"


def _warm_up(ensembles: list[Walkers], spacing: int, progress: Progress) -> None:
    for number in range(_WARMUP_ROUNDS):
        progress.begin("Warming up", _WARMUP_RECORDS * spacing, f"(round {number + 1})")
        runs = _run(ensembles, _WARMUP_RECORDS, spacing, progress)
        late = slice(_WARMUP_RECORDS // 2, None)
        for walkers, positions, densities in zip(ensembles, *runs, strict=True):
            # Walkers from the prior get time to climb to a mode of their own.
            if number:
                walkers.adapt(walkers.reset_outliers(positions[late], densities[late]))


def _run(
    ensembles: list[Walkers], records: int, spacing: int, progress: Progress
) -> tuple[tuple[np.ndarray, ...], ...]:
    """Each ensemble's positions, and each one's log densities."""
    done = itertools.count(1)

    def report(steps: int) -> None:
        progress.reach(next(done) * steps / len(ensembles))

    return tuple(zip(*(each.run(records, spacing, report) for each in ensembles), strict=True))


def _remarks(
    convergence: Convergence, steps: int, time: float, longer: str
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Problems and notes, given the longest autocorrelation time in steps."""
    capped = f"Sampling stopped at its cap, after a round of {steps:,} steps,"
    if convergence.r_hat > MAX_R_HAT:
        return (
            f"{capped} and the independent ensembles disagree ({convergence} at worst, where "
            f"R-hat {MAX_R_HAT} is needed). They may be in different modes. {longer}, or "
            "use SMC (--sampler smc).",
        ), ()
    if convergence.least_ess < MIN_ESS or steps < _FEWEST_AUTOCORRELATION_TIMES * time:
        return (
            f"{capped} with {convergence} at worst and an autocorrelation time of {time:,.0f} "
            f"steps. It needs ESS {MIN_ESS} and {_FEWEST_AUTOCORRELATION_TIMES} autocorrelation "
            f"times. {longer}, or use NUTS (--sampler nuts).",
        ), ()
    return (), (f"The autocorrelation time is at most {time:,.0f} steps, of {steps:,} kept.",)
