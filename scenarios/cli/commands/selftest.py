"""`lifecycle selftest`: whether a model recovers the truth from its own simulated data."""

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
from scenarios.cli.options import Example, ModelChoice, Out, SamplerName
from scenarios.cli.user_file import model_option
from scenarios.runs.resuming import resuming


def selftest(
    out: Out,
    data: Annotated[
        Path | None,
        typer.Argument(metavar="DATA", help="The input folder whose design is simulated."),
    ] = None,
    example: Example = False,
    model: ModelChoice = None,
    replicates: Annotated[int, typer.Option(metavar="N", help="Data sets to fit.")] = 10,
    calibrate: Annotated[
        bool,
        typer.Option(
            "--calibrate", help="Draw from the priors, and test the ranks (small models)."
        ),
    ] = False,
    sampler: SamplerName = "nuts",
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes the data and the fits.")] = 0,
    workers: Workers = None,
    dask: Dask = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier self-test in OUT.")
    ] = False,
) -> None:
    """Simulate data from a model, fit them, and report bias and coverage."""
    check_source(data, example, out)
    chosen = chosen_sampler(sampler)

    from scenarios.selftest.result import check_folder
    from scenarios.selftest.running import resumable_self_test

    out = out.expanduser()
    with resuming(out, "selftest", console.tell, check_folder, overwrite) as progress:
        builder, example_name = model_option(model)
        inputs = inputs_from(data, example_name)
        with executor_at(dask, workers) as executor:
            result = resumable_self_test(
                inputs,
                model=builder,
                replicates=replicates,
                calibrate=calibrate,
                given=None,
                sampler=chosen,
                seed=seed,
                executor=executor,
                workers=workers,
                announce=console.tell,
                progress=progress,
            )
        progress.begin_writing()
        result.write(out, overwrite=True)
    console.show(result.summary())
    console.show(f"The results are in {out}")
    if result.failures:
        raise typer.Exit(console.SOME_FAILED)
    if result.miscalibrated or not result.converged:
        raise typer.Exit(console.NOT_CONVERGED)
