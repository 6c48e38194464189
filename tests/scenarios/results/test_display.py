"""Display names: of the ready-made models, and of a synthetic model with awkward names."""

import pandas as pd
import pytest

from fisheries import BaranovFishery, HomewaterFishery
from lifecycle import End, Model, Route, Stage, Total
from scenarios.examples import example_inputs
from scenarios.models.north_atlantic import north_atlantic
from scenarios.results.display import Names
from stages import Spawning, Stocking, Survival

UNITS = pd.DataFrame(
    [
        ("A", "Alder", "West", "A"),
        ("Tay", "Upper Tay", "West", "Tay"),
        ("B1", "Birch", "West", "B1"),
        ("B2", "Birch", "East", "B2"),
        ("SC", "Scotland", "East", "Scotland"),
        ("main", "$5 river", "East", "Scotland"),
        ("D", "Dee", "East", "D"),
        ("E", "Esk", "East", "D"),
    ],
    columns=["unit", "name", "complex", "management_unit"],
)


@pytest.fixture(scope="module")
def own():
    route = (
        Route(Stocking("parr", number=100))
        .through(Stage("post_smolt"), Stage("post-smolt"), HomewaterFishery("Bay of Fundy"))
        .through(BaranovFishery("drift_nets", mortality=0.03, months=2), Stage("adults"))
        .through(Spawning("redds", eggs_per_fish=10), Stage("ova"))
        .through(Survival("winter", survival=0.5), End("alevins"))
    )
    totals = [Total("landed", {"drift_nets_catch": 0.004}), Total("both", ["adults", "post_smolt"])]
    model = Model([route], units=UNITS["unit"].tolist(), years=range(2000, 2002), totals=totals)
    return Names(UNITS, ["nets"], model)


def test_the_basin_is_named_as_its_working_group_would():
    inputs = example_inputs()
    names = Names(inputs["units"], inputs["quotas"]["quota"], north_atlantic(inputs))
    units = ["SC_EA", "Scotland", "all of North America"]
    assert [*map(names.unit, units)] == ["Eastern Scotland", "Scotland", "All of North America"]
    assert Names.of(inputs).unit("LB") == "Labrador"
    assert names.fishery("spm_2sw") == "Saint-Pierre and Miquelon 2SW"
    expected = {
        "faroes": ("Faroes", "tonnes"),
        "pfa_maturing": ("Maturing pre-fishery abundance", "fish"),
        "eggs": ("Eggs", "eggs"),
        "returns_2sw": ("2SW returns", "fish"),
        "west_greenland_catch": ("West Greenland catch", "fish"),
        "west_greenland_harvest": ("West Greenland harvest rate", "share"),
        "egg_to_smolt_survival": ("Egg-to-smolt survival", "smolts per egg"),
        "natural_mortality": ("Natural mortality", "per month"),
    }
    assert {name: (names.quantity(name), names.measure(name)) for name in expected} == expected


def test_two_things_never_share_a_name(own):
    shown = [own.unit(code) for code in ("B1", "B2", "SC", "Scotland", "A")]
    assert shown == ["Birch (B1)", "Birch (B2)", "Scotland (SC)", "Scotland", "Alder"]
    assert own.unit("D") == "D", "the management unit has the Esk's fish too"
    assert own.quantity("post_smolt") == "Post-smolt (post_smolt)"
    assert own.quantity("post-smolt") == "post-smolt"
    bare = Names.of()
    assert bare.quantity("returns_1sw") != bare.quantity("1sw_returns")


def test_a_users_own_parts_keep_their_wording(own):
    assert own.fishery("Bay of Fundy") == "Bay of Fundy"
    assert own.quantity("Bay of Fundy_harvest") == "Bay of Fundy harvest rate"
    assert own.fishery("drift_nets") == "Drift nets"
    assert own.unit("main") == "$5 river"


def test_a_measure_is_given_only_where_the_model_shows_it(own):
    expected = {"adults": "fish", "ova": "eggs", "alevins": "", "landed": "", "both": "fish"}
    expected |= {"drift_nets_fishing_mortality": "per month", "winter_survival": "share"}
    assert {name: own.measure(name) for name in expected} == expected
    assert own.measure("anything_else") == ""


@pytest.mark.parametrize(
    ("sentence", "shown"),
    [
        ("drift_nets: closed. drift_nets_catch too", "Drift nets: closed. Drift nets catch too"),
        ("Of Bay of Fundy_harvest for Tay.", "Of Bay of Fundy harvest rate for Upper Tay."),
        ("A year for A in 2001; the main run", "A year for Alder in 2001; the main run"),
        ("Upper Tay is named already", None),
        ("See drift_nets.csv, Tay/units.csv, log_sd and `drift_nets_catch`.", None),
        ("Use model.remove('drift_nets'), Stage('Tay') or --hold, with of=drift_nets", None),
    ],
)
def test_sentences_get_names_and_keep_their_code(own, sentence, shown):
    assert own.in_text(sentence) == (shown or sentence)
