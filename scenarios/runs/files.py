"""Writing tables, text and figures, whole or not at all, in the same bytes on every system."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from inference.storage.atomic import replacing

# As many digits as the draws, which are in single precision, can hold.
_NUMBER = "%.7g"
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Save as CSV. Text that a spreadsheet would run as a formula gets an apostrophe first."""
    write_text(table_text(frame), path)


def table_text(frame: pd.DataFrame) -> str:
    safe = frame.copy(deep=False)
    for column in frame.select_dtypes(exclude=["number", "bool"]):
        safe[column] = frame[column].map(_as_text)
    safe = safe.rename(columns=_as_text)
    return safe.to_csv(index=False, float_format=_NUMBER, lineterminator="\n")


def write_text(text: str, path: str | Path) -> None:
    with replacing(Path(path)) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_bytes(content: bytes, path: Path) -> None:
    with replacing(path) as partial:
        partial.write_bytes(content)


def write_files(files: Iterable[tuple[str, Any]], out: Path) -> None:
    """Each is a name, with a table, a text or a figure."""
    for name, content in files:
        if isinstance(content, pd.DataFrame):
            write_table(content, out / name)
        elif isinstance(content, str):
            write_text(content, out / name)
        else:
            with replacing(out / name) as partial:
                content.savefig(partial, format="png")


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(_STARTS_A_FORMULA) else value
