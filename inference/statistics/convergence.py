"""Bulk and tail ESS and rank-normalised split R-hat (Vehtari et al. 2021), for many cells at once.

The values are ArviZ's. A fit checks them several times, and it and BlackJAX are several times
slower: see docs/performance.md.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import fft, special

from lifecycle.numerics.cores import side_by_side

MIN_ESS = 400
MAX_R_HAT = 1.01
FEWEST_DRAWS = 4

_TAILS = np.array([0.05, 0.95])
# Small enough for a block's working arrays to stay in the processor's cache.
_VALUES_IN_BLOCK = 150_000


Estimator = Callable[[np.ndarray], np.ndarray]


def ess_and_r_hat(
    values: np.ndarray, ess_of: Estimator | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Bulk ESS and R-hat for each cell of `values` (chain x draw x cell).

    Both are NaN for a constant cell, and for nothing else. A cell that cannot be judged (it holds
    a NaN, or the chains have under four draws) gets an ESS of 0 and an infinite R-hat. Chains must
    be independent. A single one is judged by its two halves. `ess_of` replaces the ESS of Markov
    chains, and is given the normal scores of the first halves, then of the second ones.
    """
    ess, r_hat = _by_cell(
        values, partial(_judge, ess_of=ess_of or ess_of_means), unjudged=(0.0, np.inf)
    )
    return ess, r_hat


def tail_ess(values: np.ndarray, ess_of: Estimator | None = None) -> np.ndarray:
    """The lower ESS of the 5% and 95% quantiles, for cells as in `ess_and_r_hat`.

    A count, or a rate at its bound, can have no draw above a quantile. That quantile is then the
    highest value, which leaves nothing to estimate, so its ESS is the number of draws.
    """
    return _by_cell(values, partial(_judge_tails, ess_of=ess_of or ess_of_means), unjudged=(0.0,))[
        0
    ]


def _by_cell(
    values: np.ndarray, judge: Callable[[np.ndarray], Any], unjudged: tuple[float, ...]
) -> np.ndarray:
    """Statistics by cell, from a `judge` of those that vary (cell x chain x draw)."""
    values = np.asarray(values)
    if values.ndim != 3 or 0 in values.shape[:2]:
        raise ValueError(f"Expected values by chain, draw and cell, not of shape {values.shape}.")
    chains, draws, cells = values.shape
    found = np.repeat(np.array(unjudged)[:, None], cells, axis=1)
    width = max(1, _VALUES_IN_BLOCK // (chains * draws))

    def fill(first: int) -> None:
        block = np.ascontiguousarray(values[:, :, first : first + width].transpose(2, 0, 1))
        lowest, highest = block.min(axis=(1, 2)), block.max(axis=(1, 2))
        found[:, first + np.flatnonzero(lowest == highest)] = np.nan
        varying = np.flatnonzero(lowest < highest)
        if varying.size and draws >= FEWEST_DRAWS:
            with np.errstate(divide="ignore", invalid="ignore"):
                found[:, first + varying] = judge(block[varying])

    side_by_side(fill, range(0, cells, width))
    return found


def ess_of_ensembles(halves: np.ndarray, walkers: int) -> np.ndarray:
    """The lower of two estimates, from the autocorrelation time of walkers and of their mean.

    The first sees walkers that are stuck. The second sees walkers that move together.
    """
    cells, count, draws = halves.shape
    by_step = halves.reshape(cells, count, -1, walkers)
    paths = by_step.transpose(0, 1, 3, 2).reshape(cells, count * walkers, -1)
    means = by_step.mean(axis=3)
    of_means = ess_of_means(means) * halves.var(axis=(1, 2)) / means.var(axis=(1, 2))
    return np.minimum(np.fmin(ess_of_means(paths), of_means), count * draws)


def ess_of_particles(halves: np.ndarray) -> np.ndarray:
    """The number of independent draws whose means would differ as much as those of the runs."""
    cells, count, draws = halves.shape
    means = halves.mean(axis=2).reshape(cells, 2, -1).mean(axis=1)
    ess = count / 2 * halves.var(axis=(1, 2)) / means.var(axis=1, ddof=1)
    return np.minimum(ess, count * draws)


def _judge_tails(cells: np.ndarray, ess_of: Estimator) -> np.ndarray:
    ordered, halves = np.sort(cells.reshape(len(cells), -1), axis=1), _halves(cells)
    # No draw lies between a quantile and the draw below it.
    quantiles = ordered[:, (_TAILS * (ordered.shape[1] - 1)).astype(int)]
    found = []
    for quantile in quantiles.T:
        below = halves <= quantile[:, None, None]
        alike = (below == below[:, :1, :1]).all(axis=(1, 2))
        found.append(np.where(alike, below[0].size, ess_of(below.astype(float))))
    return np.where(_is_stuck(halves), 0.0, np.minimum(*found))


def _halves(cells: np.ndarray) -> np.ndarray:
    half = cells.shape[2] // 2
    return np.concatenate([cells[:, :, :half], cells[:, :, -half:]], axis=1)


def _is_stuck(halves: np.ndarray) -> np.ndarray:
    return (halves == halves[:, :, :1]).all(axis=(1, 2))


def _judge(cells: np.ndarray, ess_of: Estimator) -> tuple[np.ndarray, np.ndarray]:
    halves = _halves(cells)
    rows = halves.reshape(len(halves), -1)
    count = rows.shape[1]
    scores = _normal_scores(count)
    order = _flat_order(rows)
    ordered = rows.take(order).astype(np.float64)
    bulk = _rank_normalise(ordered, order, scores).reshape(halves.shape)

    median = ordered[:, count // 2 - 1 : count // 2 + 1].mean(axis=1, keepdims=True)
    distance = np.abs(ordered - median)
    # Each row falls and then rises, so a stable sort has only two runs to merge.
    refold = _flat_order(distance, stable=True)
    folded = _rank_normalise(distance.take(refold), order.take(refold), scores)

    r_hat = np.fmax(_r_hat(bulk), _r_hat(folded.reshape(halves.shape)))
    stuck = _is_stuck(halves)
    return np.where(stuck, 0.0, ess_of(bulk)), np.where(stuck, np.inf, r_hat)


def _flat_order(rows: np.ndarray, stable: bool = False) -> np.ndarray:
    """Indices into the flattened array that sort each row."""
    order = rows.argsort(axis=1, stable=stable)
    order += np.arange(0, rows.size, rows.shape[1])[:, None]
    return order


@lru_cache(maxsize=1)
def _normal_scores(count: int) -> np.ndarray:
    """The scores of ranks 1, 1.5, 2, ... count. Ties give the half ranks."""
    return special.ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))


