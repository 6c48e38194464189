"""The working group's regressions of PFA on lagged spawners (Chaput et al. 2008)."""

from typing import Any

import numpy as np
import pandas as pd

from lifecycle.errors import InputError

SHORTEST_PHASE = 3

_SHIFTS = {"intercept_shift", "slope_shift"}
_TERMS = ("intercept", "intercept_shift", "slope", "slope_shift", "trend")
_EQUATION_5 = "year trend"
_MODELS = {
    "0: null": ("intercept",),
    "1: no phase shift": ("intercept", "slope"),
    "2: only phase shift": ("intercept", "intercept_shift"),
    "3: shifted intercept": ("intercept", "intercept_shift", "slope"),
    "4: no intercept": ("slope", "slope_shift"),
    "5: shifted slope": ("intercept", "slope", "slope_shift"),
    "6: full": ("intercept", "intercept_shift", "slope", "slope_shift"),
    _EQUATION_5: ("intercept", "slope", "trend"),
}
_COLUMNS = ("model", "break_year", "years", "parameters", "aic", "delta_aic", *_TERMS, "sd")


def pfa_regressions(series: pd.DataFrame) -> pd.DataFrame:
    """Least squares fits to one stock's `year`, `pfa` and `lagged_spawners`, a row for each model.

    With LS the lagged spawners, and phase 1 from the break year on, log PFA is:

    - 0, null: intercept
    - 1, no phase shift: intercept + slope * log LS
    - 2, only phase shift: intercept + intercept_shift * phase
    - 3, shifted intercept: intercept + intercept_shift * phase + slope * log LS
    - 4, no intercept: (slope + slope_shift * phase) * log LS
    - 5, shifted slope: intercept + (slope + slope_shift * phase) * log LS
    - 6, full: all four terms
    - year trend (the paper's equation 5): log LS + intercept + slope * log LS + trend * year

    A model with phases takes the break year with the lowest AIC, among those that leave 3 years in
    each phase. AIC is -2 log likelihood + 2 `parameters`. As in the paper, those count the residual
    `sd` but not the break year. A model that the series cannot identify has an empty row.
    """
    needed = ["year", "pfa", "lagged_spawners"]
    if not set(needed) <= set(series.columns):
        raise InputError(f"The series needs the columns {', '.join(needed)}.")
    years, pfa, spawners = series[needed].dropna().sort_values("year").to_numpy(float).T
    if len(set(years)) < len(years):
        raise InputError("The series repeats a year. Give one stock at a time.")
    for year in years[~((pfa > 0) & (spawners > 0) & np.isfinite(pfa * spawners))]:
        raise InputError(f"The PFA and lagged spawners of {year:.0f} must be above 0, or empty.")

    rows = []
    for name, terms in _MODELS.items():
        candidates = years[SHORTEST_PHASE : len(years) - SHORTEST_PHASE + 1]
        response = np.log(pfa / spawners if name == _EQUATION_5 else pfa)
        fits = [
            fit
            for first in (candidates if _SHIFTS & set(terms) else [np.nan])
            if (fit := _fit(response, years, np.log(spawners), terms, first))
        ]
        rows.append({"model": name, **min(fits, key=lambda fit: fit["aic"], default={})})
    table = pd.DataFrame(rows).reindex(columns=_COLUMNS)
    table["delta_aic"] = table["aic"] - table["aic"].min()
    return table.astype(dict.fromkeys(("break_year", "years", "parameters"), "Int64"))


def _fit(
    response: np.ndarray,
    years: np.ndarray,
    log_spawners: np.ndarray,
    terms: tuple[str, ...],
    break_year: float,
) -> dict[str, Any]:
    count, later = len(years), years >= break_year
    if count < len(terms) + 2:
        return {}
    columns = (np.ones(count), later, log_spawners, later * log_spawners, years)
    design = np.column_stack([columns[_TERMS.index(term)] for term in terms])
    coefficients, _, rank, _ = np.linalg.lstsq(design, response, rcond=1e-12)
    squares = np.sum((response - design @ coefficients) ** 2)
    if rank < len(terms) or squares < 1e-20:
        return {}
    parameters = len(terms) + 1
    return dict(zip(terms, coefficients, strict=True)) | {
        "break_year": break_year,
        "years": count,
        "parameters": parameters,
        "aic": count * (np.log(2 * np.pi * squares / count) + 1) + 2 * parameters,
        "sd": np.sqrt(squares / (count - len(terms))),
    }
