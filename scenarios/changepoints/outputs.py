"""The files of a change point analysis, and whether a folder may take them."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from inference.storage.atomic import replacing
from lifecycle.errors import InputError, listed
from scenarios.runs import folder
from scenarios.runs.files import write_table, write_text
from scenarios.runs.locks import locked

if TYPE_CHECKING:
    from scenarios.changepoints.result import SurvivalChanges

SEGMENTS, PROBABILITY, SUMMARY = folder.CHANGE_POINT_FILES


def check(
    out: Path, overwrite: bool, source: Path | None = None, figures: Iterable[str] = ()
) -> None:
    """Refuse, without creating it, a folder that cannot or should not take the results."""
    folder.check_for(folder.CHANGE_POINT_FILES, out, overwrite=True)
    found = [name for name in (SEGMENTS, PROBABILITY, SUMMARY, *figures) if (out / name).exists()]
    if source and source.exists() and any(source.samefile(out / name) for name in found):
        raise InputError(f"The results would replace the input, {source}. Choose another folder.")
    if found and not overwrite:
        raise InputError(
            f"{out} already holds results ({listed(found, most=3)}). Choose another folder, or "
            "replace them with --overwrite (in Python, overwrite=True)."
        )


def write(result: "SurvivalChanges", out: Path, overwrite: bool) -> None:
    names = figure_names(result.rivers)
    with locked(out):
        check(out, overwrite, result.source, names.values())
        images = {name: io.BytesIO() for name in names.values()}
        for river, name in names.items():
            result.figure(river).savefig(images[name], format="png")
        earlier = figure_names(_earlier_rivers(out)).values()
        folder.remove(out, [*earlier, *images, SUMMARY, PROBABILITY, SEGMENTS])
        write_table(result.segments, out / SEGMENTS)
        write_table(result.change_probability, out / PROBABILITY)
        for name, image in images.items():
            with replacing(out / name) as partial:
                partial.write_bytes(image.getvalue())
        warnings = [f"Warning: {warning}" for warning in result.warnings]
        write_text("\n".join([*warnings, result.summary(), ""]), out / SUMMARY)


def figure_names(rivers: Iterable[str]) -> dict[str, str]:
    return {r: f"changes-{stem}.png" for r, stem in folder.file_stems(rivers, "river").items()}


def _earlier_rivers(out: Path) -> list[str]:
    """The rivers of the run that is being replaced, whose figures must not outlive it."""
    try:
        with (out / SEGMENTS).open(encoding="utf-8-sig", errors="replace", newline="") as file:
            rivers = [row.get("river") for row in csv.DictReader(file)]
    except (OSError, csv.Error):
        return []
    return list(dict.fromkeys(filter(None, rivers)))
