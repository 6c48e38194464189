import json
import shutil

import attrs
import pandas as pd
import pytest

from inference import NUTS
from lifecycle import InputError, ModelError
from observations import read_inputs
from scenarios import Assessment, Forecast, assess, example_inputs, load_assessment
from scenarios.assessment import fitting
from scenarios.models.catalogue import MODELS
from scenarios.runs.files import write_table


@pytest.fixture(scope="module")
def assessment(data, scatter):
    return assess(data, sampler=scatter(), seed=2)


def test_a_fit_with_nothing_to_flag_is_called_converged(assessment):
    assert assessment.posterior.status == "converged"
    assert assessment.posterior.provenance.model == "north-atlantic"


def test_fault_10_a_forecast_in_python_carries_the_draft_mark(data, scatter, monkeypatch):
    monkeypatch.setattr(NUTS, "sample", lambda nuts, *asked: scatter(nuts.draws).sample(*asked))
    forecast = assess(data, quick=True, seed=5).forecast(years=2, quotas={"greenland": 300})
    assert isinstance(forecast, Forecast) and "draft" in repr(forecast)
    tables = [
        name for name in vars(Forecast) if name[0] != "_" and callable(getattr(forecast, name))
    ]
    assert "risk" in tables
    assert forecast.draws("eggs").attrs["status"] == "draft; not converged"
    assert forecast.under("unchanged").status == "draft; not converged"
    for name in set(tables) - {"draws", "under"}:
        # With no curve and no options, those tables have the column and no rows.
        expected = set() if name.startswith(("smolt_", "decisions")) else {"draft; not converged"}
        assert set(getattr(forecast, name)()["status"]) == expected


def test_fault_13_quick_does_not_ignore_a_sampler(data, scatter):
    with pytest.raises(InputError, match="not both"):
        assess(data, sampler=scatter(), quick=True)


def test_the_example_is_synthetic_without_its_marker(assessment, monkeypatch):
    monkeypatch.setattr(fitting, "draw", lambda *_: None)
    monkeypatch.setattr(fitting, "posterior_of", lambda *_: assessment.posterior)
    unmarked = attrs.evolve(example_inputs(), synthetic=False)
    found = fitting.fit_assessment(unmarked, assessment.model, None, seed=0, quick=False)
    assert found.inputs.synthetic and found.posterior.status == "synthetic data"


@pytest.mark.slow
def test_notices_of_a_fit_are_kept_beside_it_and_never_given_to_another(
    assessment, data, scatter, tmp_path
):
    def notices(folder):
        return load_assessment(tmp_path / folder).forecast(years=1).notices

    assessment.write(tmp_path / "own", years=1, report=False)
    assess(data, sampler=scatter(), seed=3).write(tmp_path / "other", years=1, report=False)
    usual, path = notices("other"), tmp_path / "own" / "assessment.json"
    record = json.loads(path.read_text(encoding="utf-8"))
    record["doubts"]["by_count"]["spawners"] = ["As it was kept."]
    path.write_text(json.dumps(record), encoding="utf-8")
    assert "As it was kept." in notices("own")

    shutil.copy(path, tmp_path / "other")
    assert notices("other") == usual
    path.write_text(json.dumps(record | {"doubts": 7}), encoding="utf-8")
    assert notices("own") == assessment.forecast(years=1).notices


@pytest.mark.slow
def test_a_late_failure_keeps_the_fit_and_no_stale_advice(assessment, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise ModelError("The forecast failed.")

    monkeypatch.setattr(Assessment, "forecast", fail)
    (tmp_path / "risk.csv").write_text("from another run")
    with pytest.raises(ModelError, match="The fit is safe in"):
        assessment.write(tmp_path, overwrite=True)
    left = {path.name for path in tmp_path.iterdir()}
    assert left == {"posterior.nc", "estimates.csv", "correlations.csv"}

    loaded = load_assessment(tmp_path)
    assert loaded.inputs == assessment.inputs
    pd.testing.assert_frame_equal(loaded.posterior.summary(), assessment.posterior.summary())
    with pytest.raises(InputError, match="without a model"):
        load_assessment(tmp_path, model=assessment.model)


@pytest.mark.slow
def test_a_fit_of_your_own_model_asks_for_it(data, scatter, lifecycle, tmp_path):
    frames = {path.stem: pd.read_csv(path) for path in data.iterdir()}
    build = MODELS["north-atlantic"]
    own = assess(frames, model=build(read_inputs(data)), sampler=scatter(draws=10))
    own.posterior.save(tmp_path / "posterior.nc")

    ran = lifecycle("forecast", tmp_path)
    assert ran.status == 2 and "your own model" in ran.err
    for model in (own.model, build):
        assert load_assessment(tmp_path, model=model).posterior["pfa"].equals(own.posterior["pfa"])


def test_text_that_looks_like_a_formula_stays_text(tmp_path):
    names = ["=1+1", "+a", "-a", "@a", "a=b", None]
    write_table(pd.DataFrame({"=unit": names, "step": -0.5}), tmp_path / "table.csv")
    expected = "'=unit,step\n'=1+1,-0.5\n'+a,-0.5\n'-a,-0.5\n'@a,-0.5\na=b,-0.5\n,-0.5\n"
    assert (tmp_path / "table.csv").read_bytes() == expected.encode()
