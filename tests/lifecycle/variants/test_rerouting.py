"""Rerouting, splitting, and adding and removing fisheries, against hand calculations."""

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fisheries import MixedStockFishery
from lifecycle import Beta, Dirichlet, End, Model, ModelError, Route, Split, Stage, Table
from lifecycle.table import Source
from observations import Catches, Origins
from stages import PostSmoltSurvival, Stocking, Survival

SWUM, YEARS = np.exp(-0.2), range(2000, 2003)
TRAP = MixedStockFishery("trap", harvest=0.5)
INSHORE = Route("young", units="B").through(TRAP).next_year().to("adults")


def numbers(run, quantity, unit):
    return run[quantity].sel(unit=unit).values


def stocked(*routes, units="A"):
    release = Route(Stocking("release", number=1000)).to(Stage("young"))
    return Model([release, *routes], units=units, years=YEARS)


def test_a_rerouted_unit_leaves_its_old_parts_and_keeps_its_start(chain):
    variant = chain.reroute(INSHORE)
    run = variant.simulate()
    assert set(variant.graph("B")) == {"release", "young", "trap", "adults"}
    assert (variant.units_at("net"), chain.units_at("net")) == (("A",), ("A", "B"))
    np.testing.assert_allclose(numbers(run, "adults", "A"), np.array([500, 800, 800]) * SWUM)
    np.testing.assert_allclose(numbers(run, "adults", "B"), [500, 500, 500])


def test_parts_that_no_unit_passes_any_more_leave_the_model(chain):
    variant = chain.reroute(Route("young").next_year(start=7).to("adults"))
    assert set(variant.parts) == {"release", "young", "adults"}
    np.testing.assert_allclose(numbers(variant.simulate(), "adults", "A"), [7, 1000, 1000])


def test_a_route_that_arrives_in_another_year_must_say_so(chain):
    direct = Route("young", units="B").to("adults")
    with pytest.raises(ModelError, match=r"took 1 turn.* new route takes 0.*new_timing=True"):
        chain.reroute(direct)
    run = chain.reroute(direct, new_timing=True).simulate()
    np.testing.assert_allclose(numbers(run, "adults", "B"), [1000, 1000, 1000])


def test_the_same_route_again_is_the_same_model(two_units):
    again = Route("maturing", "non_maturing", mortality=0.03).swim(months=9).through("greenland")
    variant = two_units.reroute(again.next_year().swim(months=7).to("returns_2sw"))
    assert (variant.parts, variant.unknowns) == (two_units.parts, two_units.unknowns)
    for unit in two_units.units:
        old, new = (sorted(m.graph(unit).edges(data="lag")) for m in (two_units, variant))
        assert old == new


def test_rerouting_drops_a_loop_and_one_pass_of_a_fishery_but_not_the_other():
    model = stocked(
        Route("young").to(Split("age", shares={"early": 0.6, "late": 0.4})),
        Route("age", "early").through(TRAP, End("early")),
        Route("age", "late").through(
            TRAP, Stage("old"), Split("stay", shares={"y": 0.5, "n": 0.5})
        ),
        Route("stay", "y").next_year(start=0).to("old"),
        Route("stay", "n").to(End("late")),
    )
    variant = model.reroute(Route("age", "late").to("late"))
    assert not {"old", "stay"} & set(variant.parts)
    run = variant.simulate()
    assert [run[name].values[0, 0] for name in ("trap_catch", "early", "late")] == [300, 300, 400]
    # The fish rejoin the pass that they had, not the first.
    seals = Route("age", "late").through(Survival("seals", survival=0.5), "trap")
    run = model.reroute(seals).simulate()
    assert [run[name].values[0, 0] for name in ("trap_catch", "early", "old")] == [400, 300, 100]
    with pytest.raises(ModelError, match="passes 'trap' on several routes"):
        model.reroute(Route("trap").to("late"))


def test_data_on_the_old_way_are_refused_or_excluded():
    frame = pd.DataFrame({"year": 2000, "unit": ["A", "B", "C"], "share": [0.1, 0.6, 0.3]})
    origins = Table.from_frame(frame, "share", source=Source("origins", "share"))
    data = [Catches("trap_catch", Table.by_year({2000: 900})), Origins("trap_catch", origins)]
    model = stocked(Route("young").through(TRAP, End("adults")), units=list("ABC"))
    model, past = model.with_observations(data), Route("young", units="B").to("adults")
    with pytest.raises(ModelError, match="No node uses the data 'trap_catch_origins' for unit B"):
        model.reroute(past)
    for variant in (
        model.reroute(past, with_data=True),
        model.remove("trap", units="B", with_data=True),
    ):
        total, shares = variant.observations
        assert total == data[0]
        np.testing.assert_allclose(shares.observed.values, [[0.25, 0.75]])
        assert variant.rows_read("origins") == {0, 1, 2}
    assert model.reroute(Route("young").to("adults"), with_data=True).observations == ()


