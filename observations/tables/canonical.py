"""One row order and one text for the same data, however it was saved."""

import csv
import io
import math

import pandas as pd

from observations.tables.numerals import written
from observations.tables.schema import Schema

# The stock units of Rivot et al. (2019), in the order that their readers are used to.
BASIN_UNITS = (
    *("LB", "NF", "QC", "GF", "SF", "US", "FR", "EW", "IR", "NI", "SC_WE", "SC_EA", "IC_SW"),
    *("IC_NE", "SW", "NO_SE", "NO_SW", "NO_MI", "NO_NO", "FI", "RU_KB", "RU_KW", "RU_AK", "RU_RP"),
)
LOG_SD_DIGITS = 12
STARTS_A_FORMULA = ("=", "+", "-", "@")


def in_order(frame: pd.DataFrame, schema: Schema, units: pd.DataFrame) -> pd.DataFrame:
    """Rows sorted by their key, with units and management units in the order of `units`."""

    def rank(column: pd.Series) -> pd.Series:
        if column.name not in ("unit", "management_unit"):
            return column
        return column.map({name: k for k, name in enumerate(units[column.name].unique())})

    if schema.as_written:
        return frame
    key = [name for name in schema.key if name in frame]
    return frame.sort_values(key, key=rank, na_position="first")


def without_unused_key(frame: pd.DataFrame, schema: Schema) -> pd.DataFrame:
    """Limits that hold for all years have no column of years."""
    optional = set(schema.key) - set(schema.needed_key)
    return frame.drop(columns=[name for name in optional if frame[name].isna().all()])


def units_in_order(units: pd.DataFrame) -> pd.DataFrame:
    """By complex and code, unless all are the basin's."""
    if units["unit"].isin(BASIN_UNITS).all():
        return units.sort_values("unit", key=lambda codes: codes.map(BASIN_UNITS.index))
    return units.sort_values(["complex", "unit"], key=lambda names: names.map(str.casefold))


def without_noise(frame: pd.DataFrame) -> pd.DataFrame:
    """Less unused oldest smolt ages, and the last digits of a log sd, which a CV would change."""
    ages = [column for column in frame if column.startswith("smolt_age_")]
    while len(ages) > 1 and not frame[ages[-1]].any():
        frame = frame.drop(columns=ages.pop())
    if "log_sd" not in frame:
        return frame
    rounded = frame["log_sd"].map(lambda log_sd: float(f"{log_sd:.{LOG_SD_DIGITS}g}"))
    return frame.assign(log_sd=rounded.astype(float))


def without_defaults(units: pd.DataFrame) -> pd.DataFrame:
    """`units` less the columns that say nothing, so that they are no part of a fingerprint."""
    defaults = {"sea_unit": units["unit"], "origin": "wild"}
    return units.drop(
        columns=[name for name, same in defaults.items() if (units[name] == same).all()]
    )


def csv_text(frame: pd.DataFrame, guarded: bool = False) -> str:
    """If `guarded`, text that a spreadsheet would run as a formula gets an apostrophe first."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(frame.columns)
    writer.writerows([_cell(value, guarded) for value in row] for row in frame.itertuples(False))
    return text.getvalue()


def _cell(value: str | float, guarded: bool) -> str:
    if isinstance(value, str):
        return f"'{value}" if guarded and value.startswith(STARTS_A_FORMULA) else value
    return "" if math.isnan(value) else written(value)
