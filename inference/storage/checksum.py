"""A checksum in a file's last bytes, which netCDF readers pass over.

It is checked before the file is parsed, since some damage sends HDF5 into an endless loop.
"""

import zlib
from pathlib import Path
from typing import BinaryIO

_TRAILER = b"\ncrc32 %08x\n"
_BYTES_AT_ONCE = 1 << 20


def append_checksum(path: Path) -> None:
    with path.open("r+b") as file:
        trailer = _trailer_for(file, path.stat().st_size)
        file.seek(0, 2)
        file.write(trailer)


def is_intact(path: Path) -> bool:
    with path.open("rb") as file:
        return _trailer_for(file, path.stat().st_size - len(_TRAILER % 0)) == file.read()


def checksum_of(path: Path) -> str:
    """That which an intact file ends with."""
    with path.open("rb") as file:
        file.seek(-len(_TRAILER % 0), 2)
        return file.read().decode("ascii").strip()


def _trailer_for(file: BinaryIO, length: int) -> bytes:
    total = 0
    for done in range(0, length, _BYTES_AT_ONCE):
        total = zlib.crc32(file.read(min(_BYTES_AT_ONCE, length - done)), total)
    return _TRAILER % total
