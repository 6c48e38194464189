import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from lifecycle import End, Model, ModelError, Route, Split, Stage, Swim, Table
from stages import (
    DelayedSpawning,
    EggToSmolt,
    Maturation,
    PostSmoltSurvival,
    SmoltAges,
    Spawning,
    Stocking,
    Survival,
)

CONSERVING = [
    (Stage("stage"), lambda p: {}),
    (Swim("swim", months=1, mortality=0.03), lambda p: {"months": 24 * p, "mortality": p}),
    (Split("split", shares={"a": 0.5, "b": 0.5}), lambda p: {"shares": np.array([p, 1 - p])}),
    (SmoltAges(shares={1: 0.5, 2: 0.5}), lambda p: {"shares": np.array([p, 1 - p])}),
    (Survival("survival", survival=0.5), lambda p: {"survival": p}),
    (PostSmoltSurvival(), lambda p: {"survival": p}),
    (Maturation(), lambda p: {"proportion": p}),
    (DelayedSpawning("delay", proportion=0.5), lambda p: {"proportion": p}),
]


@pytest.mark.parametrize(("part", "rates"), CONSERVING, ids=[part.name for part, _ in CONSERVING])
@settings(derandomize=True, deadline=None, max_examples=30, database=None)
@given(
    fish=arrays(float, 3, elements=st.floats(0, 1e12)),
    proportion=arrays(float, 3, elements=st.floats(0, 1)),
)
def test_fish_are_conserved(part, rates, fish, proportion):
    flows = part.flow(fish, **rates(proportion))
    assert set(flows) == {*part.outputs, *part.losses}
    assert all((np.asarray(flow) >= 0).all() for flow in flows.values())
    np.testing.assert_allclose(sum(flows.values()), fish, rtol=1e-12, atol=1e-300)


def test_spawning_and_stocking_say_that_they_make_fish():
    spawning, stocking = Spawning("spawning", eggs_per_fish=1), Stocking("stocking", number=1)
    assert not spawning.conserves and not stocking.conserves
    assert spawning.flow(10.0, eggs_per_fish=4000.0, proportion_female=0.5) == {"eggs": 20_000}
    assert stocking.flow(10.0, number=5.0) == {"out": 15}


def test_a_cohort_has_the_stated_mean_and_cv():
    part = EggToSmolt()
    cohort = part.flow(np.array(1e6), part.survival, part.log_sd)
    lognormal = stats.lognorm(cohort.log_sd, scale=float(cohort.median))
    assert (lognormal.mean(), lognormal.std()) == pytest.approx((7000, 2800))


def test_smolt_ages_survival_and_delay_move_fish_into_the_right_years():
    routes = [
        Route(Stocking("cohort", number=Table.by_year({2000: 1000}, absent=0)))
        .through(SmoltAges(shares={1: 0.8, 2: 0.2}), Stage("smolts"))
        .through(PostSmoltSurvival(survival=0.1), Stage("pfa"))
        .to(DelayedSpawning("delay", proportion=0.25)),
        Route("delay", "spawning").to(End("spawners")),
        Route("delay", "delayed").to("spawners"),
    ]
    run = Model(routes, units="A", years=range(2000, 2006)).simulate()
    for stage, expected in [
        ("smolts", [0, 0, 800, 200, 0, 0]),
        ("pfa", [0, 0, 0, 80, 20, 0]),
        ("spawners", [0, 0, 0, 60, 35, 5]),
    ]:
        np.testing.assert_allclose(run[stage].sel(unit="A", year=slice(2000, None)), expected)


def test_smolt_ages_are_whole_years():
    with pytest.raises(ModelError, match="named by smolt age in whole years"):
        SmoltAges(shares={"young": 1.0})
