"""`lifecycle retro`: refits without the last years, for Mohn's rho and a hindcast."""

from typing import Annotated

import typer

from scenarios.cli import fitting
from scenarios.cli.options import Data, Drafts, Example, ModelChoice, SamplerName, flag
from scenarios.cli.user_file import model_option, own_tables_of


def retro(
    peels: Annotated[
        int, typer.Option(metavar="N", help="Drop the last 1 to N years.", show_default=False)
    ],
    out: fitting.ResumedOut,
    data: Data = None,
    example: Example = False,
    model: ModelChoice = None,
    sampler: SamplerName = "auto",
    seed: fitting.SharedSeed = 0,
    quick: Drafts = False,
    overwrite: Annotated[
        bool, flag("--overwrite", "Replace a different retrospective in OUT.")
    ] = False,
    workers: fitting.Workers = None,
    dask: fitting.Dask = None,
) -> None:
    """Refit without the last years, and give Mohn's rho and the skill of the forecasts."""
    fitting.check_source(data, example, out)
    chosen = fitting.chosen_sampler(sampler, quick)

    from scenarios.retrospective import run_retrospective

    wanted, its_example = model_option(model)
    inputs = fitting.inputs_from(data, its_example, own_tables_of(wanted))
    with fitting.executor_at(dask, workers) as executor:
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
    failed, doubtful = "incomplete" in result.status, not (result.converged or quick)
    fitting.end_refits(result.summary(), out, failed=failed, doubtful=doubtful)
