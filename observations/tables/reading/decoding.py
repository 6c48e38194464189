"""Turn a file's bytes into text."""

import codecs
import re
from pathlib import Path

from observations.tables.findings import Findings, Place
from observations.tables.limits import MEGABYTE, MOST_BYTES

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
DOS_END_OF_FILE = "\x1a"
# Western words never have four accents in a row; other alphabets read as Windows-1252 do.
OTHER_ALPHABET = re.compile(r"[\u00a1-\uffff]{4}")
SAVE_AS_CSV = "Save the table as CSV UTF-8."


class FileError(Exception):
    """A whole file or sheet cannot be used. The arguments are the cause and the remedy."""


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        if path.is_dir():
            raise FileError("this is a folder", "Give the file that holds the table.") from None
        remedy = "Check that it exists, and close any program that holds it."
        raise FileError(f"the file cannot be opened ({error.strerror})", remedy) from None
    if len(content) > MOST_BYTES:
        cause = f"the file is over the limit of {MOST_BYTES // MEGABYTE} MB"
        raise FileError(cause, "Check that it is the right file, and keep only the tables in it.")
    return content


def decoded(content: bytes, file: str, findings: Findings) -> str:
    for encoding in _likely_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" in text:
            continue
        if encoding == "cp1252":
            if OTHER_ALPHABET.search(text) or _partly_utf8(content):
                break
            cause = "the file is not UTF-8, so it was read as Windows-1252"
            findings.warn(Place(file), cause, "If names look wrong, save it as CSV UTF-8.")
        return text.rstrip(DOS_END_OF_FILE)
    raise FileError("the encoding is not UTF-8, UTF-16 or Windows-1252", SAVE_AS_CSV)


def _partly_utf8(content: bytes) -> bool:
    return not content.decode("utf-8", errors="ignore").isascii()


def _likely_encodings(content: bytes) -> list[str]:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return [encoding]
    if content.count(0) > len(content) / 4:
        return ["utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]
