"""Bulk ESS and rank-normalised split R-hat (Vehtari et al. 2021) for many cells at once.

The values are ArviZ's. It and BlackJAX are several times slower: see docs/performance.md.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from loky import cpu_count
from scipy import fft, special

MIN_ESS = 400
MAX_R_HAT = 1.01
FEWEST_DRAWS = 4

# Small enough for a block's working arrays to stay in the processor's cache.
_VALUES_IN_BLOCK = 150_000
_MOST_THREADS = 8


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
    values = np.asarray(values)
    if values.ndim != 3 or 0 in values.shape[:2]:
        raise ValueError(f"Expected values by chain, draw and cell, not of shape {values.shape}.")
    chains, draws, cells = values.shape
    ess, r_hat = np.zeros(cells), np.full(cells, np.inf)
    width = max(1, _VALUES_IN_BLOCK // (chains * draws))
    half = draws // 2
    scores = _normal_scores(2 * chains * half)

    def fill(first: int) -> None:
        block = np.ascontiguousarray(values[:, :, first : first + width].transpose(2, 0, 1))
        lowest, highest = block.min(axis=(1, 2)), block.max(axis=(1, 2))
        constant = first + np.flatnonzero(lowest == highest)
        ess[constant] = r_hat[constant] = np.nan
        varying = np.flatnonzero(lowest < highest)
        if varying.size and draws >= FEWEST_DRAWS:
            halves = np.concatenate([block[varying, :, :half], block[varying, :, -half:]], axis=1)
            with np.errstate(divide="ignore", invalid="ignore"):
                ess[first + varying], r_hat[first + varying] = _judge(
                    halves, scores, ess_of or _ess
                )

    with ThreadPoolExecutor(min(cpu_count(), _MOST_THREADS)) as pool:
        list(pool.map(fill, range(0, cells, width)))
    return ess, r_hat


def ess_of_ensembles(halves: np.ndarray, walkers: int) -> np.ndarray:
    """The lower of two estimates, from the autocorrelation time of walkers and of their mean.

    The first sees walkers that are stuck. The second sees walkers that move together.
    """
    cells, count, draws = halves.shape
    by_step = halves.reshape(cells, count, -1, walkers)
    paths = by_step.transpose(0, 1, 3, 2).reshape(cells, count * walkers, -1)
    means = by_step.mean(axis=3)
    of_means = _ess(means) * halves.var(axis=(1, 2)) / means.var(axis=(1, 2))
    return np.minimum(np.fmin(_ess(paths), of_means), count * draws)


def ess_of_particles(halves: np.ndarray) -> np.ndarray:
    """The number of independent draws whose means would differ as much as those of the runs."""
    cells, count, draws = halves.shape
    means = halves.mean(axis=2).reshape(cells, 2, -1).mean(axis=1)
    ess = count / 2 * halves.var(axis=(1, 2)) / means.var(axis=1, ddof=1)
    return np.minimum(ess, count * draws)


def _judge(
    halves: np.ndarray, scores: np.ndarray, ess_of: Estimator
) -> tuple[np.ndarray, np.ndarray]:
    """ESS and R-hat from split chains (cell x chain x draw)."""
    rows = halves.reshape(len(halves), -1)
    count = rows.shape[1]
    order = _flat_order(rows)
    ordered = rows.take(order).astype(np.float64)
    bulk = _rank_normalise(ordered, order, scores).reshape(halves.shape)

    median = ordered[:, count // 2 - 1 : count // 2 + 1].mean(axis=1, keepdims=True)
    distance = np.abs(ordered - median)
    # Each row falls and then rises, so a stable sort has only two runs to merge.
    refold = _flat_order(distance, stable=True)
    folded = _rank_normalise(distance.take(refold), order.take(refold), scores)

    r_hat = np.fmax(_r_hat(bulk), _r_hat(folded.reshape(halves.shape)))
    stuck = (halves == halves[:, :, :1]).all(axis=(1, 2))
    return np.where(stuck, 0.0, ess_of(bulk)), np.where(stuck, np.inf, r_hat)


def _flat_order(rows: np.ndarray, stable: bool = False) -> np.ndarray:
    """Indices into the flattened array that sort each row."""
    order = rows.argsort(axis=1, stable=stable)
    order += np.arange(0, rows.size, rows.shape[1])[:, None]
    return order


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


def _ess(scores: np.ndarray) -> np.ndarray:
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
