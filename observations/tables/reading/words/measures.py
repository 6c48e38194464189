"""Units of measure, in a header or in a row of their own."""

import re

from observations.tables import kinds
from observations.tables.kinds import CellError, Number
from observations.tables.schema import Column

_THOUSANDS = r"(?:in )?(?:thousands?|milliers)|[x\u00d7] ?1[ ,.]?000|1,?000s|'?000'?s?|10(?:\^3|³)"
_MILLIONS = r"(?:in )?millions?|[x\u00d7]? ?10(?:\^6|⁶)"
_COUNTED = (
    r"(?:(?:numbers?|no\.?|n|nb|nombre|counts?|#)(?: (?:of|de) )?)?"
    r"(?:fish|salmon|adults|smolts|spawners|eggs|ind\.?|individuals|poissons|individus)?"
)
_PERCENT = r"%|per ?cent(?:age)?"
_WEIGHT = r"t|tonnes?|tons?|kg"
_OTHERS = (
    r"[-\u2013\u2014]|years?|yr|yyyy|name|code|text|age|sea winters?|proportion|fraction|ratio|"
    r"unitless|none|log(?:[ _-]?(?:scale|fish))?|months?|(?:eggs|fish)(?: per | ?/ ?)\w+"
)
_SCALED = rf"(?:{_COUNTED},? ?)(?:(?P<k>{_THOUSANDS})|(?P<m>{_MILLIONS}))(?: (?:of )?{_COUNTED})?"
_MEASURE = re.compile(f"{_SCALED}|(?P<percent>{_PERCENT})|(?P<fish>{_COUNTED})|{_WEIGHT}|{_OTHERS}")
_IN_HEADER = re.compile(
    r"[(\[]([^()\[\]]+)[)\]]|\b((?:in )?(?:thousands|millions))\b|(?<=\bcv) ?(%)", re.IGNORECASE
)
#: The columns that hold fish or eggs.
_OF_FISH = {"median", "catch", "eggs", "spawners", "smolts", "count", "marked", "unmarked"}
_PER = "(?: per | ?/ ?)"
_NUMBER = r"[-\u2013\u2014]|(?:numbers?|no\.?|n|nb|nombre|#)"
_OF = r"(?:(?:numbers?|no\.?) of )?"
#: Columns that are also published in another unit, whose numbers could pass for ours.
_ONE_UNIT = {
    "fecundity": (f"{_NUMBER}|{_OF}eggs(?:{_PER}females?)?", "the eggs of one female"),
    r"eggs_\dsw": (
        f"{_NUMBER}|{_OF}eggs(?:{_PER}(?:fish|salmon|adult|spawner))?",
        "the eggs of one fish, as an average over both sexes",
    ),
    "fish_per_tonne": (f"{_NUMBER}|{_OF}fish(?:{_PER}(?:t|tonne))?", "the fish in a tonne"),
    r"(?:non_)?maturing_\d": ("months?", "months"),
}
_FISH_WORDS = "fish|salmon|adults|smolts|spawners|ind|poissons"
_SCALE_WORDS = re.compile(r"\b(?:thousands?|millions?|milliers)\b|'000|\b000'?s", re.IGNORECASE)


def is_measure(text: str) -> bool:
    return bool(re.fullmatch(r"\(.*\)|\[.*\]", text) or (text and _match(text)))


def split_measure(header: str) -> tuple[str, str]:
    """The header without its unit, and that unit. `Esk (North)` has none."""
    for found in _IN_HEADER.finditer(header):
        if _match(measure := next(filter(None, found.groups()))):
            return f"{header[: found.start()]} {header[found.end() :]}".strip(), measure
    return header, ""


def scale_in(text: str) -> str | None:
    """A word such as `thousands`, anywhere in a title or a note."""
    return found[0] if (found := _SCALE_WORDS.search(text)) else None


def is_scaled(measure: str) -> bool:
    return bool((found := _match(measure)) and (found["k"] or found["m"]))


def power_of(measure: str, column: Column) -> int:
    """The power of ten that brings a column in this unit to ours."""
    if not measure or not isinstance(kind := column.kind, Number) or kind is kinds.YEAR:
        return 0
    found = _match(measure)
    groups = {name for name, text in found.groupdict().items() if text} if found else set()
    power = 3 if "k" in groups else 6 if "m" in groups else -2 if "percent" in groups else 0
    if conversion := _conversion_needed(_bare(measure), column.name):
        remedy = conversion
    elif column.name in _OF_FISH:
        if power > 0 or "fish" in groups or measure in "-\u2013\u2014":
            return power
        remedy = "Give fish or eggs, with the unit fish, eggs, thousands or millions."
    elif not power or (power < 0 and kind.takes_percent_sign):
        return power
    elif power > 0 and column.name == "log_sd":
        return 0  # The unit of a header above it is the estimate's.
    else:
        remedy = f"Give the {column.name} itself, and remove this unit."
    raise CellError(f"this column cannot be read in {measure!r}", remedy)


def _conversion_needed(measure: str, column: str) -> str | None:
    """The remedy, if this is a unit of something else than the column holds."""
    for name, (accepted, wanted) in _ONE_UNIT.items():
        if re.fullmatch(name, column) and not re.fullmatch(accepted, measure):
            return f"Give {wanted}."
    own, other = ("eggs", _FISH_WORDS) if column == "eggs" else ("fish", "eggs")
    return f"Convert it to {own}." if column in _OF_FISH and re.search(other, measure) else None


def _bare(text: str) -> str:
    return text.casefold().strip("()[] ")


def _match(text: str) -> re.Match[str] | None:
    return _MEASURE.fullmatch(_bare(text))
