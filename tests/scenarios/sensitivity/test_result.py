"""Rankings, tables and figures, from made-up outcomes."""

import io

import attrs
import numpy as np
import pandas as pd
import pytest

from lifecycle import InputError
from scenarios import Sensitivity
from scenarios.results.sensitivity.outcome import COLUMNS, Scores, Variant
from scenarios.runs.outcomes import as_columns


def outcome(level=1.0, units=1, k=0.1, **fields):
    random, rows = np.random.default_rng(int(100 * level)), []
    for unit in (f"$Unit_{number}$" for number in range(units)):
        size = 1000 * level * np.exp(0.05 * random.standard_normal())
        for year in range(2010, 2017):
            cell = {"unit": unit, "year": year, "option": "faroes=0" * (year > 2014)}
            kind = "forecast" if year > 2014 else "estimate"
            numbers = {"value": size, "q05": 0.8 * size, "q95": 1.3 * size}
            rows += [cell | numbers | {"kind": kind, "quantity": q} for q in ("pfa", "eggs")]
            rows.append(cell | {"kind": "risk", "quantity": "risk", "value": min(size / 2000, 1)})
            tonnes = 50 * (size // 300) if level >= 1 else np.nan
            rows.append(cell | {"kind": "advice", "quantity": "faroes", "value": tonnes})
    scores = Scores(
        points=["a", "b"],
        elpd=[-level, -2.0],
        pareto_k=[0.1, k],
        k_limit=0.7,
        effective_parameters=1,
    )
    usual = {"status": "converged", "remarks": [], "data": "same", "scores": scores}
    return Variant(columns=as_columns(pd.DataFrame(rows), COLUMNS), **usual | fields)


def result(*outcomes, failures=()):
    named = {f"variant {n}, with $a^$ long name": each for n, each in enumerate(outcomes)}
    failed = dict.fromkeys(failures, "It broke.")
    return Sensitivity({name: name for name in (*failed, *named)}, named, failed)


def test_evidence_ranks_where_all_have_it():
    low = outcome(1.0, log_evidence=-20.0, log_evidence_error=0.3)
    high = outcome(2.0, log_evidence=-10.0, log_evidence_error=0.4)
    last = result(low, high).ranking().iloc[-1]
    assert (last["by"], last["difference"], last["difference_se"]) == ("evidence", -10, 0.5)
    assert result(low, attrs.evolve(high, data="other")).ranking()["rank"].isna().all()


def test_the_verdict_carries_its_doubts():
    sure = " ".join(result(outcome(1.0), outcome(1.1)).verdict)
    assert "cannot be told apart" in sure and "Pareto" not in sure and "rely" not in sure
    found = result(outcome(1.0), outcome(1.1, k=0.9, status="draft"))
    assert "1 of the 2 data have a high Pareto k" in " ".join(found.verdict)
    assert "Drafts are not ranked" in " ".join(found.verdict)
    assert found.ranking()["note"].iloc[-1].endswith("highest for b.")


@pytest.mark.parametrize("doubt", [{"k": 0.9}, {"status": "draft"}, {"status": "not converged"}])
def test_a_large_lead_names_no_winner_where_a_diagnostic_fails(doubt):
    def leading(**fields):
        one = outcome(**fields)
        return attrs.evolve(one, scores=attrs.evolve(one.scores, elpd=[49.0, 48.0]))

    sure, found = result(outcome(), leading()), result(outcome(), leading(**doubt))
    assert sure.winner == sure.variants[1] and sure.ranking()["rank"].tolist() == [1, 2]
    assert found.winner is None and found.ranking()["rank"].isna().all()
    assert found.ranking()["difference"].tolist() == [0, 100]
    assert "scores best" in sure.summary() and "scores best" not in found.summary()
    assert found.ranking_figure().get_suptitle().startswith("No variant can be named best")


def test_the_names_of_units_are_saved_for_the_figures(tmp_path, monkeypatch):
    monkeypatch.setattr(Sensitivity, "_files", lambda _: iter(()))
    keys, outcomes = {"a": "a" * 64, "b": "b" * 64}, {"a": outcome(), "b": outcome(1.1)}
    Sensitivity(keys, outcomes, {}, unit_names={"$Unit_0$": "Tay"}).write(tmp_path)
    found = Sensitivity.load(tmp_path)
    assert found.series_figure("pfa").get_suptitle() == "Pre-fishery abundance, Tay"
    assert found.advice_figure().axes[0].get_xticklabels()[0].get_text() == "Tay"


def test_a_unit_out_of_reach_is_neither_advised_nor_shaded():
    rows = outcome().table()
    rows.loc[rows["kind"] == "advice", ["value", "note"]] = np.nan, "not affected"
    spared = attrs.evolve(outcome(), columns=as_columns(rows, COLUMNS))
    risk, advice, *_ = result(outcome(), spared).advice_figure().axes
    assert "Faroes at 0 t" in risk.get_title() and "n/a: not affected" in advice.get_title()
    assert [text.get_text() for text in advice.texts] == ["150", "n/a"]
    assert advice.images[0].get_array().mask.ravel().tolist() == [False, True]


def test_a_doubtful_baseline_marks_every_change():
    table = result(outcome(status="not converged"), outcome(1.1)).table()
    assert list(table["status"].unique()) == ["not converged", "baseline not converged"]
    found = result(outcome(), failures=["first"])
    assert list(found.table()["status"].unique()) == ["failed", "baseline failed"]
    assert found.table()["change"].isna().all() and "It broke." in found.summary()


@pytest.mark.parametrize(("units", "count"), [(1, 2), pytest.param(24, 12, marks=pytest.mark.slow)])
def test_figures_are_marked_and_their_names_do_not_overlap(units, count):
    found = result(*(outcome(1.2 - 0.05 * n, units, status="draft") for n in range(count)))
    figures = [found.estimates_figure(), found.advice_figure(), found.ranking_figure()]
    for figure in [*figures, found.series_figure("pfa", "$Unit_0$")]:
        figure.savefig(io.BytesIO(), format="png")
        assert "DRAFT" in figure.get_suptitle()
    for figure in figures:
        boxes = [label.get_window_extent() for label in figure.axes[0].get_yticklabels()]
        assert boxes and all(box.count_overlaps(boxes) == 1 and box.x0 >= 0 for box in boxes)
    with pytest.raises(InputError, match="Did you mean 'pfa'"):
        found.series_figure("pfaa")
