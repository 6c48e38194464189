"""`lifecycle simulate`: a synthetic input folder, with the true values beside it."""

from pathlib import Path
from typing import Annotated

import typer

from lifecycle.errors import InputError

PARAMETERS = "Where the parameters come from (default: values typical of DATA)"


def simulate(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder to write.", show_default=False)
    ],
    data: Annotated[
        Path | None,
        typer.Argument(
            metavar="DATA",
            help="An input folder. It gives the units, years, gaps, closures and errors.",
            show_default=False,
        ),
    ] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Use the bundled synthetic basin as DATA.")
    ] = False,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="north-atlantic or rivers. By default it follows from the tables."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same files.")] = 0,
    fit: Annotated[
        Path | None,
        typer.Option(
            metavar="OUT",
            help="One posterior draw of a saved fit. DATA may then be left out.",
            rich_help_panel=PARAMETERS,
        ),
    ] = None,
    values: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A table of stated values, laid out as truth.csv.",
            rich_help_panel=PARAMETERS,
        ),
    ] = None,
    from_priors: Annotated[
        bool,
        typer.Option(
            "--from-priors",
            help="The priors. Vague ones make stocks die out or explode.",
            rich_help_panel=PARAMETERS,
        ),
    ] = False,
    keep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="QUANTITY",
            help="Hold this process, such as post_smolt_survival, as well. May be repeated.",
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier simulation in DIR.")
    ] = False,
) -> None:
    """Write a synthetic input folder, with the true values in truth.csv."""
    if example and data is not None:
        raise InputError("Give DATA or --example, not both.")
    if not example and data is None and fit is None:
        raise InputError("Give an input folder as DATA, or --example, or a saved fit with --fit.")

    from scenarios import simulation
    from scenarios.examples import example_inputs
    from scenarios.simulation.folder import check_destination

    check_destination(out, overwrite, sources=[path for path in (data, values) if path])
    simulated = simulation.simulate(
        example_inputs() if example else data,
        model=model,
        seed=seed,
        fit=fit,
        values=values,
        from_priors=from_priors,
        keep=keep or (),
    )
    simulated.write(out, overwrite=overwrite)
    for warning in simulated.warnings:
        typer.echo(f"Warning: {warning}", err=True)
    typer.echo(simulated.description)
    typer.echo(f"Wrote the synthetic tables, and the true values in truth.csv, to {out}")
