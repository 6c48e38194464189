"""`lifecycle assess`: from a folder of tables to a fit and catch advice."""

from typing import Annotated

from scenarios.cli import console
from scenarios.cli.fitting import check_source, chosen_sampler, inputs_from
from scenarios.cli.options import (
    Count,
    Data,
    Example,
    Hold,
    ModelChoice,
    OptionsFile,
    Out,
    Probability,
    Quotas,
    SamplerName,
    Seed,
    Years,
    flag,
    forecast_options,
)
from scenarios.cli.user_file import model_option, own_tables_of
from scenarios.runs import folder
from scenarios.runs.resuming import resuming


def assess(
    out: Out,
    data: Data = None,
    example: Example = False,
    model: ModelChoice = None,
    sampler: SamplerName = "auto",
    seed: Seed = 0,
    quick: Annotated[
        bool, flag("--quick", "A short run, marked as a draft in every output.")
    ] = False,
    years: Years = None,
    quota: Quotas = None,
    probability: Probability = 0.75,
    count: Count = "spawners",
    overwrite: Annotated[
        bool, flag("--overwrite", "Replace an earlier assessment in OUT.")
    ] = False,
    no_report: Annotated[
        bool, flag("--no-report", "Leave out report.html, which takes a while.")
    ] = False,
    hold: Hold = None,
    options: OptionsFile = None,
) -> None:
    """Fit the life cycle of every stock unit, and give the risk of every catch option."""
    check_source(data, example, out)
    asked = forecast_options(years, quota, probability, count, hold, options)
    out = out.expanduser()
    if data is not None:
        folder.check_not_replaced(data.expanduser(), out)
    with resuming(out, "assess", console.tell, folder.check_for_assessment, overwrite) as progress:
        chosen = chosen_sampler(sampler, quick, refits=False)
        wanted, its_example = model_option(model)
        inputs = inputs_from(data, its_example, own_tables_of(wanted))

        from scenarios.advice import check_options
        from scenarios.assessment.fitting import fit_assessment
        from scenarios.models.catalogue import build_model

        built, name = build_model(inputs, wanted)
        check_options(built, inputs, **asked)
        assessment = fit_assessment(
            inputs,
            built,
            name,
            sampler=chosen,
            seed=seed,
            quick=quick,
            progress=progress,
            will_be_saved=True,
        )
        progress.begin_writing()
        with console.telling_report_warnings():
            summary = assessment.write(out, overwrite=True, report=not no_report, **asked)
    console.show(summary)
    console.show(f"The results are in {out}")
    for earlier in sorted(out.glob(f"{folder.FORECAST_FOLDER}-*")):
        console.warn(f"{earlier} is from an earlier fit.")
    console.end_by_convergence(assessment.posterior)
