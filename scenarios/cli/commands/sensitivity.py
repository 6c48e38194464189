"""`lifecycle sensitivity`: how estimates and advice move between variants of a model."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from lifecycle.errors import InputError
from scenarios.cli import fitting
from scenarios.cli.options import (
    Count,
    Data,
    Drafts,
    Hold,
    OptionsFile,
    Probability,
    Quotas,
    SamplerName,
    Years,
    forecast_options,
    option,
)
from scenarios.cli.user_file import UserFile

_SIMULATING = "Simulating in place of fitting"


def sensitivity(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A .py file that defines variants(inputs). With --without, it may define only "
            "model(inputs), or be the name of a ready-made model.",
            show_default=False,
        ),
    ],
    out: fitting.ResumedOut,
    data: Data = None,
    example: Annotated[
        bool,
        typer.Option("--example", help="Use the synthetic basin, or the example that FILE names."),
    ] = False,
    without: Annotated[
        list[str] | None,
        option(
            "NAME[:UNIT]",
            "Add the baseline without this input table or observation. Repeat it for more.",
        ),
    ] = None,
    peels: Annotated[
        int | None,
        option("N", "Rank the variants by their forecasts of each of the last N years."),
    ] = None,
    sampler: SamplerName = "auto",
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
    hold: Hold = None,
    options: OptionsFile = None,
) -> None:
    """Fit or simulate variants of a model, and compare their estimates, advice and predictions."""
    fitting.check_source(data, example, out)
    asked = forecast_options(years, quota, probability, count, hold, options)
    chosen = fitting.chosen_sampler(sampler)

    from scenarios.sensitivity import compare_variants
    from scenarios.sensitivity.variants import with_data_left_out

    variants, defined = _variants_in(file, without or ())
    inputs = fitting.inputs_from(data, defined("example", "north-atlantic"), defined("own_tables"))
    with fitting.executor_at(dask, workers) as executor:
        result = compare_variants(
            inputs,
            lambda inputs: with_data_left_out(inputs, variants(inputs), without or ()),
            out=out,
            sampler=chosen,
            seed=seed,
            quick=quick,
            peels=peels,
            simulate=simulate,
            from_priors=from_priors,
            given=None if simulate is None else defined("given"),
            executor=executor,
            workers=workers,
            **asked,
        )
    failed, doubtful = result._some_failed, not (result.converged or quick)
    fitting.end_refits(result.summary(), out, failed=failed, doubtful=doubtful)


def _variants_in(file: Path, without: Sequence[str]) -> tuple[Callable[..., Any], ...]:
    """The variants as a function of the inputs, and a way to get what else FILE defines."""
    from scenarios.models.catalogue import MODELS

    if (name := str(file)) in MODELS and not file.is_file():
        if not without:
            raise InputError(
                f"The {name} model alone has nothing to be compared with. Add --without NAME, or "
                "give a .py file that defines variants(inputs)."
            )
        return lambda inputs: {"baseline": MODELS[name](inputs)}, {"example": name}.get
    user_file = UserFile(file)
    if without and user_file.get("variants") is None and callable(user_file.get("model")):
        return lambda inputs: {"baseline": user_file.model(inputs)}, user_file.get
    user_file.require("variants", "a dictionary of models by name")
    return partial(user_file.call, "variants"), user_file.get
