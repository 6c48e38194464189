"""The model of the synthetic basin, against the routes of the paper and a BUGS version of it."""

import re

import numpy as np
import pytest

from lifecycle import Fishery, Swim
from observations import read_inputs, select
from scenarios.models.catalogue import build_model

LABRADOR = (
    "7 newfoundland_1sw_maturing labrador_1sw_labrador_origin 1 returns_1sw",
    "7 newfoundland_labrador_1sw_non_maturing 2 west_greenland | 3 newfoundland_2sw "
    "labrador_2sw_labrador_origin 5.5 returns_2sw",
)
AMERICA = (
    "7 newfoundland_1sw_maturing labrador_1sw_other_origin 0.5 spm_1sw 0.5 returns_1sw",
    "7 newfoundland_labrador_1sw_non_maturing 2 west_greenland | 3 newfoundland_2sw "
    "labrador_2sw_other_origin 5 spm_2sw 0.5 returns_2sw",
)
EUROPE = (
    "0.5 faroes_1sw_maturing 7.5 returns_1sw",
    "0.5 faroes_1sw_non_maturing 8.5 west_greenland | 5 faroes_2sw 3.5 returns_2sw",
)


@pytest.fixture(scope="module")
def inputs(shared):
    return read_inputs(shared / "data" / "basin")


@pytest.fixture(scope="module")
def basin(inputs):
    return build_model(inputs, None)[0]


@pytest.fixture(scope="module")
def peer(shared):
    text = (shared / "peer" / "basin_data.R").read_text(encoding="utf-8")
    found = re.findall(r'^"(\w+)" <- (?:c\()?([-\d.,e]+)', text, re.MULTILINE)
    return {name: np.array(numbers.split(","), float) for name, numbers in found}


def itinerary(graph, here):
    steps = []
    while not here.startswith("returns"):
        ((_, here, lag),) = graph.out_edges(here, data="lag")
        steps += ["|"] * lag
        part = graph.nodes[here]["part"]
        if isinstance(part, Swim):
            assert part.mortality == 0.03
            before = steps.pop() if steps and not isinstance(steps[-1], str) else 0
            steps.append(before + part.months)
        else:
            steps.append(here)
    return " ".join(step if isinstance(step, str) else f"{step:g}" for step in steps)


def test_routes_and_months(basin):
    for unit, expected in zip(basin.units, [LABRADOR, *[AMERICA] * 5, *[EUROPE] * 18], strict=True):
        graph = basin.graph(unit)
        found = itinerary(graph, "pfa_maturing"), itinerary(graph, "pfa_non_maturing")
        assert found == expected, unit


def test_years_and_rates(basin):
    years = {name: axes.get("year") for name, axes in basin.unknowns.items()}
    assert years["post_smolt_survival"] == list(range(1970, 2014))
    assert years["proportion_maturing"] == list(range(1971, 2015))
    assert years["egg_to_smolt_start"] == list(range(1963, 1971))
    assert years["west_greenland_start"] == [1970]
    for name, part in basin.parts.items():
        if isinstance(part, Fishery):
            one_for_all = name.startswith(("newfoundland", "labrador", "spm"))
            assert ("unit" not in basin.unknowns[f"{name}_harvest"]) == one_for_all, name


def test_starting_priors(inputs, basin, peer):
    starts = {edge.source: edge.start for edge in basin._network.edges("LB")}
    cohorts, at_sea = starts["egg_to_smolt"], starts["west_greenland"]
    assert (cohorts.log_sd, at_sea.log_sd) == (0.8, 1.0)
    assert np.log(at_sea.median.values[0]) == pytest.approx(peer["first_at_sea_mean"], abs=1e-6)

    # The BUGS data let no year's escapement fall below a tenth of its returns. We take it as it is.
    raised = np.zeros(len(inputs.units))
    for age in ("1SW", "2SW"):
        returns, caught = (
            select(inputs, table, column, sea_age=age).on(inputs.years[:5], inputs.units)
            for table, column in (("returns", "median"), ("homewater_catches", "catch"))
        )
        fish = np.maximum(caught - 0.9 * returns, 0).mean(axis=0)
        raised += 0.007 * fish * inputs["units"][f"eggs_{age.lower()}"].to_numpy()
    ours = cohorts.median.values[0]
    assert np.log(ours + raised) == pytest.approx(peer["first_cohorts"], abs=1e-6)
    assert (raised / ours).max() < 0.002
