"""Microcanonical Langevin sampling, which needs the fewest gradients on a large model."""

from functools import partial
from typing import NamedTuple

import attrs

from inference import options
from inference.samplers.chains.paths import Paths
from inference.samplers.chains.sampling import ChainSampler
from inference.samplers.interface import Draws
from inference.samplers.mclmc.guard import Guard, Unsafe
from inference.samplers.nuts.sampler import NUTS
from inference.samplers.progress import Progress
from inference.storage.checkpoint import Checkpoint
from lifecycle.target import LARGE, Target

_MOST_FOR_NUTS = 300


class _Defaults(NamedTuple):
    warmup: int
    max_draws: int
    #: The draws of all chains that are made at half the step.
    halved: int


_FOR_SMALL = _Defaults(600, max_draws=40_000, halved=1000)
_FOR_LARGE = _Defaults(400, max_draws=10_000, halved=200)
_FOR_DENSE = _Defaults(500, max_draws=30_000, halved=400)
_ACCEPTANCE, _DENSE_ACCEPTANCE = 0.95, 0.85


@attrs.frozen(kw_only=True)
class MCLMC(ChainSampler):
    """Chains of microcanonical Langevin Monte Carlo, run in parallel.

    They have no Metropolis test, and so guard themselves. The error in energy is held to a bound,
    and the first draws are made at half the step and compared with the rest. If either check fails,
    the fit is made again by an exact sampler, and a note says so. A draw takes about 40 gradients.

    A chain moves at a constant speed, and the gradient only turns it (Robnik et al. 2023). An
    adjusted path that is refused may be tried again with steps 3 and then 9 times shorter (Modi et
    al. 2024). An unadjusted step is tuned to a squared error in energy of 1e-5 for each unknown,
    and the draws must keep to these limits:

    - At most 0.2% have a path that was unstable or met a wall, even with those shorter steps. Such
      a path is undone.
    - The mean squared error in energy is at most 1e-4 for each unknown.
    - The first 1,000 draws (200 above 3,000 unknowns), at half the step, agree with the rest in
      each coordinate's centre and spread and in the mean log density. A difference counts if it is
      over 2% of the spread, and significant at 0.2% for all together.

    Three defaults are for up to 3,000 unknowns, for more, and for a dense metric.

    Args:
        chains, draws, metric, searches, progress: As for `NUTS`.
        warmup: Paths of tuning in each chain. Default 600, 400 or 500.
        max_draws: As for `NUTS`. Default 40,000, 10,000 or 30,000.
        target_acceptance: For exact draws only. With a Metropolis test on each path, the default is
            0.95, or 0.85 with a dense metric.
        adjusted: True gives every path a Metropolis test from the start, and the draws are exact.
            Default False.

    Example:
        >>> from inference import MCLMC
        >>> sampler = MCLMC(adjusted=True, chains=4)  # For fit(model, sampler).
    """

    adjusted: bool = attrs.field(default=False, validator=options.true_or_false)

    def _sample(self, target: Target, seed: int, checkpoint: Checkpoint) -> Draws:
        options.check_unknowns(self, target.size)
        if target.size == 1:
            return self._gone_over(target, seed, checkpoint, "it needs at least two unknowns")
        is_dense = self._is_dense(target)
        usual = _FOR_DENSE if is_dense else _FOR_LARGE if target.size > LARGE else _FOR_SMALL
        paths = partial(Paths, target, self.warmup or usual.warmup, dense=is_dense)
        if self.adjusted:
            acceptance = self.target_acceptance or (_DENSE_ACCEPTANCE if is_dense else _ACCEPTANCE)
            return self._run(target, partial(paths, acceptance), usual.max_draws, seed, checkpoint)
        halved = min(usual.halved // self.chains, (self.draws or self.max_draws or 10**9) // 3)
        moves, guard = partial(paths, None, halved=halved), Guard(target, halved)
        try:
            draws = self._run(target, moves, usual.max_draws, seed, checkpoint, guard, 3 * halved)
        except Unsafe as unsafe:
            cause = str(unsafe)
        else:
            return attrs.evolve(draws, notes=(guard.note, *draws.notes))
        return self._gone_over(target, seed, checkpoint, cause)

    def _gone_over(self, target: Target, seed: int, checkpoint: Checkpoint, cause: str) -> Draws:
        exact = exact_sampler(self, target)
        name = "NUTS" if isinstance(exact, NUTS) else "paths with a Metropolis test"
        note = f"MCLMC went over to {name}, because {cause}. All the draws are from that run."
        if self.progress:
            Progress(True).begin(note)
        draws = exact._sample(target, seed, checkpoint.within("exact"))
        return attrs.evolve(draws, notes=(note, *draws.notes))


def exact_sampler(like: ChainSampler, target: Target) -> ChainSampler:
    """With the same options. On a small target NUTS is quick too, and suits odd shapes better."""
    if target.size <= _MOST_FOR_NUTS and not like._is_dense(target):
        return NUTS(**like._options)
    return MCLMC(**like._options, adjusted=True)
