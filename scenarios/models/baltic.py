"""Wild and reared Baltic salmon, with the structure of table 3 of the ECOKNOWS paper."""

from typing import Any

from fisheries import HomewaterFishery
from lifecycle import End, InputError, Model, Observation, Route, Stage
from observations import Abundance, Inputs, select
from observations.monitoring import monitoring_observations
from scenarios.models import baltic_priors as priors
from scenarios.models.baltic_fisheries import sea_fisheries
from scenarios.models.stated import river_catches
from stages import PostSmoltSurvival, SmoltAges, Spawning, Stocking, Survival, sea_age_routes

AGES = range(1, 6)


def baltic(inputs: Inputs) -> Model:
    """Wild rivers and reared stocks, grouped into units at sea, with up to five sea winters.

    Feeding fish meet the offshore fisheries. Maturing fish meet the coastal ones, and then their
    own river's. Reared fish come from `releases`, and do not spawn.
    """
    units = inputs["units"].set_index("unit")
    sea_units, origins = units["sea_unit"].to_dict(), units["origin"].to_dict()
    wild, reared = ([u for u in inputs.units if origins[u] == kind] for kind in ("wild", "reared"))
    _check_origins(inputs, wild, reared)
    smolts = priors.rough_smolts(inputs)
    fisheries, observations = sea_fisheries(inputs, sea_units)
    smolt_ages = {
        int(column.removeprefix("smolt_age_")): select(inputs, "units", column)
        for column in units.filter(like="smolt_age_")
        if units.loc[wild, column].any()
    }
    releases = Stocking("releases", number=select(inputs, "releases", "smolts"))
    on_the_coast = priors.coastal_survival(sea_units)
    routes = [
        Route(Stage("eggs"), units=wild)
        .through(priors.recruitment(smolts))
        .starting(priors.first_fish(smolts))
        .through(SmoltAges(shares=smolt_ages), Stage("smolts")),
        Route(releases, units=reared).to("smolts"),
        Route("smolts")
        .through(PostSmoltSurvival(survival=priors.post_smolt_survival(sea_units, origins)))
        .starting(priors.first_fish(smolts, priors.AT_SEA[1]))
        .to(Stage("pfa")),
        *sea_age_routes(
            "pfa",
            maturation=priors.maturation(origins),
            survival=priors.sea_survival(origins),
            start={age: priors.first_fish(smolts, priors.AT_SEA[age]) for age in AGES[1:]},
            feeding=fisheries["offshore"],
            homeward={
                age: [*fisheries["coastal"], Survival(f"coast_{age}sw", survival=on_the_coast)]
                for age in AGES
            },
        ),
    ]
    for age in AGES:
        routes += _in_the_river(inputs, age, wild)
    observations += _in_rivers(inputs)
    return Model(routes, observations, units=inputs.units, years=inputs.years)


def _in_the_river(inputs: Inputs, age: int, wild: list[str]) -> list[Route]:
    fished = select(inputs, "homewater_catches", "catch", sea_age=f"{age}SW").units or ()
    spawners = Stage(f"spawners_{age}sw")
    spawning = Spawning(
        f"spawning_{age}sw",
        eggs_per_fish=select(inputs, "biology", "fecundity", sea_age=f"{age}SW"),
        proportion_female=select(inputs, "biology", "proportion_female", sea_age=f"{age}SW"),
    )
    routes = [Route(spawners, units=wild).through(spawning, "eggs")]
    for unit in inputs.units:
        route = Route(f"returns_{age}sw", units=unit)
        if unit in fished:
            route = route.through(HomewaterFishery(f"homewater_{age}sw"))
        routes.append(route.to(spawners if unit in wild else End("reared_surplus")))
    return routes


def _in_rivers(inputs: Inputs) -> list[Observation]:
    def estimates(stage: str, table: str, **keys: Any) -> Abundance:
        median, log_sd = (select(inputs, table, column, **keys) for column in ("median", "log_sd"))
        return Abundance(stage, median, log_sd=log_sd)

    found: list[Observation] = [estimates("smolts", "smolts")]
    for age in AGES:
        found.append(estimates(f"returns_{age}sw", "returns", sea_age=f"{age}SW"))
        found.append(river_catches(inputs, "homewater_catches", f"homewater_{age}sw", f"{age}SW"))
    by_age = {
        stage: {f"{age}SW": f"{stage}_{age}sw" for age in AGES} for stage in ("returns", "spawners")
    }
    return [*(o for o in found if o.observed.units), *monitoring_observations(inputs, by_age)]


def _check_origins(inputs: Inputs, wild: list[str], reared: list[str]) -> None:
    if not wild:
        raise InputError("The baltic model needs at least one unit whose origin is wild.")
    released = set(inputs["releases"]["unit"])
    known = set(inputs["biology"][["unit", "sea_age"]].itertuples(index=False, name=None))
    for row, unit in inputs["units"]["unit"].items():
        where = inputs.where("units", row)
        if (unit in reared) != (unit in released):
            raise InputError(
                f"{where}: {unit} is {'reared, but has no' if unit in reared else 'wild, but has'} "
                "releases. In the baltic model, released fish are a unit of their own, whose "
                "origin is reared."
            )
        for age in AGES if unit in wild else ():
            if (unit, f"{age}SW") not in known:
                raise InputError(
                    f"{where}: the baltic model needs the eggs of {unit}'s {age}SW spawners. Give "
                    "their proportion_female and fecundity in biology.csv, for 1SW to 5SW."
                )
