"""Years and row numbers as short text."""

from collections.abc import Iterable


def runs(numbers: Iterable[int], to: str = " to ") -> list[str]:
    """Each run of consecutive numbers, as in `4` and `7 to 30`."""
    given = set(numbers)
    firsts = sorted(number for number in given if number - 1 not in given)
    lasts = sorted(number for number in given if number + 1 not in given)
    return [f"{a}{to}{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True)]


def spans(years: Iterable[int]) -> str:
    """As in '1971-1975, 1980'."""
    return ", ".join(runs(years, "-"))
