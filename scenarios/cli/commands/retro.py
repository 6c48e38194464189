"""`lifecycle retro`: refits without the last years, for Mohn's rho and a hindcast."""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.cli import console
from scenarios.cli.fitting import (
    Dask,
    Workers,
    check_source,
    chosen_sampler,
    executor_at,
    inputs_from,
)
from scenarios.cli.options import Data, Drafts, Example, ModelChoice, SamplerName
from scenarios.cli.user_file import model_option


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
    data: Data = None,
    example: Example = False,
    model: ModelChoice = None,
    sampler: SamplerName = "nuts",
    seed: Annotated[int, typer.Option(metavar="N", help="Every fit uses this seed.")] = 0,
    quick: Drafts = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a different retrospective in OUT.")
    ] = False,
    workers: Workers = None,
    dask: Dask = None,
) -> None:
    """Refit without the last years, and give Mohn's rho and the skill of the forecasts."""
    check_source(data, example, out)
    chosen = chosen_sampler(sampler, quick)

    from scenarios.retrospective import run_retrospective

    wanted, its_example = model_option(model)
    inputs = inputs_from(data, its_example)
    with executor_at(dask, workers) as executor:
        result = run_retrospective(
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