def _rank_normalise(ordered: np.ndarray, order: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The scores of sorted rows, put back in the places that `order` took them from."""
    count = ordered.shape[1]
    by_rank = np.tile(scores[::2], len(ordered))
    repeats = np.zeros(ordered.shape, dtype=bool)
    np.equal(ordered[:, 1:], ordered[:, :-1], out=repeats[:, 1:])
    if (tied := np.flatnonzero(repeats)).size:
        opens_run = np.diff(tied, prepend=-1) > 1
        first, last = tied[opens_run] - 1, tied[np.roll(opens_run, -1)]
        by_rank[first] = shared = scores[first % count + last % count]
        by_rank[tied] = np.repeat(shared, last - first)
    normalised = np.empty(ordered.size)
    normalised[order.ravel()] = by_rank
    return normalised


def _r_hat(scores: np.ndarray) -> np.ndarray:
    draws = scores.shape[2]
    means = scores.mean(axis=2)
    squares = np.einsum("ijk,ijk->ij", scores, scores) - draws * means**2
    within = np.maximum(squares.mean(axis=1), 0) / (draws - 1)
    return np.sqrt(means.var(axis=1, ddof=1) / within + (draws - 1) / draws)


def ess_of_means(scores: np.ndarray) -> np.ndarray:
    """For Markov chains, by cell, chain and draw."""
    cells, chains, draws = scores.shape
    means = scores.mean(axis=2)
    length = fft.next_fast_len(2 * draws, real=True)
    spectrum = fft.rfft(scores - means[:, :, None], length)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    autocovariance = fft.irfft(power, length)[:, :draws] / draws
    within = autocovariance[:, :1] * draws / (draws - 1)
    pooled = autocovariance[:, :1] + means.var(axis=1, ddof=1, keepdims=True)
    correlation = 1 - (within - autocovariance) / pooled
    correlation[:, 0] = 1

    # Geyer's rule: add up pairs of lags while they are positive, and never let them rise.
    count = max(1, (draws - 1) // 2)
    pairs = correlation[:, : 2 * count : 2] + correlation[:, 1 : 2 * count : 2]
    ends = pairs <= 0
    ends[:, -1] = True
    end, cell = ends.argmax(axis=1), np.arange(cells)
    kept = np.minimum.accumulate(pairs, axis=1).sum(axis=1, where=np.arange(count) < end[:, None])
    next_lag = correlation[cell, 2 * end]
    next_lag = np.where(pairs[cell, end] >= 0, next_lag, np.maximum(next_lag, 0))
    total = chains * draws
    return total / np.maximum(2 * kept + next_lag - 1, 1 / np.log10(total))
