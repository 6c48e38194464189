"""What stands in for a Metropolis test: bounds on the error in energy, and a test for bias."""

import numpy as np
from scipy import special

from inference.samplers.chains.paths import ENERGY_ERROR
from inference.samplers.chains.running import Chains
from inference.statistics.convergence import FEWEST_DRAWS, ess_of_means
from lifecycle.numerics.cores import side_by_side
from lifecycle.target import Target

#: For each unknown. A normal posterior's sds are then within about 1% on average.
MAX_ENERGY_ERROR = 10 * ENERGY_ERROR
#: The share of draws that may have an unstable path. That is undone, so what it led to is missed.
MAX_UNSTABLE_SHARE = 0.002

# The chance that sound draws fail the comparison.
_FALSE_ALARM = 0.002
# A smaller difference between the two steps is no fault, however sure it is.
_LEAST_DIFFERENCE = 0.02
_VALUES_IN_BLOCK = 200_000


class Unsafe(Exception):
    """Its text says why the draws cannot be used."""


class Guard:
    """For chains whose first `halved` iterations took half the step."""

    def __init__(self, target: Target, halved: int) -> None:
        self._target, self._halved = target, halved
        #: What a reader is told of draws that have passed.
        self.note = ""

    def __call__(self, chains: Chains, is_last: bool) -> None:
        first = self._halved // chains.spacing
        errors, unstable = (chains.stats[name][:, first:] for name in ("energy_error", "diverging"))
        if unstable.mean() > MAX_UNSTABLE_SHARE:
            raise Unsafe(
                f"{unstable.sum():,} of its {unstable.size:,} draws were unstable or met a wall, "
                f"above the limit of {MAX_UNSTABLE_SHARE:.1%}"
            )
        error = np.mean(errors[~unstable] ** 2) / self._target.size
        against = f"{error:.1e} for each unknown, where the limit is {MAX_ENERGY_ERROR:.0e}"
        if error > MAX_ENERGY_ERROR:
            raise Unsafe(f"its squared error in energy was {against}")
        if is_last:
            self._compare(chains.positions, chains.stats["lp"], first)
            self.note = (
                "MCLMC has no Metropolis test, so it checked itself. Its squared error in energy "
                f"was {against}, and its draws at half the step agree with the others."
            )

    def _compare(self, positions: np.ndarray, log_density: np.ndarray, first: int) -> None:
        """Each coordinate's centre and spread; and the log density, where small biases add up."""
        if min(first, positions.shape[1] - first) < FEWEST_DRAWS:
            raise Unsafe("it had too few draws to test them for bias")
        size, width = self._target.size, max(_VALUES_IN_BLOCK // log_density.size, 1)
        blocks = (positions[:, :, at : at + width] for at in range(0, size, width))
        chances = np.concatenate(side_by_side(lambda block: _chances(block, first), blocks))
        if chances.min() < _FALSE_ALARM / (4 * size):
            culprit = self._target.describe(int(chances.min(axis=1).argmin()))
            raise Unsafe(f"its draws of {culprit} differed from those at half the step")
        # The log density lies about half the number of unknowns below its peak, and an error in
        # all the sds changes that depth by twice as much.
        change = abs(log_density[:, :first].mean() - log_density[:, first:].mean()) / size
        is_sure = _chances(log_density[..., None], first)[0, 0] < _FALSE_ALARM / 2
        if is_sure and change > _LEAST_DIFFERENCE / 2:
            raise Unsafe("its log density differed from that of its draws at half the step")


def _chances(values: np.ndarray, first: int) -> np.ndarray:
    """By cell: the p-values of the change in centre, and in spread, after the first draws."""
    cells = np.ascontiguousarray(values.transpose(2, 0, 1), float)
    # About each chain's own median, since chains may keep to different modes.
    cells -= np.median(cells, axis=2, keepdims=True)
    # Bounded scores, so that a heavy tail neither hides a change nor feigns one.
    scale = np.abs(cells).mean(axis=(1, 2), keepdims=True)
    scores = np.clip(cells / np.where(scale > 0, scale, 1.0), -4, 4)
    return np.column_stack([_chance_of_change(each, first) for each in (scores, np.abs(scores))])


def _chance_of_change(scores: np.ndarray, first: int) -> np.ndarray:
    parts = np.split(scores, [first], axis=2)
    means = [part.mean(axis=(1, 2), keepdims=True) for part in parts]
    # A real change would otherwise pass for slow mixing.
    left = np.concatenate([part - mean for part, mean in zip(parts, means, strict=True)], axis=2)
    share = first / scores.shape[2]
    with np.errstate(all="ignore"):
        ess = np.minimum(ess_of_means(left), left[0].size)
        error = np.sqrt(left.var(axis=(1, 2)) / (ess * share * (1 - share)))
        change = np.abs(means[0] - means[1]).ravel()
        # The ESS is itself an estimate, and is least sure where it is lowest.
        chances = 2 * special.stdtr(ess * min(share, 1 - share) / 2, -change / error)
    return np.where(change > _LEAST_DIFFERENCE, np.nan_to_num(chances, nan=1.0), 1.0)
