import numpy as np
import pytest

from lifecycle import InputError, Model, ModelError, Route, Stage
from observations import Inputs, read_inputs
from scenarios.advice import check_options, forecast, stock_status
from scenarios.advice.limits import Limits
from scenarios.advice.options import quota_names
from stages import Spawning, Stocking, Survival


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quotas": {"oceans": 1}}, "Did you mean 'ocean'"),
        ({"quotas": {"ocean": -1}}, "value -1"),
        ({"quotas": {"ocean": [0, np.nan]}}, "value nan"),
        ({"quotas": {"ocean": np.inf}}, "value inf"),
        ({"quotas": {"ocean": "50"}}, "value '50'"),
        ({"quotas": {"ocean": True}}, "value True"),
        ({"quotas": {"ocean": [50, 0, 50.0]}}, "repeats 50 t"),
        ({"quotas": {"ocean": []}}, "no values"),
        ({"quotas": [50]}, "by name"),
        ({"quotas": {"ocean": range(10**12)}}, "at most 2,000"),
        ({"quotas": {"ocean": range(11), "inshore": range(10)}, "years": 100}, "at most 100"),
        ({"years": 0}, "from 1 to 100"),
        ({"years": 101}, "from 1 to 100"),
        ({"years": 2.5}, "whole number"),
        ({"count": "eggs"}, "'spawners' or 'returns'"),
    ],
)
def test_fault_13_an_option_that_cannot_be_followed_is_refused(model, inputs, options, message):
    with pytest.raises(InputError, match=message):
        check_options(model, inputs, **options)
    with pytest.raises(InputError, match=message):
        forecast(model, {}, inputs, **options)


@pytest.mark.parametrize(
    ("absent", "options"),
    [
        ("quotas", {"quotas": {"ocean": 0}}),
        ("conservation_limits", {"count": "returns"}),
        ("conservation_limits", {"probability": 0.9}),
    ],
)
def test_fault_13_an_option_that_would_change_nothing_is_refused(
    model, inputs_with, absent, options
):
    with pytest.raises(InputError, match=f"Add {absent}.csv"):
        check_options(model, inputs_with(**{absent: None}), **options)


@pytest.mark.parametrize("probability", [0, 75, np.nan, "0.5"])
def test_an_impossible_probability_is_refused(model, inputs, result, probability):
    with pytest.raises(InputError, match="above 0 and at most 1"):
        check_options(model, inputs, probability=probability)
    with pytest.raises(InputError, match="above 0 and at most 1"):
        result.advice(probability)


def test_a_quota_needs_all_its_fisheries(model, inputs):
    without = model.remove("near", with_data=True)
    for quotas in (None, {"inshore": 10}):
        with pytest.raises(InputError, match=r"row 3: the quota 'inshore'.*no fishery 'near'"):
            check_options(without, inputs, quotas=quotas)
    check_options(without, inputs, quotas={"ocean": np.array([0, 10])})


def test_a_quota_may_not_take_the_name_of_a_column(model, inputs, inputs_with):
    with pytest.raises(InputError, match="column 'year'"):
        check_options(model, inputs_with(quotas=inputs["quotas"].replace("ocean", "year")))


def test_the_basins_quotas_keep_their_order_when_saved(shared):
    inputs = read_inputs(shared / "data" / "basin")
    for read in (inputs, Inputs.from_text(inputs.as_text())):
        assert quota_names(read) == ["west_greenland", "faroes"]


def test_a_missing_limit_gets_a_notice(model, inputs, inputs_with):
    some = inputs_with(conservation_limits=inputs["conservation_limits"].head(1))
    (notice,) = Limits(model, some, "spawners").notices
    assert "no conservation limit for East, so 'all of North' covers only" in notice


def test_draws_without_eggs_are_refused(model, draws, inputs):
    with pytest.raises(ModelError, match="lack eggs"):
        stock_status(model, {**draws, "eggs": draws["eggs"].sel(unit=["A"])}, inputs)


SPAWNING = Spawning("spawning", eggs_per_fish=1000)


@pytest.mark.parametrize(
    ("parts", "count", "message"),
    [
        ([SPAWNING, Stage("ova")], "spawners", "no stage 'eggs'"),
        ([Stage("adults"), SPAWNING, Stage("eggs")], "returns", "no stage of returns"),
        ([Stage("returns"), Survival("s", survival=1), Stage("eggs")], "returns", "0 Spawning"),
        ([Stage("returns"), Stage("returns_1"), SPAWNING, Stage("eggs")], "returns", "again"),
        (
            [Stage("returns"), SPAWNING, Stocking("hatchery", number=1), Stage("eggs")],
            "returns",
            "'hatchery' come from no stage of returns",
        ),
    ],
)
def test_a_model_whose_eggs_cannot_be_counted_is_refused(inputs_with, parts, count, message):
    inputs = inputs_with(quotas=None)
    route = Route(Stage("young")).through(*parts).next_year(start=100).to("young")
    model = Model([route], units=inputs.units, years=inputs.years)
    with pytest.raises(ModelError, match=message):
        check_options(model, inputs, count=count)
