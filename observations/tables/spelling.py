"""When two pieces of text count as the same."""

import re
import unicodedata

INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad"))
FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
#: The superscripts that mark footnotes.
RAISED = dict(zip("0123456789abcdefgh", "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠᵍʰ", strict=True))


def trimmed(text: str) -> str:
    """Text without stray or invisible spaces, and with accents in one form on every system."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(INVISIBLE).translate(FULL_WIDTH))
    return " ".join(text.split())


def identifier(text: str) -> str:
    """A table or column name, so that `Sea age`, `sea.age` and `SeaAge` are all `sea_age`."""
    return re.sub(r"[\s_.\-]", "", trimmed(text)).casefold()
