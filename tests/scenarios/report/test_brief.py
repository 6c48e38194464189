"""The sentences and verdicts that open the report, from numbers that are written out."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from scenarios.report import verdicts
from scenarios.results.assessment import outlook
from scenarios.results.assessment.brief import Brief, _advised
from scenarios.results.assessment.choices import ratio_text
from scenarios.results.assessment.stocks import LIMIT, Stocks
from scenarios.results.assessment.summary import strictest
from scenarios.results.display import Names
from scenarios.results.plain_text import reworded


def test_the_headline_quota_holds_in_every_year_that_it_affects():
    advice = {
        "North": [(250, "250 t"), (50, "50 t"), (100, "100 t")],
        "South": [(250, "250 t"), (np.nan, "none meets"), (0, "0 t")],
        "East": [(np.nan, "not affected until 2016"), (100, "100 t"), (150, "150 t")],
        "West": [(np.nan, "not affected")] * 3,
    }
    index = pd.MultiIndex.from_product([["sea"], advice, [2015, 2016, 2017]])
    table = pd.DataFrame(
        [row for own in advice.values() for row in own], index, ["tonnes", "advice"]
    )
    found = [strictest(table, "sea", name)["advice"] for name in advice]
    assert found == ["50 t", "none meets", "100 t", "not affected"]


def test_a_trend_compares_two_spans_draw_by_draw():
    def draws(later):
        # The first year and the one after the status are in neither span.
        values = np.vstack(
            [np.full(10, 1e6), np.ones((5, 10)), np.tile(later, (5, 1)), np.zeros(10)]
        )
        return pd.DataFrame(values * np.arange(1, 11), range(2000, 2012))

    own = {"up": [2] * 9 + [0.5], "down": [0.5] * 10, "either": [2] * 8 + [0.5] * 2}
    given = {name: draws(later) for name, later in own.items()}
    stocks = Stocks(quantity="eggs", targets=(), table=None, now=2010, later=[], draws=given)
    assert stocks.periods == (range(2001, 2006), range(2006, 2011))
    assert stocks.trends == {
        "up": ("rising", 2),
        "down": ("falling", 0.5),
        "either": ("unclear", 2),
    }


@pytest.mark.parametrize(
    ("p_values", "verdict"),
    [
        ([0.5], "passed"),
        ([0.5] * 9 + [0.03], "passed"),
        ([0.03], "doubtful"),
        ([0.5] * 7 + [0.03] * 3, "doubtful"),  # Three or more in ten: 7%.
        ([0.5] * 5 + [0.97] * 5, "failed"),  # Five or more: 0.2%.
        ([0.004], "failed"),
        ([0.5] * 9 + [0.9999], "failed"),
    ],
)
def test_an_observation_fails_if_chance_hardly_explains_its_misses(p_values, verdict):
    series = pd.DataFrame({"p_value": p_values, "unit": "A"})
    series["verdict"] = np.where(series["p_value"] == 0.5, "consistent", "more scatter")
    assert verdicts._of_observation("counts", series, Names()).verdict == verdict


@pytest.mark.parametrize(
    ("worst", "were_run", "answer"),
    [
        ("passed", True, "Yes"),
        ("doubtful", True, "With some doubt"),
        ("failed", True, "Only with care"),
        ("passed", False, "That is not known"),
    ],
)
def test_trust_follows_the_worst_check(worst, were_run, answer):
    fit = SimpleNamespace(converged=True, provenance=SimpleNamespace(draft=False))
    checks = [verdicts.Check("Priors", each, "", []) for each in ("passed", worst)]
    assert verdicts.in_sum(fit, checks, were_run)[0].startswith(answer)


def test_a_table_of_text_stays_aligned_under_longer_names():
    text = "The rho of pfa.\nname   rho\n pfa  0.25\neggs -0.10"
    assert reworded(text, lambda words: words.replace("pfa", "abundance")).splitlines() == [
        "The rho of abundance.",
        "  name         rho",
        "  abundance   0.25",
        "  eggs       -0.10",
    ]


def test_the_outlook_names_the_weakest_and_what_closing_would_give():
    def stocks(eggs, chances):
        cells = pd.MultiIndex.from_product(
            [[0], ["A", "B"], [2020, 2025]], names=["case", "unit", "year"]
        )
        table = cells.to_frame(index=False).assign(q05=100, q50=eggs, q95=3000)
        table = table.assign(probability=chances, limit=1000)
        given = {"now": 2020, "later": [2025], "draws": dict.fromkeys("AB")}
        return Stocks(quantity="eggs", targets=(LIMIT,), table=table, **given)

    fished = stocks([500, 800, 2000, 400], [0, 0.3, 1, 0.05])
    assert " ".join(outlook.direction_ahead(fished, "eggs", Names())) == (
        "From 2020 to 2025, the eggs are forecast to fall by over 10% in 1 (most in B, -80%), and "
        "to rise as much in 1. In 2025 the weakest is B, with 400 eggs (100 to 3,000) against a "
        "limit of about 1,000."
    )
    unsure = stocks([500, 1500, 2000, 1200], [0, 0.6, 1, 0.8])
    assert "the weakest is A," in " ".join(outlook.direction_ahead(unsure, "eggs", Names()))
    closed = stocks([500, 1200, 2000, 440], [0, 0.8, 1, 0.06])
    (gain,) = outlook.gain_from_closing(fished, closed, "AB", "eggs", Names())
    assert "A would gain most: +50% eggs in 2025, and a chance of 80% in place of 30%" in gain
    closed = stocks([500, 1200, 2000, 440], [0, 0.8, 1, 0.051])
    (gain,) = outlook.gain_from_closing(fished, closed, "B", "eggs", Names())
    assert "B would gain most: +10% eggs in 2025, but its chance stays at 5%" in gain


def test_one_quota_tried_is_not_called_the_largest():
    text = _advised("0 t (the largest tried)", "North", [0])
    assert text == "0 t, the only value tried, meets the objective for North"


def test_only_a_stock_that_is_gone_has_lost_all():
    found = list(map(ratio_text, [0, 1e-9, 0.004, 0.02]))
    assert found == ["-100%", "-99.9%", "-99.6%", "-98%"]


def test_a_stock_that_a_quota_never_reaches_is_named_if_it_alone_forbids_the_quota():
    def said(**advice):
        advice = {"all of North": (np.nan, "none meets"), **advice}
        index = pd.MultiIndex.from_product([["nets"], advice, [2025]])
        table = pd.DataFrame(advice.values(), index, ["tonnes", "advice"])
        brief = SimpleNamespace(advice=table, names=Names(), _listed=", ".join)
        stocks = SimpleNamespace(wholes={"all of North": list("ABC")})
        return list(Brief._held_back(brief, "nets", stocks))

    fished = {"A": (50, "50 t"), "B": (20, "20 t")}
    assert said(**fished, C=(np.nan, "not affected")) == [
        "The nets quota does not affect C. Judged alone, each other stock of North allows at "
        "least 20 t."
    ]
    assert said(**fished, C=(np.nan, "none meets")) == []


def test_the_likeliest_number_of_misses_passes():
    # Of 323 at 0.27% each, 58% of fits have at least one miss, and 22% at least two.
    assert [verdicts.by_chance(n, 323, 0.0027) for n in (1, 2)] == ["passed", "doubtful"]
