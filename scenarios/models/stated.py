"""Rates that have a default, unless the inputs state them."""

import attrs
import numpy as np
import pandas as pd

from lifecycle import Table
from lifecycle.table import Source
from observations import Catches, Inputs, select
from observations.likelihoods.estimates import CATCH_LOG_SD

NO_ROW = -1


def constant(inputs: Inputs, name: str, default: float) -> float | Table:
    """From `constants`, as a table, so that the model is known to have read its rows."""
    rows = inputs["constants"]
    rows, source = rows[rows["constant"] == name], Source("constants", "value")
    if rows.empty:
        return default
    dated, undated = rows[rows["year"].notna()], rows[rows["year"].isna()]
    if dated.empty:
        return Table(rows[["value"]].to_numpy(), None, None, source=source, rows=np.c_[rows.index])
    usual = undated if len(undated) else pd.DataFrame({"value": [default]}, [NO_ROW])
    others = [usual.assign(year=year) for year in inputs.years]
    frame = pd.concat([dated, *others]).drop_duplicates("year")
    return Table.from_frame(frame, "value", source=source)


def river_catches(
    inputs: Inputs, table: str, fishery: str, sea_age: str, absent: float = np.nan
) -> Catches:
    """Each unit's catches in a fishery of its own, with their `log_sd` where that is given."""
    catches = Catches(f"{fishery}_catch", select(inputs, table, "catch", absent, sea_age=sea_age))
    if "log_sd" not in inputs[table]:
        return catches
    log_sd = select(inputs, table, "log_sd", CATCH_LOG_SD, sea_age=sea_age)
    filled = attrs.evolve(log_sd, values=np.nan_to_num(log_sd.values, nan=CATCH_LOG_SD))
    return attrs.evolve(catches, log_sd=filled)


def smolt_ages(inputs: Inputs) -> dict[int, Table]:
    """The share of each age that occurs: from `smolt_ages` by egg year, or else from `units`."""
    units, yearly = inputs["units"], inputs["smolt_ages"]
    both = pd.concat([units, yearly]).filter(like="smolt_age_")
    ages = {int(name.removeprefix("smolt_age_")): name for name in both if both[name].any()}
    if yearly.empty:
        return {age: select(inputs, "units", column) for age, column in ages.items()}
    usual = units.set_axis(np.full(len(units), NO_ROW))
    # The smolts of the year before the first come from the earliest eggs.
    egg_years = range(inputs.years.start - max(ages) - 2, inputs.years.stop)
    frame = pd.concat([yearly, *(usual.assign(year=year) for year in egg_years)])
    frame = frame.drop_duplicates(["year", "unit"]).fillna(dict.fromkeys(ages.values(), 0.0))
    return {
        age: Table.from_frame(frame, column, source=Source("smolt_ages", column))
        for age, column in ages.items()
    }
