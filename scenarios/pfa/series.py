"""Reading and checking each stock's PFA and lagged spawners."""

from collections.abc import Mapping
from math import nan
from pathlib import Path
from typing import TypeAlias

import attrs
import pandas as pd

from lifecycle.errors import InputError, listed, suggest
from observations.tables import kinds
from observations.tables.catalogue import FILL_IN_CODE, YEAR
from observations.tables.checks.series_limits import load_series
from observations.tables.findings import Findings, Place
from observations.tables.schema import Column, Schema

Source: TypeAlias = str | Path | pd.DataFrame

FEWEST_YEARS = 5
SCHEMA = Schema(
    "pfa",
    (
        YEAR,
        Column("stock", kinds.TEXT, if_empty=FILL_IN_CODE),
        Column("pfa", kinds.AMOUNT, empty=nan),
        Column("lagged_spawners", kinds.AMOUNT, empty=nan),
        Column("spawner_unit", kinds.TEXT, empty="", optional=True),
    ),
    key=("stock", "year"),
    required=True,
)


@attrs.frozen(eq=False)
class Stocks:
    """Each stock's rows, from its first year with lagged spawners to its last."""

    series: Mapping[str, pd.DataFrame]
    notices: tuple[str, ...]

    def only(self) -> tuple[str, pd.DataFrame]:
        if len(self.series) > 1:
            raise InputError(f"A model is of one stock. Name one of {listed(self.series)}.")
        return next(iter(self.series.items()))


def read_stocks(data: Source, stock: str | None = None) -> Stocks:
    if not isinstance(data, Source):
        raise InputError(
            f"Give a CSV file, a workbook or a data frame, not a {type(data).__name__}."
        )
    table, warnings = load_series(data, SCHEMA)
    file, frame, findings = table.file, table.frame, Findings()
    _check_spelling(frame, "stock", frame["stock"].str.casefold(), file, findings)
    findings.raise_problems()
    if stock is not None:
        frame = frame[frame["stock"] == stock_named(stock, frame["stock"].tolist())]
    series, notices = {}, list(warnings)
    for name, rows in frame.groupby("stock"):
        series[name] = _checked(name, rows, file, findings)
        if len(series[name]):
            notices += _left_out(name, rows["year"], series[name]["year"])
    findings.raise_problems()
    return Stocks(series, tuple(notices))


def stock_named(name: str, stocks: list[str]) -> str:
    for stock in stocks:
        if stock.casefold() == str(name).strip().casefold():
            return stock
    raise InputError(f"There is no stock {name!r} to fit. {suggest(str(name), stocks)}")


def last_estimated(series: pd.DataFrame) -> int:
    return int(series.dropna(subset="pfa")["year"].max())


def _checked(stock: str, rows: pd.DataFrame, file: str, findings: Findings) -> pd.DataFrame:
    whole = Place(file, rows.index.min(), "stock", stock)
    first = rows.dropna(subset="lagged_spawners")["year"].min()
    last = rows.dropna(subset=["pfa", "lagged_spawners"], how="all")["year"].max()
    rows = rows[rows["year"].between(first, last)]
    for column, remedy in (
        ("pfa", "Give an estimate above 0, or leave the cell empty if there is none."),
        ("lagged_spawners", "Give a number above 0, or begin the series after this year."),
    ):
        for row in rows.index[rows[column] == 0]:
            cause = "the models work on logarithms, so they cannot take 0"
            findings.refuse(Place(file, row, column, "0"), cause, remedy)
    for row in rows.index[rows["lagged_spawners"].isna()]:
        cause = "the lagged spawners are missing, though an earlier year has them"
        remedy = "Fill them in, or drop the rows on one side of the gap."
        findings.refuse(Place(file, row, "lagged_spawners"), cause, remedy)
    before = rows["year"].shift()
    for row in rows.index[rows["year"] - before > 1]:
        cause = f"{stock} has no row between {before[row]:.0f} and this year"
        remedy = "Add each year with its lagged spawners. Its PFA may be empty."
        findings.refuse(Place(file, row, "year", str(rows.at[row, "year"])), cause, remedy)
    if (count := len(rows.dropna(subset=["pfa", "lagged_spawners"]))) < FEWEST_YEARS:
        cause = f"this stock has both PFA and lagged spawners in {count} of its years"
        findings.refuse(whole, cause, f"Give at least {FEWEST_YEARS}, or drop the stock.")
    named = rows[rows["spawner_unit"] != ""]
    named = named.assign(spawner_unit=named["spawner_unit"].str.casefold())
    _check_spelling(named, "spawner_unit", named["stock"], file, findings)
    return rows


def _check_spelling(
    rows: pd.DataFrame, column: str, groups: pd.Series, file: str, findings: Findings
) -> None:
    for _, texts in rows[column].groupby(groups):
        usual = texts.mode().iloc[0]
        for row, text in texts[texts != usual].items():
            cause = f"the stock's other rows have {usual!r}"
            findings.refuse(Place(file, row, column, text), cause, "Make them the same.")


def _left_out(stock: str, years: pd.Series, kept: pd.Series) -> list[str]:
    reasons = (
        (years[years < kept.min()], "before the first lagged spawners"),
        (years[years > kept.max()], "with neither PFA nor lagged spawners"),
    )
    return [
        f"{stock}: the years {reason} are left out "
        f"({' to '.join(map(str, sorted({out.min(), out.max()})))})."
        for out, reason in reasons
        if len(out)
    ]
