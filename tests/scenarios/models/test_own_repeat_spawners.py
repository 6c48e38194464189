"""Repeat spawners in a user's own file: docs/examples/02_repeat_spawners.py."""

import inspect
import runpy
from pathlib import Path

import numpy as np
import pytest

from scenarios import north_atlantic
from stages import Kelts

SCRIPT = Path(__file__).resolve().parents[3] / "docs" / "examples" / "02_repeat_spawners.py"


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(SCRIPT))


def test_they_take_at_most_30_lines(script):
    text = SCRIPT.read_text("utf-8")
    adding = inspect.getsource(script["with_repeat_spawners"])
    own = text[text.index("@attrs.frozen") : text.index(adding) + len(adding)]
    assert len(own.splitlines()) <= 30


@pytest.mark.slow
def test_with_no_kelt_survival_the_log_posterior_is_the_baselines(script):
    baseline = north_atlantic(script["small_basin"]())
    walks = ("post_smolt_survival", "proportion_maturing")
    values = baseline.simulate({f"{walk}_covariance": 0.01 * np.eye(2) for walk in walks}).values
    expected = baseline.log_posterior(values)

    own = script["with_repeat_spawners"](baseline, survival=0.0, start=0)
    kelts = Kelts(survival=0.0, alternate=0.4)
    built_in = baseline.insert(
        kelts, after="spawners_2sw", leave_by="spawning", routes=kelts.routes(to="returns_2sw")
    )
    found = [model.log_posterior(values) for model in (own, built_in)]
    print(f"Log-posterior of the baseline {expected:.9f}, and with kelts {found}")
    assert found == pytest.approx([expected] * 2, rel=1e-12)
    assert abs(own.with_rate("kelt_survival", 0.1).log_posterior(values) - expected) > 1
