"""`lifecycle wgbast-scenarios`: the working group's table, from a saved fit."""

from typing import Annotated

from lifecycle.errors import InputError
from scenarios.cli import console
from scenarios.cli.commands.saved import ForecastOut, OverwriteForecast, check_overwrite, open_fit
from scenarios.cli.options import FittedModel, SavedFit, Years, option
from scenarios.runs import folder


def wgbast_scenarios(
    saved: SavedFit,
    model: FittedModel = None,
    years: Years = None,
    removals: Annotated[
        str | None,
        option("FISH,...", "Sea removals for every pattern of gears. By default, those of 2025."),
    ] = None,
    trolling: Annotated[
        str | None,
        option("WILD,REARED", "Fish that trolling hooks in the advice year. By default, 2025's."),
    ] = None,
    out: ForecastOut = None,
    overwrite: OverwriteForecast = False,
) -> None:
    """Give each Baltic river's risks under the working group's scenarios of sea removal."""
    check_overwrite(out, overwrite)
    targets = None if removals is None else _numbers("--removals", removals)
    hooked = None if trolling is None else _numbers("--trolling", trolling)
    assessment, home = open_fit(saved, model, "forecast")
    out = (out or folder.unused_subfolder(home, folder.FORECAST_FOLDER)).expanduser()
    folder.check_for_forecast(out, overwrite)

    from scenarios.removals import run

    found = run.wgbast_scenarios(assessment, years=years, removals=targets, trolling=hooked)
    found.write(out, overwrite=overwrite)
    console.show(found.summary())
    console.show(f"The results are in {out}")
    console.end_by_convergence(assessment.posterior)


def _numbers(flag: str, text: str) -> list[float]:
    items = [item.strip() for item in text.split(",")]
    # '20,000' would be two numbers.
    if not all(item.isdecimal() and item == str(int(item)) for item in items):
        raise InputError(
            f"{flag} {text}: give whole numbers of fish with no mark for thousands, as in "
            "20000,40000."
        )
    return [float(item) for item in items]
