"""Wording that summaries and the report share, and laying it out for a terminal."""

import math
import textwrap
from collections.abc import Iterable, Sequence

from scenarios.advice.results import Forecast, lowest_option

_WIDTH = 88


def percent(probability: float) -> str:
    # Rounded down, so that 74.9% does not read as meeting 75%.
    return f"{math.floor(round(100 * probability, 6))}%"


def with_lowest(forecast: Forecast, *but: str) -> str:
    """As in ', with faroes at 0 t', to end a phrase. Empty if there is no such quota."""
    lowest = [f"{name} at {tonnes:g} t" for name, tonnes in lowest_option(forecast, *but).items()]
    return f", with {' and '.join(lowest)}" if lowest else ""


def sentences(texts: Iterable[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        _WIDTH, "  ", "    ", break_long_words=False, break_on_hyphens=False
    )
    return [wrapper.fill(sentence) for sentence in texts]


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join(["", row[0].ljust(first), *map(str.rjust, row[1:], others)]) for row in rows]
