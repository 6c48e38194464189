"""The tables of wild and reared stocks with five sea ages, and offshore and coastal fisheries."""

import pandas as pd

from lifecycle import InputError, Observation, Table
from lifecycle.errors import listed
from observations.likelihoods.estimates import Origins
from observations.model_data.common import FIRST_YEARS, ModelData
from observations.selection import select
from observations.tables.inputs import Inputs

AGES = ("1sw", "2sw", "3sw", "4sw", "5sw")
PLACES = ("offshore", "coastal")
#: The returns of all ages for each smolt, by which adults show the size of a unit.
RETURNING = 0.06


class BalticData(ModelData):
    """The inputs as the `baltic` model takes them. A sea age is "1sw" to "5sw".

    Args:
        inputs: Tables of wild and reared units, with their releases and the effort at sea.

    Example:
        >>> from observations import BalticData
        >>> from scenarios import example_inputs
        >>> data = BalticData(example_inputs("baltic"))
        >>> len(data.wild), len(data.reared)
        (3, 1)
    """

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        units = inputs["units"].set_index("unit")
        #: By unit: its unit at sea, and whether it is "wild" or "reared".
        self.sea_units, self.origins = units["sea_unit"].to_dict(), units["origin"].to_dict()
        self.wild, self.reared = ([*units.index[units["origin"] == o]] for o in ("wild", "reared"))
        self._check_origins()
        self._smolts, self._places = self._rough_smolts(), self._find_places()
        for age in AGES:
            fished = self._of_age("homewater_catches", "catch", age).units
            self._reach[f"homewater_{age}"] = fished or ()

    def smolt_ages(self) -> dict[int, Table]:
        return self._usual_smolt_ages(self.inputs["units"].set_index("unit").loc[self.wild])

    def releases(self) -> Table:
        return select(self.inputs, "releases", "smolts")

    def fecundity(self, age: str) -> Table:
        return self._of_age("biology", "fecundity", age)

    def females(self, age: str) -> Table:
        return self._of_age("biology", "proportion_female", age)

    def most_smolts(self) -> Table:
        """A guess at each unit's capacity: the most smolts that its data show in a year."""
        return Table.by_unit(self._smolts.max().clip(lower=1).to_dict())

    def first_fish(self, per_smolt: float) -> Table:
        """A guess at the fish of a stage as the first year begins, from the earliest smolts."""
        early = self._smolts.apply(lambda series: series.dropna().head(FIRST_YEARS).mean())
        return Table.by_unit((early.clip(lower=1) * per_smolt).to_dict())

    def fisheries(self, place: str) -> list[str]:
        """The names of the "offshore" or the "coastal" ones, in order."""
        return [name for name, own in self._places.items() if own == place]

    def effort(self, fishery: str) -> tuple[Table | None, float]:
        """A fishery's effort, if it has any rows, and the mean of its open seasons, or else 1."""
        effort = select(self.inputs, "effort", "effort", fishery=fishery)
        fished = effort.values[effort.values > 0]
        return effort if effort.years else None, fished.mean() if fished.size else 1.0

    def observations(self) -> list[Observation]:
        """Catches at sea and their origins, and then all that is seen in the rivers."""
        at_sea: list[Observation] = []
        for name in self._places:
            if (catches := self._sea_catches(name)).observed.years:
                at_sea.append(catches)
            if (origins := self._origins(name)).units:
                self._check_every_unit(name, origins.units)
                at_sea.append(Origins(f"{name}_catch", origins))
        found: list[Observation] = [self._estimates("smolts", "smolts")]
        for age in AGES:
            found += [
                self._returns(age),
                self._river_catches("homewater_catches", "homewater", age),
            ]
        return at_sea + self._in_rivers(found, AGES)

    def _find_places(self) -> dict[str, str]:
        places = {}
        for table in ("sea_catches", "effort"):
            for row, name in self.inputs[table]["fishery"].drop_duplicates().items():
                places[name] = name.partition("_")[0]
                if places[name] not in PLACES:
                    raise InputError(
                        f"{self.inputs.where(table, row)}: the baltic model cannot tell where the "
                        f"fishery {name!r} is. Name it offshore or coastal, or begin with one of "
                        "those, as in offshore_longline."
                    )
        return dict(sorted(places.items()))

    def _rough_smolts(self) -> pd.DataFrame:
        """By year and unit, from the first table that shows each unit's size."""
        inputs = self.inputs
        trap, counts = inputs["mark_recapture"], inputs["counts"]
        counts = counts.assign(fish=counts["count"] / counts["efficiency"])
        adults = counts[counts["stage"].str.match("returns|spawners")]
        sources = [
            (inputs["releases"], inputs["releases"]["smolts"]),
            (inputs["smolts"], inputs["smolts"]["median"]),
            (trap, trap["unmarked"] * trap["marked"] / (trap["recaptured"] + 1)),
            (counts, counts["fish"].where(counts["stage"] == "smolts")),
            (inputs["returns"], inputs["returns"]["median"] / RETURNING),
            (adults, adults["fish"] / RETURNING),
        ]
        series: dict[str, pd.Series] = {}
        for frame, smolts in sources:
            for unit, rows in frame.assign(fish=smolts).dropna(subset="fish").groupby("unit"):
                series.setdefault(str(unit), rows.groupby("year")["fish"].sum())
        if lacking := [unit for unit in self.units if unit not in series]:
            raise InputError(
                f"Nothing shows how many fish {listed(lacking)} has, which the baltic model needs "
                "for its priors. Give smolts, returns, counts or mark_recapture for at least one "
                "year."
            )
        return pd.DataFrame(series).sort_index()

    def _check_origins(self) -> None:
        if not self.wild:
            raise InputError("The baltic model needs at least one unit whose origin is wild.")
        released = set(self.inputs["releases"]["unit"])
        known = set(self.inputs["biology"][["unit", "sea_age"]].itertuples(index=False, name=None))
        for row, unit in self.inputs["units"]["unit"].items():
            where, is_reared = self.inputs.where("units", row), unit in self.reared
            if is_reared != (unit in released):
                raise InputError(
                    f"{where}: {unit} is {'reared, but has no' if is_reared else 'wild, but has'} "
                    "releases. In the baltic model, released fish are a unit of their own, whose "
                    "origin is reared."
                )
            for age in map(str.upper, () if is_reared else AGES):
                if (unit, age) not in known:
                    raise InputError(
                        f"{where}: the baltic model needs the eggs of {unit}'s {age} spawners. "
                        "Give their proportion_female and fecundity in biology.csv, for 1SW to 5SW."
                    )

    def _check_every_unit(self, fishery: str, sampled: tuple[str, ...]) -> None:
        if lacking := [unit for unit in self.units if unit not in sampled]:
            rows = self.inputs["catch_origins"]
            raise InputError(
                f"{self.inputs.where('catch_origins', rows.index[rows['fishery'] == fishery][0])}: "
                f"the origins of {fishery} leave out {listed(lacking)}, and all units pass it in "
                "the baltic model. Give each a proportion: 0 if it is never caught there."
            )