def test_a_split_in_fixed_shares_counts_the_starting_fish_once(chain):
    run = chain.split("way", {"old": 0.7, "inshore": 0.3}, {"inshore": INSHORE}).simulate()
    later = 700 * 0.8 * SWUM + 300 * 0.5
    np.testing.assert_allclose(numbers(run, "adults", "B"), [500 * SWUM, later, later])
    np.testing.assert_allclose(run["net_catch"], [[200, 140]] * 3)


def test_a_split_in_estimated_shares_is_scored_by_its_prior_and_its_data(chain):
    shares, catch = Dirichlet({"old": 0.7, "inshore": 0.3}, 10), Table.by_year({2001: 180})
    data = [Catches("trap_catch", catch, log_sd=0.1)]
    variant = chain.split("way", shares, {"inshore": INSHORE}, observations=data)
    assert variant.unknowns == {"way_shares": {"category": ["old", "inshore"]}}
    expected = stats.beta.logpdf(0.6, 7, 3) + stats.lognorm.logpdf(180, 0.1, scale=200)
    assert variant.log_posterior({"way_shares": [0.6, 0.4]}) == pytest.approx(expected)


def test_a_split_with_a_route_for_each_share_drops_the_old_way(chain):
    routes = {"a": INSHORE, "b": Route("young", units="B").next_year().to("adults")}
    variant = chain.split("way", {"a": 0.2, "b": 0.8}, routes)
    assert variant.units_at("net") == ("A",)
    np.testing.assert_allclose(numbers(variant.simulate(), "adults", "B"), [500, 900, 900])


def test_a_new_shared_fishery_is_scored_by_its_total_catch(chain):
    catch = Table.by_year({2000: 0, 2001: 310})
    variant = chain.insert(
        MixedStockFishery("trawl", harvest=Beta(1, 2)),
        after="net",
        observations=[Catches("trawl_catch", catch, log_sd=0.1)],
    )
    expected = stats.beta.logpdf(0.2, 1, 2) + stats.lognorm.logpdf(310, 0.1, scale=2 * 800 * 0.2)
    assert variant.log_posterior({"trawl_harvest": 0.2}) == pytest.approx(expected)
    adults = numbers(variant.simulate({"trawl_harvest": 0.2}), "adults", "A")
    np.testing.assert_allclose(adults, np.array([500, 800, 640]) * SWUM)
    assert variant.remove("trawl", with_data=True).parts == chain.parts


def test_changes_after_a_part_that_turns_the_year_keep_its_lag_and_start():
    at_sea = Route("young").through(PostSmoltSurvival(survival=0.1)).starting(40)
    model = stocked(at_sea.to(End("adults")))
    fished = model.insert(TRAP, after="post_smolt")
    through_trap = Route("post_smolt").through(TRAP, "adults")
    for variant, expected in (
        (fished, [20, 50, 50]),
        (fished.remove("trap"), [40, 100, 100]),
        (model.reroute(through_trap), [20, 50, 50]),
        (model.split("way", {"a": 0.5, "b": 0.5}, {"b": through_trap}), [30, 75, 75]),
    ):
        np.testing.assert_allclose(numbers(variant.simulate(), "adults", "A"), expected)


HALVES = {"a": 0.5, "b": 0.5}
TWO_WAITS = Route("young").next_year().through(TRAP).next_year().to("adults")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.reroute(Route("yuong").to("adults")), "Did you mean 'young'"),
        (lambda m: m.reroute(Route("young").to("adluts")), "Did you mean 'adults'"),
        (lambda m: m.reroute(Route("young")), "from one part to another"),
        (lambda m: m.reroute([INSHORE]), "from one part to another"),
        (lambda m: m.reroute(attrs.evolve(INSHORE, units=[])), "No unit is named"),
        (lambda m: m.reroute(Route("young").to(Stage("lost"))), "go nowhere"),
        (lambda m: m.reroute(TWO_WAITS, new_timing=True), "not clear where they are"),
        (lambda m: m.reroute(INSHORE).reroute(Route("net", units="B").to("adults")), "not pass"),
        (lambda m: m.split("way", HALVES, {"c": INSHORE}), "no share 'c'"),
        (lambda m: m.split("way", HALVES, [INSHORE]), "routes by share"),
        (lambda m: m.split("way", {**HALVES, "c": 0}, {"c": INSHORE}), "a, b .* have no route"),
        (lambda m: m.split("way", {"a": 0.5, "b": 0.6}, {"b": INSHORE}), "sums to 1.1"),
        (lambda m: m.split("way", HALVES, {"a": INSHORE, "b": TWO_WAITS}), "same origin"),
        (lambda m: m.split("way", HALVES, {"b": Route("young").to("adults")}), "new_timing"),
        (lambda m: m.split("net", HALVES, {"b": INSHORE}), "name 'net' is repeated"),
    ],
)
def test_unclear_changes_are_refused(chain, change, message):
    with pytest.raises(ModelError, match=message):
        change(chain)
