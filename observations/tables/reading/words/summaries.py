"""The labels of totals and means."""

import re
from typing import NamedTuple

_TOTAL = r"(?:grand |sub ?)?totals?|sum|combined|overall"
_MEAN = r"mean|average|avg|moyenne"
_ALL = r"all(?: (?:rivers|units|stocks|fisheries|years|(?:sea )?ages))?"
_KIND = re.compile(rf"\b(?:(?P<mean>{_MEAN})|{_TOTAL})\b")
_SPAN = re.compile(r"\b(\d{4}) (?:to )?(\d{4}|\d\d)\b")
_RECENT = re.compile(r"\b(?:(?:last|previous|recent) )?(\d\d?) ?(?:years?|yrs?)\b")


class Summary(NamedTuple):
    is_mean: bool = False
    years: range | None = None
    #: As in `5-year mean`.
    recent: int | None = None
    #: The label's other words, which may name a group of units.
    rest: str = ""


def summary_in(label: str) -> Summary | None:
    text = " ".join(re.findall(r"[^\W_]+", label.casefold()))
    if re.fullmatch(_ALL, text):
        return Summary()
    if not (kind := _KIND.search(text)):
        return None
    years = recent = None
    if span := _SPAN.search(text):
        first = int(span[1])
        last = int(span[2]) if len(span[2]) == 4 else first + (int(span[2]) - first) % 100
        years = range(first, last + 1)
    elif count := _RECENT.search(text):
        recent = int(count[1])
    rest = _RECENT.sub("", _SPAN.sub("", _KIND.sub("", text)))
    rest = re.sub(rf"\b(?:of|for|{_ALL})\b", "", rest)
    return Summary(bool(kind["mean"]), years, recent, rest.replace(" ", ""))
