"""The life of a Baltic salmon, as the working group WGBAST models it. A year starts on 1 May."""

from typing import Literal

from lifecycle import End, InputError, Join, Model, Route, Stage, Swim
from observations import Inputs
from scenarios.models.wgbast import biology, monitoring, notes, tags
from scenarios.models.wgbast.fishing import Fishing
from scenarios.models.wgbast.stocks import ADULT_AGES, FEEDING_AGES, Stocks
from stages import Maturation, Spawning, Stocking, Survival

FemalesBy = Literal["smolt year", "spawning year"]


def wgbast(inputs: Inputs, *, females_by: FemalesBy = "smolt year") -> Model:
    """The full life history model of 2025: wild rivers, fish stocked in them, and reared units.

    The group's fit looks up a river's share of females by the smolt year of its spawners, though
    the table is by spawning year. `females_by="spawning year"` corrects that.
    """
    if females_by not in ("smolt year", "spawning year"):
        raise InputError(f"females_by is 'smolt year' or 'spawning year', not {females_by!r}.")
    stocks = Stocks(inputs)
    fishing = Fishing(stocks)
    routes = [
        *_to_the_sea(stocks),
        *_at_sea(stocks, fishing),
        *_homeward(stocks, fishing, females_by == "smolt year"),
    ]
    totals, observations = monitoring.totals_and_data(stocks)
    taggings, recaptures = tags.tagging_and_data(stocks, fishing)
    return Model(
        routes,
        [*observations, *recaptures],
        units=stocks.units,
        years=stocks.years,
        totals=totals,
        taggings=taggings,
        notes=notes.of_the_model(stocks, females_by),
        accounted_for=stocks.selected,
    )


def _to_the_sea(stocks: Stocks) -> list[Route]:
    rivers = stocks.rivers
    smolts, leaving = Stage("smolts", years_ahead=min(2, *stocks.lag.values())), Stage("leaving")
    routes = [
        Route(Survival("m74", survival=biology.survival_of_m74(stocks)), units=rivers)
        .through(Stage("eggs"))
        .to(biology.recruitment(stocks)),
        *(
            Route("egg_to_smolt", units=river).next_year(start=0, years=lag).to(smolts)
            for river, lag in stocks.lag.items()
        ),
        Route(Stocking("early_smolts", number=biology.early_smolts(stocks)), units=rivers)
        .through(smolts)
        .to(leaving),
    ]
    if stocks.reared:
        released = Stocking("releases", number=biology.reared_smolts(stocks))
        routes.append(Route(released, units=stocks.reared).to(leaving))
    if stocks.stocked:
        stocked = Stocking("stocking", number=biology.stocked_smolts(stocks))
        routes.append(Route(stocked, units=stocks.stocked).to(leaving))
    return routes


def _at_sea(stocks: Stocks, fishing: Fishing) -> list[Route]:
    young, adult = biology.post_smolt_mortality(stocks), biology.adult_mortality(stocks)
    maturing = biology.maturation(stocks)

    def winter(route: Route, age: int) -> Route:
        mortality = adult if age else young
        return (
            route.through(fishing.offshore_driftnet(age))
            .through(Swim(f"january_{age}sw", months=1, mortality=mortality))
            .through(fishing.longline(age), Swim(f"march_{age}sw", months=2, mortality=mortality))
            .through(*([fishing.trolling(age)] if age else []))
            .through(Swim(f"april_{age}sw", months=1, mortality=mortality))
            .next_year(start=0)
            .to(
                Maturation(f"maturing_{age + 1}sw", proportion=maturing[age + 1])
                if age + 1 in FEEDING_AGES
                else fishing.coastal_driftnet(age + 1)
            )
        )

    post_smolts = (
        Route("leaving")
        .through(Swim("may_0sw", months=1, mortality=young))
        .through(fishing.river(0), Swim("june_0sw", months=1, mortality=young))
        .through(*fishing.coastal(0), Swim("autumn_0sw", months=6, mortality=young))
    )
    routes = [winter(post_smolts, 0)]
    for age in FEEDING_AGES:
        staying = Route(f"maturing_{age}sw", "non_maturing")
        routes += [
            winter(staying.through(Swim(f"autumn_{age}sw", months=8, mortality=adult)), age),
            Route(f"maturing_{age}sw", "maturing").to(fishing.coastal_driftnet(age)),
        ]
    return routes


def _homeward(stocks: Stocks, fishing: Fishing, females_by_smolt_year: bool) -> list[Route]:
    adult, among_seals = biology.adult_mortality(stocks), biology.mortality_among_seals(stocks)
    ladder = biology.passage(stocks, "ladder", ahead="mean").at(stocks.river)
    after_count = biology.passage(stocks, "survival_after_count", ahead=1.0).at(stocks.river)
    stocked_eggs = Join("stocked_eggs", into=stocks.stocked, at="m74")
    routes = []
    for age in ADULT_AGES:
        returns, river = Stage(f"returns_{age}sw"), fishing.river(age)
        spawning = Spawning(
            f"spawning_{age}sw",
            eggs_per_fish=biology.FECUNDITY.at(f"{age}SW"),
            proportion_female=biology.females(stocks, age, females_by_smolt_year),
        )
        routes += [
            Route(f"coastal_driftnet_{age}sw")
            .through(Swim(f"may_{age}sw", months=1, mortality=adult))
            .through(*fishing.coastal(age), Swim(f"july_{age}sw", months=2, mortality=among_seals))
            .to(returns),
            Route(returns, units=stocks.river)
            .through(Survival(f"ladder_{age}sw", survival=ladder))
            .through(river, Swim(f"september_{age}sw", months=2, mortality=adult))
            .through(Survival(f"upstream_{age}sw", survival=after_count))
            .through(Stage(f"spawners_{age}sw"), spawning),
            Route(spawning, units=stocks.rivers).to("m74"),
        ]
        if stocks.stocked:
            routes.append(Route(spawning, units=stocks.stocked).to(stocked_eggs))
        if stocks.reared:
            routes.append(Route(returns, units=stocks.reared).through(river, End("reared_surplus")))
    return routes
