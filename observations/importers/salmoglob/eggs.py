"""Egg-to-smolt survival: two constants if it is the same everywhere, and otherwise a table."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from observations.importers.salmoglob.database import Database
from observations.importers.salmoglob.stocks import in_every_year
from observations.tables.catalogue import CONSTANTS

#: Each constant's variable, and the value that the models take without it.
_VARIABLES = {"egg_to_smolt_survival": ("E_theta1", 0.007), "egg_to_smolt_cv": ("CV_theta1", 0.4)}


class EggSurvival(NamedTuple):
    constants: dict[str, float]
    table: pd.DataFrame
    #: By unit.
    first_year: pd.Series


def egg_survival(database: Database) -> EggSurvival:
    cells = pd.MultiIndex.from_product([database.years, database.units], names=["year", "unit"])
    both, given = pd.DataFrame(index=cells), []
    for name, (variable, usual) in _VARIABLES.items():
        rows = database.for_each_unit(database.series(variable, CONSTANTS[name], database.areas))
        if rows.empty:
            database.notes.append(f"There is no {variable}, so {name} is {usual}, as in the model.")
            both[name] = usual
            continue
        whole = in_every_year(database, variable, rows, database.units, [""])
        both[name] = whole["value"].to_numpy(float)
        given.append(name)
    survival, cv = (both[name] for name in _VARIABLES)
    first_year = survival[database.years[0]]
    if (both.nunique() == 1).all():
        return EggSurvival({name: both[name].iloc[0] for name in given}, pd.DataFrame(), first_year)
    table = pd.DataFrame({"survival": survival, "log_sd": np.sqrt(np.log1p(cv**2))})
    return EggSurvival({}, table.reset_index(), first_year)
