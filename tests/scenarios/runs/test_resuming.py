import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from lifecycle import InputError
from scenarios.runs import folder
from scenarios.runs.locks import locked
from scenarios.runs.resuming import resuming

RUN = {"inputs": "tables", "model": "routes", "settings": [0]}
HOLD = "import sys, pathlib, scenarios.runs.locks as l\nwith l.locked(pathlib.Path(sys.argv[1])):\n"


def run(out, *, until=None, overwrite=False, **changes):
    """What a command is told and finds saved. It is interrupted `until` 'fitted' or 'writing'."""
    told = []
    try:
        with resuming(out, "assess", told.append, folder.check_for_assessment, overwrite) as saved:
            checkpoint = saved.checkpoint(**RUN | changes)
            found = checkpoint.load("draws")
            checkpoint.save("draws", lambda: {"changes": len(changes)})
            if until != "fitted":
                saved.begin_writing()
                (out / "estimates.csv").write_text(str(changes))
            if until:
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        assert "The progress is saved" in told.pop()
    return " ".join(told), found


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"inputs": "other", "model": "other"}, "had other inputs, so"),
        ({"model": "other"}, "had another model, so"),
        ({"settings": [1]}, "had other settings, so"),
    ],
)
def test_a_changed_run_starts_afresh_and_leaves_the_other_to_go_on(tmp_path, change, words):
    assert run(tmp_path, until="fitted") == ("", None)
    told, found = run(tmp_path, until="fitted", **change)
    assert words in told and found is None
    told, found = run(tmp_path)
    assert "Going on" in told and found == {"changes": 0}
    assert [path.name for path in tmp_path.iterdir()] == ["estimates.csv"]


def test_other_software_starts_afresh(tmp_path, monkeypatch):
    run(tmp_path, until="fitted")
    monkeypatch.setattr("scenarios.runs.fingerprints.software_fingerprint", lambda: "newer")
    told, found = run(tmp_path)
    assert "other software" in told and found is None


def test_half_written_results_are_replaced_by_their_own_run_alone(tmp_path):
    run(tmp_path, until="writing")
    with pytest.raises(InputError, match="already holds results"):
        run(tmp_path, settings=[1])
    assert run(tmp_path)[1] == {"changes": 0}
    with pytest.raises(InputError, match="already holds results"):
        run(tmp_path)


def test_results_that_came_since_are_not_taken_for_half_written_ones(tmp_path):
    run(tmp_path, until="writing")
    with locked(tmp_path):
        (tmp_path / "estimates.csv").write_text("from another run")
    with pytest.raises(InputError, match="already holds results"):
        run(tmp_path)
    assert run(tmp_path, overwrite=True)[1] == {"changes": 0}


def test_a_model_that_cannot_be_compared_runs_without_saving(tmp_path):
    told, _ = run(tmp_path, model=(step for step in ()))
    assert "progress is not saved" in told and (tmp_path / "estimates.csv").exists()


def test_a_folder_is_locked_until_its_process_is_killed(tmp_path):
    command = [sys.executable, "-c", f"{HOLD}    print(flush=True); input()", tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        (tmp_path / ".risk.csv.77.partial").touch()
        for _ in range(2):
            with pytest.raises(InputError, match="Another run is using"):
                run(tmp_path)
        assert (tmp_path / ".risk.csv.77.partial").exists()
        other.kill()
    run(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["estimates.csv"]


def test_two_threads_cannot_share_a_folder(tmp_path):
    with locked(tmp_path), locked(tmp_path / "." / ""), ThreadPoolExecutor() as pool:
        assert "Another run is using" in str(pool.submit(run, tmp_path).exception())


def test_a_folder_that_was_never_filled_is_not_left_behind(tmp_path):
    with locked(tmp_path / "new" / "out"):
        assert (tmp_path / "new" / "out").is_dir()
    assert not list(tmp_path.iterdir())
