"""`lifecycle forecast`: other quotas or years, from a saved fit."""

from pathlib import Path
from typing import Annotated

import typer

from lifecycle.errors import InputError
from scenarios.cli import console
from scenarios.cli.options import Count, Probability, Quotas, Years, forecast_options
from scenarios.cli.user_file import model_option
from scenarios.runs import folder


def forecast(
    saved: Annotated[
        Path,
        typer.Argument(
            metavar="OUT", help="An assessment's folder, or its posterior.nc.", show_default=False
        ),
    ],
    model: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The .py file of your own model, if it was fitted."),
    ] = None,
    years: Years = None,
    quota: Quotas = None,
    probability: Probability = 0.75,
    count: Count = "spawners",
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder to write. By default, a new one inside OUT."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier forecast in DIR.")
    ] = False,
) -> None:
    """Try other quotas or years on a saved fit, without fitting again."""
    if overwrite and out is None:
        raise InputError("--overwrite needs --out DIR. Without it, a forecast gets a new folder.")
    options = forecast_options(years, quota, probability, count)

    from scenarios.assessment import load_assessment

    own, _ = model_option(model)
    if isinstance(own, str):
        raise InputError(
            f"--model {own}: a forecast is of the model that was fitted. Leave --model out, or "
            "give the .py file if that model is your own."
        )
    assessment = load_assessment(saved, model=own)
    if out is None:
        saved = saved.expanduser()
        home = saved if saved.is_dir() else saved.parent
        out = folder.unused_subfolder(home, folder.FORECAST_FOLDER)
    console.show(assessment.write_forecast(out, overwrite=overwrite, **options))
    console.show(f"The results are in {out}")
    console.end_by_convergence(assessment.posterior)
