"""The life of a Baltic salmon, as the working group WGBAST models it. A year starts on 1 May."""

from collections.abc import Iterator
from functools import partial
from typing import Any, Literal

from fisheries import CatchAndRelease, EffortFishery, HomewaterFishery
from lifecycle import End, Join, Model, Route, Stage, Swim
from observations import Inputs, WgbastData
from stages import BevertonHolt, Maturation, Spawning, Stocking, Survival

#: Sea ages. Fish of age 0 are post-smolts, and all mature at the last.
AGES = range(6)
ADULT_AGES, FEEDING_AGES = AGES[1:], AGES[1:-1]


def wgbast(
    inputs: Inputs, *, females_by: Literal["smolt year", "spawning year"] = "smolt year"
) -> Model:
    """The full life history model of 2025: wild rivers, fish stocked in them, and reared units.

    The group's fit looks up a river's share of females by the smolt year of its spawners, though
    the table is by spawning year. `females_by="spawning year"` corrects that.
    """
    data = WgbastData(inputs, females_by)
    routes = [*to_the_sea(data), *at_sea(data), *homeward(data)]
    totals, observations = data.totals_and_observations()
    taggings, recaptures = data.tags(at="leaving", river_fishery=partial(river_fishery, data))
    return Model(
        routes, [*observations, *recaptures], units=data.units, years=data.years,
        totals=totals, taggings=taggings, notes=data.notes(), accounted_for=data.selected,
    )  # fmt: skip


def to_the_sea(data: WgbastData) -> Iterator[Route]:
    """Eggs that survive M74 give smolts some years on. Released smolts leave with them."""
    smolts, leaving = Stage("smolts", years_ahead=min(2, *data.lag.values())), Stage("leaving")
    m74 = Survival("m74", survival=data.survival_of_m74())
    yield Route(m74, units=data.rivers).through(Stage("eggs"), BevertonHolt(**data.recruitment()))
    for river, lag in data.lag.items():
        yield Route("egg_to_smolt", units=river).next_year(start=0, years=lag).to(smolts)
    before_any_eggs = Stocking("early_smolts", number=data.early_smolts())
    yield Route(before_any_eggs, units=data.rivers).through(smolts, leaving)
    if data.reared:
        yield Route(Stocking("releases", number=data.releases()), units=data.reared).to(leaving)
    if data.stocked:
        yield Route(Stocking("stocking", number=data.stocking()), units=data.stocked).to(leaving)


def at_sea(data: WgbastData) -> Iterator[Route]:
    """Fish feed offshore all winter. Each spring some mature, and turn for the coast."""
    young, adult = data.post_smolt_mortality(), data.adult_mortality()
    maturing = {
        age: Maturation(f"maturing_{age}sw", proportion=proportion)
        for age, proportion in data.maturation().items()
    }

    def winter(route: Route, age: int) -> Route:
        mortality = adult if age else young
        trolling = [CatchAndRelease(f"trolling_{age}sw", **data.trolling())] if age else []
        return (
            route.through(gear(data, "offshore_driftnet", age))
            .through(Swim(f"january_{age}sw", months=1, mortality=mortality))
            .through(gear(data, "offshore_longline", age))
            .through(Swim(f"march_{age}sw", months=2, mortality=mortality), *trolling)
            .through(Swim(f"april_{age}sw", months=1, mortality=mortality))
            .next_year(start=0)
            .to(maturing.get(age + 1) or gear(data, "coastal_driftnet", age + 1))
        )

    post_smolts = (
        Route("leaving")
        .through(Swim("may_0sw", months=1, mortality=young), river_fishery(data, 0))
        .through(Swim("june_0sw", months=1, mortality=young))
        .through(gear(data, "trapnet", 0), gear(data, "gillnet", 0))
        .through(Swim("autumn_0sw", months=6, mortality=young))
    )
    yield winter(post_smolts, 0)
    for age in FEEDING_AGES:
        autumn = Swim(f"autumn_{age}sw", months=8, mortality=adult)
        yield winter(Route(maturing[age], "non_maturing").through(autumn), age)
        yield Route(maturing[age], "maturing").to(gear(data, "coastal_driftnet", age))


def homeward(data: WgbastData) -> Iterator[Route]:
    """Up the coast among nets and seals, and into the river. Reared fish do not spawn."""
    adult, among_seals = data.adult_mortality(), data.mortality_among_seals()
    for age in ADULT_AGES:
        returns, angling = Stage(f"returns_{age}sw"), river_fishery(data, age)
        eggs, females = data.fecundity(age), data.females(age)
        spawning = Spawning(f"spawning_{age}sw", eggs_per_fish=eggs, proportion_female=females)
        yield (
            Route(f"coastal_driftnet_{age}sw")
            .through(Swim(f"may_{age}sw", months=1, mortality=adult))
            .through(gear(data, "trapnet", age), gear(data, "gillnet", age))
            .through(Swim(f"july_{age}sw", months=2, mortality=among_seals), returns)
        )
        yield (
            Route(returns, units=data.river)
            .through(Survival(f"ladder_{age}sw", survival=data.ladder()), angling)
            .through(Swim(f"september_{age}sw", months=2, mortality=adult))
            .through(Survival(f"upstream_{age}sw", survival=data.survival_after_count()))
            .through(Stage(f"spawners_{age}sw"), spawning)
        )
        yield Route(spawning, units=data.rivers).to("m74")
        if data.stocked:
            in_their_rivers = Join("stocked_eggs", into=data.stocked, at="m74")
            yield Route(spawning, units=data.stocked).to(in_their_rivers)
        if data.reared:
            yield Route(returns, units=data.reared).through(angling, End("reared_surplus"))


def gear(data: WgbastData, name: str, age: int) -> EffortFishery:
    effort, catchability = data.effort(name), data.catchability(name, age)
    return EffortFishery(f"{name}_{age}sw", effort=effort, catchability=catchability)


def river_fishery(data: WgbastData, age: int, tagged: Any = None) -> HomewaterFishery:
    harvest = data.river_harvest(age, tagged)
    return HomewaterFishery(f"river_{age}sw", harvest=harvest, in_forecast="same process")
