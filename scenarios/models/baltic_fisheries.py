"""The offshore and coastal fisheries of the Baltic model, from the tables that name them."""

from collections.abc import Mapping

from fisheries import EffortFishery, MixedStockFishery
from fisheries.proportional import HARVEST_PRIOR
from lifecycle import ByGroup, ByUnitAndYear, Fishery, InputError, LogNormal, Observation
from lifecycle.errors import listed
from observations import Catches, Inputs, Origins, select

PLACES = ("offshore", "coastal")
#: The prior median of the fishing mortality in a season of average effort.
USUAL_FISHING = 0.2


def sea_fisheries(
    inputs: Inputs, sea_units: Mapping[str, str]
) -> tuple[dict[str, list[Fishery]], list[Observation]]:
    """The fisheries of each place, in the order of their names, and their data."""
    fisheries: dict[str, list[Fishery]] = {place: [] for place in PLACES}
    observations: list[Observation] = []
    for name, place in sorted(_places(inputs).items()):
        fisheries[place].append(_fishery(inputs, name, sea_units if place == "coastal" else None))
        total = select(inputs, "sea_catches", "catch", fishery=name)
        if total.years:
            log_sd = select(inputs, "sea_catches", "log_sd", fishery=name)
            observations.append(Catches(f"{name}_catch", total, log_sd=log_sd))
        if (origins := select(inputs, "catch_origins", "proportion", fishery=name)).units:
            _check_every_unit(inputs, name, origins.units)
            observations.append(Origins(f"{name}_catch", origins))
    return fisheries, observations


def _places(inputs: Inputs) -> dict[str, str]:
    places = {}
    for table in ("sea_catches", "effort"):
        for row, name in inputs[table]["fishery"].drop_duplicates().items():
            places[name] = name.partition("_")[0]
            if places[name] not in PLACES:
                raise InputError(
                    f"{inputs.where(table, row)}: the baltic model cannot tell where the fishery "
                    f"{name!r} is. Name it offshore or coastal, or begin with one of those, as in "
                    "offshore_longline."
                )
    return places


def _fishery(inputs: Inputs, name: str, groups: Mapping[str, str] | None) -> Fishery:
    """Without `groups`, it takes the same share of every unit."""
    effort = select(inputs, "effort", "effort", fishery=name)
    if not effort.years:
        if groups is None:
            return MixedStockFishery(name, in_forecast="recent catch")
        harvest = ByGroup(ByUnitAndYear(HARVEST_PRIOR), groups)
        return MixedStockFishery(name, harvest=harvest, in_forecast="recent catch")
    fished = effort.values[effort.values > 0]
    prior = LogNormal(USUAL_FISHING / (fished.mean() if fished.size else 1.0), 1.0)
    return EffortFishery(
        name, effort=effort, catchability=prior if groups is None else ByGroup(prior, groups)
    )


def _check_every_unit(inputs: Inputs, fishery: str, sampled: tuple[str, ...]) -> None:
    if lacking := [unit for unit in inputs.units if unit not in sampled]:
        rows = inputs["catch_origins"]
        raise InputError(
            f"{inputs.where('catch_origins', rows.index[rows['fishery'] == fishery][0])}: the "
            f"origins of {fishery} leave out {listed(lacking)}, and all units pass it in the "
            "baltic model. Give each a proportion: 0 if it is never caught there."
        )
