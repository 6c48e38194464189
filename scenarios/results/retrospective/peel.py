"""What is kept of one fit: plain data, which goes between machines and into JSON."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import pandas as pd

ESTIMATES = {"quantity": str, "unit": str, "year": int} | dict.fromkeys(
    ("q05", "q50", "q95"), float
)
POINTS = {"observation": str, "unit": str, "year": int, "horizon": int} | dict.fromkeys(
    ("observed", "naive", "level", "q05", "q25", "q50", "q75", "q95"), float
)
_FLAGS = ("draft", "not converged", "incomplete", "synthetic data")


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Peel:
    last_year: int
    status: str
    remarks: list[str]
    #: The quantities that are numbers of fish or eggs.
    stages: list[str]
    estimates: dict[str, list[Any]]
    points: dict[str, list[Any]]

    @property
    def converged(self) -> bool:
        return "not converged" not in self.status


def as_columns(table: pd.DataFrame, kinds: Mapping[str, type]) -> dict[str, list[Any]]:
    table = table.reindex(columns=list(kinds)).fillna({"unit": ""} if len(table) else {})
    return {
        name: [None if pd.isna(value) else kind(value) for value in table[name].tolist()]
        for name, kind in kinds.items()
    }


def stacked(peels: Mapping[int, Peel], field: str, kinds: Mapping[str, type]) -> pd.DataFrame:
    """One of the tables of all the peels, each row with its own fit's status."""
    columns: dict[str, list[Any]] = {name: [] for name in ("peel", *kinds, "status")}
    for number, peel in peels.items():
        own = getattr(peel, field)
        rows = len(own["year"])
        for name, values in (
            own | {"peel": [number] * rows, "status": [peel.status] * rows}
        ).items():
            columns[name] += values
    return pd.DataFrame(columns).astype({"peel": int, **kinds, "status": str})


def joint_status(statuses: Iterable[str]) -> str:
    raised = {flag for status in statuses for flag in status.split("; ")}
    return "; ".join(flag for flag in _FLAGS if flag in raised) or "converged"


def label_for_all(units: Iterable[str]) -> str:
    """The name of the total over units, which no unit has."""
    label, taken = "all units", set(units)
    while label in taken:
        label = f"({label})"
    return label
