"""The commands that must answer at once, from a cold start. The basin is synthetic."""

import pytest

from scenarios import example_inputs


def test_help(run_command, capfd):
    run_command("--help")
    assert "check" in capfd.readouterr().out


@pytest.mark.parametrize("name", ["basin", "basin.xlsx"])
def test_check_the_basin(run_command, tmp_path, name):
    example_inputs().write(tmp_path / name)
    run_command("check", tmp_path / name, "--tidy", tmp_path / "tidy")
    assert (tmp_path / "tidy" / "returns.csv").exists()
