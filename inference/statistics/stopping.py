"""Deciding when independent chains have enough draws, with few costly checks."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from inference.statistics.convergence import MAX_R_HAT, MIN_ESS
from inference.statistics.layout import Layout

# The monitor sees this many rows at a time, so a compiled one is compiled once.
BATCH = 50
_WATCHED_COLUMNS = 200
_COLUMNS_AT_ONCE = 1000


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


class StoppingRule:
    """Follows growing chains. Each draw is monitored once, and the worst columns checked first."""

    def __init__(self, monitor: Callable[[np.ndarray], np.ndarray]) -> None:
        self._monitor = monitor
        self._batches: list[np.ndarray] = []
        self.worst = np.empty(0, dtype=int)

    def forget_draws(self) -> None:
        """For chains that have been thinned."""
        self._batches = []

    def check(self, positions: np.ndarray, thorough: bool = False) -> Convergence:
        """Unless `thorough`, a failure may rest on the columns that were worst before."""
        self._monitor_new_draws(positions)
        if self.worst.size and not thorough:
            convergence = _worst_of(*self._statistics(self.worst))
            if not convergence.converged:
                return convergence
        bulk, tail, r_hat = self._statistics(np.arange(self._batches[0].shape[2]))
        self.worst = np.argsort(-growth_needed(np.fmin(bulk, tail), r_hat))[:_WATCHED_COLUMNS]
        return _worst_of(bulk, tail, r_hat)

    def _monitor_new_draws(self, positions: np.ndarray) -> None:
        # Batches begin at the same draws however often it is called, as a resumed run needs.
        self._batches = [batch for batch in self._batches if batch.shape[1] == BATCH]
        for first in range(BATCH * len(self._batches), positions.shape[1], BATCH):
            rows = positions[:, first : first + BATCH].astype(float)
            values = [self._monitor(chain) for chain in rows]
            self._batches.append(np.array(values, positions.dtype))

    def _statistics(self, columns: np.ndarray) -> np.ndarray:
        parts = [
            Layout().statistics(np.concatenate([each[:, :, some] for each in self._batches], 1))
            for some in np.array_split(columns, 1 + len(columns) // _COLUMNS_AT_ONCE)
        ]
        return np.concatenate(parts, axis=1)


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
