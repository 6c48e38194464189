"""The basin model of Rivot et al. (2019)."""

import attrs
import numpy as np

from fisheries import MixedStockFishery
from lifecycle import Beta, ByUnitAndYear, InputError, Model, Observation, Route, Table
from lifecycle.errors import suggest
from observations import Catches, GroupedOrigins, Inputs, Origins, select
from observations.tables.catalogue import LEGS
from scenarios.models.home import MEAN_EGG_TO_SMOLT, MONTHLY_MORTALITY, first_at_sea, home_routes
from scenarios.models.stated import constant
from stages import EggToSmolt

NEXT_YEAR = "|"
COHORT_CV = 0.4
ORIGINS_SAMPLE = 100.0
Itinerary = tuple[float | Table | str, ...]


def _american(origin: str, spm: bool) -> tuple[Itinerary, Itinerary]:
    spm_1sw, spm_2sw = (("spm_1sw",), ("spm_2sw",)) if spm else ((), ())
    to_greenland: Itinerary = (7, "newfoundland_labrador_1sw_non_maturing", 2, "west_greenland")
    homeward: Itinerary = (3, "newfoundland_2sw", f"labrador_2sw_{origin}_origin", 5, *spm_2sw, 0.5)
    return (
        (7, "newfoundland_1sw_maturing", f"labrador_1sw_{origin}_origin", 0.5, *spm_1sw, 0.5),
        (*to_greenland, NEXT_YEAR, *homeward),
    )


# For maturing and for non-maturing fish: fisheries, with months of natural mortality between.
ITINERARIES: dict[str, tuple[Itinerary, Itinerary]] = {
    "Labrador": _american("labrador", spm=False),
    "North America": _american("other", spm=True),
    "Europe": (
        (0.5, "faroes_1sw_maturing", 7.5),
        (0.5, "faroes_1sw_non_maturing", 8.5, "west_greenland", NEXT_YEAR, 5, "faroes_2sw", 3.5),
    ),
}


def north_atlantic(inputs: Inputs) -> Model:
    """American and European units, on their routes through the mixed-stock fisheries."""
    routes, observations = home_routes(inputs, _egg_to_smolt(inputs))
    fisheries, reach, catches = _sea_fisheries(inputs)
    at_sea = first_at_sea(inputs)
    mortality = constant(inputs, "natural_mortality", MONTHLY_MORTALITY)
    for unit, group in _groups(inputs).items():
        ends = (("pfa_maturing", "returns_1sw"), ("pfa_non_maturing", "returns_2sw"))
        for (origin, destination), itinerary in zip(ends, _timed(inputs, unit, group), strict=True):
            route = Route(origin, units=unit, mortality=mortality)
            for step in itinerary:
                if not isinstance(step, str):
                    route = route.swim(months=step)
                elif step == NEXT_YEAR:
                    route = route.next_year(start=at_sea)
                elif unit in reach.get(step, ()):
                    route = route.through(fisheries[step])
            routes.append(route.to(destination))
    return Model(routes, [*observations, *catches], units=inputs.units, years=inputs.years)


def _egg_to_smolt(inputs: Inputs) -> EggToSmolt:
    part = EggToSmolt(survival=constant(inputs, "egg_to_smolt_survival", MEAN_EGG_TO_SMOLT))
    if isinstance(cv := constant(inputs, "egg_to_smolt_cv", COHORT_CV), Table):
        return attrs.evolve(part, log_sd=attrs.evolve(cv, values=np.sqrt(np.log1p(cv.values**2))))
    return part


def _timed(inputs: Inputs, unit: str, group: str) -> list[Itinerary]:
    """The unit's itineraries, with the months of its row in `sea_legs` if it has one."""
    if unit not in set(inputs["sea_legs"]["unit"]):
        return list(ITINERARIES[group])
    timed: list[Itinerary] = []
    for itinerary, columns in zip(ITINERARIES[group], LEGS, strict=True):
        *legs, home = (select(inputs, "sea_legs", column) for column in columns)
        # The table has no leg before Saint-Pierre et Miquelon, which then follows Labrador at once.
        steps = [s if isinstance(s, str) else legs.pop(0) if legs else None for s in itinerary]
        timed.append((*(step for step in steps if step is not None), home))
    return timed


