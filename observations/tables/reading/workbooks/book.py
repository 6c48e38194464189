"""A workbook's sheets by name, and which of them holds a table."""

import io
import re
from typing import TYPE_CHECKING

import attrs

from lifecycle.errors import listed
from observations.tables.findings import Findings, Place
from observations.tables.limits import MOST_SHEETS
from observations.tables.reading.decoding import FileError
from observations.tables.reading.headers import has_header
from observations.tables.reading.sheets import Sheet
from observations.tables.reading.workbooks.archive import Archive, over_limit, refusing_damage
from observations.tables.schema import Schema
from observations.tables.spelling import identifier, trimmed

if TYPE_CHECKING:
    from observations.tables.reading.workbooks.contents import Contents

SYNTHETIC_SHEET = "SYNTHETIC"
NOTES = re.compile(r"note|readme|about|info|comment|metadata|source|lisezmoi|synthetic")


@attrs.frozen
class Worksheet:
    """A sheet that has not been read yet."""

    workbook: str
    title: str
    hidden: bool
    _part: str
    _archive: Archive
    _contents: "Contents"

    def __str__(self) -> str:
        return f"{self.workbook}, sheet {self.title}"

    @property
    def name(self) -> str:
        """A sheet made from a CSV file may keep its suffix."""
        return identifier(self.title.casefold().removesuffix(".csv"))

    @property
    def is_notes(self) -> bool:
        return bool(NOTES.match(self.name))

    def read(self, findings: Findings) -> Sheet:
        from observations.tables.reading.workbooks.grid import sheet_from_xml

        if self.hidden:
            remedy = "If it is out of date, remove it."
            findings.warn(Place(str(self)), "this sheet is hidden, but was read", remedy)
        with refusing_damage():
            xml = self._archive.read_sheet(self._part)
            return sheet_from_xml(xml, str(self), self._contents, findings)


def worksheets(content: bytes, file: str) -> list[Worksheet]:
    """All but the charts."""
    from openpyxl.reader.excel import ExcelReader

    from observations.tables.reading.workbooks.contents import Contents

    with refusing_damage():
        archive = Archive(content)
        # load_workbook would go on to parse charts, and would drop a lost sheet without a word.
        reader = ExcelReader(io.BytesIO(content), read_only=True, keep_links=False)
        reader.archive = archive
        reader.read_manifest()
        reader.read_workbook()
        if len(reader.parser.sheets) > MOST_SHEETS:
            raise over_limit(f"{MOST_SHEETS} sheets")
        found = list(reader.parser.find_sheets())
        if not found or len(found) < len(reader.parser.sheets):
            remedy = "Save it as an Excel Workbook (.xlsx), not as Strict Open XML."
            raise FileError("the workbook's sheets cannot be found", remedy)
        contents = Contents.of(reader)
        return [
            Worksheet(
                file, trimmed(sheet.name), sheet.state != "visible", link.target, archive, contents
            )
            for sheet, link in found
            if not link.Type.endswith("chartsheet")
        ]


def sheet_of_table(sheets: list[Worksheet], schema: Schema, findings: Findings) -> Sheet:
    """The sheet that is named after the table, or else the only one that has its header."""
    named = [sheet for sheet in sheets if sheet.name == identifier(schema.name)]
    others = [sheet for sheet in sheets if not sheet.is_notes] or sheets
    looked_at = [(sheet, Findings()) for sheet in named or others]
    read = [(sheet.read(found), sheet, found) for sheet, found in looked_at]
    filled = [entry for entry in read if entry[0].rows] or read[:1]
    fitting = [entry for entry in filled if has_header(entry[0], schema)] or filled
    if len(fitting) != 1:
        titles = listed(sheet.title for _, sheet, _ in fitting) or "none"
        remedy = f"Name that sheet {schema.name}. Its columns are: {schema.describe()}."
        raise FileError(f"it is not clear which sheet holds the table (of {titles})", remedy)
    table, chosen, found = fitting[0]
    findings.warnings += found.warnings
    rest = others if named else [sheet for _, sheet, _ in filled]
    if unread := [sheet.title for sheet in rest if sheet is not chosen]:
        findings.warn(Place(table.file), f"only this sheet was read, and not {listed(unread)}")
    return table
