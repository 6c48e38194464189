"""Numbers as they are written in different countries."""

import re
from collections.abc import Iterable

POINT, COMMA = ".", ","
MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"}


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{grouping} '\u2019])\d{{3}}(?:(?P=group)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{decimal}]?\d)(?P<whole>{grouped}|\d*)"
        rf"(?:[{decimal}](?P<fraction>\d*))?(?:[eE](?P<power>[-+]?\d{{1,4}}))?(?P<percent> ?%)?",
        re.ASCII,
    )


PATTERNS = {POINT: _pattern(POINT, COMMA), COMMA: _pattern(COMMA, POINT)}


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def readings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that it could have been written with."""
    found = {}
    for mark, pattern in PATTERNS.items():
        if match := pattern.fullmatch(text.replace("\N{MINUS SIGN}", "-")):
            if match["group"] and match["power"]:
                continue  # 6.006e-05 has no thousands.
            whole = match["whole"].replace(match["group"] or " ", "")
            power = int(match["power"] or 0) - (2 if match["percent"] else 0)
            number = float(f"{match['sign']}0{whole}.{match['fraction'] or 0}e{power}")
            found[mark] = number + 0.0  # Adding zero turns -0.0 into 0.0.
    return found


def marks_shown(candidates: Iterable[dict[str, float]]) -> set[str]:
    """The decimal marks proved by the values that can be read in one way only."""
    return {mark for found in candidates if len(found) == 1 for mark in found}


def mark_implied_by_grouping(texts: Iterable[str]) -> str | None:
    """The decimal mark of a column with values such as 45 and 1,200, where 1,200 is thousands.

    A format that kept the zeros of a decimal 1,200 would also have written 45,000.
    """
    texts = list(texts)
    if not any(re.fullmatch(r"[1-9]\d{0,2}", text) for text in texts):
        return None
    padded = (re.fullmatch(r"[1-9]\d{0,2}([.,])\d\d0", text) for text in texts)
    marks = {POINT if match[1] == COMMA else COMMA for match in padded if match}
    return marks.pop() if len(marks) == 1 else None


def written(number: float) -> str:
    """The shortest text that reads back as exactly this number, whatever stands beside it."""
    text = repr(float(number) + 0.0).removesuffix(".0")
    looks_like_thousands = re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text)
    return text + "0" if looks_like_thousands else text
