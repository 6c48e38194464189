"""Wording that summaries and the report share, and laying it out for a terminal."""

import math
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from scenarios.advice.results import Forecast, lowest_option

_WIDTH = 88


def whole_percent(probability: float) -> int:
    # Rounded down, so that 74.9% does not read as meeting 75%.
    return math.floor(round(100 * probability, 6))


def percent(probability: float) -> str:
    return f"{whole_percent(probability)}%"


def with_lowest(forecast: Forecast, *but: str, named: Callable[[str], str] = str) -> str:
    """As in ', with faroes at 0 t', to end a phrase. Empty if there is no such quota."""
    lowest = [
        f"{named(name)} at {tonnes:g} t" for name, tonnes in lowest_option(forecast, *but).items()
    ]
    return f", with {' and '.join(lowest)}" if lowest else ""


def joined(names: Sequence[str], most: int | None = None) -> str:
    """As in 'A, B and C', or 'A, B and 5 more'."""
    if most is not None and len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def rounded(amount: float) -> str:
    """To three digits, since an estimate has no more."""
    amount = float(f"{amount:.3g}")
    return f"{amount:,.0f}" if amount >= 9.95 or amount < 0.05 else f"{amount:.2g}"


def sentences(texts: Iterable[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        _WIDTH, "  ", "    ", break_long_words=False, break_on_hyphens=False
    )
    return [wrapper.fill(sentence) for sentence in texts]


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join(["", row[0].ljust(first), *map(str.rjust, row[1:], others)]) for row in rows]


def reworded(text: str, reword: Callable[[str], str]) -> str:
    """With other words, and its tables still aligned. A table's lines are all equally long."""
    found: list[str] = []
    for _, run in groupby(text.splitlines(), len):
        lines = list(run)
        filled = "".join("x" if "".join(at).strip() else " " for at in zip(*lines, strict=True))
        spans = [column.span() for column in re.finditer("x+", filled)]
        if len(lines) < 2 or len(spans) < 2 or all(reword(line) == line for line in lines):
            found += map(reword, lines)
            continue
        rows = [[reword(line[start:end].strip()) for start, end in spans] for line in lines]
        found += aligned(rows)
    return "\n".join(found)
