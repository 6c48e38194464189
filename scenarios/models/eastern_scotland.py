"""The Eastern Scotland model of the ECOKNOWS report's appendix B: returns follow from catches."""

from fisheries import BaranovFishery, HomewaterFishery
from lifecycle import AR1, Beta, ByUnitAndYear, ByYear, Dirichlet, LogNormal, Model, Normal, Part
from lifecycle import Route, Shared, Stage, Swim, log_sd_of
from observations import EasternScotlandData, Inputs
from stages import DemographicNoise, EggToSmolt, Maturation, PostSmoltSurvival, SmoltAges, Spawning

EGG_TO_SMOLT_SURVIVAL, MONTHLY_MORTALITY = 0.007, 0.03
MORTALITY = Shared("natural_mortality", LogNormal(MONTHLY_MORTALITY, log_sd_of(0.16)))
SURVIVAL = AR1(mean=Normal(-2.5, 1.0), sd=LogNormal(0.3, 0.5), correlation=Beta(2, 2))
MATURING = AR1(mean=Normal(0.0, 1.0), sd=LogNormal(0.3, 0.5), correlation=Beta(2, 2))
# With a fixed median, the priors of all the years together would pull on abundance, and so on M.
FISHING = ByYear(LogNormal(median=LogNormal(0.02, 1.5), log_sd=1.0))
#: The months of table B.2. Each fishery lasts from the one before it.
SEASONS = {
    "faroes_1sw_maturing": 0.5,
    "faroes_1sw_non_maturing": 0.5,
    "west_greenland": 8.5,
    "faroes_2sw": 5.0,
}


def eastern_scotland(inputs: Inputs) -> Model:
    """A life cycle fitted to catches alone, with autoregressive survival and maturation.

    The priors on harvest and declaration in `homewater_priors` turn declared catches into returns.
    """
    data = EasternScotlandData(inputs)

    def season(fishery: str) -> Part:
        months = SEASONS[fishery]
        if not data.is_fished(fishery):
            return Swim(f"{fishery}_swim", months=months, mortality=MORTALITY)
        return BaranovFishery(
            fishery, fishing_mortality=FISHING, mortality=MORTALITY, months=months
        )

    def homeward(age: str, months: float) -> list[Part]:
        harvest = data.homewater_prior("harvest", age)
        eggs, females = data.fecundity(age), data.females(age)
        return [
            Swim(f"homeward_{age}", months=months, mortality=MORTALITY),
            Stage(f"returns_{age}"),
            DemographicNoise(HomewaterFishery(f"homewater_{age}", harvest=harvest)),
            Stage(f"spawners_{age}"),
            Spawning(f"spawning_{age}", eggs_per_fish=eggs, proportion_female=females),
        ]

    grilse, two_sw = homeward("1sw", months=7.5), homeward("2sw", months=3.5)
    smolt_ages = ByUnitAndYear(Dirichlet(data.smolt_ages(), 100))
    routes = [
        Route(Stage("eggs"))
        .through(EggToSmolt(survival=EGG_TO_SMOLT_SURVIVAL, log_sd=log_sd_of(0.05)))
        .starting(LogNormal(data.first_cohorts(EGG_TO_SMOLT_SURVIVAL), 0.3))
        .through(SmoltAges(shares=smolt_ages), Stage("smolts"))
        .through(DemographicNoise(PostSmoltSurvival(survival=SURVIVAL)), Stage("pfa"))
        .to(DemographicNoise(Maturation(proportion=MATURING))),
        Route("maturing", "maturing")
        .through(Stage("pfa_maturing"), season("faroes_1sw_maturing"))
        .through(*grilse, "eggs"),
        Route("maturing", "non_maturing")
        .through(Stage("pfa_non_maturing"), season("faroes_1sw_non_maturing"))
        .through(season("west_greenland"))
        .next_year(start=LogNormal(data.first_2sw(8.5 * MONTHLY_MORTALITY), 0.3))
        .through(season("faroes_2sw"), *two_sw, "eggs"),
    ]
    return Model(routes, data.observations(SEASONS), units=data.units, years=data.years)
