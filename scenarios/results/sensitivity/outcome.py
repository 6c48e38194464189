"""What is kept of one variant: plain data, which goes between machines and into JSON."""

from typing import Any

import attrs
import pandas as pd

KEYS = ["kind", "quantity", "unit", "year", "option"]
NUMBERS = ["value", "q05", "q95"]
COLUMNS = [*KEYS, *NUMBERS, "note"]


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Scores:
    """For each datum, named in `points`: its log predictive density when left out, and k."""

    points: list[str]
    elpd: list[float]
    pareto_k: list[float]
    #: The largest k that so many draws can bear.
    k_limit: float
    effective_parameters: float


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Outcome:
    columns: dict[str, list[Any]]
    #: Any of 'draft', 'not converged', 'simulated' and 'synthetic data', or else 'converged'.
    status: str
    #: Sentences on convergence, and what else a reader must be told.
    remarks: list[str]
    #: The fingerprint of the data that were fitted.
    data: str | None = None
    scores: Scores | None = None
    log_evidence: float | None = None
    log_evidence_error: float | None = None

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Outcome":
        record["scores"] = record["scores"] and Scores(**record["scores"])
        return cls(**record)

    @property
    def converged(self) -> bool:
        return "not converged" not in self.status

    def table(self) -> pd.DataFrame:
        kinds = dict.fromkeys(NUMBERS, float) | {"year": "Int64"}
        return pd.DataFrame(self.columns, columns=COLUMNS).astype(kinds)


def as_columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    table, columns = table.reindex(columns=COLUMNS), {}
    for name in COLUMNS:
        kind: type = float if name in NUMBERS else int if name == "year" else str
        empty = "" if kind is str else None
        columns[name] = [empty if pd.isna(value) else kind(value) for value in table[name].tolist()]
    return columns
