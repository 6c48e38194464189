"""The report of a user's model, which has no eggs, limits or quotas. The data are synthetic."""

import errno
import json
import runpy
import shutil
from pathlib import Path

import attrs
import pandas as pd
import pytest

from lifecycle import InputError
from scenarios import Assessment, assess, compare_variants
from scenarios.figures.diagnostics.convergence import trace_figure
from scenarios.figures.style import Exhibit
from scenarios.report import ReportWarning, fit, page, workbook
from scenarios.retrospective import run_retrospective

pytestmark = pytest.mark.filterwarnings("error::scenarios.report.ReportWarning")

HATCHERY = """
from lifecycle import Beta, End, Model, Route, Stage
from observations import Abundance, select
from stages import Stocking, Survival


def model(inputs):
    route = (
        Route(Stocking("release", number=1000))
        .through(Survival("sea", survival=Beta(2, 8)), Stage("returns"))
        .to(End("weir"))
    )
    seen = select(inputs, "returns", "median")
    counts = Abundance("returns", seen, log_sd=0.1)
    return Model([route], [counts], units=inputs.units, years=inputs.years)
"""
UNIT = {"unit": "<script>", "complex": "All", "management_unit": "All"}
TABLES = {
    "units": pd.DataFrame([UNIT | {"eggs_1sw": 1, "eggs_2sw": 1, "smolt_age_1": 1}]),
    "returns": pd.DataFrame(
        {"year": range(2001, 2007), "median": [180, 220, 205, 170, 230, 195]}
    ).assign(unit="<script>", sea_age="1SW", log_sd=0.1),
}
MARKS = {
    "draft": "Draft This is a draft",
    "not converged": "Not converged The fit has not converged",
    "synthetic data": "Synthetic data The data are synthetic",
}


@pytest.fixture(scope="module")
def model_file(tmp_path_factory):
    file = tmp_path_factory.mktemp("own") / "hatchery.py"
    file.write_text(HATCHERY, "utf-8")
    return file


@pytest.fixture(scope="module")
def build(model_file):
    return runpy.run_path(str(model_file))["model"]


@pytest.fixture(scope="module")
def assessment(build, scatter):
    return assess(TABLES, model=build, sampler=scatter(), seed=3)


@pytest.fixture(scope="module")
def written(assessment, tmp_path_factory):
    out = tmp_path_factory.mktemp("written")
    assessment.write(out, years=2)
    return out


@pytest.fixture(scope="module")
def checks(assessment):
    return fit.check_fit(assessment.posterior)


@pytest.fixture
def quickly(checks, blank_figures, monkeypatch):
    monkeypatch.setattr(fit, "check_fit", lambda *_, **__: checks)


@pytest.fixture
def out(written, tmp_path):
    return shutil.copytree(written, tmp_path / "out")


def test_a_model_without_eggs_or_limits_says_what_does_not_apply(written, text_of):
    report = written / "report.html"
    assert "no conservation limits" in text_of(report) and "incomplete" not in text_of(report)
    assert not any(mark in text_of(report) for mark in MARKS.values())
    for section in ("options", "limits", "risk"):
        assert "conservation limits" in text_of(report, section)
    for section in ("abundance", "model", "fit", "convergence"):
        assert "Figure" in text_of(report, section)
    assert "Stock units <script> Seed 3" in text_of(report, "run")
    assert report.read_text("utf-8").count("<script") == 2  # The explorer, and its numbers.
    assert "Returns (fish)" in text_of(report, "status")
    assert "The model has no fishery." in text_of(report)
    assert "that needs conservation limits" in text_of(report)


@pytest.mark.parametrize("mark", MARKS)
def test_each_mark_comes_first(assessment, mark, tmp_path, text_of, quickly):
    posterior = assessment.posterior
    flags = {"draft": mark == "draft", "synthetic": mark == "synthetic data"}
    posterior = attrs.evolve(
        posterior,
        provenance=attrs.evolve(posterior.provenance, **flags),
        sampler_problems=("A chain is stuck.",) if mark == "not converged" else (),
    )
    report = Assessment(assessment.inputs, posterior).report(tmp_path, years=2)
    assert text_of(report).startswith(MARKS[mark])
    assert sum(words in text_of(report) for words in MARKS.values()) == 1
    assert f'@top-center {{ content: "{mark.upper()}"' in report.read_text("utf-8")
    trust = {"draft": "Not yet", "not converged": "No: the fit has not converged"}.get(mark)
    assert trust is None or f"Can the fit be trusted? {trust}" in text_of(report)
    verdict = {"draft": "doubtful", "not converged": "failed"}.get(mark, "passed")
    assert f"Convergence {verdict}" in text_of(report, "trust")
    assert ("A chain is stuck." in text_of(report, "trust")) == (mark == "not converged")


@pytest.mark.slow
def test_the_command_writes_the_same_bytes_from_the_saved_fit(lifecycle, written, out, model_file):
    (out / "report.html").unlink()
    (out / "results.xlsx").unlink()
    assert "--model FILE" in lifecycle("report", out).err
    ran = lifecycle("report", out / "posterior.nc", "--model", model_file)
    assert (ran.status, ran.err) == (0, "")
    for name in ("report.html", "results.xlsx"):
        assert (out / name).read_bytes() == (written / name).read_bytes()


