"""`lifecycle import-salmoglob`: from the working group's long table to an input folder."""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.cli import console


def import_salmoglob(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="An export of the database.", show_default=False),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DATA", help="The input folder to write.", show_default=False)
    ],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier import in DATA.")
    ] = False,
) -> None:
    """Turn the table of the WGNAS database (SalmoGlob) into an input folder."""
    from observations.importers import import_folder
    from observations.importers.salmoglob import importing

    import_folder.check_destination(out.expanduser(), overwrite)
    imported = importing.import_salmoglob(file)
    imported.write(out, overwrite=overwrite)
    console.show(imported.summary())
    console.show(f"The tables are in {out}, and this account in {import_folder.ACCOUNT} there.")
