"""The folder of a retrospective: each finished peel, and the index of the last run."""

from collections.abc import Sequence
from pathlib import Path

from lifecycle.errors import InputError
from scenarios.results.retrospective.peel import Peel
from scenarios.runs.job_store import Keeper

MOHN, ESTIMATES, SUMMARY = "mohn.csv", "retro-estimates.csv", "retro.txt"
HINDCAST, POINTS = "hindcast.csv", "hindcast-points.csv"
FIGURES = ("retro.png", "retro-abundance.png", "retro-rate.png", "hindcast.png")
KEEPER = Keeper(
    "salmon-lifecycle retrospective",
    1,
    "retro.json",
    "retro-peels",
    (MOHN, ESTIMATES, SUMMARY, HINDCAST, POINTS, *FIGURES),
    run="retrospective",
    jobs="peels",
)


def check_folder(out: Path, keys: Sequence[str], overwrite: bool) -> None:
    """The same run again, or with more peels, loses nothing and so needs no `overwrite`."""
    KEEPER.check_folder(out)
    if overwrite or not (out / KEEPER.index).exists():
        return
    earlier = KEEPER.read_index(out)["fingerprints"]
    if earlier != list(keys[: len(earlier)]):
        raise InputError(
            f"{out} already holds a retrospective with more peels, or with other data, model, "
            "settings or software. Choose another folder, or replace it with --overwrite (in "
            "Python, overwrite=True)."
        )


def kept(out: Path, key: str) -> Peel | None:
    record = KEEPER.kept(out, key)
    return None if record is None else Peel(**record)
