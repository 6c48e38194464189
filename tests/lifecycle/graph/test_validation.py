"""What is not a life cycle is refused, by name."""

import attrs
import numpy as np
import pytest

from fisheries import HomewaterFishery, MixedStockFishery
from lifecycle import (
    Beta,
    End,
    LogNormal,
    Model,
    ModelError,
    Route,
    SamplingError,
    Shared,
    Split,
    Stage,
    Table,
    Transition,
)
from observations import Abundance, Catches, Origins
from stages import Spawning, Stocking, Survival

RELEASE, END = Route(Stocking("release", number=1000)), End("adults")
NET, RODS = MixedStockFishery("net"), HomewaterFishery("rods")
HALVES = Split("ways", shares={"east": 0.5, "west": 0.5})


def build(*routes, observations=()):
    return Model(routes, observations, units=["A", "B"], years=[2000, 2001])


def refused(message):
    return pytest.raises(ModelError, match=message)


def cell(value, year=2000, unit="A"):
    return Table(np.array([[value]], float), (year,), (unit,))


def test_a_cycle_without_a_lag():
    with refused("cycle eggs -> smolts -> eggs has no lag"):
        build(Route(Stage("eggs")).through(Stage("smolts"), "eggs"))


def test_a_cycle_without_a_start():
    with refused("how many fish were in the cycle eggs -> smolts -> eggs before 2000"):
        build(Route(Stage("eggs")).through(Stage("smolts")).next_year().to("eggs"))


def test_units_that_meet_shared_parts_in_different_orders():
    with refused("different orders within a year: net -> rods -> net"):
        build(
            attrs.evolve(RELEASE, units="A").through(NET, RODS, END),
            attrs.evolve(RELEASE, units="B").through(RODS, NET, END),
        )


def test_fish_that_go_nowhere():
    with refused(r"leave 'ways' by 'west' go nowhere.*\(Units: B.\)"):
        east, west = Route("ways", "east"), Route("ways", "west", units="A")
        build(RELEASE.to(HALVES), east.to(END), west.to(END))
    with refused("go nowhere after 'release'"):
        build(RELEASE.next_year())


def test_fish_that_would_be_counted_twice():
    with refused("leave 'release' take several routes"):
        build(RELEASE.to(END), RELEASE.to(End("strays")))


def test_a_part_that_no_fish_reach():
    with refused("No fish reach 'smolts'"):
        build(Route(Stage("smolts")).to(END))


def test_a_split_that_does_not_sum_to_1():
    split = Split("ways", shares={"east": 0.5, "west": Table.by_unit({"A": 0.5, "B": 0.4})})
    with refused("split 'ways_shares' sums to 0.9 for unit B"):
        build(RELEASE.to(split), Route(split, "east").to(END), Route(split, "west").to(END))


def test_a_part_that_loses_fish_without_saying_so():
    @attrs.frozen
    class Leak(Transition):
        def flow(self, fish):
            return {"out": 0.9 * fish}

    with refused("'weir' does not sum to 1 for unit A in 2000: 1000 fish came in"):
        build(RELEASE.through(Leak("weir"), END)).simulate()


def test_an_unknown_name():
    with refused("no part 'adult'. Did you mean 'adults'"):
        build(RELEASE.to(END), Route(Stocking("more", number=1)).to("adult"))
    with refused("'ways' has no output 'eats'. Did you mean 'east'"):
        build(RELEASE.to(HALVES), Route("ways", "eats").to(END))
    with refused("no unit 'C'"):
        build(attrs.evolve(RELEASE, units="C").to(END))


def test_a_repeated_name():
    with refused("name 'net' is repeated"):
        build(RELEASE.through(NET, Stage("net"), END))
    with refused("name 'net_catch' is repeated"):
        build(RELEASE.through(NET, Stage("net_catch"), END))
    with refused("name 'net_catch_observed' is repeated"):
        build(RELEASE.through(NET, END), observations=[Catches("net_catch")] * 2)
    with refused("name 'A' is repeated"):
        Model([RELEASE.to(END)], units=["A", "A"], years=[2000])


@pytest.mark.parametrize(
    ("observation", "message"),
    [
        (Catches("nett_catch", cell(5)), "'nett_catch_observed'.*Did you mean 'net_catch'"),
        (Catches("net_catch", cell(5, unit="C")), "for unit C in 2000.*does not pass through"),
        (Catches("net_catch", cell(5, year=1999)), "in 1999.*runs from 2000 to 2001"),
    ],
)
def test_fault_6_data_that_no_node_uses(observation, message):
    with refused(f"No node uses the data .*{message}"):
        build(RELEASE.through(NET, END), observations=[observation])


def test_fault_6_a_share_of_the_catch_for_a_unit_to_which_the_fishery_is_closed():
    shares = Table(np.array([[0.4, 0.6]]), (2000,), ("A", "B"))
    data = [Catches("rods_catch", cell(0)), Origins("rods_catch", shares)]
    with refused("'rods_catch_origins' has a catch for unit A in 2000, when other data close"):
        build(RELEASE.through(RODS, END), observations=data)


def test_a_rate_that_can_leave_its_bounds():
    with refused("'sea_survival' must be between 0 and 1, but its LogNormal prior"):
        build(RELEASE.through(Survival("sea", survival=LogNormal(0.1, 1)), END))
    both = Shared("both", LogNormal(0.1, 1))
    parts = [Spawning("spawning", eggs_per_fish=both), Survival("sea", survival=both)]
    with refused("'sea_survival' must be between 0 and 1, but the shared rate 'both'"):
        build(RELEASE.through(*parts, END))


def test_a_table_that_lacks_a_cell():
    with refused("'sea_survival' has no value for unit B"):
        build(RELEASE.through(Survival("sea", survival=Table.by_unit({"A": 0.1})), END))


def test_fault_11_no_chain_starts_where_the_data_are_impossible():
    barrier = Survival("dam", survival=Table.by_unit({"A": 1.0, "B": 0.0}))
    route = RELEASE.through(Survival("sea", survival=Beta(2, 2)), barrier, END)
    model = build(route, observations=[Abundance("adults", cell(50, 2001, "B"), log_sd=0.1)])
    with pytest.raises(SamplingError, match="'adults_observed' for unit B in 2001"):
        model.target()
