"""`lifecycle import-salmoglob` and `import-wgbast`: from a working group's files to tables."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scenarios.cli import console
from scenarios.cli.options import argument, flag

if TYPE_CHECKING:
    from observations.importers.import_folder import Import

Destination = Annotated[
    Path, typer.Option(metavar="DATA", help="The input folder to write.", show_default=False)
]
Overwrite = Annotated[bool, flag("--overwrite", "Replace an earlier import in DATA.")]


def import_salmoglob(
    file: Annotated[Path, argument("FILE", "An export of the database.")],
    out: Destination,
    overwrite: Overwrite = False,
) -> None:
    """Turn the table of the WGNAS database (SalmoGlob) into an input folder."""
    from observations import import_salmoglob

    _run(import_salmoglob, file, out, overwrite)


def import_wgbast(
    folder: Annotated[Path, argument("FOLDER", "The group's input files, such as data_2025.")],
    out: Destination,
    overwrite: Overwrite = False,
) -> None:
    """Turn the files of the Baltic assessment (ICES WGBAST) into an input folder."""
    from observations import import_wgbast

    _run(import_wgbast, folder, out, overwrite)


def _run(importer: Callable[[Path], "Import"], source: Path, out: Path, overwrite: bool) -> None:
    from observations.importers.import_folder import LOG_FILE, check_destination

    check_destination(out.expanduser(), overwrite)
    imported = importer(source)
    imported.write(out, overwrite=overwrite)
    console.show(imported.summary())
    console.show(f"The tables are in {out}, and this log in {LOG_FILE} there.")
    # Double quotes mean the same in every shell.
    data = str(out) if re.fullmatch(r"[\w./:-]+", str(out)) else f'"{out}"'
    console.show(f"Next: lifecycle assess {data} --model {imported.model} --out results")
