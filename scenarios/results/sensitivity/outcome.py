"""What is saved of one variant."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from lifecycle import Model, Table
from scenarios.results.retrospective.log_scores import DATUM, DENSITIES
from scenarios.runs.fingerprints import fingerprint
from scenarios.runs.outcomes import Columns, Outcome, as_frame, joint_status

KEYS = ["kind", "quantity", "unit", "year", "option"]
#: A further key, in a comparison that has management options.
MANAGEMENT = "management_option"
NUMBERS = ["value", "q05", "q95"]
COLUMNS = (
    dict.fromkeys(KEYS, str) | {"year": "Int64"} | dict.fromkeys(NUMBERS, float) | {"note": str}
)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Scores:
    """For each datum, named in `points`: its log predictive density when left out, and k."""

    points: list[str]
    elpd: list[float]
    pareto_k: list[float]
    #: The largest k that so many draws can bear.
    k_limit: float
    effective_parameters: float


def _as_scores(scores: Any) -> Scores | None:
    return Scores(**scores) if isinstance(scores, dict) else scores


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Variant(Outcome):
    columns: Columns
    status: str
    #: Sentences on convergence, and what else a reader must be told.
    remarks: list[str]
    #: The fingerprint of the data that were fitted.
    data: str | None = None
    scores: Scores | None = attrs.field(default=None, converter=_as_scores)
    log_evidence: float | None = None
    log_evidence_error: float | None = None
    #: With peels: the log score of each later datum, and their fits' status. Not in version 1.
    densities: Columns | None = None
    peel_status: str | None = None

    @property
    def status_with_peels(self) -> str:
        return joint_status([self.status, self.peel_status or ""])

    def log_densities(self) -> pd.DataFrame:
        columns = self.densities or {name: [] for name in DENSITIES}
        return as_frame(columns, DENSITIES).drop_duplicates(DATUM)

    def table(self) -> pd.DataFrame:
        further = {MANAGEMENT: str} if MANAGEMENT in self.columns else {}
        return as_frame(self.columns, COLUMNS | further)


def data_fingerprint(model: Model) -> str:
    """Of the observed values alone, so that it does not change with their stated errors."""
    observed = {o.name: _cells(o.observed) for o in model.observations if o.observed is not None}
    return fingerprint(sorted((name, cells) for name, cells in observed.items() if cells))


def _cells(observed: Any) -> Any:
    if not isinstance(observed, Table):
        return {key: _cells(table) for key, table in sorted(observed.items())}
    years, units = observed.years or (0,), observed.units or ("",)
    known = np.argwhere(~np.isnan(observed.values))
    return sorted((int(years[y]), units[u], float(observed.values[y, u])) for y, u in known)
