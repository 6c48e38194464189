import io
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace

import pytest

from scenarios.cli import main

# Synthetic.
TABLES = {
    "units": "unit,complex,management_unit,eggs_1sw,eggs_2sw,smolt_age_1\n"
    "Tay,Europe,Tay,2000,0,1\n",
    "returns": "year,unit,sea_age,median,log_sd\n"
    + "".join(f"{2000 + n},Tay,1SW,{450 + 40 * (n % 4)},0.2\n" for n in range(8)),
    "conservation_limits": "management_unit,eggs\nTay,1000000\n",
}

MODEL = """\
import attrs

from lifecycle import POSITIVE, End, LogNormal, Model, Route, Stage, Transition, rate
from observations import Abundance, select
from stages import Spawning, Stocking


@attrs.frozen
class Seals(Transition):
    appetite: float = rate(POSITIVE, 0.0)
    outputs = ("spared",)
    losses = ("eaten",)

    def flow(self, fish, appetite):
        return {"spared": fish / (1 + appetite), "eaten": fish * appetite / (1 + appetite)}


def model(inputs):
    route = Route(Stocking("run", number=LogNormal(500, 0.5))).through(
        Stage("returns_1sw"), Seals("seals"), Stage("spawners_1sw"),
        Spawning("spawning", eggs_per_fish=2000), End("eggs"),
    )
    seen = Abundance("returns_1sw", select(inputs, "returns", "median", sea_age="1SW"), log_sd=0.2)
    return Model([route], [seen], units=inputs.units, years=inputs.years)
"""

VARIANTS = """\
from river_with_seals import model
from scenarios import cross


def variants(inputs):
    many = lambda model: model.with_rate("seals_appetite", 0.25)
    return cross(model(inputs), seals={"no seals": None, "../../$seals$": many})
"""


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    return SimpleNamespace(status=ending.value.code, out=out.getvalue(), err=err.getvalue())


@pytest.fixture(scope="session")
def lifecycle():
    return run


@pytest.fixture(scope="session")
def own(tmp_path_factory):
    """A user's folder: input tables, a model with a part of its own, and variants of it."""
    folder = tmp_path_factory.mktemp("own")
    (folder / "data").mkdir()
    files = {f"data/{name}.csv": text for name, text in TABLES.items()}
    for name, text in (files | {"river_with_seals.py": MODEL, "variants.py": VARIANTS}).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder
