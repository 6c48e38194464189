"""`lifecycle init`: a small input to start from."""

from pathlib import Path
from typing import Annotated

from scenarios.cli import console
from scenarios.cli.options import argument


def init(
    path: Annotated[Path, argument("DIR", "A new folder, or NAME.xlsx for a workbook.")],
) -> None:
    """Write a small synthetic input that runs as it is, to edit into your own."""
    from observations.tables.writing import names_a_workbook
    from scenarios.preflight.template import write_template

    write_template(path.expanduser())
    guide = "The sheet notes" if names_a_workbook(path) else "README.txt"
    typed = f'"{path}"' if " " in str(path) else path
    console.show(
        f"{path} now holds three synthetic rivers. {guide} says how to put in your own. Next:\n"
        f"  lifecycle check {typed}\n"
        f"  lifecycle assess {typed} --out results"
    )
