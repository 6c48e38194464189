"""The options that several commands share."""

import math
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import typer

from lifecycle.errors import InputError

ADVICE_PANEL = "Forecast and advice"
_FORMS = "Write NAME=0,50,100 for a list of tonnes, or NAME=0:250:50 for first:last:step."
_MOST_VALUES = 10_000


def argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help, show_default=False)


def option(metavar: str, help: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=panel)


def flag(name: str, help: str, panel: str | None = None) -> Any:
    """A switch that has no `--no-` form."""
    return typer.Option(name, help=help, rich_help_panel=panel)


SavedFit = Annotated[Path, argument("OUT", "An assessment's folder, or its posterior.nc.")]
FittedModel = Annotated[
    str | None, option("FILE", "The .py file of your own model, if it was fitted.")
]
Data = Annotated[Path | None, argument("DATA", "The folder of input tables, or a workbook.")]
Out = Annotated[
    Path, typer.Option("--out", metavar="OUT", help="The folder for results.", show_default=False)
]
Seed = Annotated[int, option("N", "The same seed gives the same files on one machine.")]
Drafts = Annotated[bool, flag("--quick", "Short runs, marked as drafts in every output.")]
Example = Annotated[bool, flag("--example", "Use the model's bundled synthetic example as DATA.")]
ModelChoice = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="NAME|FILE",
        help="north-atlantic, north-atlantic-neighbours, north-atlantic-overall, wgnas, "
        "wgnas-overall, rivers, repeat-spawners, eastern-scotland, baltic, wgbast, or a .py file "
        "that defines model(inputs). By default it follows from the tables.",
    ),
]
SamplerName = Annotated[
    str,
    option(
        "NAME",
        "auto (by the model's size), nuts, mclmc (quickest on large models), ensemble or smc "
        "(small models; smc gives the evidence). Its options may follow, as in "
        "nuts:max_draws=80000,target_acceptance=0.95.",
    ),
]
Years = Annotated[
    int | None,
    option("N", "Years to forecast. By default 5, or 10 for the inputs of WGBAST.", ADVICE_PANEL),
]
Quotas = Annotated[
    list[str] | None,
    option(
        "NAME=TONNES",
        "Quotas to try, as NAME=0,50,100 or NAME=0:250:50. Repeat it for each quota.",
        ADVICE_PANEL,
    ),
]
Probability = Annotated[
    float,
    option("P", "The probability of meeting the limits that a quota must keep.", ADVICE_PANEL),
]
Count = Annotated[
    str,
    option(
        "FISH", "Whose eggs count: spawners, or returns (before the homewater catch).", ADVICE_PANEL
    ),
]
Hold = Annotated[
    str | None,
    option(
        "rate|catch",
        "What the fisheries that go on as in recent years keep. By default, as the model says.",
        ADVICE_PANEL,
    ),
]
OptionsFile = Annotated[
    Path | None,
    option(
        "FILE",
        "A table of management options, in place of that of the input; or 'none'.",
        ADVICE_PANEL,
    ),
]


def forecast_options(
    years: int | None,
    quotas: Sequence[str] | None,
    probability: float | None,
    count: str | None,
    hold: str | None = None,
    options: Path | None = None,
) -> dict[str, Any]:
    parsed = parse_quotas(quotas) if quotas else None
    found = dict(years=years, quotas=parsed, probability=probability, count=count, hold=hold)
    if options is None:
        return found
    from scenarios.advice.management.option import read_once

    is_none = str(options).casefold() == "none" and not options.is_file()
    return found | {"options": read_once(() if is_none else options)}


def parse_quotas(options: Sequence[str]) -> dict[str, list[float]]:
    quotas: dict[str, list[float]] = {}
    for given in options:
        name, _, tonnes = given.rpartition("=")
        name = name.strip().lower()
        if not name:
            raise InputError(f"--quota {given} names no quota. {_FORMS}")
        if name in quotas:
            raise InputError(f"--quota {name} is given twice. Put all its tonnes in one list.")
        quotas[name] = []
        for item in tonnes.split(","):
            quotas[name] += map(float, _tonnes(item, given))
            if sum(map(len, quotas.values())) > _MOST_VALUES + len(quotas) - 1:
                raise InputError(f"--quota gives over {_MOST_VALUES:,} values. Give fewer.")
    return quotas


def _tonnes(item: str, given: str) -> list[Decimal]:
    """One number, or a range. Decimals keep steps such as 0.1 exact."""
    try:
        numbers = [float(text) for text in item.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 3) or not all(0 <= number < math.inf for number in numbers):
        raise InputError(f"--quota {given}: {item!r} is not 0 or more tonnes. {_FORMS}")
    if len(numbers) == 1:
        return [Decimal(str(numbers[0]))]
    first, last, step = (Decimal(str(number)) for number in numbers)
    steps = (last - first) / step if step else Decimal(-1)
    if steps < 0 or steps != steps.to_integral_value():
        raise InputError(
            f"--quota {given}: steps of {numbers[2]:g} do not lead from {numbers[0]:g} to "
            f"{numbers[1]:g}. {_FORMS}"
        )
    if steps >= _MOST_VALUES:
        raise InputError(f"--quota {given} has over {_MOST_VALUES:,} values. Take longer steps.")
    return [first + number * step for number in range(int(steps) + 1)]
