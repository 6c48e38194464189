"""The files of a change point analysis, and whether a folder may take them."""

import csv
from collections.abc import Iterable
from pathlib import Path

from lifecycle.errors import InputError
from scenarios.runs import folder

SEGMENTS, PROBABILITY, SUMMARY = folder.CHANGE_POINT_FILES


def check(
    out: Path, overwrite: bool, source: Path | None = None, figures: Iterable[str] = ()
) -> None:
    """Refuse, without creating it, a folder that cannot or should not take the results."""
    folder.check_for(folder.CHANGE_POINT_FILES, out, overwrite=True)
    found = [name for name in (SEGMENTS, PROBABILITY, SUMMARY, *figures) if (out / name).exists()]
    if source and source.exists() and any(source.samefile(out / name) for name in found):
        raise InputError(f"The results would replace the input, {source}. Choose another folder.")
    folder.check_may_replace(found, out, overwrite)


def figure_names(rivers: Iterable[str]) -> dict[str, str]:
    return {r: f"changes-{stem}.png" for r, stem in folder.file_stems(rivers, "river").items()}


def earlier_rivers(out: Path) -> list[str]:
    """The rivers of the run that is being replaced, whose figures must not outlive it."""
    try:
        with (out / SEGMENTS).open(encoding="utf-8-sig", errors="replace", newline="") as file:
            rivers = [row.get("river") for row in csv.DictReader(file)]
    except (OSError, csv.Error):
        return []
    return list(dict.fromkeys(filter(None, rivers)))
