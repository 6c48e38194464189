"""Deciding when independent chains have enough draws, with few costly checks.

A check begins with the slowest cells and ends at the first that fail, so only the last needs all.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from inference.statistics.convergence import MAX_R_HAT, MIN_ESS
from inference.statistics.layout import Layout

# The monitor sees this many rows at a time, so a compiled one is compiled once.
BATCH = 50
_WATCHED_COLUMNS = 200
_COLUMNS_AT_ONCE = 2000


@attrs.frozen
class Convergence:
    """The worst statistics among the columns that were checked."""

    ess: float
    r_hat: float
    #: NaN if it was not judged.
    tail_ess: float = math.nan

    @property
    def least_ess(self) -> float:
        return float(np.fmin(self.ess, self.tail_ess))

    @property
    def converged(self) -> bool:
        return self.least_ess >= MIN_ESS and self.r_hat <= MAX_R_HAT

    def draws_to_try(self, draws: int) -> int:
        """Errs low, since a check costs less than draws that were not needed."""
        growth = float(growth_needed(np.array(self.least_ess), np.array(self.r_hat)))
        return BATCH * math.ceil(draws * min(max(growth, 1.05), 1.5) / BATCH)

    def as_text(self) -> tuple[str, str]:
        """Rounded against the fit, so that a near miss does not read as a pass."""
        return f"{np.floor(self.ess):,.0f}", f"{np.ceil(self.r_hat * 1000) / 1000:.3f}"

    def __str__(self) -> str:
        ess, r_hat = self.as_text()
        if math.isnan(self.tail_ess):
            return f"ESS {ess}, R-hat {r_hat}"
        return f"bulk ESS {ess}, tail ESS {np.floor(self.tail_ess):,.0f}, R-hat {r_hat}"

    def against_targets(self) -> str:
        """A sentence for a summary."""
        ess, r_hat = self.as_text()
        tail = "" if math.isnan(self.tail_ess) else f" and tail ESS {np.floor(self.tail_ess):,.0f}"
        return (
            f"Lowest bulk ESS {ess}{tail} (target {MIN_ESS}); highest R-hat {r_hat} (target "
            f"{MAX_R_HAT}).{'' if tail else ' This fit was stored without a tail ESS.'}"
        )


class Judged(NamedTuple):
    """The statistics of every monitored column, so that the results need not find them again."""

    statistics: np.ndarray
    checksums: np.ndarray

    def of(self, values: np.ndarray, first: int) -> np.ndarray | None:
        """For values (chain x draw x cell) if they are those of the columns from `first` on."""
        own = slice(first, first + values.shape[2])
        is_same = np.array_equal(_checksums(values), self.checksums[own])
        return self.statistics[:, own] if is_same else None


class StoppingRule:
    """Follows growing chains. Each draw is monitored once, and the worst columns checked first."""

    def __init__(self, monitor: Callable[[np.ndarray], np.ndarray]) -> None:
        self._monitor = monitor
        self._batches: list[np.ndarray] = []
        #: All the columns, with those that are likeliest to fail first.
        self.worst = np.empty(0, dtype=int)
        #: From the last check, if it came to every column.
        self.judged: Judged | None = None

    def forget_draws(self) -> None:
        """For chains that have been thinned."""
        self._batches = []

    def check(self, positions: np.ndarray, thorough: bool = False) -> Convergence:
        """Unless `thorough`, it ends at the first set of columns that fails."""
        self._monitor_new_draws(positions)
        if len(self.worst) != self._batches[0].shape[2]:
            self.worst = self._slowest_first()
        found, self.judged = np.full((3, len(self.worst)), np.nan), None
        cuts = range(_WATCHED_COLUMNS, len(self.worst), _COLUMNS_AT_ONCE)
        for columns in map(np.sort, np.split(self.worst, cuts)):
            values = np.concatenate([each[:, :, columns] for each in self._batches], axis=1)
            bulk, tail, r_hat = found[:, columns] = Layout().statistics(values)
            if not thorough and not _worst_of(bulk, tail, r_hat).converged:
                needed = np.nan_to_num(growth_needed(np.fmin(*found[:2]), found[2]), nan=0.0)
                self.worst = self.worst[np.argsort(-needed[self.worst], kind="stable")]
                return _worst_of(*found)
        self.judged = Judged(found, np.sum([_checksums(each) for each in self._batches], axis=0))
        return _worst_of(*found)

    def _slowest_first(self) -> np.ndarray:
        """By how far the means of batches scatter, for the scatter within them."""
        with np.errstate(all="ignore"):
            means = np.concatenate([each.mean(axis=1) for each in self._batches])
            within = sum(each.var(axis=1).sum(axis=0) for each in self._batches)
            return np.argsort(-np.nan_to_num(means.var(axis=0) / within), kind="stable")

    def _monitor_new_draws(self, positions: np.ndarray) -> None:
        # Batches begin at the same draws however often it is called, as a resumed run needs.
        self._batches = [batch for batch in self._batches if batch.shape[1] == BATCH]

        def monitored(first: int) -> np.ndarray:
            rows = positions[:, first : first + BATCH].astype(float)
            return np.array([self._monitor(chain) for chain in rows], positions.dtype)

        self._batches += map(
            monitored, range(BATCH * len(self._batches), positions.shape[1], BATCH)
        )


def _checksums(values: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return values.astype(np.float32, copy=False).view(np.uint32).sum((0, 1), np.uint64)


def worst_convergence(
    positions: np.ndarray, monitor: Callable[[np.ndarray], np.ndarray], layout: Layout
) -> Convergence:
    """All at once, for a small target."""
    return _worst_of(*layout.statistics(np.array([monitor(chain) for chain in positions])))


def _worst_of(bulk: np.ndarray, tail: np.ndarray, r_hat: np.ndarray) -> Convergence:
    # Constant columns are NaN, and have nothing to converge.
    least_bulk, least_tail = (np.fmin.reduce(ess, initial=np.inf) for ess in (bulk, tail))
    return Convergence(least_bulk, np.fmax.reduce(r_hat, initial=1.0), least_tail)


def growth_needed(ess: np.ndarray, r_hat: np.ndarray) -> np.ndarray:
    """About how many times as many draws a column needs."""
    # R-hat's excess falls as 1 / draws, but the worst of many is partly bad luck: hence the root.
    excess = np.maximum(r_hat - 1, 0) / (MAX_R_HAT - 1)
    return np.maximum(MIN_ESS / np.maximum(ess, 1), np.sqrt(excess))
