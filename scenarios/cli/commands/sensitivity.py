"""`lifecycle sensitivity`: how estimates and advice move between variants of a model."""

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
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            metavar="OUT",
            help="The folder for results. Variants that finished there are not run again.",
            show_default=False,
        ),
    ],
    data: Data = None,
    example: Annotated[
        bool,
        typer.Option("--example", help="Use the synthetic basin, or the example that FILE names."),
    ] = False,
    sampler: SamplerName = "nuts",
    seed: Annotated[int, typer.Option(metavar="N", help="Every variant uses this seed.")] = 0,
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
    workers: Workers = None,
    dask: Dask = None,
) -> None:
    """Fit or simulate variants of a model, and compare their estimates, advice and predictions."""
    check_source(data, example, out)
    options = forecast_options(years, quota, probability, count)
    chosen = chosen_sampler(sampler)

    from scenarios.sensitivity import compare_variants

    own = UserFile(file)
    own.require("variants", "a dictionary of models by name")
    inputs = inputs_from(data, own.get("example", "north-atlantic"))
    with executor_at(dask, workers) as executor:
        result = compare_variants(
            inputs,
            lambda inputs: own.call("variants", inputs),
            out=out,
            sampler=chosen,
            seed=seed,
            quick=quick,
            simulate=simulate,
            from_priors=from_priors,
            given=None if simulate is None else own.get("given"),
            executor=executor,
            workers=workers,
            **options,
        )
    console.show(result.summary())
    console.show(f"The results are in {out}")
    if result.failures:
        console.tell("Some variants failed. Mend them and run this again: the others are kept.")
        raise typer.Exit(console.SOME_FAILED)
    if not (result.converged or quick):
        console.tell("A fit has not converged: do not base advice on the results marked so.")
        raise typer.Exit(console.NOT_CONVERGED)
