import os
import subprocess
import sys

import pytest

from lifecycle import InputError
from scenarios.cli.options import parse_quotas


def test_quotas_are_lists_or_ranges():
    assert parse_quotas(["Faroes = 0, 50,1e2", "greenland=0:0.3:0.1,7", "spm=5:5:1"]) == {
        "faroes": [0, 50, 100],
        "greenland": [0, 0.1, 0.2, 0.3, 7],
        "spm": [5],
    }


@pytest.mark.parametrize(
    "options",
    [
        ["faroes"],
        ["=50"],
        *([f"faroes={tonnes}"] for tonnes in ("", "0,,5", "many", "-5", "nan", "inf", "0:50")),
        *([f"faroes={tonnes}"] for tonnes in ("0:100:30", "0:100:0", "100:0:50", "0:1e300:1")),
        ["faroes=0", "Faroes=50"],
    ],
)
def test_fault_13_a_quota_is_never_half_read(options):
    with pytest.raises(InputError, match="--quota"):
        parse_quotas(options)


@pytest.mark.parametrize("command", [[], ["assess"], ["forecast"], ["report"], ["simulate"]])
def test_help_needs_no_numerical_library_and_suits_a_windows_console(command):
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "scenarios.cli", *command, "--help"],
        capture_output=True,
        encoding="cp1252",
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "Usage" in ran.stdout and "\\u" not in ran.stdout
    assert "typer" in imported and not imported & {"jax", "pandas", "numpy", "xarray"}
