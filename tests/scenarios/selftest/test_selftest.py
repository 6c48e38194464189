from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pandas as pd
import pytest

from inference import Draws
from lifecycle import ByUnit, End, InputError, LogNormal, Model, Route
from observations import Abundance
from scenarios import SelfTest, self_test
from scenarios.runs.refits import Refits
from scenarios.runs.resuming import resuming
from scenarios.selftest.result import FILES
from scenarios.selftest.run import STORE, run_replicates
from stages import Stocking

pytestmark = pytest.mark.slow


def one_count_each(units):
    """Log size ~ Normal(log 1000, 0.4), seen once with a log sd of 0.3."""
    route = Route(Stocking("run", number=ByUnit(LogNormal(1000, 0.4)))).to(End("adults"))
    names = [f"unit {number}" for number in range(units)]
    return Model([route], [Abundance("adults", log_sd=0.3)], units=names, years=[2000])


@attrs.frozen
class Exact:
    """The posterior is normal around its mode, with an sd of 0.24."""

    shift: float = 0.0
    sd: float = 0.24

    def sample(self, target, seed):
        noise = np.random.default_rng(seed).normal(self.shift, self.sd, (2, 2000, target.size))
        return Draws(target.start + noise)


def run(model, **options):
    with ThreadPoolExecutor(1) as executor:
        return self_test(model=model, executor=executor, calibrate=True, **options)


@pytest.fixture(scope="module")
def model():
    return one_count_each(400)


@pytest.fixture(scope="module")
def right(model):
    return run(model, replicates=2, sampler=Exact())


def test_an_exact_posterior_covers_as_stated(right):
    row = right.table().set_index("quantity").loc["run_number"]
    # Three standard errors, for 800 independent cells.
    assert row["coverage_90"] == pytest.approx(0.9, abs=0.032)
    assert row["coverage_50"] == pytest.approx(0.5, abs=0.053)
    assert row["relative_bias"] == pytest.approx(0, abs=0.032)
    assert right.status == "synthetic data"


def test_a_planted_fault_shows_as_bias_and_lost_coverage(model):
    row = run(model, replicates=1, sampler=Exact(shift=0.3, sd=0.1)).table().iloc[0]
    assert row["relative_bias"] == pytest.approx(np.expm1(0.3), abs=0.07)
    assert row["coverage_90"] < 0.4


def as_replicates(result, sd):
    """The units are independent, so each can stand for a replicate of a one-unit model."""
    cells = result.cells().query("quantity == 'run_number'")
    noise = np.random.default_rng(0).normal(0, sd, (99, len(cells)))
    ranks = (cells["q50"].to_numpy() * np.exp(noise) < cells["truth"].to_numpy()).sum(axis=0)
    return SelfTest(cells.assign(replicate=range(len(cells)), rank=ranks), {}, calibration=True)


def test_ranks_are_uniform_only_for_the_right_posterior(right):
    cells = right.cells().query("quantity == 'run_number'")
    assert not SelfTest(cells.assign(replicate=range(800)), {}, calibration=True).miscalibrated
    assert not as_replicates(right, 0.24).miscalibrated
    for wrong_sd in (0.17, 0.34):
        assert as_replicates(right, wrong_sd).miscalibrated == ["run_number"]
    assert "not uniform" in as_replicates(right, 0.17).summary()


def test_files_are_written_once_unless_overwritten(right, tmp_path):
    right.write(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == set(FILES)
    assert set(pd.read_csv(tmp_path / "selftest.csv")["status"]) == {"synthetic data"}
    with pytest.raises(InputError, match="already holds a self-test"):
        right.write(tmp_path)


def test_finished_replicates_are_not_fitted_again(model, right, tmp_path):
    def attempt(announce):
        with ThreadPoolExecutor(1) as executor, resuming(tmp_path, "selftest", print) as progress:
            refits = Refits(STORE, None, executor, None, announce)
            return run_replicates(None, model, 2, True, None, Exact(), 0, refits, progress)

    def interrupt(line):
        if line.startswith("2 of 2"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        attempt(interrupt)
    told = []
    pd.testing.assert_frame_equal(attempt(told.append).cells(), right.cells(), check_exact=True)
    assert told == ["Jobs: 0 to run, 2 reused from an earlier run."]
    assert not list(tmp_path.iterdir())


def test_options_that_cannot_work_are_refused(model):
    with pytest.raises(InputError, match="up to 500 unknowns"):
        run(one_count_each(501))
    with pytest.raises(InputError, match="leave out `given`"):
        run(model, given={"run_number": 1000})
    with pytest.raises(InputError, match="replicates"):
        run(model, replicates=0)


def test_a_notebook_shows_a_graph_and_a_summary_as_text():
    from inference import fit

    route = Route(Stocking("run", number=ByUnit(LogNormal(1000, 0.4)))).to(End("adults"))
    model = Model([route], units=["<script>"], years=[2000])
    assert model._repr_png_().startswith(b"\x89PNG")
    page = fit(model, Exact(sd=0.4))._repr_html_()
    assert "run_number" in page and "converged" in page
    assert "&lt;script&gt;" in page and "<script>" not in page
