"""What a column can hold."""

import math
import re
from collections.abc import Callable

import attrs

from observations.tables.numerals import is_missing
from observations.tables.spelling import identifier

SENTINEL = re.compile(r"-9+(\.9+)?|-1")
SIGNED_SENTINEL = re.compile(r"-99+(\.9+)?")
ALL_OLDER_FISH = ("msw", "phm", "multiseawinter")
SEA_AGES = {
    **{f"{n}{end}": f"{n}SW" for n in range(1, 10) for end in ("", "sw", "hm", "seawinter")},
    **dict.fromkeys(["grilse", "castillon"], "1SW"),
    **dict.fromkeys(ALL_OLDER_FISH, "2SW"),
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


@attrs.frozen
class _Count(Number):
    """Not `whole`, which would take 12.345 for twelve thousand without asking."""

    def checked(self, number: float) -> float:
        if not super().checked(number).is_integer():
            remedy = "Give the fish that were counted, not an estimate or a proportion."
            raise CellError("this is not a whole number", remedy)
        return number


@attrs.frozen
class _Signed(Number):
    least: float = -1e15

    def checked(self, number: float) -> float:
        if self.admits(number) and not SIGNED_SENTINEL.fullmatch(f"{number:g}"):
            return number + 0.0
        return super().checked(number)


def _any_sea_age(text: str) -> str:
    if age := SEA_AGES.get(identifier(text.removesuffix(".0"))):
        return age
    raise CellError("this is not a known sea age", "Write one of 1SW to 9SW.")


def _sea_age(text: str) -> str:
    if (age := SEA_AGES.get(identifier(text.removesuffix(".0")))) in ("1SW", "2SW"):
        return age
    raise CellError("this is not a known sea age", "Write 1SW, or 2SW for all older fish.")


def _age(text: str) -> str:
    """A bare number may be a river age, so it is not taken for a sea age."""
    text = text.removesuffix(".0")
    is_number = text[:1].isdecimal() and text[-1].isdecimal()
    return text if is_number else SEA_AGES.get(identifier(text), _stage(text))


def _label(text: str) -> str:
    """Programs write the month 5 as 5.0."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", text).lower()


def _stage(text: str) -> str:
    return text.lower().replace(" ", "_")


def _origin(text: str) -> str:
    if text.lower() not in ("wild", "reared"):
        raise CellError("this is not a known origin", "Write wild or reared.")
    return text.lower()


def log_sd_of_cv(cv: float) -> float:
    return math.sqrt(math.log1p(cv * cv))


NOT_A_PERCENTAGE = "If it is a percentage, divide it by 100."

TEXT = Text()
LOWER_CASE = Text(str.lower)
SEA_AGE = Text(_sea_age)
ANY_SEA_AGE = Text(_any_sea_age)
AGE = Text(_age)
STAGE = Text(_stage)
LABEL = Text(_label)
ORIGIN = Text(_origin)
AMOUNT = Number()
COUNT = _Count()
POSITIVE_COUNT = _Count(positive=True)
SIGNED = _Signed()
POSITIVE = Number(positive=True)
YEAR = Number("a year", 1700, 2300, "Write the calendar year with four digits.", whole=True)
PROPORTION = Number("a proportion", most=1, remedy=NOT_A_PERCENTAGE, takes_percent_sign=True)
POSITIVE_PROPORTION = attrs.evolve(PROPORTION, positive=True)
LOG_SD = Number("a log sd", most=5, remedy="Give the sd of the logarithm: about 0.1 for 10%.")
CV = Number("a CV", most=3, remedy=NOT_A_PERCENTAGE, takes_percent_sign=True, convert=log_sd_of_cv)
