"""A run of chains, from the searches for their starts until they have converged."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from loky import cpu_count

from inference import options
from inference.samplers.chains.running import Chains
from inference.samplers.chains.saving import SavedChains
from inference.samplers.chains.state import Moves
from inference.samplers.interface import Draws, Resumable
from inference.samplers.progress import Progress
from inference.samplers.searches import SEARCHES, find_starts
from inference.statistics.convergence import FEWEST_DRAWS, MAX_R_HAT, MIN_ESS
from inference.statistics.stopping import BATCH, Convergence, Judged, StoppingRule
from inference.storage.checkpoint import Checkpoint
from lifecycle import InputError, Target
from lifecycle.target import LARGE

MAX_DIVERGENT_SHARE = 0.01

_METRICS = (None, "diagonal", "dense")
# The metric takes three times this squared, in 8 bytes, while it is worked out.
_MOST_FOR_DENSE = 6000
_FEW_SEARCHES = 8
_DRAWS_BEFORE_CHECKING = 1000
# Chains that need more than this mix slowly, so thinning them loses little.
_MOST_KEPT = 5000
# The R-hat of chains that seldom or never meet.
_FAR_APART = 1.2
_MOST_VALUES_IN_DOUBLE_PRECISION = 10_000_000

#: Looks at the chains after each round, is told if it is the last, and may end the run by raising.
Watch = Callable[[Chains, bool], None]


@attrs.frozen(kw_only=True)
class ChainSampler(Resumable):
    """The options of every sampler that runs chains by gradients."""

    chains: int = attrs.field(
        factory=lambda: min(max(cpu_count(), 2), 8), validator=options.count(1, 64)
    )
    warmup: int | None = options.optional_count(20)
    draws: int | None = options.optional_count(FEWEST_DRAWS)
    max_draws: int | None = options.optional_count(FEWEST_DRAWS)
    target_acceptance: float | None = None
    metric: str | None = None
    searches: int | None = options.optional_count(0)
    progress: bool = attrs.field(default=True, validator=options.true_or_false)

    def __attrs_post_init__(self) -> None:
        name, acceptance = type(self).__name__, self.target_acceptance
        if acceptance is not None and not (
            isinstance(acceptance, numbers.Real) and 0 < float(acceptance) < 1
        ):
            raise InputError(
                f"{name} needs target_acceptance to lie between 0 and 1, not {acceptance!r}."
            )
        if self.metric not in _METRICS:
            raise InputError(f"{name} needs metric to be one of {_METRICS}, not {self.metric!r}.")
        if self.draws is not None and self.max_draws is not None:
            raise InputError(
                f"Give {name} either draws (exactly that many) or max_draws (as many as "
                "convergence needs, up to that), not both."
            )

    @property
    def _options(self) -> dict[str, Any]:
        """Those that another such sampler takes too."""
        return {name: getattr(self, name) for name in attrs.fields_dict(ChainSampler)}

    def _is_dense(self, target: Target) -> bool:
        suits = self.metric is None and target.is_entangled and target.size <= _MOST_FOR_DENSE
        return (suits or self.metric == "dense") and target.size > 1

    def _run(
        self,
        target: Target,
        make_moves: Callable[[], Moves],
        usual_cap: int,
        seed: int,
        checkpoint: Checkpoint,
        watch: Watch = lambda *_: None,
        fewest: int = 0,
    ) -> Draws:
        """`usual_cap` is the default `max_draws` of two chains. Checks begin at `fewest` draws."""
        options.check_unknowns(self, target.size)
        cap = BATCH * (2 * usual_cap // min(max(self.chains, 2), 4) // BATCH)
        is_costly = target.size > LARGE or self._is_dense(target)
        searches = (
            (_FEW_SEARCHES if is_costly else SEARCHES) if self.searches is None else self.searches
        )
        with Progress(self.progress) as progress:
            progress.begin("Compiling, and searching for modes")
            moves = make_moves()
            starts = find_starts(target, _downhill(moves), self.chains, searches, seed, checkpoint)
            run = _Run(Chains(target, moves, starts.positions, seed), checkpoint, progress)
            first = BATCH * max(math.ceil(_DRAWS_BEFORE_CHECKING / self.chains / BATCH), 5)
            kept = self.chains * self.draws if self.draws else _MOST_KEPT
            run.warm_up(self.draws or max(first, fewest), kept * target.size)
            problems: tuple[str, ...] = ()
            if self.draws:
                run.sample_until(self.draws)
                watch(run.chains, True)
            elif not (found := run.converge(target, cap := self.max_draws or cap, watch)).converged:
                problems = (
                    f"Sampling stopped at its cap of {cap:,} draws a chain with {found} at worst, "
                    f"where ESS {MIN_ESS} and R-hat {MAX_R_HAT} are needed. "
                    + self._remedy(starts.modes_used, found, target.size, cap),
                )
        stats = run.chains.stats
        too_many, a_few = self._judge_divergences(stats["diverging"], moves.target_acceptance)
        said = problems + too_many, a_few + starts.notes()
        return Draws(run.chains.positions, stats, *said, judged=run.judged)

    def _remedy(self, modes: int, convergence: Convergence, unknowns: int, draws: int) -> str:
        longer = options.raising(self, "max_draws", 2 * draws)
        if modes == 1 or convergence.r_hat < _FAR_APART:
            return f"{longer}, or look for quantities that the data say little about."
        fits_smc = unknowns <= options.MOST_FOR_SMC
        weigh = "weigh the modes with SMC (--sampler smc), or " if fits_smc else ""
        return (
            f"The chains began in different modes and have kept apart. {longer} if the run was "
            f"short. Otherwise {weigh}rule out all but one mode, with more data or with a prior in "
            "a model of your own."
        )

    def _judge_divergences(
        self, diverging: np.ndarray, target_acceptance: float
    ) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Problems and notes."""
        if not diverging.any():
            return (), ()
        share = diverging.mean()
        count = f"{diverging.sum():,} of {diverging.size:,} transitions diverged ({share:.2%})"
        if share <= MAX_DIVERGENT_SHARE:
            return (), (f"{count}, which is within the limit of {MAX_DIVERGENT_SHARE:.0%}.",)
        higher = round(1 - (1 - target_acceptance) / 4, 10)
        return (
            f"{count}, above the limit of {MAX_DIVERGENT_SHARE:.0%}, so part of the posterior may "
            f"have been missed. {options.raising(self, 'target_acceptance', higher)}, or tighten "
            "the priors that are very wide in a model of your own.",
        ), ()


