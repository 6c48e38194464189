"""Headers of percentiles and intervals."""

import re
from typing import Literal, NamedTuple

_TOKEN = re.compile(r"[^\W\d_]+|\d+(?:[.,]\d+)?|%")
_LOWER = {"lower", "low", "lo", "lwr", "lcl", "lci", "ll", "min", "minimum", "inf"}
_UPPER = {"upper", "high", "hi", "up", "upr", "ucl", "uci", "ul", "max", "maximum", "sup"}
_INTERVAL = {"ci", "cri", "cl", "pi", "ic", "interval", "limits", "range"}
_PERCENTILE = {"%", "th", "st", "q", "p", "pc", "pct", "percentile", "percentiles", "quantile"}
_OTHER_WORDS = {"x", "bound", "limit", "confidence", "credible", "credibility", "probability"}
_WORDS = _LOWER | _UPPER | _INTERVAL | _PERCENTILE | _OTHER_WORDS
# R turns 2.5% into X2.5., and a spreadsheet stores it as 0.025.
_USUAL = {2.5, 5, 10, 25, 50, 75, 90, 95, 97.5}


class Bound(NamedTuple):
    """With a side, `percent` may be the level of the interval, as in `lower 95%`."""

    side: Literal["lower", "upper", "both", ""]
    percent: float | None


MEDIAN = Bound("", 50.0)


def bound_in(text: str) -> Bound | None:
    tokens = _TOKEN.findall(text.casefold())
    numbers = [token for token in tokens if token[0].isdecimal()]
    words = set(tokens) - set(numbers)
    if not words <= _WORDS or len(numbers) > 1 + bool(words & _INTERVAL):
        return None
    percent = _percent(numbers[-1], words) if numbers else None
    if (percent is not None and not 0 < percent < 100) or (words & _LOWER and words & _UPPER):
        return None
    if words & (_LOWER | _UPPER):
        return Bound("lower" if words & _LOWER else "upper", percent)
    if words & _INTERVAL and len(numbers) < 2:
        return Bound("both", percent)
    if percent is not None and (words & _PERCENTILE or percent in _USUAL):
        return Bound("", percent)
    return None


def _percent(digits: str, words: set[str]) -> float:
    number = float(digits.replace(",", "."))
    if "%" in words:
        return number
    if words and len(digits) == 3 and digits.isdecimal():
        return number / 10  # q025 and q975
    return round(100 * number, 9) if number < 1 else number
