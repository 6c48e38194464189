"""The No-U-Turn sampler, which uses gradients and so can fit models of any size."""

import math
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np
from loky import cpu_count

from inference import options
from inference.samplers.interface import Draws, Resumable
from inference.samplers.nuts.chains import Chains
from inference.samplers.nuts.dense import DenseWarmup
from inference.samplers.nuts.saved_chains import SavedChains
from inference.samplers.nuts.warmup import Warmup
from inference.samplers.progress import Progress
from inference.samplers.searches import SEARCHES
from inference.statistics.convergence import FEWEST_DRAWS, MAX_R_HAT, MIN_ESS
from inference.statistics.stopping import BATCH, Convergence, StoppingRule
from inference.storage.checkpoint import Checkpoint
from lifecycle import InputError, Target

MAX_DIVERGENT_SHARE = 0.01

_LARGE_TARGET = 3000
_DRAWS_BEFORE_CHECKING = 1000
# Chains that need more than this mix slowly, so thinning them loses little.
_MOST_KEPT = 5000
# The R-hat of chains that seldom or never meet.
_FAR_APART = 1.2
_MOST_VALUES_IN_DOUBLE_PRECISION = 10_000_000


class _Defaults(NamedTuple):
    warmup: int
    max_doublings: int
    target_acceptance: float
    max_draws: int
    searches: int


# A small target has cheap gradients and often little data, so it is sampled with more care.
_FOR_SMALL = _Defaults(500, 10, target_acceptance=0.9, max_draws=40_000, searches=SEARCHES)
_FOR_LARGE = _Defaults(300, 7, target_acceptance=0.8, max_draws=6000, searches=8)
_FOR_DENSE = _Defaults(500, 6, target_acceptance=0.78, max_draws=20_000, searches=8)
_METRICS = (None, "diagonal", "dense")
# The metric of each chain takes three times this squared, in 8 bytes, while it is worked out.
_MOST_FOR_DENSE = 6000


