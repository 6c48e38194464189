"""The contract: every part and observation of the packages passes the check that users' get."""

import importlib
import inspect
import pkgutil

import pytest

from fisheries import (
    BaranovFishery,
    CatchAndRelease,
    EffortFishery,
    HomewaterFishery,
    MixedStockFishery,
)
from lifecycle import (
    AR1,
    Beta,
    ByUnit,
    Dirichlet,
    End,
    Gamma,
    HalfNormal,
    Hierarchical,
    Join,
    LogitNormal,
    LogNormal,
    Observation,
    Part,
    RandomWalk,
    Split,
    Stage,
    Swim,
    Table,
    Uniform,
    check_part,
)
from observations import (
    Abundance,
    AgeComposition,
    Catches,
    Counter,
    Counts,
    GroupedOrigins,
    Index,
    MarkRecapture,
    Origins,
    Share,
    TagRecaptures,
    TrapCounts,
)
from observations.likelihoods.recruits import Recruits
from stages import (
    BevertonHolt,
    DelayedSpawning,
    DemographicNoise,
    EggToSmolt,
    Kelts,
    Maturation,
    PostSmoltSurvival,
    Ricker,
    SmoltAges,
    Spawning,
    Stocking,
    Straying,
    Survival,
)
from stages.productivity.step import Productivity

PACKAGES = ("lifecycle", "stages", "fisheries", "observations", "inference", "scenarios")
THIRDS = {1: 0.5, 2: 0.3, 3: 0.2}

# With known rates, which compile quickly.
PARTS = [
    Stage("stage"),
    End("end"),
    Join("join", into={"A": "B"}, at="eggs"),
    Split("split", shares=THIRDS),
    Swim("swim", months=8, mortality=0.03),
    Spawning("spawning", eggs_per_fish=5000, proportion_female=0.6),
    EggToSmolt(),
    BevertonHolt(slope=0.014, capacity=50_000),
    Ricker(slope=0.014, capacity=50_000),
    SmoltAges(shares=THIRDS),
    Survival("seals", survival=0.9),
    PostSmoltSurvival(survival=0.1),
    Maturation(proportion=0.6),
    DelayedSpawning("delay", proportion=0.1),
    Stocking("stocking", number=100),
    Kelts(survival=0.2),
    Straying(
        proportion=0.1, destinations={"A": {"B": 0.7, "C": 0.3}, "B": {"A": 1}, "C": {"C": 1}}
    ),
    Productivity(productivity=2.0),
    MixedStockFishery("sea", harvest=0.2),
    HomewaterFishery("home", harvest=0.2),
    BaranovFishery("baranov", fishing_mortality=0.05, mortality=0.03, months=4),
    EffortFishery("effort", effort=200, catchability=0.001),
    CatchAndRelease("trolling", harvest=0.2, released=0.6, release_mortality=0.25),
]
WITH_PRIORS_OR_NOISE = [
    PostSmoltSurvival(),
    MixedStockFishery("sea"),
    HomewaterFishery("home"),
    BaranovFishery("baranov", mortality=Gamma(4, scale=0.01), months=Uniform(3, 5)),
    Maturation(proportion=RandomWalk(0.2)),
    Maturation(proportion=Hierarchical(0.0, 0.5, by={"Tay": "east", "Dee": "east", "Awe": "west"})),
    SmoltAges(shares=ByUnit(Dirichlet({**THIRDS, 4: 0.0}, 100))),
    EggToSmolt(survival=ByUnit(LogNormal(LogNormal(0.007, 1), 0.5)), log_sd=HalfNormal(0.5)),
    Survival("seals", survival=LogitNormal(0.8, 0.5)),
    Survival("seals", survival=AR1(1.0, 0.3, 0.7)),
    Straying(
        proportion=Beta(2, 18),
        distances={"A": {"B": 20, "C": 90, "D": 400}, "B": {"C": 70, "D": 380}, "C": {"D": 310}},
        scale=50,
        size=Table.by_unit({"A": 1, "B": 5, "C": 2, "D": 9}),
    ),
    DemographicNoise(Split("split", shares=THIRDS), concentration=50),
    DemographicNoise(MixedStockFishery("sea", harvest=0.2)),
]
AGES, ALL = {"1SW": "young", "2SW": "old"}, ["young", "old"]
OBSERVATIONS = [
    Abundance("fish", log_sd=0.3, around="mean"),
    Counts("fish", efficiency=0.02),
    Share("old", among=ALL, sample_size=40),
]
SLOWER_OBSERVATIONS = [
    Abundance("fish", Table.by_year({2000: 5, 2003: 9}), log_sd=HalfNormal(0.3)),
    Catches(ALL, declared=Beta(18, 2), around="mean", groups={"Tay": "east", "Dee": "east"}),
    Origins("catch"),
    GroupedOrigins("catch", group=Table.by_unit({"A": 1, "B": 1, "C": 2})),
    Counts("fish", dispersion=Uniform(0, 0.5)),
    AgeComposition(AGES, sample_size=60),
    AgeComposition(AGES, sample_size=60, dispersion=Gamma(2, scale=0.05)),
    Index("fish", log_sd=0.2),
    MarkRecapture("fish", marked=200, recaptured=30),
    Recruits("fish"),
    Share("old", among="all", likelihood="beta", sample_size=40, correlation=Uniform(0, 0.2)),
    # With both_ways it counts each datum twice, and is no density of the data.
    Share("old", among=ALL, likelihood="lognormal", sd=Uniform(0.05, 0.2)),
    Counter("fish", efficiency=ByUnit(Beta(8, 3)), logit_sd=LogNormal(0.4, 0.3)),
    TrapCounts("fish", efficiency=Beta(3, 7), concentration=LogNormal(40, 0.3), removed=100),
    TrapCounts("fish", efficiency=0.2, concentration=10, marked=50, recaptured=20),
    TagRecaptures(AGES, reporting=Beta(8, 4), retention=0.7, dispersion=Uniform(0.005, 1)),
]


def defined_kinds_of(base):
    defined = set()
    for package in map(importlib.import_module, PACKAGES):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not found.name.endswith("__main__"):
                module = importlib.import_module(found.name)
                classes = filter(inspect.isclass, vars(module).values())
                defined |= {c for c in classes if issubclass(c, base)}
    # A private class is checked through what is built on it.
    return {c for c in defined if not inspect.isabstract(c) and not c.__name__.startswith("_")}


def test_no_part_is_left_out():
    assert defined_kinds_of(Part) == set(map(type, PARTS)), "Add the new part to PARTS."


def test_no_observation_is_left_out():
    listed = set(map(type, OBSERVATIONS + SLOWER_OBSERVATIONS))
    assert defined_kinds_of(Observation) == listed, "Add the new one to SLOWER_OBSERVATIONS."


@pytest.mark.parametrize(
    "part",
    [
        *PARTS,
        *OBSERVATIONS,
        *(
            pytest.param(part, marks=pytest.mark.slow)
            for part in WITH_PRIORS_OR_NOISE + SLOWER_OBSERVATIONS
        ),
    ],
    ids=lambda part: type(part).__name__,
)
def test_every_part_passes(part):
    report = check_part(part)
    assert report, str(report)
