import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from inference import load_posterior
from inference.storage.fit_file import FORMAT_VERSION, read_fit
from lifecycle import InputError, LogNormal
from observations import Inputs
from scenarios import Retrospective, Sensitivity, load_assessment
from scenarios.results.assessment.record import read_record

HERE = Path(__file__).parent
own_model = runpy.run_path(str(HERE / "own_model.py"))["model"]
on_rivers = runpy.run_path(str(HERE / "on_rivers.py"))["model"]


@pytest.fixture(scope="module", params=range(1, FORMAT_VERSION + 1))
def stored(request):
    return HERE / f"version-{request.param}"


def assert_as_written(table, path):
    written = pd.read_csv(path).replace({"'=Dee": "=Dee"})
    numbers = written.select_dtypes("number").dropna(axis=1, how="all").columns
    found = table.reset_index(drop=True)
    pd.testing.assert_frame_equal(
        found[numbers].astype(float), written[numbers].astype(float), rtol=1e-5, atol=1e-6
    )
    assert found.iloc[:, 0].tolist() == written.iloc[:, 0].tolist()


def test_a_fit_of_a_ready_made_model_opens_whole_and_forecasts(stored):
    folder = stored / "ready-made"
    fit = load_assessment(folder)
    assert fit.inputs.units == ("Tay", "=Dee") and fit.inputs.synthetic
    assert fit.posterior.status == "not converged; synthetic data"
    assert fit.posterior.stats["diverging"].shape == (2, 20)
    assert_as_written(fit.posterior.summary(), folder / "estimates.csv")
    assert_as_written(fit.posterior.correlations(), folder / "correlations.csv")

    options, _ = read_record(folder, fit.inputs)
    assert options.pop("probability") == 0.75
    assert_as_written(fit.forecast(**options).risk(), folder / "risk.csv")


def test_a_fit_of_an_own_model_asks_for_that_model():
    stored = HERE / "version-1"
    with pytest.raises(InputError, match="--model FILE"):
        load_assessment(stored / "own")
    with pytest.raises(InputError, match="another model"):
        load_assessment(stored / "own", model=partial(own_model, median=900))
    posterior = load_assessment(stored / "own", model=own_model).posterior
    assert_as_written(posterior.summary(), stored / "own" / "estimates.csv")
    assert posterior.layout.kind == "particles"
    assert posterior.log_evidence == pytest.approx(-35.4, abs=0.05)


def test_a_fit_opens_with_the_table_that_its_model_declared():
    folder = HERE / "version-2" / "own-table"
    fit = load_assessment(folder, model=runpy.run_path(str(HERE / "own_table.py"))["model"])
    assert fit.inputs["redds"]["redds"].tolist() == [210, 180, 260, 240, 150, 200]
    assert_as_written(fit.posterior.summary(), folder / "estimates.csv")


@pytest.mark.slow
def test_a_fit_of_version_2_on_rivers_opens_whole_and_forecasts():
    folder = HERE / "version-2" / "on-rivers"
    fit = load_assessment(folder, model=on_rivers)
    assert_as_written(fit.posterior.summary(), folder / "estimates.csv")
    assert_as_written(fit.forecast(years=2).risk(), folder / "risk.csv")


@pytest.mark.slow
@pytest.mark.parametrize("given", ["function", "model", "posterior"])
def test_a_model_built_on_rivers_opens_as_it_was_fitted(given):
    """Ash lacks two catches, Elm has no 2SW data, and stocking goes on after the last returns."""
    folder = HERE / "version-1" / "on-rivers"
    inputs = Inputs.from_text(read_fit(folder / "posterior.nc").provenance.tables)
    today = on_rivers(inputs)
    if given == "posterior":
        posterior = load_posterior(folder / "posterior.nc", today)
    else:
        model = on_rivers if given == "function" else today
        posterior = load_assessment(folder, model=model).posterior
    assert (today.years[-1], posterior.model.years[-1]) == (2020, 2021)
    assert_as_written(posterior.summary(), folder / "estimates.csv")
    np.testing.assert_allclose(posterior.model.evaluate("eggs", posterior), posterior["eggs"], 1e-4)


@pytest.mark.slow
def test_an_old_fit_is_forecast_with_the_corrected_defaults_and_says_so(tmp_path):
    folder = HERE / "version-1" / "on-rivers"
    fit = load_assessment(folder, model=on_rivers)
    assert_as_written(fit.forecast(years=2, hold="catch").risk(), folder / "risk.csv")
    fit.posterior.save(tmp_path / "posterior.nc")
    summary = load_assessment(tmp_path, model=on_rivers).write_forecast(tmp_path / "new", years=2)
    # The fit runs to 2021, but a prior set Ash's last two harvests.
    assert "the mean harvest of 2017 to 2019 (Ash 0.1)" in summary
    assert "This fit was made with version 1 of the models" in summary
    with pytest.raises(InputError, match="another model"):
        other = on_rivers(fit.inputs).with_rate("natural_mortality", LogNormal(0.04, 0.2))
        load_assessment(folder, model=other)


def test_a_retrospective_is_found_by_its_inputs():
    stored = HERE / "version-1"
    inputs = load_assessment(stored / "own", model=own_model).inputs
    found = Retrospective.find(stored / "own", inputs)
    assert_as_written(found.mohn(), stored / "own" / "mohn.csv")
    assert_as_written(found.hindcast_points(), stored / "own" / "hindcast-points.csv")


def test_a_comparison_opens_whole():
    stored = HERE / "version-1"
    found = Sensitivity.load(stored / "own")
    assert_as_written(found.table(), stored / "own" / "sensitivity.csv")