@attrs.frozen(kw_only=True)
class NUTS(Resumable):
    """Chains of the No-U-Turn sampler, run in parallel.

    `warmup`, `draws` and `max_draws` count iterations of each chain. Without `draws`, sampling
    goes on until every monitored value meets the ESS and R-hat targets, and reaching `max_draws`
    first is reported as a problem. A run that passes 5,000 draws in all is thinned as it goes.
    With `draws`, convergence is left for the caller to judge.

    Up to 3,000 unknowns, the defaults are a `warmup` of 500, 10 `max_doublings`, a
    `target_acceptance` of 0.9 and 40,000 `max_draws`. Above that they are 300, 7, 0.8 and 6,000.
    There, unless `max_doublings` is given, a chain whose trees take 6 or 7 doublings goes on
    after warm-up by plain Hamiltonian moves, which get as far in half the steps.

    With a "dense" `metric`, each chain learns the curvature of the density in all directions, and
    makes plain Hamiltonian moves of about half of 2 ** `max_doublings` steps. The defaults are then
    500, 6, 0.78 and 20,000. It is the default for a model with a random output that is not
    `centred`, up to 6,000 unknowns.

    The chains start where separate searches end, which begin at dispersed points. If those find
    several modes that matter, the chains start in different ones. There are 16 `searches`, or 8
    above 3,000 unknowns or with a dense metric. With 0, all chains start near one point.

    With more than two chains the default `max_draws` falls in proportion, to no less than half.
    The default number of chains depends on the machine, and so the draws do too.
    """

    chains: int = attrs.field(
        factory=lambda: min(max(cpu_count(), 2), 8), validator=options.count(1, 64)
    )
    warmup: int | None = options.optional_count(20)
    draws: int | None = options.optional_count(FEWEST_DRAWS)
    max_draws: int | None = options.optional_count(FEWEST_DRAWS)
    max_doublings: int | None = options.optional_count(1, 15)
    target_acceptance: float | None = None
    metric: str | None = None
    searches: int | None = options.optional_count(0)
    progress: bool = attrs.field(default=True, validator=options.true_or_false)

    def __attrs_post_init__(self) -> None:
        acceptance: Any = self.target_acceptance
        if acceptance is not None and not (
            isinstance(acceptance, numbers.Real) and 0 < float(acceptance) < 1
        ):
            raise InputError(
                f"NUTS needs target_acceptance to lie between 0 and 1, not {acceptance!r}."
            )
        if self.metric not in _METRICS:
            raise InputError(f"NUTS needs metric to be one of {_METRICS}, not {self.metric!r}.")
        if self.draws is not None and self.max_draws is not None:
            raise InputError(
                "Give NUTS either draws (exactly that many) or max_draws (as many as "
                "convergence needs, up to that), not both."
            )

    def _sample(self, target: Target, seed: int, checkpoint: Checkpoint) -> Draws:
        options.check_unknowns(self, target.size)
        defaults = _FOR_LARGE if target.size > _LARGE_TARGET else _FOR_SMALL
        suits_dense = target.is_entangled and target.size <= _MOST_FOR_DENSE
        if self.metric == "dense" or (self.metric is None and suits_dense):
            defaults = _FOR_DENSE
        tuning = (
            self.warmup or defaults.warmup,
            self.target_acceptance or defaults.target_acceptance,
            self.max_doublings or defaults.max_doublings,
        )
        may_fix_length = defaults is _FOR_LARGE and self.max_doublings is None
        warmup = DenseWarmup(*tuning) if defaults is _FOR_DENSE else Warmup(*tuning, may_fix_length)
        default_cap = BATCH * (2 * defaults.max_draws // min(max(self.chains, 2), 4) // BATCH)
        most_draws = self.draws or self.max_draws or default_cap

        with Progress(self.progress) as progress:
            progress.begin("Compiling, and searching for modes")
            searches = defaults.searches if self.searches is None else self.searches
            chains = Chains(target, self.chains, warmup, seed, searches, checkpoint)
            saved = SavedChains(chains, checkpoint)
            saved.restore()

            def report(done: float) -> None:
                progress.reach(done)
                saved.save_if_due()

            if not saved.next_round:
                progress.begin("Warming up", warmup.length)
                with saved.at_the_end():
                    chains.warm_up(report)
                if defaults is _FOR_LARGE:
                    chains.level_step_sizes()
                kept = self.chains * self.draws if self.draws else _MOST_KEPT
                if kept * target.size > _MOST_VALUES_IN_DOUBLE_PRECISION:
                    chains.use_single_precision()
                first = BATCH * max(math.ceil(_DRAWS_BEFORE_CHECKING / self.chains / BATCH), 5)
                saved.next_round = {"draws": self.draws or first, "worst": np.empty(0, int)}

            def sample_until(draws: int, remark: str) -> None:
                progress.begin("Sampling", draws, remark)
                with saved.at_the_end():
                    chains.sample_until(draws, report)

            problems: tuple[str, ...] = ()
            if self.draws is None:
                problems = self._converge(
                    chains, saved.next_round, sample_until, target, most_draws
                )
            else:
                sample_until(self.draws, "")

        too_many, a_few = _judge_divergences(
            chains.stats["diverging"], warmup.target_acceptance, self
        )
        notes = a_few + chains.starts.notes()
        return Draws(chains.positions, chains.stats, problems + too_many, notes)

    def _converge(
        self,
        chains: Chains,
        next_round: dict[str, Any],
        sample_until: Callable[[int, str], None],
        target: Target,
        most_draws: int,
    ) -> tuple[str, ...]:
        """`next_round` holds all that one round hands on, so that a resumed run stops alike."""
        rule, remark = StoppingRule(target.monitor), ""
        rule.worst = next_round["worst"]
        while True:
            draws = min(int(next_round["draws"]), most_draws)
            while draws // chains.spacing > max(_MOST_KEPT // self.chains, 1000):
                chains.thin()
                rule = StoppingRule(target.monitor)
            next_round["worst"] = rule.worst
            sample_until(draws, remark)
            convergence = rule.check(chains.positions, thorough=draws == most_draws)
            if convergence.converged:
                return ()
            if draws == most_draws:
                return (
                    f"Sampling stopped at its cap of {draws:,} draws a chain with {convergence} at "
                    f"worst, where ESS {MIN_ESS} and R-hat {MAX_R_HAT} are needed. "
                    + self._remedy(chains, convergence, target.size, draws),
                )
            next_round["draws"], remark = convergence.draws_to_try(draws), f"(so far {convergence})"

    def _remedy(self, chains: Chains, convergence: Convergence, unknowns: int, draws: int) -> str:
        longer = options.raising(self, "max_draws", 2 * draws)
        if chains.starts.modes_used == 1 or convergence.r_hat < _FAR_APART:
            return f"{longer}, or look for quantities that the data say little about."
        fits_smc = unknowns <= options.MOST_FOR_SMC
        weigh = "weigh the modes with SMC (--sampler smc), or " if fits_smc else ""
        return (
            f"The chains began in different modes and have kept apart. {longer} if the run was "
            f"short. Otherwise {weigh}rule out all but one mode, with more data or with a prior in "
            "a model of your own."
        )


def _judge_divergences(
    diverging: np.ndarray, target_acceptance: float, sampler: NUTS | None = None
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Problems and notes."""
    if not diverging.any():
        return (), ()
    share = diverging.mean()
    count = f"{diverging.sum():,} of {diverging.size:,} transitions diverged ({share:.2%})"
    if share <= MAX_DIVERGENT_SHARE:
        return (), (f"{count}, which is within the limit of {MAX_DIVERGENT_SHARE:.0%}.",)
    higher = round(1 - (1 - target_acceptance) / 4, 10)
    remedy = options.raising(sampler or NUTS(), "target_acceptance", higher)
    return (
        f"{count}, above the limit of {MAX_DIVERGENT_SHARE:.0%}, so part of the posterior may "
        f"have been missed. {remedy}, or tighten the priors that are very wide in a model of "
        "your own.",
    ), ()
