"""What a workbook's cell holds, as text."""

import datetime
import re
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import attrs
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.datetime import from_excel
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS, STYLES_TYPE

from observations.tables.reading.cells import Numeric, Unusable
from observations.tables.spelling import RAISED, trimmed

MAIN = f"{{{SHEET_MAIN_NS}}}"
VALUE, FORMULA, INLINE, TEXT, RUN = (MAIN + tag for tag in ("v", "f", "is", "t", "r"))
SUPERSCRIPT = f"{MAIN}rPr/{MAIN}vertAlign[@val='superscript']"
ESCAPED_SPACE = re.compile(r"_x000[9AD]_")
LITERAL_PERCENT = re.compile(r'[^"\\]*(\\%|" ?% ?")')
# openpyxl has no codes for these built-in formats, which are East Asian dates.
LOCAL_DATES = {*range(27, 37), *range(50, 59)}

DATE = (
    "the cell holds a date or a time",
    "Format it as General (or as Text, for a name), and type the value again.",
)
NOT_CALCULATED = (
    "the workbook does not hold this formula's result",
    "Open it in a spreadsheet, recalculate it and save it, or write the value.",
)
FALSE_PERCENT = (
    "the cell's format adds a % sign without scaling the number",
    "Format it as General, and write 40% as 0.4.",
)


@attrs.frozen(eq=False)
class Contents:
    """The texts and formats that a workbook's sheets share."""

    texts: list[str]
    dates: set[int]
    false_percents: set[int]
    epoch: datetime.datetime
    never_calculated: bool
    """Programs that cannot calculate store 0 for each formula, and ask for a recalculation."""
    calculated_by_hand: bool

    @classmethod
    def of(cls, reader: Any) -> "Contents":
        styles = reader.package.find(STYLES_TYPE)
        formats = [] if styles is None else _formats(reader.archive.read(styles.PartName[1:]))
        dates = {code for code in set(formats) if is_date_format(code)}
        percents = {code for code in set(formats) if LITERAL_PERCENT.match(code)}
        shared = reader.package.find(SHARED_STRINGS)
        texts = () if shared is None else fromstring(reader.archive.read(shared.PartName[1:]))
        # openpyxl fills in its own defaults here, so the settings are read as they are stored.
        book = fromstring(reader.archive.read(reader.parser.workbook_part_name))
        settings = next((element.attrib for element in book.iter(f"{MAIN}calcPr")), {})
        return cls(
            [_rich_text(text) for text in texts],
            {style for style, code in enumerate(formats) if code in dates},
            {style for style, code in enumerate(formats) if code in percents},
            reader.wb.epoch,
            settings.get("fullCalcOnLoad") in ("1", "true"),
            settings.get("calcMode") == "manual",
        )

    def text(self, cell: Element) -> str:
        kind, stored = cell.get("t", "n"), cell.findtext(VALUE)
        if (formula := cell.find(FORMULA)) is not None:
            absent = stored is None or (not stored and kind != "str")
            if absent or (stored == "0" and self.never_calculated):
                return Unusable.of(f"={formula.text or ''}", *NOT_CALCULATED)
        if (inline := cell.find(INLINE)) is not None:
            return _rich_text(inline)
        if not stored:
            return ""
        if kind == "n":
            return self._number(float(stored), int(cell.get("s") or 0))
        if kind == "s":
            return self.texts[int(stored)]
        if kind == "b":
            return "FALSE" if stored in ("0", "false") else "TRUE"
        return Unusable.of(stored, *DATE) if kind == "d" else _plain(stored)

    def _number(self, number: float, style: int) -> str:
        if style in self.dates:
            try:
                shown = str(from_excel(number, self.epoch)).removesuffix(" 00:00:00")
            except (OverflowError, ValueError):
                shown = f"{number:g}"
            return Unusable.of(shown, *DATE)
        if style in self.false_percents:
            return Unusable.of(f"{number:g}%", *FALSE_PERCENT)
        return Numeric.of(number)


def _rich_text(element: Element) -> str:
    """A raised mark stays raised, or 1167 with a footnote 1 would be 11671."""
    parts = []
    for run in (element, *element.findall(RUN)):
        text = run.findtext(TEXT, "").replace("x005F_", "")
        is_raised = run.find(SUPERSCRIPT) is not None and text not in ("th", "st")
        parts.append(text.translate(str.maketrans(RAISED)) if is_raised else text)
    return _plain("".join(parts))


def _plain(text: str) -> str:
    return trimmed(ESCAPED_SPACE.sub(" ", text))


def _formats(xml: bytes) -> list[str]:
    """The number format of each style. openpyxl would refuse some programs' fills."""
    styles = fromstring(xml)
    codes = dict.fromkeys(LOCAL_DATES, "yyyy") | BUILTIN_FORMATS
    for own in styles.iterfind(f"{MAIN}numFmts/{MAIN}numFmt"):
        codes[int(own.attrib["numFmtId"])] = own.get("formatCode", "")[:255]
    used = styles.iterfind(f"{MAIN}cellXfs/{MAIN}xf")
    return [codes.get(int(style.get("numFmtId", 0)), "") for style in used]
