"""Finding the one effort for all draws at which the median removal meets its target."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from lifecycle import InputError
from observations.model_data.wgbast.stocks import ORIGINS
from scenarios.removals.fishing import Effort, Fishing

ALL_GEARS, TRAPNET, WITH_TROLLING = "longline + trapnet + trolling", "trapnet", "trapnet + trolling"
#: The group's, of 2025.
LONGLINE_EFFORT = 8.67
REMOVALS = {
    ALL_GEARS: (60_000, 100_000, 150_000),
    TRAPNET: (20_000, 40_000, 60_000, 80_000, 100_000, 120_000, 150_000),
    WITH_TROLLING: (20_000, 40_000, 60_000, 80_000, 100_000, 120_000, 150_000),
}
TROLLING = (2560, 4950)
_MOST_MULTIPLIER = 4.0**7
_TOLERANCE = 1e-4


class Scenario(NamedTuple):
    name: str
    gears: str
    effort: Effort
    target: float = np.nan
    multiplier: float = np.nan


class OutOfReach(Exception):
    """Its text says what the nearest effort removes."""


class Tuning:
    def __init__(self, fishing: Fishing, trolling: Sequence[float]) -> None:
        self._removals = cache(lambda effort: fishing.removals(fishing(effort)))
        self.notices: list[str] = []
        self.trolling = tuple(map(self._trolling_factor, ORIGINS, trolling))

    def scenarios(self, removals: Mapping[str, Sequence[float]]) -> Iterator[Scenario]:
        yield Scenario("no fishing", "", Effort(rivers=False))
        yield Scenario("rivers only", "", Effort())
        for gears, targets in removals.items():
            for target in sorted(set(targets)):
                name = f"{gears}: {target:,.0f}"
                try:
                    found = _multiplier(lambda m, g=gears: self._median(self._at(g, m)), target)
                except OutOfReach as nearest:
                    self.notices.append(f"'{name}' is left out, since {nearest}.")
                else:
                    yield Scenario(name, gears, self._at(gears, found), target, found)

    def _at(self, gears: str, multiplier: float) -> Effort:
        longline = LONGLINE_EFFORT * multiplier * (gears == ALL_GEARS)
        return Effort(longline, multiplier, (0.0, 0.0) if gears == TRAPNET else self.trolling)

    def _median(self, effort: Effort, *gears: str) -> float:
        found = self._removals(effort)
        return float(np.median(sum(found[gear] for gear in gears or found)))

    def _trolling_factor(self, origin: str, target: float) -> float:
        def hooked(factor: float) -> float:
            return self._median(Effort(trolling=(factor, factor)), f"trolling_{origin}")

        try:
            return _multiplier(hooked, target)
        except OutOfReach as nearest:
            raise InputError(
                f"Trolling cannot hook {target:,.0f} {origin} fish, since {nearest}. Give a "
                "smaller number with --trolling (in Python, trolling=)."
            ) from None


def _multiplier(removal: Callable[..., float], target: float) -> float:
    """The removal rises with the effort, so the root is bracketed, where a secant may stray."""
    if (least := removal(0.0)) > target:
        raise OutOfReach(f"trolling alone removes a median of {least:,.0f}")
    low, high = 0.0, 1.0
    while (most := removal(high)) < target:
        if high >= _MOST_MULTIPLIER:
            raise OutOfReach(f"no effort removes a median of more than {most:,.0f}")
        low, high = high, 4 * high
    return float(brentq(lambda each: removal(each) - target, low, high, rtol=_TOLERANCE))
