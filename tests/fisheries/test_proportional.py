import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from fisheries import HomewaterFishery, MixedStockFishery
from lifecycle import End, Model, ModelError, Route
from stages import Stocking

each_fishery = pytest.mark.parametrize("kind", [MixedStockFishery, HomewaterFishery])
seeded = settings(derandomize=True, deadline=None, max_examples=30, database=None)
numbers = arrays(float, 3, elements=st.just(0.0) | st.floats(1e-6, 1e12))


@each_fishery
@seeded
@given(fish=numbers, harvest=arrays(float, 3, elements=st.floats(0, 1)))
def test_fish_are_conserved(kind, fish, harvest):
    flows = kind("net").flow(fish, harvest)
    np.testing.assert_allclose(flows["catch"], harvest * fish)
    np.testing.assert_allclose(flows["catch"] + flows["escaped"], fish, rtol=1e-12)


@each_fishery
@seeded
@given(fish=numbers, catch=numbers)
def test_a_wanted_catch_is_taken_up_to_the_fish_that_are_there(kind, fish, catch):
    fishery = kind("net")
    flows = fishery.flow(fish, fishery.control_for(catch, fish))
    np.testing.assert_allclose(flows["catch"], np.minimum(catch, fish), rtol=1e-12)
    assert (flows["escaped"] >= 0).all()


def test_a_mixed_stock_has_one_rate_a_year_and_a_homewater_one_for_each_unit():
    parts = [MixedStockFishery("sea"), HomewaterFishery("rods"), End("spawners")]
    model = Model([Route(Stocking("fish", number=1)).through(*parts)], units=["A", "B"], years=[1])
    assert model.unknowns == {
        "sea_harvest": {"year": [1]},
        "rods_harvest": {"year": [1], "unit": ["A", "B"]},
    }


@each_fishery
def test_impossible_options_are_refused(kind):
    with pytest.raises(ModelError, match=r"harvest of \w+ 'net' is 1.2"):
        kind("net", harvest=1.2)
    with pytest.raises(ModelError, match="in_forecast of 'net'"):
        kind("net", in_forecast="shut")
