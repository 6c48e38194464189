"""The basin model of Rivot et al. (2019)."""

from fisheries import MixedStockFishery
from lifecycle import Beta, ByUnitAndYear, InputError, Model, Observation, Route
from lifecycle.errors import suggest
from observations import Catches, Inputs, Origins, select
from scenarios.models.home import MONTHLY_MORTALITY, first_at_sea, home_routes
from stages import EggToSmolt

NEXT_YEAR = "|"
Itinerary = tuple[float | str, ...]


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
    routes, observations = home_routes(inputs, EggToSmolt())
    fisheries, reach, catches = _sea_fisheries(inputs)
    at_sea = first_at_sea(inputs)
    for unit, group in _groups(inputs).items():
        ends = (("pfa_maturing", "returns_1sw"), ("pfa_non_maturing", "returns_2sw"))
        for (origin, destination), itinerary in zip(ends, ITINERARIES[group], strict=True):
            route = Route(origin, units=unit, mortality=MONTHLY_MORTALITY)
            for step in itinerary:
                if not isinstance(step, str):
                    route = route.swim(months=step)
                elif step == NEXT_YEAR:
                    route = route.next_year(start=at_sea)
                elif unit in reach.get(step, ()):
                    route = route.through(fisheries[step])
            routes.append(route.to(destination))
    return Model(routes, [*observations, *catches], units=inputs.units, years=inputs.years)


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
            observations.append(Origins(f"{name}_catch", origins))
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
