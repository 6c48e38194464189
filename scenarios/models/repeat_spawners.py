"""The single-stock model of the ECOKNOWS paper's appendix A: five sea ages and repeat spawners."""

from lifecycle import Beta, ByUnit, ByUnitAndYear, End, LogNormal, Model, Rate, Route, Stage, Table
from observations import Inputs, RepeatSpawnersData
from stages import Kelts, PostSmoltSurvival, Stocking, sea_age_routes


def around(mean: float, sample_size: float) -> Beta:
    return Beta(mean * sample_size, (1 - mean) * sample_size)


SEA_AGES = range(1, 6)
# Table A.2. All the fish that are left mature at 5SW.
MATURATION = {1: Beta(1.9, 17.1), 2: Beta(11.6, 17.4), 3: Beta(28.2, 18.8), 4: Beta(35.3, 6.2)}
# Table A.3 prints means and 95% intervals. These sample sizes come nearest to its intervals.
POST_SMOLT = around(0.17, 14)
IMMATURE = around(0.85, 59)
AFTER_MAIDEN_SPAWNING = around(0.35, 13)
AFTER_REPEAT_SPAWNING = around(0.58, 14)
BETWEEN_SPAWNINGS = around(0.89, 82)


def repeat_spawners(inputs: Inputs) -> Model:
    """Unfished stocks that the `releases` table supplies with smolts, each with its own rates.

    Fish first spawn at 1SW to 5SW, and then every second year for as long as they live. There
    are no eggs: the smolts do not depend on the spawners.
    """
    data = RepeatSpawnersData(inputs)
    first = first_fish(data)
    maiden = Kelts("maiden_kelts", survival=ByUnit(AFTER_MAIDEN_SPAWNING), alternate=1.0)
    repeat = Kelts("repeat_kelts", survival=ByUnit(AFTER_REPEAT_SPAWNING), alternate=1.0)
    routes = [
        Route(Stocking("releases", number=data.smolts()))
        .through(Stage("smolts"), PostSmoltSurvival(survival=ByUnitAndYear(POST_SMOLT)))
        .starting(first["1sw"])
        .to(Stage("pfa")),
        *sea_age_routes(
            "pfa",
            maturation={**{age: ByUnit(p) for age, p in MATURATION.items()}, SEA_AGES[-1]: 1.0},
            survival=ByUnit(IMMATURE),
            start={age: first[f"{age}sw"] for age in SEA_AGES[1:]},
        ),
        *(
            Route(f"returns_{age}sw").through(Stage(f"spawners_{age}sw"), Stage("maiden_spawners"))
            for age in SEA_AGES
        ),
        Route("maiden_spawners").to(maiden),
        Route(Stage("returns_repeat")).through(Stage("spawners_repeat"), repeat),
    ]
    for kelts in (maiden, repeat):
        routes.append(Route(kelts, "spawning").to(End("spawners")))
        routes += kelts.routes(
            to="returns_repeat",
            group="kelts",
            extra_year_survival=ByUnit(BETWEEN_SPAWNINGS),
            start=first["repeat"],
            start_at_sea=first["kelts"] if kelts is maiden else 0.0,
        )
    return Model(routes, data.observations(), units=data.units, years=data.years)


def first_fish(data: RepeatSpawnersData) -> dict[str, Rate]:
    """Wide priors around the stock that the first years' smolts would keep up at mean rates."""

    def mean(prior: Beta) -> float:
        return float(prior.a / (prior.a + prior.b))

    fish = {"1sw": data.first_smolts() * mean(POST_SMOLT)}
    maiden = 0.0
    for age, prior in MATURATION.items():
        maiden += fish[f"{age}sw"] * mean(prior)
        fish[f"{age + 1}sw"] = fish[f"{age}sw"] * (1 - mean(prior)) * mean(IMMATURE)
    maiden += fish[f"{SEA_AGES[-1]}sw"]
    spawning_again = mean(BETWEEN_SPAWNINGS) * mean(AFTER_REPEAT_SPAWNING)
    fish["kelts"] = maiden * mean(AFTER_MAIDEN_SPAWNING) / (1 - spawning_again)
    fish["repeat"] = fish["kelts"] * mean(BETWEEN_SPAWNINGS)
    return {
        kind: LogNormal(Table.by_unit(dict(zip(data.units, number, strict=True))), 1.0)
        for kind, number in fish.items()
    }
