"""What a job gives back: plain data, which goes between machines and into JSON."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

Columns = dict[str, list[Any]]
#: In the order in which a status names them.
FLAGS = ("draft", "not converged", "incomplete", "simulated", "synthetic data")
_PLAIN_TYPES = {"Int64": int, object: str}


class Outcome:
    """The base of each command's attrs class. One that is 'incomplete' is never reused."""

    #: Any of the flags, or else 'converged'.
    status: str

    @property
    def converged(self) -> bool:
        return "not converged" not in self.status


def joint_status(statuses: Iterable[str], *, converged: bool = True, complete: bool = True) -> str:
    """Every flag that any of these raises, or else 'converged'."""
    raised = {flag for status in statuses for flag in status.split("; ")}
    raised.update(["not converged"] * (not converged), ["incomplete"] * (not complete))
    return "; ".join(flag for flag in FLAGS if flag in raised) or "converged"


def as_columns(table: pd.DataFrame, dtypes: Mapping[str, Any]) -> Columns:
    """These columns, as lists. A gap is None, or in a column of `str`, empty."""
    table, columns = table.reindex(columns=list(dtypes)), {}
    for name, dtype in dtypes.items():
        plain, gap = _PLAIN_TYPES.get(dtype, dtype), "" if dtype is str else None
        columns[name] = [gap if pd.isna(value) else plain(value) for value in table[name].tolist()]
    return columns


def as_frame(columns: Columns, dtypes: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(columns[name], dtype=dtypes[name]) for name in dtypes})
