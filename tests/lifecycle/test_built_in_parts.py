"""The contract: every part that the packages define passes the check that users' parts get."""

import importlib
import inspect
import pkgutil

import pytest

from fisheries import BaranovFishery, EffortFishery, HomewaterFishery, MixedStockFishery
from lifecycle import (
    AR1,
    ByUnit,
    Dirichlet,
    End,
    Gamma,
    HalfNormal,
    Hierarchical,
    LogitNormal,
    LogNormal,
    Part,
    RandomWalk,
    Split,
    Stage,
    Swim,
    Uniform,
    check_part,
)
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
    Survival,
)
from stages.productivity.step import Productivity

PACKAGES = ("lifecycle", "stages", "fisheries", "observations", "inference", "scenarios")
THIRDS = {1: 0.5, 2: 0.3, 3: 0.2}

# With known rates, which compile quickly.
PARTS = [
    Stage("stage"),
    End("end"),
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
    Productivity(productivity=2.0),
    MixedStockFishery("sea", harvest=0.2),
    HomewaterFishery("home", harvest=0.2),
    BaranovFishery("baranov", fishing_mortality=0.05, mortality=0.03, months=4),
    EffortFishery("effort", effort=200, catchability=0.001),
]
WITH_PRIORS_OR_NOISE = [
    PostSmoltSurvival(),
    MixedStockFishery("sea"),
    HomewaterFishery("home"),
    BaranovFishery("baranov", mortality=Gamma(4, 0.01), months=Uniform(3, 5)),
    Maturation(proportion=RandomWalk(0.2)),
    Maturation(proportion=Hierarchical(0.0, 0.5, by={"Tay": "east", "Dee": "east", "Awe": "west"})),
    SmoltAges(shares=ByUnit(Dirichlet({**THIRDS, 4: 0.0}, 100))),
    EggToSmolt(survival=ByUnit(LogNormal(LogNormal(0.007, 1), 0.5)), log_sd=HalfNormal(0.5)),
    Survival("seals", survival=LogitNormal(0.8, 0.5)),
    Survival("seals", survival=AR1(1.0, 0.3, 0.7)),
    DemographicNoise(Split("split", shares=THIRDS), concentration=50),
    DemographicNoise(MixedStockFishery("sea", harvest=0.2)),
]


def test_no_part_is_left_out():
    defined = set()
    for package in map(importlib.import_module, PACKAGES):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not found.name.endswith("__main__"):
                module = importlib.import_module(found.name)
                classes = filter(inspect.isclass, vars(module).values())
                defined |= {c for c in classes if issubclass(c, Part)}
    concrete = {c for c in defined if not inspect.isabstract(c)}
    # A private base class is checked through the parts that are built on it.
    bases = {c for c in concrete if c.__name__.startswith("_") and c.__subclasses__()}
    assert concrete - bases == set(map(type, PARTS)), "Add the new part to PARTS."


@pytest.mark.parametrize(
    "part",
    [*PARTS, *(pytest.param(part, marks=pytest.mark.slow) for part in WITH_PRIORS_OR_NOISE)],
    ids=lambda part: type(part).__name__,
)
def test_every_part_passes(part):
    report = check_part(part)
    assert report, str(report)
