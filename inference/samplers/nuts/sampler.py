"""The No-U-Turn sampler, which uses gradients and so can fit models of any size."""

from functools import partial
from typing import NamedTuple

import attrs

from inference import options
from inference.samplers.chains.paths import Paths
from inference.samplers.chains.sampling import MAX_DIVERGENT_SHARE, ChainSampler  # noqa: F401
from inference.samplers.interface import Draws
from inference.samplers.nuts.trees import Trees
from inference.storage.checkpoint import Checkpoint
from lifecycle.target import LARGE, Target


class _Defaults(NamedTuple):
    warmup: int
    max_doublings: int
    target_acceptance: float
    max_draws: int


# A small target has cheap gradients and often little data, so it is sampled with more care.
_FOR_SMALL = _Defaults(500, 10, target_acceptance=0.9, max_draws=40_000)
_FOR_LARGE = _Defaults(300, 7, target_acceptance=0.8, max_draws=6000)
_FOR_DENSE = _Defaults(500, 8, target_acceptance=0.85, max_draws=30_000)


@attrs.frozen(kw_only=True)
class NUTS(ChainSampler):
    """Chains of the No-U-Turn sampler, run in parallel.

    `warmup`, `draws` and `max_draws` count iterations of each chain. Without `draws`, sampling
    goes on until every monitored value meets the ESS and R-hat targets, and reaching `max_draws`
    first is reported as a problem. A run that passes 5,000 draws in all is thinned as it goes.
    With `draws`, convergence is left for the caller to judge.

    Up to 3,000 unknowns, the defaults are a `warmup` of 500, 10 `max_doublings`, a
    `target_acceptance` of 0.9 and 40,000 `max_draws`. Above that they are 300, 7, 0.8 and 6,000.

    With a "dense" `metric`, the chains learn the curvature of the density in all directions. That
    needs no trees, so they move as those of `MCLMC(adjusted=True)` do, which is exact too.
    It is the default for a model with a random output that is not `centred`, up to 6,000 unknowns.

    The chains start where separate searches end, which begin at dispersed points. If those find
    several modes that matter, the chains start in different ones. There are 16 `searches`, or 8
    above 3,000 unknowns or with a dense metric. With 0, all chains start near one point.

    With more than two chains the default `max_draws` falls in proportion, to no less than half.
    The default number of chains depends on the machine, and so the draws do too.
    """

    max_doublings: int | None = options.optional_count(1, 15)

    def _sample(self, target: Target, seed: int, checkpoint: Checkpoint) -> Draws:
        is_dense, is_large = self._is_dense(target), target.size > LARGE
        usual = _FOR_DENSE if is_dense else _FOR_LARGE if is_large else _FOR_SMALL
        doublings = self.max_doublings or usual.max_doublings
        tuned = self.warmup or usual.warmup, self.target_acceptance or usual.target_acceptance
        trees = partial(Trees, target, *tuned, doublings, levelled=is_large)
        paths = partial(Paths, target, *tuned, dense=True, most_gradients=2**doublings)
        return self._run(target, paths if is_dense else trees, usual.max_draws, seed, checkpoint)
