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

    Three defaults are for up to 3,000 unknowns, for more, and for a dense metric.

    Args:
        chains: Up to 64. By default the cores, from 2 to 8, and so the draws depend on the machine.
            The cores are those that a container's limit and `LOKY_MAX_CPU_COUNT` allow.
        warmup: Iterations of tuning in each chain. Default 500, 300 or 500.
        draws: Exactly this many in each chain, with convergence left for the caller to judge. By
            default, sampling goes on until every monitored value meets the ESS and R-hat targets. A
            run that passes 5,000 draws in all is then thinned as it goes.
        max_draws: The cap for each chain without `draws`. To reach it is reported as a problem.
            Default 40,000, 6,000 or 30,000, which falls in proportion with more than two chains, to
            no less than half.
        target_acceptance: Raise it if transitions diverge, since over 1% of them is a problem.
            Default 0.9, 0.8 or 0.85.
        metric: "diagonal" or "dense". With "dense", the chains learn the curvature of the density
            in all directions. That needs no trees, so they move as those of `MCLMC(adjusted=True)`
            do, which is exact too. It is the default for a model with a random output that is not
            `centred`, up to 6,000 unknowns.
        searches: The chains start where these end, which begin at dispersed points. If they find
            several modes that matter, the chains start in different ones. With 0, all chains start
            near one point. Default 16, 8 or 8.
        progress: Whether to show it. Default True.
        max_doublings: The depth of a trajectory, up to 15. Default 10, 7 or 8.

    Example:
        >>> from inference import NUTS
        >>> sampler = NUTS(chains=4, target_acceptance=0.95)  # For fit(model, sampler).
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
