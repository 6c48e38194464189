"""The basin model of Rivot et al. (2019). docs/model.md says how to copy and edit it."""

from collections.abc import Iterator

from fisheries import HomewaterFishery, MixedStockFishery, OverallBeta
from lifecycle import Beta, ByUnitAndYear, ByYear, Dirichlet, FromNeighbours, LogNormal, Model
from lifecycle import MultivariateWalk, Rate, Route, Stage
from observations import Inputs, NorthAtlanticData
from stages import DelayedSpawning, EggToSmolt, Maturation, PostSmoltSurvival, SmoltAges, Spawning
from stages import Stocking, Survival

EGG_TO_SMOLT_SURVIVAL, COHORT_CV = 0.007, 0.4
MONTHLY_MORTALITY = 0.03
HARVEST, OVERALL_HARVEST = Beta(1, 2), OverallBeta(1, 2)


def north_atlantic(
    inputs: Inputs, gaps_follow_neighbours: bool = False, *, overall_harvest: bool = False
) -> Model:
    """American and European units, on their routes through the mixed-stock fisheries.

    With `overall_harvest`, a sea fishery's prior is on its overall rate, and not on each unit's.
    """
    data = NorthAtlanticData(inputs)
    mixed = OVERALL_HARVEST if overall_harvest else HARVEST
    rates: list[Rate] = [ByUnitAndYear(HARVEST), ByUnitAndYear(mixed), ByYear(HARVEST)]
    at_home, by_unit, for_all = map(FromNeighbours, rates) if gaps_follow_neighbours else rates
    home = [*upriver(data, "1sw", at_home), *upriver(data, "2sw", at_home)]
    routes = [*to_the_sea(data), *home, *at_sea(data, by_unit, for_all)]
    return Model(
        routes, data.observations(), units=data.units, years=data.years,
        notes=data.notes(), accounted_for=data.passed_over(),
    )  # fmt: skip


def north_atlantic_neighbours(inputs: Inputs) -> Model:
    """The same, but a harvest in a gap of the data follows its neighbouring years."""
    return north_atlantic(inputs, gaps_follow_neighbours=True)


def north_atlantic_overall(inputs: Inputs) -> Model:
    return north_atlantic(inputs, overall_harvest=True)


def to_the_sea(data: NorthAtlanticData) -> list[Route]:
    """Eggs give smolts, with no density dependence. Those that survive mature or stay at sea."""
    survival = data.constant("egg_to_smolt_survival", EGG_TO_SMOLT_SURVIVAL)
    ages = Dirichlet(data.smolt_ages(), data.constant("smolt_age_sample_size", 100))
    return [
        Route(Stage("eggs"))
        .through(EggToSmolt(survival=survival, log_sd=data.cohort_log_sd(COHORT_CV)))
        .starting(LogNormal(data.first_cohorts(EGG_TO_SMOLT_SURVIVAL), 0.8))
        .through(SmoltAges(shares=ByUnitAndYear(ages)), Stage("smolts"))
        .through(PostSmoltSurvival(survival=MultivariateWalk()), Stage("pfa"))
        .to(Maturation(proportion=MultivariateWalk())),
        Route("maturing", "maturing").to(Stage("pfa_maturing")),
        Route("maturing", "non_maturing").to(Stage("pfa_non_maturing")),
    ]


def at_sea(data: NorthAtlanticData, by_unit: Rate, for_all: Rate) -> list[Route]:
    """Each region's fish meet its fisheries, with months of natural mortality between them."""
    mortality = data.constant("natural_mortality", MONTHLY_MORTALITY)
    maturing = Route("pfa_maturing", mortality=mortality)
    staying = Route("pfa_non_maturing", mortality=mortality)
    first_at_sea = LogNormal(data.first_at_sea(years=1), 1.0)

    def fishery(name: str) -> MixedStockFishery:
        return MixedStockFishery(name, harvest=by_unit if data.has_origins(name) else for_all)

    def american(origin: str) -> list[Route]:
        spm = {age: [fishery(f"spm_{age}sw")] if origin == "other" else [] for age in (1, 2)}
        return [
            maturing.swim(months=7)
            .through(fishery("newfoundland_1sw_maturing"), fishery(f"labrador_1sw_{origin}_origin"))
            .swim(months=0.5).through(*spm[1])
            .swim(months=0.5).to("returns_1sw"),
            staying.swim(months=7).through(fishery("newfoundland_labrador_1sw_non_maturing"))
            .swim(months=2).through(fishery("west_greenland"))
            .next_year(start=first_at_sea).swim(months=3)
            .through(fishery("newfoundland_2sw"), fishery(f"labrador_2sw_{origin}_origin"))
            .swim(months=5).through(*spm[2])
            .swim(months=0.5).to("returns_2sw"),
        ]  # fmt: skip

    european = [
        maturing.swim(months=0.5).through(fishery("faroes_1sw_maturing"))
        .swim(months=7.5).to("returns_1sw"),
        staying.swim(months=0.5).through(fishery("faroes_1sw_non_maturing"))
        .swim(months=8.5).through(fishery("west_greenland"))
        .next_year(start=first_at_sea).swim(months=5).through(fishery("faroes_2sw"))
        .swim(months=3.5).to("returns_2sw"),
    ]  # fmt: skip
    return data.by_region(
        {"Labrador": american("labrador"), "North America": american("other"), "Europe": european}
    )


def upriver(data: NorthAtlanticData, age: str, harvest: Rate) -> Iterator[Route]:
    """Returns are fished in home waters, and some wait a year. Those that are left spawn."""
    homewater, late, further = (
        HomewaterFishery(f"{name}_{age}", harvest=harvest)
        for name in ("homewater", "delayed", "further")
    )
    delay = DelayedSpawning(f"delay_{age}", proportion=data.delaying(age))
    river = Survival(f"river_{age}", survival=data.river_survival(age))
    spawners, stocked, waiting = Stage(f"spawners_{age}"), data.stocked(age), []
    for unit in data.units:
        route = Route(Stage(f"returns_{age}"), units=unit).through(*data.met_by(unit, homewater))
        way = [*data.met_by(unit, river, further), spawners]
        if data.met_by(unit, delay):
            yield route.to(delay)
            route = Route(delay, "spawning", units=unit)
            waiting.append(Route(delay, "delayed", units=unit).starting(0).through(late, way[0]))
        yield route.through(*way)
    yield from waiting
    yield Route(Stocking(f"stocking_{age}", number=stocked), units=stocked.units).to(spawners)
    eggs, females = data.fecundity(age), data.females(age)
    spawning = Spawning(f"spawning_{age}", eggs_per_fish=eggs, proportion_female=females)
    yield Route(spawners).through(spawning).to("eggs")
