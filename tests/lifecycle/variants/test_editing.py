"""A model is a value: changes give a new one, which can go to another process."""

import pickle

import numpy as np
import pandas as pd
import pytest

from fisheries import MixedStockFishery
from lifecycle import Beta, ByUnit, End, LogNormal, Model, ModelError, Route, Split, Stage, Table
from lifecycle.table import Source
from observations import Catches
from stages import SmoltAges, Stocking, Survival

SWUM = np.exp(-0.2)


def adults(model, unit="A", **given):
    return model.simulate(given)["adults"].sel(unit=unit).values


def test_replace_keeps_the_name_and_place_and_leaves_the_old_model_alone(chain):
    variant = chain.replace("net", Survival("other", survival=0.5))
    assert isinstance(variant.parts["net"], Survival)
    assert isinstance(chain.parts["net"], MixedStockFishery)
    np.testing.assert_allclose(adults(variant), np.array([500, 500, 500]) * SWUM)


def test_smolt_ages_can_be_changed_for_others():
    route = (
        Route(Stocking("release", number=Table.by_year({2000: 100}, absent=0)))
        .through(SmoltAges(shares={1: 0.5, 2: 0.5}))
        .to(End("adults"))
    )
    model, shares = Model([route], units="A", years=range(2000, 2005)), {1: 0.25, 3: 0.75}
    assert adults(model.replace("smolt_age", SmoltAges(shares=shares))).tolist() == [
        0,
        0,
        25,
        0,
        75,
    ]
    assert adults(model.with_rate("smolt_age_shares", shares)).tolist() == [0, 0, 25, 0, 75]


def test_insert_goes_before_the_turn_of_the_year_for_the_units_named(chain):
    variant = chain.insert(Survival("seals", survival=0.5), after="net", units="B")
    assert variant.units_at("seals") == ("B",)
    np.testing.assert_allclose(adults(variant, "A"), np.array([500, 800, 800]) * SWUM)
    np.testing.assert_allclose(adults(variant, "B"), np.array([500, 400, 400]) * SWUM)


def test_insert_a_split_with_a_route_from_its_other_output(chain):
    variant = chain.insert(
        Split("straying", shares={"home": 0.9, "away": 0.1}),
        after="young",
        leave_by="home",
        routes=[Route("straying", "away").to(End("strays"))],
    )
    run = variant.simulate()
    np.testing.assert_allclose(run["strays"], 100)
    np.testing.assert_allclose(run["net_catch"], 180)


@pytest.mark.slow
def test_a_part_that_changes_nothing_leaves_the_posterior_as_it_is(two_units, history):
    variant = two_units.insert(Survival("seals", survival=1.0), after="smolts")
    variant = variant.insert(Stage("feeding"), after="maturing", output="non_maturing")
    assert variant.log_posterior(history.values) == pytest.approx(
        two_units.log_posterior(history.values), rel=1e-12
    )
    assert variant.remove("seals").remove("feeding").unknowns == two_units.unknowns


def test_remove_keeps_the_turn_of_the_year(chain):
    variant = chain.remove("net", units=["A"])
    np.testing.assert_allclose(adults(variant, "A"), np.array([500, 1000, 1000]) * SWUM)
    np.testing.assert_allclose(adults(variant, "B"), np.array([500, 800, 800]) * SWUM)


def test_removing_a_part_with_its_data_keeps_those_of_the_other_units(chain):
    frame = pd.DataFrame({"year": 2000, "unit": ["A", "B"], "catch": [150.0, 250.0]})
    catches = Table.from_frame(frame, "catch", source=Source("catches", "catch"))
    model = chain.with_observations([Catches("net_catch", catches)])
    with pytest.raises(ModelError, match="No node uses the data 'net_catch_observed'"):
        model.remove("net")
    without_a = model.remove("net", units="A", with_data=True)
    assert without_a.observations[0].observed.values.tolist() == [[250]]
    without_any = model.remove("net", with_data=True)
    assert without_any.observations == ()
    assert without_a.rows_read("catches") == without_any.rows_read("catches") == {0, 1}


def test_with_rate_turns_a_number_into_a_prior_and_reaches_inside_it(chain):
    variant = chain.with_rate("net_harvest", ByUnit(Beta(2, 8)))
    assert variant.unknowns == {"net_harvest": {"unit": ["A", "B"]}}
    assert variant.with_rate("net_harvest_b", 3).parts["net"].harvest == ByUnit(Beta(2, 3))


def test_with_rate_changes_a_start_and_the_natural_mortality(chain):
    variant = chain.with_rate("net_start", 100).with_rate("natural_mortality", 0.2)
    np.testing.assert_allclose(adults(variant), np.array([100, 800, 800]) * np.exp(-0.4))


def test_with_rate_gives_all_legs_one_prior(two_units):
    variant = two_units.with_rate("natural_mortality", LogNormal(0.03, 0.2))
    assert set(variant.unknowns) - set(two_units.unknowns) == {"natural_mortality"}
    assert variant.with_rate("natural_mortality", 0.04).unknowns == two_units.unknowns


def test_with_rate_changes_an_observation(two_units):
    assert two_units.with_rate("returns_1sw_observed_log_sd", 0.5).observations[0].log_sd == 0.5


def test_a_pickled_model_is_the_same_model(two_units, chain):
    copy = pickle.loads(pickle.dumps(two_units))
    assert (copy.parts, copy.observations) == (two_units.parts, two_units.observations)
    assert copy.unknowns == two_units.unknowns
    np.testing.assert_array_equal(adults(pickle.loads(pickle.dumps(chain))), adults(chain))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.replace("nett", Stage("x")), "no part 'nett'. Did you mean 'net'"),
        (lambda m: m.with_rate("net_harvst", 0.1), "Did you mean 'net_harvest'"),
        (lambda m: m.with_rate("net_harvest", 2), "must be between 0 and 1"),
        (lambda m: m.insert(Stage("net"), after="young"), "name 'net' is repeated"),
        (lambda m: m.insert(Stage("x"), after="adults"), "leave the model at 'adults'"),
        (lambda m: m.remove("net", units="Tay"), "no unit 'Tay'"),
        (lambda m: m.remove("adults"), "go nowhere"),
        (lambda m: m.replace("net", Split("x", shares={"a": 0.5, "b": 0.5})), "go nowhere"),
    ],
)
def test_impossible_changes_are_refused(chain, change, message):
    with pytest.raises(ModelError, match=message):
        change(chain)
