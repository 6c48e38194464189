"""Years as short text."""

from collections.abc import Iterable
from itertools import groupby


def spans(years: Iterable[int]) -> str:
    """As in '1971-1975, 1980'."""
    runs = groupby(enumerate(sorted(years)), key=lambda pair: pair[1] - pair[0])
    ends = [[year for _, year in run] for _, run in runs]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in ends)
