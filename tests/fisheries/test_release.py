import numpy as np
import pytest
import xarray as xr

from fisheries import CatchAndRelease
from lifecycle import End, LogNormal, Model, Route, Table
from stages import Stocking

RELEASED = Table.by_unit({"wild": 0.6, "reared": 0.0, "protected": 1.0})


@pytest.fixture(scope="module")
def model():
    trolling = CatchAndRelease("trolling", harvest=0.2, released=RELEASED, release_mortality=0.25)
    route = Route(Stocking("run", number=LogNormal(1000, 1))).through(trolling).to(End("returns"))
    return Model([route], units=RELEASED.units, years=[2000, 2001])


def test_the_hooked_fish_are_kept_or_die_or_swim_on(model):
    found = model.simulate({"run_number": 1000})
    wanted = {
        "trolling_hooked": [200, 200, 200],
        "trolling_catch": [80, 200, 0],
        "trolling_released_dead": [30, 0, 50],
        "returns": [890, 800, 950],
    }
    for name, numbers in wanted.items():
        np.testing.assert_allclose(found[name][0], numbers, err_msg=name)


def test_a_quota_is_of_fish_kept_and_hooks_none_that_cannot_be(model):
    draws = {"run_number": xr.DataArray([1000.0], dims="draw")}
    ahead = model.project(draws, years=1, fisheries=["trolling"])
    found = ahead({"trolling": Table.by_unit(dict.fromkeys(RELEASED.units, 40.0))})
    np.testing.assert_allclose(found["trolling_catch"][0, -1], [40, 40, 0], rtol=1e-6)
    np.testing.assert_allclose(found["returns"][0, -1], [945, 960, 1000], rtol=1e-6)
    np.testing.assert_allclose(found["trolling_shortfall"][0, -1], [0, 0, 40], rtol=1e-6)
