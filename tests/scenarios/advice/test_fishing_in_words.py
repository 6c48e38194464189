"""What the report's first screen says of the fisheries, on the synthetic stock of three units."""

import pandas as pd
import pytest

from fisheries import EffortFishery
from lifecycle import Ahead, ByYear, LogNormal, Table
from scenarios.advice.assumptions import _of_ahead
from scenarios.results.assessment.fishing import _plainly, fishing_assumed
from scenarios.results.display import Names

EFFORT = Table.by_year({2000: 1.0, 2001: 2.0})


def test_every_fishery_without_a_quota_is_named_with_its_catch(model, result):
    assert fishing_assumed(model, result, Names()) == [
        "Coast fishing: closed.",
        "Home fishing in A: the mean catch of 2003 to 2007 (30 fish a year).",
        "Home fishing in B: the mean catch of 2003, 2005 to 2006 (30 fish a year).",
        "The model has no fishing of the returns in C.",
    ]


@pytest.mark.parametrize(
    ("catchability", "said"),
    [(0.1, "the same effort"), (ByYear(LogNormal(0.1, 1)), "the effort is held")],
)
def test_fishing_is_not_called_held_if_a_rate_is_drawn_anew(catchability, said):
    net = EffortFishery("net", effort=Ahead(EFFORT, then="last"), catchability=catchability)
    table = pd.DataFrame(
        {"name": ["net_effort"], "assumption": "held at the last year", "value": 2}
    )
    row = pd.Series({"assumption": "the effort that the model gives", "value": None})
    assert _plainly(row, net, table).startswith(said)


@pytest.mark.parametrize(
    ("efforts", "is_closed"), [([1, 0], True), ([0, 1], False), ([1, 0, 2, 0], False)]
)
def test_an_effort_that_is_0_in_all_the_years_ahead_is_called_closed(efforts, is_closed):
    effort = Ahead(Table.by_year(dict(enumerate(efforts, 2000))), then="last")
    net = EffortFishery("net", effort=effort, catchability=0.1)
    table = pd.DataFrame([_of_ahead("net_effort", effort, range(2002, 2006))])
    row = pd.Series({"assumption": "the effort that the model gives", "value": None})
    assert (_plainly(row, net, table) == "closed") == is_closed
