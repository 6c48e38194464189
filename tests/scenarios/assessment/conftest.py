import io
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from types import SimpleNamespace

import attrs
import numpy as np
import pytest

from inference import Draws
from scenarios import north_atlantic
from scenarios.cli import main
from scenarios.models.catalogue import MODELS

YEARS = range(2001, 2007)

# Synthetic, with names that a spreadsheet, a terminal or a Windows console could mistake.
TABLES = {
    "units": "unit,complex,management_unit,eggs_1sw,eggs_2sw,smolt_age_1\n"
    "Tay,[/b] Europe,Łyna,2000,6000,1\n=Dee,[/b] Europe,@Dee,1500,5500,1\n",
    "returns": "year,unit,sea_age,median,log_sd\n"
    + "".join(
        f"{year},{unit},{age},{median + 300 * (year % 3)},0.1\n"
        for year in YEARS
        for unit in ("Tay", "=Dee")
        for age, median in (("1SW", 10000), ("2SW", 4000))
    ),
    "homewater_catches": "year,unit,sea_age,catch\n2001,Tay,1SW,11000\n"
    + "".join(f"{year},Tay,1SW,5000\n" for year in YEARS[1:]),
    "sea_catches": "year,fishery,catch,log_sd\n"
    + "".join(f"{year},west_greenland,500,0.1\n" for year in YEARS),
    "conservation_limits": "management_unit,eggs\nŁyna,25000000\n@Dee,12000000\n",
    "quotas": "quota,fishery,fish_per_tonne,sharing_fraction\ngreenland,west_greenland,60,1\n",
}


@attrs.frozen
class Scatter:
    """Independent points around the start, for tests in which the posterior does not matter."""

    draws: int = 1000

    def sample(self, target, seed):
        noise = np.random.default_rng(seed).standard_normal((2, self.draws, target.size))
        return Draws(target.start + 0.05 * noise)


def run(*arguments):
    """Run the command with the streams of a Windows console."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\n") for _ in range(2))
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    out.seek(0), err.seek(0)
    return SimpleNamespace(status=ending.value.code, out=out.read(), err=err.read())


def write_tables(folder):
    folder.mkdir(exist_ok=True)
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def lifecycle():
    return run


@pytest.fixture(scope="session")
def scatter():
    return Scatter


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    return write_tables(tmp_path_factory.mktemp("data"))


@pytest.fixture
def own_data(tmp_path):
    return write_tables(tmp_path / "data")


@pytest.fixture(scope="session")
def shared_model():
    return cache(north_atlantic)


@pytest.fixture(scope="module", autouse=True)
def build_once(shared_model):
    """Every run here has the same model, and preparing it is nearly all that a run costs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(MODELS, "north-atlantic", shared_model)
        yield
