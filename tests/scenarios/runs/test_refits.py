"""The mechanism behind retro, selftest and sensitivity, with jobs that fit nothing."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import attrs
import pandas as pd
import pytest

from lifecycle import InputError
from scenarios import example_inputs, north_atlantic
from scenarios.runs.executors import Failure
from scenarios.runs.outcomes import Outcome, as_columns, as_frame, joint_status
from scenarios.runs.refits import Job, Refits
from scenarios.runs.samplers import cores_used, refit_sampler
from scenarios.runs.store import ResultStore


@attrs.frozen
class Inverse(Outcome):
    value: float
    status: str


STORE = ResultStore(
    outcome=Inverse,
    format="inverses",
    version=1,
    subfolder="inverses",
    index="inverses.json",
    results=("inverses.txt",),
    run="inversion",
    job="number",
)


def invert(number, status="converged"):
    return Inverse(1 / number, status)


def jobs(**numbers):
    return {name: Job(name, partial(invert, number)) for name, number in numbers.items()}


def run(jobs, out, tell=lambda _: None, **options):
    """A whole command."""
    with ThreadPoolExecutor(1) as executor:
        refits = Refits(STORE, out, executor, None, tell)
        with refits.run(jobs, refit_sampler(None), **options) as batch:
            if out is not None:
                outcomes = {batch.fingerprints[k]: each for k, each in batch.outcomes.items()}
                STORE.write(out, outcomes, batch.fingerprints, [("inverses.txt", str(batch))])
    return batch


def test_outcomes_are_in_the_order_of_the_jobs_and_each_is_announced():
    told = []
    batch = run(jobs(b=2, a=4), None, told.append)
    assert [(key, each.value) for key, each in batch.outcomes.items()] == [("b", 0.5), ("a", 0.25)]
    assert told[0] == "Jobs: 2 to run, 0 reused from an earlier run."
    assert sorted(line.partition(", ")[2] for line in told[1:]) == ["a: converged", "b: converged"]


def test_an_interrupted_run_does_only_the_rest(tmp_path):
    def interrupt(line):
        if line.startswith("2 of 3"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(jobs(a=1, b=2, c=4), tmp_path, interrupt)
    told = []
    batch = run(jobs(a=1, b=2, c=4), tmp_path, told.append)
    assert len(batch.reused) == 2 and len(told) == 2
    assert batch.outcomes == run(jobs(a=1, b=2, c=4), None).outcomes


def test_a_failure_loses_no_other_job_and_is_tried_again(tmp_path):
    some = jobs(zero=0, fine=2) | {"unready": Job("unready", Failure("It has no data."))}
    for reused in ((), ("fine",)):
        told = []
        batch = run(some, tmp_path, told.append)
        assert (list(batch.outcomes), batch.reused) == (["fine"], reused)
        assert list(batch.failures) == ["zero", "unready"]
        assert "ZeroDivisionError" in batch.failures["zero"]
        assert told[1].endswith("unready: failed. It has no data.")
    assert STORE.load_all(tmp_path, STORE.read_index(tmp_path), batch.failures) == batch.outcomes


@pytest.mark.parametrize(("status", "reused"), [("not converged", ("a",)), ("incomplete", ())])
def test_only_an_incomplete_outcome_is_run_again(tmp_path, status, reused):
    some = {"a": Job("a", partial(invert, 2, status))}
    run(some, tmp_path)
    assert run(some, tmp_path).reused == reused


@pytest.mark.parametrize(
    "damage", [lambda text: text[:30], lambda text: text.replace("0.5", "0.6"), lambda _: "[]"]
)
def test_a_damaged_job_is_refused_when_opened_and_run_again(tmp_path, damage):
    first = run(jobs(a=2, b=4), tmp_path)
    path = tmp_path / "inverses" / f"{first.fingerprints['a'][:24]}.json"
    path.write_text(damage(path.read_text("utf-8")), "utf-8")
    with pytest.raises(InputError, match="Number 'a' is missing or damaged"):
        STORE.load_all(tmp_path, first.fingerprints, ())
    told = []
    again = run(jobs(a=2, b=4), tmp_path, told.append)
    assert again.reused == ("b",) and again.outcomes == first.outcomes
    assert f"{path} is damaged" in told[0]


def test_a_job_is_known_by_its_fingerprint_and_not_by_its_name(tmp_path, monkeypatch):
    run(jobs(a=2, b=4), tmp_path)
    batch = run(jobs(a=5, renamed=4), tmp_path)
    assert batch.reused == ("renamed",) and batch.outcomes["a"].value == 0.2
    monkeypatch.setattr("scenarios.runs.refits.software_fingerprint", lambda: "newer")
    assert run(jobs(a=5, renamed=4), tmp_path).reused == ()


def test_jobs_that_depend_on_the_same_run_once():
    told = []
    twins = {number: Job("twin", partial(invert, number), depends_on="same") for number in (2, 4)}
    batch = run(twins, None, told.append)
    assert batch.outcomes[2] is batch.outcomes[4] and len(told) == 2


def test_the_folder_is_locked_from_its_check_until_the_results_are_written(tmp_path):
    def is_refused():
        with ThreadPoolExecutor(1) as other:
            return "Another run" in str(other.submit(run, jobs(a=1), tmp_path).exception())

    def check(out, fingerprints):
        assert is_refused() and len(fingerprints) == 1

    with ThreadPoolExecutor(1) as executor:
        refits = Refits(STORE, tmp_path, executor, None, print)
        with refits.run(jobs(a=2), refit_sampler(None), check):
            assert is_refused()
    assert not is_refused()


def test_refusals_come_before_any_job_and_leave_nothing(tmp_path):
    def refuse(out, fingerprints):
        raise InputError("Not here.")

    with pytest.raises(InputError, match="Not here"):
        run(jobs(a=2), tmp_path / "out", check=refuse)
    with pytest.raises(InputError, match="job of b cannot be sent"):
        run(jobs(a=2, b=threading.Lock()), tmp_path / "out")
    assert not list(tmp_path.iterdir())
    (tmp_path / "inverses.txt").write_text("mine", "utf-8")
    with pytest.raises(InputError, match="no inversion wrote"):
        run(jobs(a=2), tmp_path)


def test_a_joint_status_has_each_flag_once_and_in_order():
    assert joint_status(["converged", "converged"]) == "converged"
    joint = joint_status(["synthetic data", "draft; synthetic data"], complete=False)
    assert joint == "draft; incomplete; synthetic data"
    assert joint_status([], converged=False) == "not converged"


def test_a_table_with_gaps_comes_back_from_json():
    dtypes = {"note": str, "unit": object, "year": "Int64", "value": float}
    table = pd.DataFrame({"unit": ["Tay", None], "year": [2000, None], "value": [0.1, None]})
    back = as_frame(json.loads(json.dumps(as_columns(table, dtypes))), dtypes)
    assert back.iloc[0].tolist() == ["", "Tay", 2000, 0.1]
    assert back["unit"][1] is None and back["year"][1] is pd.NA and pd.isna(back["value"][1])


def test_a_small_refit_takes_one_core_and_any_other_a_core_for_each_chain():
    basin = north_atlantic(example_inputs())
    small = basin.until(basin.years[5])
    assert small.size < 3000 < basin.size
    assert cores_used(refit_sampler(None), [small, small]) == 1
    assert cores_used(refit_sampler(None), [small, basin]) == 2
    assert cores_used(refit_sampler(None), [None]) == 2
