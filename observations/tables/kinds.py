"""What a column can hold."""

import math
import re
from collections.abc import Callable

import attrs

from observations.tables.numerals import is_missing
from observations.tables.spelling import identifier

SENTINEL = re.compile(r"-9+(\.9+)?|-1")
SEA_AGES = {
    **dict.fromkeys(["1sw", "1", "grilse", "1hm", "castillon", "1seawinter"], "1SW"),
    **dict.fromkeys(["2sw", "2", "msw", "2hm", "phm", "2seawinter", "multiseawinter"], "2SW"),
}


class CellError(Exception):
    """A cell cannot be used. The arguments are the cause and the remedy."""


@attrs.frozen
class Text:
    """A name or code. Only an empty cell is missing: NA may well be North America."""

    convert: Callable[[str], str] = str

    def is_empty(self, text: str) -> bool:
        return not text


@attrs.frozen
class Number:
    """A finite number that is not negative."""

    noun: str = "a number"
    least: float = 0
    most: float = 1e15
    remedy: str = "Correct the value."
    positive: bool = False
    whole: bool = False
    takes_percent_sign: bool = False
    convert: Callable[[float], float] = float

    def is_empty(self, text: str) -> bool:
        return is_missing(text)

    def admits(self, number: float) -> bool:
        return self.least <= number <= self.most and (number.is_integer() or not self.whole)

    def checked(self, number: float) -> float:
        if not math.isfinite(number):
            raise CellError("the number is not finite", "Correct the value.")
        if SENTINEL.fullmatch(f"{number:g}"):
            cause = "the number is negative, and looks like a code for a missing value"
            raise CellError(cause, "Leave the cell empty if nothing was observed.")
        if number < 0:
            raise CellError("the number is negative", "Correct the value.")
        if self.positive and number == 0:
            raise CellError("the number must be above 0", "Correct the value.")
        if not self.admits(number):
            cause = f"this is not {self.noun} from {self.least:g} to {self.most:g}"
            raise CellError(cause, self.remedy)
        return self.convert(number)


def _sea_age(text: str) -> str:
    if age := SEA_AGES.get(identifier(text.removesuffix(".0"))):
        return age
    raise CellError("this is not a known sea age", "Write 1SW, or 2SW for all older fish.")


def _log_sd_of_cv(cv: float) -> float:
    return math.sqrt(math.log1p(cv * cv))


NOT_A_PERCENTAGE = "If it is a percentage, divide it by 100."

TEXT = Text()
LOWER_CASE = Text(str.lower)
SEA_AGE = Text(_sea_age)
AMOUNT = Number()
POSITIVE = Number(positive=True)
YEAR = Number("a year", 1700, 2300, "Write the calendar year with four digits.", whole=True)
PROPORTION = Number("a proportion", most=1, remedy=NOT_A_PERCENTAGE, takes_percent_sign=True)
POSITIVE_PROPORTION = attrs.evolve(PROPORTION, positive=True)
LOG_SD = Number("a log sd", most=5, remedy="Give the sd of the logarithm: about 0.1 for 10%.")
CV = Number("a CV", most=3, remedy=NOT_A_PERCENTAGE, takes_percent_sign=True, convert=_log_sd_of_cv)
