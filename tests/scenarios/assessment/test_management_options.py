"""Management options through the commands, on a synthetic North Atlantic of two units."""

import html
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from inference import NUTS
from scenarios import assess, figures, load_assessment
from scenarios.figures.style import Exhibit

ODD = "=<b>$1$ closed"
IN_THE_INPUT = f"option,rate,unit,value\n{ODD},homewater_1sw_harvest,Łyna,0\n"
APART = "Option;Rate;From year;Times\nworse;post_smolt_survival;2007;0,5\n"
TABLES = ["risk", "forecast", "advice", "assumptions", "decisions"]
SHORT = {"years": 3, "quotas": {"greenland": [0, 50]}}

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def home(data, scatter, tmp_path_factory):
    home = tmp_path_factory.mktemp("managed")
    shutil.copytree(data, home / "data")
    (home / "data" / "options.csv").write_text(IN_THE_INPUT, encoding="utf-8")
    (home / "apart.csv").write_text(APART, encoding="utf-8")
    assess(home / "data", sampler=scatter(100)).write(home / "out", report=False, **SHORT)
    return home


def options_in(folder):
    tables = [pd.read_csv(folder / f"{name}.csv") for name in TABLES]
    assert {table.columns[0] for table in tables} == {"option"}
    (names,) = {tuple(table["option"].unique()) for table in tables}
    return names


def test_the_inputs_options_are_used_by_default_and_stay_text(home):
    assert options_in(home / "out") == ("unchanged", f"'{ODD}")
    assert ODD in (home / "out" / "summary.txt").read_text("utf-8")
    assert "management_options" not in json.loads((home / "out/assessment.json").read_text("utf-8"))


def test_a_file_takes_their_place_and_none_gives_the_plain_tables(lifecycle, home):
    short = ("--years", 3, "--quota", "greenland=0,50", "--out", home / "later")
    lifecycle("forecast", home / "out", "--options", home / "apart.csv", *short)
    assert options_in(home / "later") == ("unchanged", "worse")
    medians = pd.read_csv(home / "later" / "forecast.csv").query("quantity == 'pfa'")
    medians = medians.pivot_table("q50", "year", "option")
    np.testing.assert_allclose((medians["worse"] / medians["unchanged"]).head(2), [1, 0.5], 1e-6)

    lifecycle("forecast", home / "out", "--options", "none", "--overwrite", *short)
    assert not (home / "later" / "decisions.csv").exists()
    risk = pd.read_csv(home / "out" / "risk.csv").query("option == 'unchanged'")
    pd.testing.assert_frame_equal(pd.read_csv(home / "later/risk.csv"), risk.drop(columns="option"))


def test_a_faulty_row_is_refused_before_the_fit(lifecycle, home, tmp_path, monkeypatch):
    monkeypatch.setattr(NUTS, "sample", lambda *_: pytest.fail("It began to fit."))
    (tmp_path / "faulty.csv").write_text(APART.replace("survival", "survivl"), encoding="utf-8")
    given = ("--options", tmp_path / "faulty.csv", "--out", tmp_path / "out")
    ran = lifecycle("assess", home / "data", *given)
    assert ran.status == 2
    assert "faulty.csv, row 2" in ran.err
    assert "'post_smolt_survival'" in ran.err


@pytest.mark.filterwarnings("error::scenarios.report.ReportWarning")
def test_a_report_has_the_options_that_the_assessment_was_given(home, tmp_path, monkeypatch):
    monkeypatch.setattr(Exhibit, "draw", staticmethod(lambda: Figure((0.1, 0.1))))
    (tmp_path / "given.csv").write_text(APART.replace("worse", ODD), encoding="utf-8")
    saved = load_assessment(home / "out")
    saved.write(tmp_path / "out", report=False, options=tmp_path / "given.csv", **SHORT)
    (tmp_path / "given.csv").unlink()
    text = saved.report(tmp_path / "out").read_text("utf-8")
    section = text.partition('<section id="management">')[2].partition("</section>")[0]
    assert "Post-smolt survival: multiplied by 0.5" in section
    assert html.escape(ODD) in section
    assert "<b>" not in text
    assert section.count("<figure") == 2


def test_the_figure_draws_the_decision_table_and_others_the_unchanged_forecast(home):
    saved = load_assessment(home / "out")
    found = saved.forecast(**SHORT)
    table = found.decisions().query("greenland == 50 and management_unit == 'Łyna'")
    figure = figures.catch_and_risk_figure(found, {"greenland": 50})
    figure.savefig(home / "risk.png")
    (panel,) = [axes for axes in figure.axes if axes.get_title() == "Łyna"]
    drawn = panel.collections[0].get_offsets()[::-1]
    np.testing.assert_allclose(drawn, table[["mean_catch", "probability_last_year"]])
    for shown, option in ((found, "unchanged"), (found.under(ODD), ODD)):
        risk = found.risk().query("greenland == 0 and management_unit == 'Łyna'")
        panels = figures.risk_by_year_figure(saved, shown).axes
        (panel,) = [axes for axes in panels if axes.get_title() == "Łyna"]
        expected = risk.loc[risk["option"] == option, "probability"]
        np.testing.assert_allclose(panel.lines[1].get_ydata(), expected)
