"""`lifecycle sensitivity`: how estimates and advice move between variants of a model."""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.cli import fitting
from scenarios.cli.options import (
    Count,
    Data,
    Drafts,
    Probability,
    Quotas,
    SamplerName,
    Years,
    forecast_options,
)
from scenarios.cli.user_file import UserFile

_SIMULATING = "Simulating in place of fitting"


def sensitivity(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A .py file that defines variants(inputs).", show_default=False
        ),
    ],
    out: fitting.ResumedOut,
    data: Data = None,
    example: Annotated[
        bool,
        typer.Option("--example", help="Use the synthetic basin, or the example that FILE names."),
    ] = False,
    sampler: SamplerName = "nuts",
    seed: fitting.SharedSeed = 0,
    quick: Drafts = False,
    simulate: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Simulate N histories of each variant.", rich_help_panel=_SIMULATING
        ),
    ] = None,
    from_priors: Annotated[
        bool,
        typer.Option(
            "--from-priors",
            help="Draw the parameters too, where by default they are typical of DATA.",
            rich_help_panel=_SIMULATING,
        ),
    ] = False,
    years: Years = None,
    quota: Quotas = None,
    probability: Probability = 0.75,
    count: Count = "spawners",
    workers: fitting.Workers = None,
    dask: fitting.Dask = None,
) -> None:
    """Fit or simulate variants of a model, and compare their estimates, advice and predictions."""
    fitting.check_source(data, example, out)
    options = forecast_options(years, quota, probability, count)
    chosen = fitting.chosen_sampler(sampler)

    from scenarios.sensitivity import compare_variants

    user_file = UserFile(file)
    user_file.require("variants", "a dictionary of models by name")
    inputs = fitting.inputs_from(data, user_file.get("example", "north-atlantic"))
    with fitting.executor_at(dask, workers) as executor:
        result = compare_variants(
            inputs,
            lambda inputs: user_file.call("variants", inputs),
            out=out,
            sampler=chosen,
            seed=seed,
            quick=quick,
            simulate=simulate,
            from_priors=from_priors,
            given=None if simulate is None else user_file.get("given"),
            executor=executor,
            workers=workers,
            **options,
        )
    failed, doubtful = bool(result.failures), not (result.converged or quick)
    fitting.end_refits(result.summary(), out, failed=failed, doubtful=doubtful)
