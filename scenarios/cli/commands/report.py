"""`lifecycle report`: report.html again, from a saved fit."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from lifecycle.errors import InputError
from scenarios.cli import console
from scenarios.cli.options import Quotas, parse_quotas
from scenarios.cli.user_file import model_option
from scenarios.report import ReportWarning
from scenarios.runs import folder


def _as_assessed(metavar: str, meaning: str) -> Any:
    text = f"{meaning} By default, as in the assessment."
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Forecast and advice")


def report(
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
    years: Annotated[int | None, _as_assessed("N", "Years to forecast.")] = None,
    quota: Quotas = None,
    probability: Annotated[
        float | None, _as_assessed("P", "The probability that a quota must keep.")
    ] = None,
    count: Annotated[
        str | None, _as_assessed("FISH", "Whose eggs count: spawners or returns.")
    ] = None,
) -> None:
    """Write report.html again from a saved fit, with any retrospective and sensitivity results."""
    quotas = parse_quotas(quota) if quota else None

    from scenarios.assessment import load_assessment

    own, _ = model_option(model)
    if isinstance(own, str):
        raise InputError(
            f"--model {own}: a report is of the model that was fitted. Leave --model out, or "
            "give the .py file if that model is your own."
        )
    assessment, saved = load_assessment(saved, model=own), saved.expanduser()
    path = (saved if saved.is_dir() else saved.parent) / folder.REPORT
    with telling_report_warnings():
        assessment.report(path, years=years, quotas=quotas, probability=probability, count=count)  # type: ignore[arg-type]
    console.show(f"The report is {path}")
    console.end_by_convergence(assessment.posterior)


@contextmanager
def telling_report_warnings() -> Iterator[None]:
    """Show them as the command's own warnings, without Python's file and line."""
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
            if category is ReportWarning:
                console.tell(f"Warning: {message}")
            else:
                usual(message, category, *place, **more)

        warnings.simplefilter("always", ReportWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield
