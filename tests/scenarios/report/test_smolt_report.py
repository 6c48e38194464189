"""The results of a model with smolt targets, totals, levels and effort. The data are synthetic."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from fisheries import EffortFishery
from lifecycle import (
    Beta,
    ByUnit,
    ByUnitAndYear,
    Join,
    Levels,
    LogNormal,
    Model,
    Route,
    Shared,
    Stage,
    Table,
    Total,
)
from lifecycle.drawing import diagram
from observations import Abundance, Counts, Share, select
from scenarios import assess, figures
from scenarios.figures.graph import graph_figure
from stages import BevertonHolt, Maturation, Spawning, Stocking, Survival

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error::scenarios.report.ReportWarning"),
]

YEARS, NOTE = range(2001, 2009), "It <b>assumes</b> much."
EFFORT = Table.by_year({year: year - 2000 for year in YEARS})
UNIT = {"unit": "<i>", "complex": "All", "management_unit": "All"}
TABLES = {
    "units": pd.DataFrame([UNIT | {"eggs_1sw": 1, "eggs_2sw": 1, "smolt_age_1": 1}]),
    "returns": pd.DataFrame({"year": YEARS, "median": 400 + 9 * np.arange(8)}).assign(
        unit="<i>", sea_age="1SW", log_sd=0.1
    ),
}


def build(inputs):
    origins = {"<i>": "wild", "stocked": "reared"}
    survival = Levels("early_survival", ByUnitAndYear(Beta(20, 80)), origins.values()).at(origins)
    catchability = Shared("catchability", LogNormal(0.02, 0.1))
    curve = BevertonHolt(slope=0.01, capacity=ByUnit(LogNormal(5000, 0.3)))
    routes = [
        Route(Stage("eggs"), units="<i>")
        .through(curve)
        .next_year(start=4000)
        .through(Stage("smolts"), Survival("sea", survival=survival)),
        Route(Stocking("release", number=500), units="stocked").to("sea"),
        Route("sea").to(Maturation(proportion=0.5)),
    ]
    for age, route in enumerate(
        [Route("maturing", "maturing"), Route("maturing", "non_maturing").next_year(start=300)], 1
    ):
        net = EffortFishery(f"net_{age}sw", effort=EFFORT, catchability=catchability)
        spawning = Spawning(f"spawning_{age}sw", eggs_per_fish=2000 * age)
        routes += [
            route.through(net, Stage(f"returns_{age}sw"), spawning),
            Route(spawning, units="<i>").to("eggs"),
            Route(spawning, units="stocked").to(Join("in", into={"stocked": "<i>"}, at="eggs")),
        ]
    river = dict.fromkeys(origins, "<i>")
    counted, some = (Table(np.full((8, 1), n), tuple(YEARS), ("<i>",)) for n in (800.0, 380.0))
    data = [
        Abundance("returns_1sw", select(inputs, "returns", "median"), log_sd=0.1),
        Counts("returns", counted, name="weir"),
        Share(
            "returns_2sw",
            some,
            among="returns",
            name="older",
            groups={"<i>": "<i>"},
            likelihood="binomial",
            sample_size=counted,
        ),
    ]
    total = Total("returns", ["returns_1sw", "returns_2sw"], groups=river)
    return Model(routes, data, units=origins, years=YEARS, totals=[total], notes=[NOTE])


@pytest.fixture(scope="module")
def assessment(scatter):
    return assess(TABLES, model=build, sampler=scatter(50))


def test_the_folder_and_the_report(assessment, tmp_path, text_of):
    summary = assessment.write(tmp_path, years=3, probability=0.6)
    top, page = text_of(tmp_path / "report.html"), (tmp_path / "report.html").read_text("utf-8")
    status = text_of(tmp_path / "report.html", "status")
    assert "See also how the model was set up" in top and "close call" not in top
    assert NOTE in summary and NOTE in text_of(tmp_path / "report.html", "trust")
    assert "<b>" not in page and "<i>" not in page
    assert "met the lower limit (R_lim) for smolts with a probability of at least 60%" in top
    assert "The model also has 1 unit without smolt targets" in top
    assert "would then meet the MSY target" in top
    assert "Probability of meeting the MSY target" in status
    assert "from a long run" in " ".join(summary.split())
    assert "from a long run" in text_of(tmp_path / "report.html", "targets")
    assert "no advice" not in summary + page
    for title in ("Smolts against their targets", "against counts", "Early survival", "older"):
        assert title in page
    risk = pd.read_csv(tmp_path / "smolt_risk.csv")
    assert risk["year"].tolist() == list(range(2001, 2012)) and risk.columns[-1] == "status"
    (view,) = json.loads(re.search('id="explorer-data">(.*?)</script>', page)[1])["views"]
    (river,) = view["units"]
    book = pd.read_excel(tmp_path / "results.xlsx", ["Status", "Forecast"], header=3)
    sheets = pd.concat(book.values()).filter(like="Probability")
    for at, column in enumerate(["probability_r_lim", "probability_r_msy"]):
        explored = river["past"]["chances"][at] + river["ahead"]["chances"][at]
        np.testing.assert_allclose(explored, risk[column], rtol=1e-6)
        np.testing.assert_allclose(sheets.iloc[:, at], risk[column], rtol=1e-6)
    smolts = pd.read_csv(tmp_path / "forecast.csv").query("quantity == 'smolts'")
    np.testing.assert_allclose(river["ahead"]["amounts"][1], smolts["q50"], rtol=1e-3)
    assert pd.read_csv(tmp_path / "smolt_targets.csv").columns[-1] == "status"


def test_harvest_is_worked_out_from_the_graph(assessment):
    (panel,) = figures.harvest_figure(assessment).axes
    assert panel.get_title() == "Net" and [line.get_label() for line in panel.lines] == [
        "2SW",
        "1SW",
    ]
    expected = 1 - np.exp(-float(assessment.posterior["catchability"].median()) * np.arange(1, 9))
    np.testing.assert_allclose(panel.lines[0].get_ydata(), expected, rtol=1e-4)


def test_a_total_takes_the_place_of_the_guessed_sum(assessment):
    (panel,) = figures.abundance_figure(assessment, "returns").axes
    median = assessment.posterior["returns"].median(["chain", "draw"])[:, 0]
    np.testing.assert_allclose(panel.lines[0].get_ydata(), median, rtol=1e-5)
    # The weir counts the total. The estimates of 1SW fish are of only a part of it.
    (dots,) = [each for each in panel.collections if not each.get_label().startswith("_")]
    assert dots.get_offsets().tolist() == [[year, 800] for year in YEARS]


def test_the_picture_shows_the_join_and_what_totals_observe(assessment, monkeypatch):
    model = assessment.model
    data = [each for each in model.observations if each.name == "weir"]
    found = diagram.diagram_of(model._network, data, model.units)
    assert ("in", "eggs") in {(arrow.source, arrow.target) for arrow in found.arrows}
    assert {box.name for box in found.boxes if box.observed} == {"returns_1sw", "returns_2sw"}
    monkeypatch.setattr(diagram, "MOST_BOXES", 5)
    folded = diagram.diagram_of(model._network, data, model.units)
    assert {name for box in folded.boxes for name in (box.name, *box.names)} == set(model.parts)
    assert len(folded.boxes) < len(found.boxes)


def test_the_reports_picture_has_display_names_and_the_models_own_has_identifiers(assessment):
    shown, coded = (
        {text.get_text().removeprefix(diagram.OBSERVED) for text in figure.axes[0].texts}
        for figure in (graph_figure(assessment), assessment.model.draw())
    )
    assert {"2SW returns", "net 1SW", "non-maturing"} <= shown
    assert not any("_" in text for text in shown)
    assert {"returns_2sw", "net_1sw", "non_maturing"} <= coded
