"""Years and row numbers as short text."""

from collections.abc import Iterable

from lifecycle.errors import runs


def spans(years: Iterable[int]) -> str:
    """As in '1971-1975, 1980'."""
    return ", ".join(runs(years, "-"))
