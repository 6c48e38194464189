"""`lifecycle assess`: from a folder of tables to a fit and catch advice."""

from pathlib import Path
from typing import Annotated

import typer

from inference.catalogue import sampler_named
from lifecycle.errors import InputError
from scenarios.assessment import folder
from scenarios.cli import console
from scenarios.cli.options import (
    Count,
    Example,
    ModelChoice,
    Probability,
    Quotas,
    SamplerName,
    Years,
    forecast_options,
)
from scenarios.cli.own_file import model_option
from scenarios.cli.report import telling_report_warnings


def assess(
    out: Annotated[
        Path,
        typer.Option("--out", metavar="OUT", help="The folder for results.", show_default=False),
    ],
    data: Annotated[
        Path | None,
        typer.Argument(metavar="DATA", help="The folder of input tables.", show_default=False),
    ] = None,
    example: Example = False,
    model: ModelChoice = None,
    sampler: SamplerName = "nuts",
    seed: Annotated[
        int, typer.Option(metavar="N", help="The same seed gives the same files on one machine.")
    ] = 0,
    quick: Annotated[
        bool, typer.Option("--quick", help="A short run, marked as a draft in every output.")
    ] = False,
    years: Years = 5,
    quota: Quotas = None,
    probability: Probability = 0.75,
    count: Count = "spawners",
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier assessment in OUT.")
    ] = False,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Leave out report.html, which takes a while.")
    ] = False,
) -> None:
    """Fit the life cycle of every stock unit, and give the risk of every catch option."""
    if example == (data is not None):
        raise InputError("Give either a folder of input tables as DATA, or --example.")
    options = forecast_options(years, quota, probability, count)
    out = out.expanduser()
    folder.check_for_assessment(out, overwrite)
    chosen = None if sampler.lower() == "nuts" else sampler_named(sampler)
    if quick and chosen is not None:
        raise InputError(f"--quick is a short run of nuts. Leave out it or --sampler {sampler}.")

    from observations import read_inputs
    from scenarios.examples import example_inputs

    wanted, its_example = model_option(model)
    inputs = example_inputs(its_example) if data is None else read_inputs(data)
    for warning in inputs.warnings:
        console.tell(f"Warning: {warning}")

    from scenarios.advice import check_options
    from scenarios.assessment.fitting import fit_assessment
    from scenarios.models.catalogue import build_model

    built, name = build_model(inputs, wanted)
    check_options(built, inputs, **options)
    assessment = fit_assessment(inputs, built, name, sampler=chosen, seed=seed, quick=quick)

    if not overwrite and folder.results_in(out):
        out = folder.unused_subfolder(out, "assessment")
        console.tell(
            f"Warning: another run has used {out.parent} meanwhile, so this one has {out}."
        )
    with telling_report_warnings():
        console.show(assessment.write(out, overwrite=overwrite, report=not no_report, **options))
    console.show(f"The results are in {out}")
    for earlier in sorted(out.glob(f"{folder.FORECAST_FOLDER}-*")):
        console.tell(f"Warning: {earlier} is from an earlier fit.")
    console.end_by_convergence(assessment.posterior)
