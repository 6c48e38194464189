"""Sequential Monte Carlo, which copes with several modes and gives the evidence of a model."""

import itertools
import math
from functools import partial

import attrs
import numpy as np
from scipy import special
from threadpoolctl import threadpool_limits

from inference import options
from inference.samplers.batched_target import BatchedTarget
from inference.samplers.interface import Draws, Resumable
from inference.samplers.progress import Progress
from inference.samplers.smc.tempering import STALLED, Schedule, TemperedRun, pilot_run, run_schedule
from inference.statistics.convergence import MAX_R_HAT, MIN_ESS
from inference.statistics.layout import Layout
from inference.statistics.stopping import worst_convergence
from inference.storage.checkpoint import Arrays, Checkpoint
from lifecycle import InputError, Target

MOST_UNKNOWNS = options.MOST_FOR_SMC

_PARTICLES_PER_UNKNOWN = 10
_ROWS_AT_ONCE = 125
_LEAST_SHARE_EFFECTIVE = 0.05
_LEAST_SHARE_DISTINCT = 0.5
# Beyond this one run outweighs the others, and their spread no longer measures the error.
_MOST_SD_OF_LOG_EVIDENCE = 1.0


@attrs.frozen(kw_only=True)
class SMC(Resumable):
    """Independent runs that temper particles from the prior to the posterior.

    It fits up to 100 unknowns, gives the log evidence and can weigh several modes. Priors must be
    proper. A pilot run chooses the stages and tunes the moves, and is then discarded.

    Each stage raises the power of the likelihood as far as leaves half the particles effective,
    resamples them, and moves them. A likelihood that is NaN counts as 0, and a note gives its share
    of the prior. `log_evidence` is the log of the runs' mean evidence. Its error is one standard
    error, and never below what perfect moves would give. The fit has not converged if:

    - under 5% of the particles are effective at a stage, or under half are distinct at the end;
    - a coordinate's ranks before and after a stage's moves have a correlation above 0.9;
    - ESS or R-hat misses its target, or the runs' log evidences have an sd above 1;
    - the cap is reached or five stages fail to mix, which leaves no evidence.

    Args:
        particles: In each run: at least 50, and 10 for each unknown. Default 1,000.
        runs: At least 4. Their spread gives the error of the log evidence. Default 8.
        max_stages: The cap on stages. To reach it is a problem, and leaves no evidence. Default
            300.
        progress: Whether to show it. Default True.

    Example:
        >>> from inference import SMC
        >>> sampler = SMC(particles=2000)  # For fit(model, sampler).log_evidence.
    """

    particles: int = attrs.field(default=1000, validator=options.count(50))
    runs: int = attrs.field(default=8, validator=options.count(4))
    max_stages: int = attrs.field(default=300, validator=options.count(1))
    progress: bool = attrs.field(default=True, validator=options.true_or_false)

    def check_size(self, unknowns: int) -> None:
        options.check_unknowns(self, unknowns, MOST_UNKNOWNS)
        if self.particles < (least := _PARTICLES_PER_UNKNOWN * unknowns):
            raise InputError(
                f"The model has {unknowns} unknowns, so SMC needs at least {least:,} particles, "
                f"not {self.particles:,}."
            )

    def _sample(self, target: Target, seed: int, checkpoint: Checkpoint) -> Draws:
        self.check_size(target.size)
        pilot, *streams = np.random.default_rng(seed).spawn(1 + self.runs)
        with Progress(self.progress) as progress, threadpool_limits(1):

            def report(stages: int, power: float) -> None:
                progress.begin("Choosing stages", self.max_stages, f"at most (power {power:.2g})")
                progress.reach(stages)

            progress.begin("Compiling")
            batched = BatchedTarget(target, _ROWS_AT_ONCE)
            schedule = pilot_run(batched, self.particles, self.max_stages, pilot, report)
            progress.begin("Tempering", self.runs * len(schedule.stages))
            done = itertools.count(1)

            def temper(random: np.random.Generator) -> Arrays:
                run = run_schedule(
                    schedule, self.particles, random, lambda: progress.reach(next(done))
                )
                return run.as_arrays()

            runs = [
                TemperedRun.from_arrays(checkpoint.once(f"run-{number}", partial(temper, random)))
                for number, random in enumerate(streams)
            ]

        positions, layout = np.array([run.particles.positions for run in runs]), Layout("particles")
        problems = [*self._schedule_problems(schedule), *self._degeneracy(runs)]
        if not (convergence := worst_convergence(positions, target.monitor, layout)).converged:
            problems.append(
                f"The independent runs of SMC disagree ({convergence} at worst, where ESS "
                f"{MIN_ESS} and R-hat {MAX_R_HAT} are needed). {self._remedy}"
            )
        log_evidence, error = _evidence(runs) if schedule.abandoned_at is None else (None, None)
        return Draws(
            positions,
            {"lp": np.array([run.particles.terms.sum(axis=1) for run in runs])},
            tuple(problems),
            _notes(schedule, runs, batched),
            layout=layout,
            log_evidence=log_evidence,
            log_evidence_error=error,
        )

    @property
    def _remedy(self) -> str:
        return (
            f"{options.raising(self, 'particles', 4 * self.particles)}, use NUTS (--sampler nuts), "
            "or narrow the priors that are very wide in a model of your own."
        )

    def _schedule_problems(self, schedule: Schedule) -> list[str]:
        if schedule.abandoned_at is None:
            return []
        cause, remedy = "its moves stopped mixing", self._remedy
        if len(schedule.stages) == self.max_stages:
            cause = f"it reached its cap of {self.max_stages} stages"
            remedy = f"{options.raising(self, 'max_stages', 2 * self.max_stages)}."
        return [
            f"SMC degenerated: {cause} with the likelihood at a power of "
            f"{schedule.abandoned_at:.2g}, short of 1, so it gives no evidence. {remedy}"
        ]

    def _degeneracy(self, runs: list[TemperedRun]) -> list[str]:
        causes = []
        effective = min(run.fewest_effective for run in runs)
        distinct = min(len(np.unique(run.particles.positions, axis=0)) for run in runs)
        if effective < _LEAST_SHARE_EFFECTIVE * self.particles:
            causes.append(f"{self.particles:,} particles collapsed to {effective:.0f} at one stage")
        if distinct < _LEAST_SHARE_DISTINCT * self.particles:
            causes.append(f"only {distinct:,} of a run's {self.particles:,} particles are distinct")
        stalled = np.median([run.correlations for run in runs], axis=0) > STALLED
        if stalled.any():
            causes.append(f"the moves stopped mixing at {stalled.sum()} of {len(stalled)} stages")
        if (sd := np.std([run.log_evidence for run in runs], ddof=1)) > _MOST_SD_OF_LOG_EVIDENCE:
            causes.append(f"the runs disagree on the log evidence, with an sd of {sd:.3g}")
        return [f"SMC degenerated: {'; '.join(causes)}. {self._remedy}"] if causes else []


def _evidence(runs: list[TemperedRun]) -> tuple[float, float]:
    """The log of the runs' mean evidence, and its standard error."""
    logs = np.array([run.log_evidence for run in runs])
    # A few runs can agree by luck, but cannot do better than with perfect moves.
    variance = max(logs.var(ddof=1), np.mean([run.least_variance for run in runs]))
    return float(special.logsumexp(logs) - math.log(len(runs))), math.sqrt(variance / len(runs))


def _notes(schedule: Schedule, runs: list[TemperedRun], target: BatchedTarget) -> tuple[str, ...]:
    moves = "random-walk moves, for want of gradients" if target.gradient is None else "gradients"
    stages = len(schedule.stages)
    notes = [f"Tempering took {stages} stage{'' if stages == 1 else 's'}, and used {moves}."]
    if impossible := 1 - np.mean([run.share_possible for run in runs]):
        notes.append(
            f"The likelihood is 0 or undefined in {100 * impossible:.3g}% of the prior, "
            "which counts as 0."
        )
    return tuple(notes)
