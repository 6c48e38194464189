"""`lifecycle selftest`: whether a model recovers the truth from its own simulated data."""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.cli import console, fitting
from scenarios.cli.options import Example, ModelChoice, Out, SamplerName, flag, option
from scenarios.cli.user_file import model_option, own_tables_of
from scenarios.runs.resuming import resuming


def selftest(
    out: Out,
    data: Annotated[
        Path | None,
        typer.Argument(metavar="DATA", help="The input folder whose design is simulated."),
    ] = None,
    example: Example = False,
    model: ModelChoice = None,
    replicates: Annotated[int, option("N", "Data sets to fit.")] = 10,
    calibrate: Annotated[
        bool,
        flag("--calibrate", "Draw from the priors, and test the ranks (small models)."),
    ] = False,
    sampler: SamplerName = "auto",
    seed: Annotated[int, option("N", "Fixes the data and the fits.")] = 0,
    workers: fitting.Workers = None,
    dask: fitting.Dask = None,
    overwrite: Annotated[bool, flag("--overwrite", "Replace an earlier self-test in OUT.")] = False,
) -> None:
    """Simulate data from a model, fit them, and report bias and coverage."""
    fitting.check_source(data, example, out)
    chosen = fitting.chosen_sampler(sampler)

    from scenarios.runs.refits import Refits
    from scenarios.selftest.result import check_folder
    from scenarios.selftest.run import STORE, run_replicates

    out = out.expanduser()
    with resuming(out, "selftest", console.tell, check_folder, overwrite) as progress:
        builder, example_name = model_option(model)
        inputs = fitting.inputs_from(data, example_name, own_tables_of(builder))
        with fitting.executor_at(dask, workers) as executor:
            refits = Refits(STORE, None, executor, workers, console.tell)
            result = run_replicates(
                inputs, builder, replicates, calibrate, None, chosen, seed, refits, progress
            )
        progress.begin_writing()
        result.write(out, overwrite=True)
    failed, doubtful = bool(result.failures), bool(result.miscalibrated) or not result.converged
    fitting.end_refits(result.summary(), out, failed=failed, doubtful=doubtful)
