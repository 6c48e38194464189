"""One row order and one text for the same data, however it was saved."""

import csv
import io
import math

import pandas as pd

from observations.tables.numerals import written
from observations.tables.schema import Schema


def in_order(frame: pd.DataFrame, schema: Schema, units: pd.DataFrame) -> pd.DataFrame:
    """Rows sorted by their key, with units and management units in the order of `units`."""

    def rank(column: pd.Series) -> pd.Series:
        if column.name not in ("unit", "management_unit"):
            return column
        return column.map({name: k for k, name in enumerate(units[column.name].unique())})

    return frame.sort_values(list(schema.key), key=rank, na_position="first")


def without_defaults(units: pd.DataFrame) -> pd.DataFrame:
    """`units` less the columns that say nothing, so that they are no part of a fingerprint."""
    defaults = {"sea_unit": units["unit"], "origin": "wild"}
    return units.drop(
        columns=[name for name, same in defaults.items() if (units[name] == same).all()]
    )


def csv_text(frame: pd.DataFrame) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(frame.columns)
    writer.writerows(map(_cell, record) for record in frame.itertuples(index=False, name=None))
    return text.getvalue()


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return "" if math.isnan(value) else written(value)
