"""The zip archive that a workbook is, unpacked only within the limits."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from observations.tables import limits
from observations.tables.reading.decoding import FileError

ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
DIRECTORY_ENTRY = b"PK\x01\x02"
ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
OTHER_FORMATS = {"content.xml": ".ods", "xl/workbook.bin": ".xlsb", "Index/Document.iwa": "Numbers"}
SAVE_AS_XLSX = "Open it in a spreadsheet, and save it as an Excel Workbook (.xlsx) or as CSV."
COPY_THE_TABLES = "Copy the tables' values alone to a new workbook, or save them as CSV."


def is_workbook(content: bytes) -> bool:
    """Of any format, and whatever the file is called."""
    return content.startswith((ZIP, OLD_OFFICE))


def over_limit(limit: str) -> FileError:
    return FileError(f"the workbook is over the limit of {limit}", COPY_THE_TABLES)


@contextmanager
def refusing_damage() -> Iterator[None]:
    """zipfile, zlib, the XML parser and openpyxl each fail in many ways of their own."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (FileError, ImportError):
        raise
    except Exception as error:
        raise FileError("the file is damaged, or is not a workbook", SAVE_AS_XLSX) from error


class Archive(zipfile.ZipFile):
    """Counts what it hands out, so that no parser is given more than the limits allow."""

    def __init__(self, content: bytes) -> None:
        self.fp = None  # Closing looks at it, even after a refusal.
        if content.startswith(OLD_OFFICE):
            if ENCRYPTED in content:
                raise FileError("the workbook needs a password", "Save a copy without one.")
            raise FileError("the old .xls format is not read", SAVE_AS_XLSX)
        if content.count(DIRECTORY_ENTRY) > limits.MOST_PARTS:
            raise over_limit(f"{limits.MOST_PARTS:,} parts")
        super().__init__(io.BytesIO(content))
        for part, kind in OTHER_FORMATS.items():
            if part in self.namelist():
                raise FileError(f"the {kind} format is not read", SAVE_AS_XLSX)
        self._bytes = self._sheet_elements = self._other_elements = 0

    def open(self, name: Any, *_: Any, **__: Any) -> IO[bytes]:  # type: ignore[override]
        content = self._unpacked(name)
        self._other_elements += _elements(content)
        if self._other_elements > limits.MOST_OTHER_ELEMENTS:
            raise over_limit(f"{limits.MOST_OTHER_ELEMENTS:,} XML elements outside its sheets")
        return io.BytesIO(content)

    def read_sheet(self, name: str) -> bytes:
        content = self._unpacked(name)
        self._sheet_elements += _elements(content)
        if self._sheet_elements > limits.MOST_SHEET_ELEMENTS:
            raise over_limit(f"{limits.MOST_SHEET_ELEMENTS:,} XML elements in its sheets")
        return content

    def _unpacked(self, name: str) -> bytes:
        part = self.getinfo(name)
        self._bytes += part.file_size
        if self._bytes > limits.MOST_UNPACKED_BYTES:
            raise over_limit(f"{limits.MOST_UNPACKED_BYTES // limits.MEGABYTE} MB when unpacked")
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile("no spreadsheet packs in this way, and it has no bound")
        with super().open(part) as file:
            # Without a size, a part that understates its own would be unpacked whole.
            content = file.read(part.file_size + 1)
        if any("<!DOCTYPE".encode(code) in content for code in ("ascii", "utf-16-le")):
            raise zipfile.BadZipFile("a document type can define text that expands without end")
        starts = range(0, len(content) - limits.MEGABYTE, limits.MEGABYTE)
        if any(content.find(b"<", start, start + limits.MEGABYTE) < 0 for start in starts):
            raise zipfile.BadZipFile("a parser would hold this vast tag or text whole")
        return content


def _elements(content: bytes) -> int:
    return content.count(b"<") - content.count(b"</")
