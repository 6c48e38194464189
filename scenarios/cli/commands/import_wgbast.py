"""`lifecycle import-wgbast`: from the Baltic working group's text files to an input folder."""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.cli import console


def import_wgbast(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER", help="The group's input files, such as data_2025.", show_default=False
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DATA", help="The input folder to write.", show_default=False)
    ],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier import in DATA.")
    ] = False,
) -> None:
    """Turn the files of the Baltic assessment (ICES WGBAST) into an input folder."""
    from observations.importers.import_folder import ACCOUNT, check_destination
    from observations.importers.wgbast import importing

    check_destination(out.expanduser(), overwrite)
    imported = importing.import_wgbast(folder)
    imported.write(out, overwrite=overwrite)
    console.show(imported.summary())
    console.show(f"The tables are in {out}, and this account in {ACCOUNT} there.")
