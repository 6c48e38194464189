import numpy as np
import pytest
from scipy import special, stats

from inference.checks.conflicts import find_conflicts
from lifecycle import (
    Beta,
    ByUnit,
    End,
    LogitNormal,
    LogNormal,
    Model,
    RandomWalk,
    Route,
    Shared,
    Truncated,
)
from stages import Stocking, Survival

UNITS, DRAWS = ["A", "B", "C"], 50


@pytest.fixture(scope="module")
def conflicts():
    vague = Shared("centre", LogNormal(1, 5))
    rates = {
        "skewed": Beta(5, 1),
        "agreeing": Beta(5, 1),
        "cut": Truncated(LogNormal(0.5, 1), 0.01, 0.6),
        "logit": LogitNormal(0.2, 0.5),
        "walk": RandomWalk(0.1),
    }
    route = Route(Stocking("level", number=ByUnit(LogNormal(vague, 0.1))))
    route = route.through(*(Survival(name, survival=prior) for name, prior in rates.items()))
    model = Model([route.to(End("fish"))], units=UNITS, years=range(2000, 2002))
    centre = np.exp(8 + np.random.default_rng(0).standard_normal((DRAWS, 1, 1)))
    draws = {"centre": centre, "level_number": centre * np.exp([0, 0.25, 0.4])}
    for name, value in {"skewed": 0.244, "agreeing": 0.5, "cut": 0.015, "logit": 0.6}.items():
        draws[f"{name}_survival"] = np.full((DRAWS, 1, 1), value)
    draws["walk_survival"] = np.tile(special.expit([[0, -3.5, 1], [-9, -9, -9]]), (DRAWS, 1, 1))
    return find_conflicts(model._runtime, draws).set_index("quantity")


def test_tails_are_those_of_the_exact_priors(conflicts):
    low, value, high = stats.lognorm.cdf([0.01, 0.015, 0.6], 1, scale=0.5)
    tails = {
        "skewed_survival": 0.244**5,
        "cut_survival": (value - low) / (high - low),
        "logit_survival": stats.norm.sf((special.logit(0.6) - special.logit(0.2)) / 0.5),
        "level_number": stats.norm.sf(4),
        "walk_survival": stats.norm.sf(3.5),
    }
    assert conflicts["tail"].to_dict() == pytest.approx(tails)
    assert conflicts.loc["skewed_survival", "prior_q50"] == pytest.approx(0.5**0.2)


def test_a_vague_hierarchy_hides_no_conflict_and_makes_none(conflicts):
    row = conflicts.loc["level_number"]
    assert (row["unit"], row["cells"], row["hierarchical"]) == ("C", 3, True)
