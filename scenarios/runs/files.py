"""Writing tables and text, whole or not at all, in the same bytes on every system."""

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


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(_STARTS_A_FORMULA) else value
