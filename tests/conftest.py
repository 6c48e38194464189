import importlib
import os
import tempfile
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_configure(config):
    # A file's tests share their fits. As an option of every run, this would turn benchmarks off.
    if config.option.dist == "load":
        config.option.dist = "loadfile"
        # ArviZ's first import of a day writes a file, which fails if two workers do it at once.
        importlib.import_module("arviz")
    # A run and its workers share compiled programs, apart from the user's own.
    if not hasattr(config, "workerinput"):
        compiled = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        config.add_cleanup(compiled.cleanup)
        os.environ["LIFECYCLE_CACHE"] = compiled.name


@pytest.fixture(scope="session")
def shared():
    """The reference data and results that sit beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the reference folder ../shared, which is absent")
    return SHARED
