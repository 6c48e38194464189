"""`lifecycle retro`: refits without the last years, for Mohn's rho and a hindcast."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from inference.catalogue import sampler_named
from lifecycle.errors import InputError
from scenarios.cli import console
from scenarios.cli.options import Example, ModelChoice, SamplerName
from scenarios.cli.own_file import model_option

_RUNNING = "Where the fits run"


def retro(
    peels: Annotated[
        int, typer.Option(metavar="N", help="Drop the last 1 to N years.", show_default=False)
    ],
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            metavar="OUT",
            help="The folder for results. Peels that finished there are not run again.",
            show_default=False,
        ),
    ],
    data: Annotated[
        Path | None,
        typer.Argument(metavar="DATA", help="The folder of input tables.", show_default=False),
    ] = None,
    example: Example = False,
    model: ModelChoice = None,
    sampler: SamplerName = "nuts",
    seed: Annotated[int, typer.Option(metavar="N", help="Every fit uses this seed.")] = 0,
    quick: Annotated[
        bool, typer.Option("--quick", help="Short runs, marked as drafts in every output.")
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a different retrospective in OUT.")
    ] = False,
    workers: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Fits to run at once. By default, as many as the cores allow.",
            rich_help_panel=_RUNNING,
        ),
    ] = None,
    dask: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS", help="The scheduler of a Dask cluster.", rich_help_panel=_RUNNING
        ),
    ] = None,
) -> None:
    """Refit without the last years, and give Mohn's rho and the skill of the forecasts."""
    if example == (data is not None):
        raise InputError("Give either a folder of input tables as DATA, or --example.")
    if dask is not None and workers is not None:
        raise InputError("A Dask cluster has its own workers. Give --dask or --workers, not both.")
    chosen = None if sampler.lower() == "nuts" else sampler_named(sampler)
    if quick and chosen is not None:
        raise InputError(f"--quick is a short run of nuts. Leave out it or --sampler {sampler}.")

    from observations import read_inputs
    from scenarios.examples import example_inputs
    from scenarios.jobs import dask_executor
    from scenarios.retrospective import retrospective

    wanted, its_example = model_option(model)
    inputs = example_inputs(its_example) if data is None else read_inputs(data)
    for warning in inputs.warnings:
        console.tell(f"Warning: {warning}")
    with nullcontext() if dask is None else dask_executor(dask) as executor:
        result = retrospective(
            inputs,
            peels=peels,
            model=wanted,
            out=out,
            sampler=chosen,
            seed=seed,
            quick=quick,
            executor=executor,
            workers=workers,
            overwrite=overwrite,
        )
    console.show(result.summary())
    console.show(f"The results are in {out}")
    if "incomplete" in result.status:
        console.tell("A fit or its hindcast failed. The fits that finished are kept.")
        raise typer.Exit(console.SOME_FAILED)
    if not (result.converged or quick):
        console.tell("A fit has not converged: do not rely on the results marked so.")
        raise typer.Exit(console.NOT_CONVERGED)
