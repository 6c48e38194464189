"""From the group's scales and shapes to ours."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from observations.importers.wgbast.files import Files
from observations.importers.wgbast.specs import FileSpec

Frames = dict[str, pd.DataFrame]


def fish(thousands: pd.Series) -> pd.Series:
    """Rounded in the last bit only, so that 8.61 gives 8610."""
    return thousands.map(lambda number: float(f"{1000 * number:.15g}"))


def median(log_thousands: pd.Series) -> pd.Series:
    return 1000 * log_thousands.map(np.exp)


def sd(precision: pd.Series) -> pd.Series:
    """NaN for a precision of 0."""
    return precision.where(precision > 0) ** -0.5


def dated(**columns: object) -> pd.DataFrame:
    """Rows from series that are indexed by year, and from values that hold for all."""
    return pd.DataFrame(columns).rename_axis("year").reset_index()


def stacked(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, ignore_index=True)


def observed(files: Files, spec: FileSpec, value: str, beside: str) -> tuple[pd.Series, pd.Series]:
    """A column's observations, and their sample sizes or spreads, which are stand-ins elsewhere."""
    rows = files[spec].dropna(subset=value)
    for year in rows.index[~(rows[beside] > 0)]:
        remedy = f"Give it, or write NA in {value}."
        files.refuse(spec, year, beside, f"{value} is given, so this must be above 0", remedy)
    return rows[value], rows[beside]


def by_year(files: Files, spec: FileSpec, columns: Sequence[str], first_age: int = 0) -> pd.Series:
    """One value a year, from columns by sea age in rows by cohort, which must agree."""
    values = {}
    for year in files.years:
        cells = [(year - age, column) for age, column in enumerate(columns, start=first_age)]
        cells = [cell for cell in cells if cell[0] in files.years]
        if not cells:
            continue
        given = pd.Series([files[spec].at[cell] for cell in cells])
        values[year] = usual = given[given.map(given.value_counts()).idxmax()]
        for (cohort, column), value in zip(cells, given, strict=True):
            if value != usual:
                cause = f"this is for the year {year}, in which another cohort has {usual:g}"
                remedy = "A row is a cohort and a column an age: make each year's values agree."
                files.refuse(spec, cohort, column, cause, remedy)
    return pd.Series(values, dtype=float)


def require_constant(files: Files, spec: FileSpec, column: str, value: float, why: str) -> None:
    """For what the tables have no place for, since the group never changes it."""
    given = files.in_years(spec)[column]
    for year in given.index[given != value]:
        files.refuse(spec, year, column, f"this must be {value:g}, since {why}", "Correct it.")
