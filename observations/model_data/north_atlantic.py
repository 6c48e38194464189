"""The tables of the basin: who takes which route at sea, and what the fisheries there catch."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from lifecycle import Fishery, InputError, Observation, Route, Table, log_sd_of
from lifecycle.errors import listed, suggest
from lifecycle.graph.routes import Leg
from observations.likelihoods.estimates import Origins
from observations.likelihoods.grouped_origins import GroupedOrigins
from observations.model_data.rivers import RiversData
from observations.selection import select
from observations.tables.catalogue import LEGS, WGNAS_PRIORS
from observations.tables.inputs import Inputs
from observations.tables.spans import spans

ORIGINS_SAMPLE = 100.0


class NorthAtlanticData(RiversData):
    """The inputs as the `north-atlantic` model takes them: those of `RiversData`, and the sea's.

    Args:
        inputs: Tables as for `rivers`, and those of the sea. Each complex is American or European.

    Example:
        >>> from observations import NorthAtlanticData
        >>> from scenarios import example_inputs
        >>> data = NorthAtlanticData(example_inputs("north-atlantic"))
        >>> data.regions["FR"], data.has_origins("west_greenland")
        ('Europe', True)
    """

    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        #: Each unit's region: "Labrador", "North America" or "Europe".
        self.regions = {unit: self._region(row) for row, unit in inputs["units"]["unit"].items()}
        self._fisheries = inputs["sea_catches"]["fishery"].drop_duplicates()

    def constant(self, name: str, default: float) -> float | Table:
        """From `constants`. An `egg_to_smolt_survival` may be that of `egg_survival` instead."""
        if name == "egg_to_smolt_survival" and "egg_survival" in self.inputs:
            return self._egg_survival("survival")
        return super().constant(name, default)

    def cohort_log_sd(self, default_cv: float) -> float | Table:
        """Of egg-to-smolt survival, from `egg_survival` or the constant `egg_to_smolt_cv`."""
        if "egg_survival" in self.inputs:
            return self._egg_survival("log_sd")
        if isinstance(cv := self.constant("egg_to_smolt_cv", default_cv), Table):
            return attrs.evolve(cv, values=np.sqrt(np.log1p(cv.values**2)))
        return log_sd_of(cv)

    def has_origins(self, fishery: str) -> bool:
        return bool(self._origins(fishery).units)

    def by_region(self, routes: Mapping[str, Sequence[Route]]) -> list[Route]:
        """Each unit's routes at sea, from its region's two: for maturing fish, and for the others.

        A unit passes by a fishery that has no catches, or whose origins leave it out. Its row in
        `sea_legs`, if it has one, replaces the months.
        """
        met = {
            unit: {
                s.name for route in routes[region] for s in route.steps if isinstance(s, Fishery)
            }
            for unit, region in self.regions.items()
        }
        self._check_fisheries(met)
        reach = {name: self._origins(name).units or self.units for name in self._fisheries}
        own = []
        for unit, region in self.regions.items():
            for route, columns in zip(routes[region], LEGS, strict=True):
                if unit in set(self.inputs["sea_legs"]["unit"]):
                    route = self._timed(route, columns)
                steps = tuple(
                    step
                    for step in route.steps
                    if not isinstance(step, Fishery) or unit in reach.get(step.name, ())
                )
                own.append(attrs.evolve(route, units=unit, steps=steps))
        return own

    def observations(self) -> list[Observation]:
        """Those of the rivers, and each sea fishery's catches and their origins."""
        found = super().observations()
        for name in self._fisheries:
            found.append(self._sea_catches(name))
            if self.has_origins(name):
                found.append(self._observed_origins(name))
        return found

    def passed_over(self) -> list[Table]:
        """The working group's priors, without which a model may be fitted to the same folder."""
        return [
            select(self.inputs, table, column, **{key: value})
            for table, column, key in (
                ("first_cohorts", "eggs", "years_before"),
                ("first_returns", "low", "unit"),
                ("walk_scale", "scale", "other_unit"),
            )
            for value in self.inputs[table][key].unique()
        ]

    def notes(self) -> list[str]:
        if not (unused := [table for table in WGNAS_PRIORS if table in self.inputs]):
            return []
        return [
            f"This model has priors of its own in place of those in {listed(unused)}, which were "
            "not used. The model wgnas uses them."
        ]

    def _egg_survival(self, column: str) -> Table:
        table = select(self.inputs, "egg_survival", column)
        gaps = np.isnan(table.on(self.years, self.units))
        for at in np.flatnonzero(gaps.any(axis=0)):
            years = spans(np.array(self.years)[gaps[:, at]].tolist())
            raise InputError(
                f"egg_survival has no row for {self.units[at]} in {years}. Give every unit and "
                "year, or remove the table and give one survival in constants."
            )
        return table

    def _region(self, row: int) -> str:
        unit = self.inputs["units"].loc[row]
        where = unit["complex"].casefold()
        if "america" in where or where == "nac":
            is_labrador = unit["unit"].casefold() == "lb" or unit["name"].casefold() == "labrador"
            return "Labrador" if is_labrador else "North America"
        if "europe" in where or "neac" in where or where == "nec":
            return "Europe"
        raise InputError(
            f"{self.inputs.where('units', row)}: the north-atlantic model has no route for the "
            f"complex {unit['complex']!r}. Name it with 'America' or 'Europe' in it, as in "
            "'Southern Europe', or choose the rivers model."
        )

    def _timed(self, route: Route, columns: Sequence[str]) -> Route:
        """The table has no leg before Saint-Pierre et Miquelon, which then follows Labrador."""
        places = [at for at, step in enumerate(route.steps) if isinstance(step, Leg)]
        if len(places) < len(columns):
            raise InputError(
                f"sea_legs gives {len(columns)} legs from {route.origin}, but the model's route "
                f"has {len(places)}. Add a swim for each, or remove the table."
            )
        legs = [Leg(select(self.inputs, "sea_legs", column)) for column in columns]
        timed = dict(zip([*places[: len(legs) - 1], places[-1]], legs, strict=True))
        kept = (at for at in range(len(route.steps)) if at in timed or at not in places)
        return attrs.evolve(route, steps=tuple(timed.get(at, route.steps[at]) for at in kept))

    def _observed_origins(self, fishery: str) -> Origins:
        """At two levels, where the fishery takes both continents' fish and the inputs ask it."""
        of, shares = f"{fishery}_catch", self._origins(fishery)
        size = self.constant("origins_sample_size", ORIGINS_SAMPLE)
        between = self.constant("continents_sample_size", ORIGINS_SAMPLE)
        continents = {u: 2 if self.regions[u] == "Europe" else 1 for u in shares.units or ()}
        if not isinstance(between, Table) or len(set(continents.values())) == 1:
            return Origins(of, shares, sample_size=size)
        group = Table.by_unit(continents)
        return GroupedOrigins(of, shares, sample_size=size, group=group, group_sample_size=between)

    def _check_fisheries(self, met: Mapping[str, set[str]]) -> None:
        origins, on_routes = self.inputs["catch_origins"], set().union(*met.values())
        for row, name in self._fisheries.items():
            if name not in on_routes:
                raise InputError(
                    f"{self.inputs.where('sea_catches', row)}: no node uses these data, since no "
                    f"unit's route passes a fishery {name!r}. {suggest(name, on_routes)}"
                )
            for at, unit in origins.loc[origins["fishery"] == name, "unit"].items():
                if name not in met[unit]:
                    raise InputError(
                        f"{self.inputs.where('catch_origins', at)}: no node uses these data, since "
                        f"the route of {unit} does not pass {name!r}. Remove the unit's rows for "
                        "that fishery."
                    )