def test_a_series_that_cannot_fail_is_no_evidence(
    assessment, checks, tmp_path, text_of, blank_figures, monkeypatch
):
    free = checks.series().assign(can_fail=False, verdict="cannot fail", p_value=0.512)
    monkeypatch.setattr(fit, "check_fit", lambda *_, **__: attrs.evolve(checks, series=free))
    report = assessment.report(tmp_path, years=2)
    assert "there is no evidence of fit" in text_of(report)
    assert "1 1 no evidence of fit" in text_of(report, "fit")
    assert "0.512" not in text_of(report, "fit") + text_of(report, "trust")


def test_a_figure_that_fails_leaves_a_note_and_the_command_warns(
    lifecycle, assessment, out, text_of, quickly, monkeypatch
):
    monkeypatch.setattr("scenarios.assessment.load_assessment", lambda *_, **__: assessment)
    blank = Exhibit.draw
    failing = property(lambda exhibit: (lambda: 1 / 0) if exhibit.section == "model" else blank)
    monkeypatch.setattr(Exhibit, "draw", failing)
    ran = lifecycle("report", out)
    assert ran.status == 0
    assert ran.err.startswith("Warning: report.html: The figure 'The model's graph' could not")
    assert "ZeroDivisionError" in text_of(out / "report.html", "model")
    assert "This report is incomplete. See: The model" in text_of(out / "report.html")
    assert "Figure" in text_of(out / "report.html", "convergence")


def test_answers_that_fail_leave_the_rest_of_the_page(
    assessment, out, text_of, quickly, monkeypatch
):
    monkeypatch.setattr(page.Brief, "_trend", lambda _: 1 / 0)
    with pytest.warns(ReportWarning, match="The answers could not be given"):
        report = assessment.report(out)
    assert "This report is incomplete" in text_of(report) and "passed" in text_of(report, "trust")


def test_a_report_that_fails_loses_nothing(assessment, written, out, monkeypatch):
    monkeypatch.setattr(page, "write_report", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError, match="All results but the report are safe"):
        assessment.write(out, years=2, overwrite=True)
    left = {path.name for path in out.iterdir()}
    assert left == {path.name for path in written.iterdir()} - {"report.html"}


def test_a_workbook_that_cannot_be_made_costs_nothing_else(assessment, out, monkeypatch):
    monkeypatch.setattr(workbook, "_summary", lambda *_: 1 / 0)
    with pytest.warns(ReportWarning, match=r"results\.xlsx could not be made: .*ZeroDiv"):
        assessment.write(out, years=2, overwrite=True, report=False)
    assert (out / "summary.txt").exists() and not (out / "results.xlsx").exists()


def test_a_workbook_that_is_held_open_stops_the_run_before_anything_is_replaced(
    assessment, out, monkeypatch
):
    def as_on_windows(path, *given, usual=Path.open, **named):
        if path.name == "results.xlsx":
            raise PermissionError(errno.EACCES, "Permission denied")
        return usual(path, *given, **named)

    before = sorted(out.iterdir())
    monkeypatch.setattr(Path, "open", as_on_windows)
    monkeypatch.setattr("lifecycle.disk._PAUSES_IN_SECONDS", ())
    with pytest.raises(InputError, match="close any program that has its files open"):
        assessment.write(out, years=2, overwrite=True)
    assert sorted(out.iterdir()) == before


def test_the_workbook_never_replaces_the_input(lifecycle, out):
    ran = lifecycle("assess", out / "results.xlsx", "--out", out, "--overwrite")
    assert ran.status == 2 and "The results would replace" in ran.err


def test_refusals(assessment, out):
    for path, message in [("risk.csv", "End it with .html"), ("risk.csv/a.html", "is a file")]:
        with pytest.raises(InputError, match=message):
            assessment.report(out / path)
    with pytest.raises(InputError, match="changes nothing"):
        assessment.report(out, probability=0.9)
    for record, message in [("{", "damaged"), (json.dumps({"format_version": 3}), "Upgrade")]:
        (out / "assessment.json").write_text(record, "utf-8")
        with pytest.raises(InputError, match=message):
            assessment.report(out)


def test_traces_show_the_worst_estimate_and_its_divergences(assessment):
    posterior = assessment.posterior
    diverging = posterior["sea_survival"].values.reshape(2, -1) < 0
    diverging[1, 7] = True
    figure = trace_figure(attrs.evolve(posterior, stats={"diverging": diverging}), count=1)
    worst = posterior.worst(1).iloc[0]
    draws = posterior[worst["quantity"]]
    draws = draws.sel({axis: worst[axis] for axis in draws.dims[2:]}).values
    first, _, divergences = figure.axes[0].lines
    assert (first.get_ydata() == draws[0, ::2]).all()
    assert divergences.get_xydata().tolist() == [[8, draws[1, 7]]]


@pytest.mark.slow
@pytest.mark.long
def test_results_beside_the_fit_are_shown_only_if_of_its_inputs(
    assessment, build, scatter, out, text_of
):
    inputs, run = assessment.inputs, {"sampler": scatter(), "workers": 1}
    run_retrospective(inputs, model=build, peels=1, out=out, **run)
    variants = {"as it is": assessment.model, "again": assessment.model}
    compare_variants(inputs, variants, out=out / "variants", **run)
    report = assessment.report(out)
    assert "Mohn's rho" in text_of(report, "retrospective")
    assert "as it is" in text_of(report, "sensitivity")
    assert "Figure" in text_of(report, "retrospective") and "Figure" in text_of(
        report, "sensitivity"
    )

    others = TABLES | {"returns": TABLES["returns"].assign(median=200)}
    report = assess(others, model=build, sampler=scatter()).report(out / "other.html")
    assert "No retrospective" in text_of(report, "retrospective")
    assert "in variants is left out" in text_of(report, "sensitivity")
