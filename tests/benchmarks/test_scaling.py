"""How cost grows with ten times the years, or the units with independent walks."""

import json

import pytest

from tests.benchmarks.processes import measure

PHASES = ("-m", "tests.benchmarks.phases")
UNITS, YEARS = 24, 44


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    measure(*PHASES, UNITS, YEARS, folder / "phases.json", cache=folder / "compiled")
    return json.loads((folder / "phases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("units", "years"), [(UNITS, 10 * YEARS), (10 * UNITS, YEARS)])
def test_ten_times_the_job(small, run_python, record, tmp_path, units, years):
    run_python(*PHASES, units, years, tmp_path / "phases.json")
    large = json.loads((tmp_path / "phases.json").read_text(encoding="utf-8"))
    record(**{f"small_{name}": value for name, value in small.items()})
    record(**{f"growth_{name}": large[name] / small[name] for name in small})
    assert large["unknowns"] / small["unknowns"] == pytest.approx(10, rel=0.1)
