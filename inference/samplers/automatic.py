"""The default sampler, which goes by the size of the model."""

import attrs

from inference.samplers.chains.sampling import ChainSampler
from inference.samplers.interface import Draws
from inference.samplers.mclmc.sampler import MCLMC, exact_sampler
from inference.storage.checkpoint import Checkpoint
from lifecycle.target import LARGE, Target


@attrs.frozen(kw_only=True)
class Automatic(ChainSampler):
    """An exact sampler, but for a model so large that a Metropolis test would slow it."""

    def chosen(self, target: Target) -> ChainSampler:
        if target.size > LARGE and not self._is_dense(target):
            return MCLMC(**self._options)
        return exact_sampler(self, target)

    def _sample(self, target: Target, seed: int, checkpoint: Checkpoint) -> Draws:
        return self.chosen(target)._sample(target, seed, checkpoint)
