"""What several ready-made models take from the input tables in the same way."""

from collections.abc import Iterable, Sequence

import attrs
import numpy as np
import pandas as pd

from lifecycle import Observation, Part, Table
from lifecycle.table import Source
from observations.likelihoods.estimates import CATCH_LOG_SD, Abundance, Catches
from observations.monitoring import monitoring_observations
from observations.selection import select
from observations.tables.inputs import Inputs

NO_ROW = -1
#: The first years of data, on which the priors of the fish before them are centred.
FIRST_YEARS = 5


class ModelData:
    """A sea age is written as in the names of parts: "1sw", "2sw" and so on."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.units, self.years = inputs, inputs.units, inputs.years
        #: By the name of a part that only some units have: those units.
        self._reach: dict[str, Sequence[str]] = {}
        self._origins_of: dict[str, Table] = {}

    def met_by(self, unit: str, *parts: Part) -> list[Part]:
        """These parts, less those whose table has no rows for the unit."""
        return [part for part in parts if unit in self._reach.get(part.name, self.units)]

    def constant(self, name: str, default: float) -> float | Table:
        """From `constants`, as a table, so that the model is known to have read its rows."""
        rows = self.inputs["constants"]
        rows, source = rows[rows["constant"] == name], Source("constants", "value")
        if rows.empty:
            return default
        dated, undated = rows[rows["year"].notna()], rows[rows["year"].isna()]
        if dated.empty:
            values = rows[["value"]].to_numpy()
            return Table(values, None, None, source=source, rows=np.c_[rows.index])
        usual = undated if len(undated) else pd.DataFrame({"value": [default]}, [NO_ROW])
        others = [usual.assign(year=year) for year in self.years]
        frame = pd.concat([dated, *others]).drop_duplicates("year")
        return Table.from_frame(frame, "value", source=source)

    def _of_age(self, table: str, column: str, age: str, absent: float = np.nan) -> Table:
        return select(self.inputs, table, column, absent, sea_age=age.upper())

    def _by_unit(self, values: Iterable[float]) -> Table:
        return Table.by_unit(dict(zip(self.units, values, strict=True)))

    def _usual_smolt_ages(self, rows: pd.DataFrame) -> dict[int, Table]:
        """The shares in `units` of the ages that occur in these rows."""
        columns = [name for name in rows.filter(like="smolt_age_") if rows[name].any()]
        return {int(c.removeprefix("smolt_age_")): select(self.inputs, "units", c) for c in columns}

    def _estimates(self, stage: str, table: str, **keys: str) -> Abundance:
        median, log_sd = (
            select(self.inputs, table, c, np.nan, **keys) for c in ("median", "log_sd")
        )
        return Abundance(stage, median, log_sd=log_sd)

    def _returns(self, age: str) -> Abundance:
        return self._estimates(f"returns_{age}", "returns", sea_age=age.upper())

    def _river_catches(self, table: str, fishery: str, age: str, absent: float = np.nan) -> Catches:
        """Each unit's catches in a fishery of its own, with their `log_sd` where that is given."""
        catches = Catches(f"{fishery}_{age}_catch", self._of_age(table, "catch", age, absent))
        if "log_sd" not in self.inputs[table]:
            return catches
        log_sd = self._of_age(table, "log_sd", age, CATCH_LOG_SD)
        filled = attrs.evolve(log_sd, values=np.nan_to_num(log_sd.values, nan=CATCH_LOG_SD))
        return attrs.evolve(catches, log_sd=filled)

    def _sea_catches(self, fishery: str) -> Catches:
        total, log_sd = (
            select(self.inputs, "sea_catches", column, fishery=fishery)
            for column in ("catch", "log_sd")
        )
        return Catches(f"{fishery}_catch", total, log_sd=log_sd)

    def _origins(self, fishery: str) -> Table:
        if fishery not in self._origins_of:
            found = select(self.inputs, "catch_origins", "proportion", fishery=fishery)
            self._origins_of[fishery] = found
        return self._origins_of[fishery]

    def _in_rivers(
        self, estimates: Iterable[Observation], ages: Iterable[str], **stages: dict[str, str]
    ) -> list[Observation]:
        """The estimates that have data, and then the counts and samples of monitored rivers."""
        for stage in ("returns", "spawners"):
            stages[stage] = {age.replace("sw", "SW"): f"{stage}_{age}" for age in ages}
        given = [each for each in estimates if each.observed.units]
        return [*given, *monitoring_observations(self.inputs, stages)]
