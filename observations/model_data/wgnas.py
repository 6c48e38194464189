"""The tables of the basin, where the North Atlantic working group reads them in its own way."""

from collections.abc import Iterator

import attrs
import networkx as nx
import numpy as np
import pandas as pd

from lifecycle import Dirichlet, InputError, LogNormal, Model, Observation, Swim, Table
from lifecycle.table import Source
from observations.model_data.common import NO_ROW
from observations.model_data.north_atlantic import NorthAtlanticData
from observations.model_data.rivers import SEA_AGES
from observations.selection import select
from observations.tables.catalogue import WGNAS_PRIORS
from observations.tables.inputs import Inputs
from observations.tables.spans import spans

SMOLT_AGES = 6
#: Five years that stand alone, and a step of each walk.
FEWEST_YEARS = 7
UNTRIED = (
    "The wgnas model has not met the real series. It follows the working group's code of "
    "October 2020, was tested only on synthetic data, and has not been held against the "
    "group's own results. It lacks any change that they made since."
)
_WITHOUT = {
    "first_cohorts": "the smolts of the first years have a prior centred on the first escapements",
    "first_returns": "the first year's 2SW returns have a prior centred on their own estimate",
    "walk_scale": "the Wishart prior of both walks has the identity as its scale",
}


class WgnasData(NorthAtlanticData):
    """The inputs as the `wgnas` model takes them: what it puts in place of `north-atlantic`'s.

    Args:
        inputs: Tables for `north-atlantic`, with any of `first_cohorts`, `first_returns` and
            `walk_scale`.

    Example:
        >>> from observations import WgnasData
        >>> from scenarios import example_inputs
        >>> WgnasData(example_inputs("wgnas")).walk_scale()
        1.0
    """

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        if len(self.years) < FEWEST_YEARS:
            raise InputError(
                f"The wgnas model needs {FEWEST_YEARS} years, since its walks begin in the fifth, "
                f"but the data have {len(self.years)}. Add years, or choose north-atlantic."
            )
        empty = {table: inputs[table].head(0) for table in WGNAS_PRIORS}
        #: The inputs less the tables that only this model uses.
        self.common = attrs.evolve(inputs, frames=inputs._frames | empty)
        shares = pd.concat([inputs[table] for table in ("units", "smolt_ages", "first_cohorts")])
        shares = shares.filter(like="smolt_age_")
        ages = [int(name.removeprefix("smolt_age_")) for name in shares if shares[name].any()]
        self._ages = range(1, max(SMOLT_AGES, *ages) + 1)
        # The smolts of the year before the first come from the earliest eggs.
        self._earlier = range(self.years.start - self._ages[-1] - 2, self.years.start)
        self._require_every_cohort()

    def returns(self, least_log_sd: float) -> list[Observation]:
        """The estimates of returns, with no log sd below this."""
        found: list[Observation] = []
        for each in (self._returns(age) for age in SEA_AGES):
            if isinstance(sds := each.log_sd, Table) and each.observed.units:
                raised = attrs.evolve(sds, values=np.maximum(sds.values, least_log_sd))
                found.append(attrs.evolve(each, log_sd=raised))
        return found

    def walk_scale(self) -> float | dict[str, Table]:
        if "walk_scale" not in self.inputs:
            return 1.0
        return {u: select(self.inputs, "walk_scale", "scale", other_unit=u) for u in self.units}

    def every_smolt_age(self, sample_size: float, added: float) -> Dirichlet:
        """Ages 1 to 6, as if so many fish of each were `added` to the sample."""
        size = self.constant("smolt_age_sample_size", sample_size)
        fish = size.values.item() if isinstance(size, Table) else size
        total = fish + added * len(self._ages)
        columns = {age: f"smolt_age_{age}" for age in self._ages}
        rows = self._smolt_age_rows()
        shares = rows.reindex(columns=list(columns.values())).fillna(0.0)
        rows = rows.filter(["year", "unit"]).assign(**(fish * shares + added) / total)
        proportions = {
            age: Table.from_frame(rows, column, source=Source("smolt_ages", column))
            for age, column in columns.items()
        }
        if isinstance(size, Table):
            return Dirichlet(proportions, attrs.evolve(size, values=np.full((1, 1), total)))
        return Dirichlet(proportions, total)

    def starts(self, model: Model) -> dict[str, LogNormal]:
        """The priors of the fish before the first year, by their names in `north-atlantic`."""
        found = {}
        if "first_cohorts" in self.inputs:
            found["egg_to_smolt_start"] = self._first_cohorts(model)
        if "first_returns" in self.inputs:
            found |= self._first_at_sea(model)
        return found

    def closed_in_first_year(self) -> list[Observation]:
        """The catches of 2SW fish at sea, with 0 in the first year."""
        found: list[Observation] = []
        for name, rows in self.inputs["sea_catches"].groupby("fishery"):
            if "_2sw" not in str(name):
                continue
            unlisted = pd.DataFrame({"year": self.years.start}, [NO_ROW])
            rows = pd.concat([rows, unlisted]).drop_duplicates("year")
            rows.loc[rows["year"] == self.years.start, "catch"] = 0.0
            catches = self._sea_catches(str(name))
            table = Table.from_frame(rows, "catch", source=catches.observed.source)
            found.append(catches.with_tables(table))
        return found

    def of_last_1sw_fish(self, model: Model) -> list[str]:
        """The observations with data, in the last year, on fish that have had one winter at sea."""
        return [
            each.name
            for each in model.observations
            if all("_1sw" in name or name == "west_greenland_catch" for name in each.quantities)
            if any(self._has_last_year(table) for table in each.tables)
        ]

    def notes(self) -> list[str]:
        first, last = self.years[0], self.years[-1]
        return [
            UNTRIED,
            f"As in the group's model, only the 2SW data of {last} are used. That year's 1SW fish, "
            "and their part of its eggs, are predicted and not observed.",
            f"The 2SW returns of {first} have a prior of their own, so that year's 2SW catches at "
            "sea are not used, and show as 0.",
            "The group's model has no closed fishery. Here a catch of 0 closes one, and a harvest "
            "without data follows its neighbouring years.",
            *(
                f"There is no {table} table, so {instead}."
                for table, instead in _WITHOUT.items()
                if table not in self.inputs
            ),
        ]

    def _has_last_year(self, table: Table) -> bool:
        return not np.isnan(table.listed_on(self.years[-1:], table.units)).all()

    def _cohort_rows(self) -> pd.DataFrame:
        rows = self.inputs["first_cohorts"]
        return rows.assign(year=self.years.start - rows["years_before"])

    def _require_every_cohort(self) -> None:
        for unit, own in self._cohort_rows().groupby("unit", sort=False):
            if lacking := set(self._earlier) - set(own["year"]):
                raise InputError(
                    f"{self.inputs.where('first_cohorts', own.index[0])}: {unit} has no row with "
                    f"years_before of {spans(self.years.start - year for year in lacking)}. Give "
                    f"1 to {len(self._earlier)}, since smolts may be {self._ages[-1]} years old."
                )

    def _smolt_age_rows(self) -> pd.DataFrame:
        """For each egg year: its own shares, or else those of `units`."""
        yearly = self.inputs["smolt_ages"]
        earlier, usual = (
            rows.set_axis(np.full(len(rows), NO_ROW))
            for rows in (self._cohort_rows(), self.inputs["units"])
        )
        if yearly.empty and earlier.empty:
            return usual
        egg_years = range(self._earlier.start, self.inputs._listed_years.stop)
        rows = pd.concat([yearly, earlier, *(usual.assign(year=year) for year in egg_years)])
        return rows.drop_duplicates(["year", "unit"])

    def _first_cohorts(self, model: Model) -> LogNormal:
        """Lognormal eggs times a lognormal survival, each given by its mean."""
        rows, source = self._cohort_rows(), Source("first_cohorts", "eggs")
        of_survival = self._in_first_year(model.parts["egg_to_smolt"].log_sd)  # type: ignore[attr-defined]
        variance = rows["log_sd"] ** 2 + rows["unit"].map(of_survival) ** 2
        median = rows["eggs"] * rows["survival"] * np.exp(-variance / 2)
        rows = rows.assign(median=median, log_sd=np.sqrt(variance))
        return LogNormal(*(Table.from_frame(rows, c, source=source) for c in ("median", "log_sd")))

    def _first_at_sea(self, model: Model) -> dict[str, LogNormal]:
        """The prior of the first 2SW returns, taken back over their last months at sea."""
        rows = self.inputs["first_returns"]
        low, high = np.log(rows["low"]), np.log(rows["high"])
        log_sd = (high - low) / 2
        ways = {unit: list(_last_year_at_sea(model.graph(unit))) for unit in self.units}
        legs = {name: part for name, part in model.parts.items() if isinstance(part, Swim)}
        deaths = {
            name: self._in_first_year(leg.mortality) * self._in_first_year(leg.months)
            for name, leg in legs.items()
        }
        lost = [sum(deaths[n][unit] for n in ways[unit][:-1] if n in legs) for unit in rows["unit"]]
        rows = rows.assign(median=np.exp((low + high - log_sd**2) / 2 + lost), log_sd=log_sd)
        source = Source("first_returns", "low")
        prior = LogNormal(*(Table.from_frame(rows, c, source=source) for c in ("median", "log_sd")))
        return {f"{way[-1]}_start": prior for way in ways.values()}

    def _in_first_year(self, known: object) -> pd.Series:
        values = known.on(self.years[:1], self.units) if isinstance(known, Table) else known
        return pd.Series(
            np.broadcast_to(np.asarray(values, float), (1, len(self.units)))[0], self.units
        )


def _last_year_at_sea(graph: nx.MultiDiGraph) -> Iterator[str]:
    """The parts before the 2SW returns, back to the one that the fish left in the year before."""
    name, lag = "returns_2sw", 0
    while not lag:
        ((name, _, lag),) = graph.in_edges(name, data="lag")
        yield name
