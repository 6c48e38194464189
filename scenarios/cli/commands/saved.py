"""`lifecycle forecast` and `lifecycle report`, which start from a saved fit."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from lifecycle.errors import InputError
from scenarios.cli import console
from scenarios.cli.options import (
    ADVICE_PANEL,
    Count,
    FittedModel,
    Hold,
    OptionsFile,
    Probability,
    Quotas,
    SavedFit,
    Years,
    flag,
    forecast_options,
    option,
)
from scenarios.cli.user_file import model_option
from scenarios.runs import folder

if TYPE_CHECKING:
    from scenarios.assessment import Assessment

ForecastOut = Annotated[
    Path | None, option("DIR", "The folder to write. By default, a new one inside OUT.")
]
OverwriteForecast = Annotated[bool, flag("--overwrite", "Replace an earlier forecast in DIR.")]


def forecast(
    saved: SavedFit,
    model: FittedModel = None,
    years: Years = None,
    quota: Quotas = None,
    probability: Probability = 0.75,
    count: Count = "spawners",
    out: ForecastOut = None,
    overwrite: OverwriteForecast = False,
    hold: Hold = None,
    options: OptionsFile = None,
) -> None:
    """Try management options, or other quotas or years, on a saved fit, without fitting again."""
    check_overwrite(out, overwrite)
    asked = forecast_options(years, quota, probability, count, hold, options)
    assessment, home = open_fit(saved, model, "forecast")
    _warn_of_defaults(assessment, home, asked)
    out = out or folder.unused_subfolder(home, folder.FORECAST_FOLDER)
    with console.telling_report_warnings():
        console.show(assessment.write_forecast(out, overwrite=overwrite, **asked))
    console.show(f"The results are in {out}")
    console.end_by_convergence(assessment.posterior)


def _warn_of_defaults(assessment: "Assessment", home: Path, asked: dict[str, Any]) -> None:
    from scenarios.results.assessment.record import not_carried_over
    from scenarios.results.plain_text import joined

    if left := [f"--{name}" for name in not_carried_over(home, assessment.inputs, asked)]:
        console.warn(
            f"The assessment had its own {joined(left)}, and this forecast takes the "
            "default. To keep to the assessment's, give that again."
        )


def _as_assessed(metavar: str, meaning: str) -> Any:
    return option(metavar, f"{meaning} By default, as in the assessment.", ADVICE_PANEL)


def report(
    saved: SavedFit,
    model: FittedModel = None,
    years: Annotated[int | None, _as_assessed("N", "Years to forecast.")] = None,
    quota: Quotas = None,
    probability: Annotated[
        float | None, _as_assessed("P", "The probability that a quota must keep.")
    ] = None,
    count: Annotated[
        str | None, _as_assessed("FISH", "Whose eggs count: spawners or returns.")
    ] = None,
    hold: Annotated[
        str | None, _as_assessed("rate|catch", "What fisheries without a quota keep.")
    ] = None,
    options: Annotated[
        Path | None, _as_assessed("FILE", "A table of management options, or 'none'.")
    ] = None,
) -> None:
    """Write report.html again from a saved fit, with any retrospective and sensitivity results."""
    asked = forecast_options(years, quota, probability, count, hold, options)
    assessment, home = open_fit(saved, model, "report")
    path = home / folder.REPORT
    with console.telling_report_warnings():
        assessment.report(path, **asked)
    console.show(f"The report is {path}")
    console.end_by_convergence(assessment.posterior)


def check_overwrite(out: Path | None, overwrite: bool) -> None:
    if overwrite and out is None:
        raise InputError("--overwrite needs --out DIR. Without it, a forecast gets a new folder.")


def open_fit(saved: Path, model: str | None, wanted: str) -> "tuple[Assessment, Path]":
    """The assessment, and the folder that it is in."""
    from scenarios.assessment import load_assessment

    own, _ = model_option(model)
    if isinstance(own, str):
        raise InputError(
            f"--model {own}: a {wanted} is of the model that was fitted. Leave --model out, or "
            "give the .py file if that model is your own."
        )
    saved = saved.expanduser()
    return load_assessment(saved, model=own), saved if saved.is_dir() else saved.parent
