"""Returns and catches, from the mean and sd of their logarithms."""

import math
from collections.abc import Collection

import attrs
import numpy as np
import pandas as pd

from observations.importers.salmoglob.database import CELL, Database
from observations.tables import kinds
from observations.tables.spans import spans

#: The log of a catch of one fish. A catch that is no larger stands for a closed year.
CLOSED_AT = 0.0
LEAST_SD_OF_RETURNS = 0.05
# Some 500 million fish. Numbers that were never logged are nearly always above it.
_HIGHEST_LOG = 20


@attrs.frozen
class _LogOfFish(kinds.Number):
    def checked(self, number: float) -> float:
        if number > _HIGHEST_LOG:
            cause = "this is too large for the logarithm of a number of fish"
            raise kinds.CellError(cause, "Give the natural logarithm.")
        return number


LOG_OF_FISH = _LogOfFish()


def estimates(
    database: Database,
    stem: str,
    areas: Collection[str] = (),
    *,
    is_catch: bool,
    usual_sd: float = math.nan,
) -> pd.DataFrame:
    """Columns year, area, fish, log_sd and row. `usual_sd` stands in for an sd that is absent."""
    mean, sd = f"log_{stem}_mu", f"log_{stem}_sd"
    means, sds = database.series(mean, LOG_OF_FISH, areas), database.series(sd, None, areas)
    for row in means.loc[means["row"].duplicated(), "row"].unique():
        database.refuse(row, "year", f"{mean} needs a year", "Give each year its own row.")
    if len(sds) and mean not in database:
        cause = f"there is {sd}, but no {mean}"
        database.refuse(sds["row"].iloc[0], "var_mod", cause, "Add the means, or remove the sds.")
    both = means.merge(sds, "left", CELL, suffixes=("", "_sd"))
    closed = is_catch & (both["value"] <= CLOSED_AT)
    for area, years in both[closed].groupby("area")["year"]:
        database.closed[mean, str(area)] = tuple(sorted(years))

    lacking = both["value_sd"].isna() & ~closed
    if math.isnan(usual_sd):
        for row in both.loc[lacking, "row"]:
            remedy = f"Add its {sd}, or write NA if the value is not known."
            database.refuse(row, "value", f"this {mean} has no sd", remedy)
    elif lacking.any():
        database.notes.append(
            f"{lacking.sum()} values of {mean} have no sd, and were given {usual_sd:.4g}."
        )
    if not is_catch and (exact := both["value_sd"] == 0).any():
        both.loc[exact, "value_sd"] = LEAST_SD_OF_RETURNS
        database.notes.append(
            f"{exact.sum()} values of {sd} are 0, and were given {LEAST_SD_OF_RETURNS}, which is "
            "the least that the group's model takes."
        )
    unusable = (both["value_sd"] <= 0) | (both["value_sd"] > kinds.LOG_SD.most)
    for row in both.loc[unusable & ~closed, "row_sd"].unique():
        cause = f"{sd} must be above 0 and at most {kinds.LOG_SD.most:g}"
        database.refuse(row, "value", cause, "Give the sd of the logarithm: 0.01 for a full count.")
    return both[["year", "area", "row"]].assign(
        fish=np.exp(both["value"].clip(upper=_HIGHEST_LOG)).mask(closed, 0.0),
        log_sd=both["value_sd"].fillna(usual_sd).mask(closed),
    )


def note_unobserved(database: Database, stem: str, found: pd.DataFrame) -> None:
    """A catch that is not known is not a catch of 0, and may well be what was meant."""
    for area, years in found.groupby("area")["year"]:
        if unknown := set(database.years) - set(years):
            database.notes.append(
                f"{f'log_{stem}_mu {area}'.strip()} has no value for {spans(unknown)}. The fishery "
                "is taken to be open then, with an unknown catch: write 0 if it was closed."
            )