class _Run:
    """Chains that show their progress and save it, and that go on from what was saved."""

    def __init__(self, chains: Chains, checkpoint: Checkpoint, progress: Progress) -> None:
        self.chains, self._progress = chains, progress
        self._saved = SavedChains(chains, checkpoint)
        self._saved.restore()
        self.judged: Judged | None = None

    def warm_up(self, first_round: int, values_to_keep: int) -> None:
        if self._saved.next_round:
            return
        self._progress.begin("Warming up", self.chains.warmup)
        with self._saved.at_the_end():
            self.chains.warm_up(self._report)
        if values_to_keep > _MOST_VALUES_IN_DOUBLE_PRECISION:
            self.chains.use_single_precision()
        self._saved.next_round = {"draws": first_round, "worst": np.empty(0, int)}

    def sample_until(self, draws: int, remark: str = "") -> None:
        self._progress.begin("Sampling", draws, remark)
        with self._saved.at_the_end():
            self.chains.sample_until(draws, self._report)

    def converge(self, target: Target, cap: int, watch: Watch) -> Convergence:
        """`next_round` holds all that one round hands on, so that a resumed run stops alike."""
        chains, rule, remark = self.chains, StoppingRule(target.monitor), ""
        next_round: dict[str, Any] = self._saved.next_round
        rule.worst = next_round["worst"]
        while True:
            draws = min(int(next_round["draws"]), cap)
            while draws // chains.spacing > max(_MOST_KEPT // len(chains.states), 1000):
                chains.thin()
                rule.forget_draws()
            next_round["worst"] = rule.worst
            self.sample_until(draws, remark)
            convergence = rule.check(chains.positions, thorough=draws == cap)
            watch(chains, is_last := convergence.converged or draws == cap)
            if is_last:
                self.judged = rule.judged
                return convergence
            next_round["draws"], remark = convergence.draws_to_try(draws), f"(so far {convergence})"

    def _report(self, done: float) -> None:
        self._progress.reach(done)
        self._saved.save_if_due()


def _downhill(moves: Moves) -> Callable[[np.ndarray], tuple[float, np.ndarray]]:
    def objective(position: np.ndarray) -> tuple[float, np.ndarray]:
        point = moves.evaluate(position)
        if point is None or not np.isfinite(point.gradient).all():
            return np.inf, np.zeros_like(position)
        return -float(point.log_density), -point.gradient

    return objective