def _origins(inputs: Inputs, fishery: str, shares: Table) -> Origins:
    """At two levels, where the fishery takes both continents' fish and the inputs ask for it."""
    size = constant(inputs, "origins_sample_size", ORIGINS_SAMPLE)
    between, groups = constant(inputs, "continents_sample_size", ORIGINS_SAMPLE), _groups(inputs)
    continents = {unit: 2 if groups[unit] == "Europe" else 1 for unit in shares.units or ()}
    if not isinstance(between, Table) or len(set(continents.values())) == 1:
        return Origins(f"{fishery}_catch", shares, sample_size=size)
    return GroupedOrigins(
        f"{fishery}_catch",
        shares,
        sample_size=size,
        group=Table.by_unit(continents),
        group_sample_size=between,
    )


def _sea_fisheries(
    inputs: Inputs,
) -> tuple[dict[str, MixedStockFishery], dict[str, tuple[str, ...]], list[Observation]]:
    """The fisheries that have catches, the units that each may take, and their data."""
    fisheries, reach = {}, {}
    observations: list[Observation] = []
    groups = _groups(inputs)
    for row, name in inputs["sea_catches"]["fishery"].drop_duplicates().items():
        passing = tuple(u for u, group in groups.items() if name in sum(ITINERARIES[group], ()))
        if not passing:
            met = {s for g in set(groups.values()) for s in sum(ITINERARIES[g], ())} - {NEXT_YEAR}
            raise InputError(
                f"{inputs.where('sea_catches', row)}: no node uses these data, since no unit's "
                f"route passes a fishery {name!r}. "
                + suggest(name, (step for step in met if isinstance(step, str)))
            )
        total = select(inputs, "sea_catches", "catch", fishery=name)
        log_sd = select(inputs, "sea_catches", "log_sd", fishery=name)
        observations.append(Catches(f"{name}_catch", total, log_sd=log_sd))
        origins = select(inputs, "catch_origins", "proportion", fishery=name)
        reach[name] = origins.units or passing
        fisheries[name] = MixedStockFishery(name)
        if origins.units:
            _check_origins_pass(inputs, name, passing)
            fisheries[name] = MixedStockFishery(name, harvest=ByUnitAndYear(Beta(1, 2)))
            observations.append(_origins(inputs, name, origins))
    return fisheries, reach, observations


def _check_origins_pass(inputs: Inputs, fishery: str, passing: tuple[str, ...]) -> None:
    origins = inputs["catch_origins"]
    strangers = origins[(origins["fishery"] == fishery) & ~origins["unit"].isin(passing)]
    for row, unit in strangers["unit"].items():
        raise InputError(
            f"{inputs.where('catch_origins', row)}: no node uses these data, since the route of "
            f"{unit} does not pass {fishery!r}. Remove the unit's rows for that fishery."
        )


def _groups(inputs: Inputs) -> dict[str, str]:
    """Which itinerary each unit follows."""
    groups = {}
    for row, unit in inputs["units"].iterrows():
        where = unit["complex"].casefold()
        if "america" in where or where == "nac":
            is_labrador = unit["unit"].casefold() == "lb" or unit["name"].casefold() == "labrador"
            groups[unit["unit"]] = "Labrador" if is_labrador else "North America"
        elif "europe" in where or "neac" in where or where == "nec":
            groups[unit["unit"]] = "Europe"
        else:
            raise InputError(
                f"{inputs.where('units', row)}: the north-atlantic model has no route for the "
                f"complex {unit['complex']!r}. Name it with 'America' or 'Europe' in it, as in "
                "'Southern Europe', or choose the rivers model."
            )
    return groups
