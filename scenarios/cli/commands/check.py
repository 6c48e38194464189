"""`lifecycle check`: all that is wrong with some tables, or a description of them."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lifecycle.errors import InputError
from scenarios.cli import console
from scenarios.cli.options import ModelChoice, argument, flag
from scenarios.cli.user_file import model_option, own_tables_of

# A report has more room than the message of another command.
MOST_ALIKE = 10


def check(
    data: Annotated[Path, argument("DATA", "The folder of input tables, or a workbook.")],
    tidy: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Write the tables in canonical form, to a folder or to NAME.xlsx.",
            show_default=False,
        ),
    ] = None,
    overwrite: Annotated[bool, flag("--overwrite", "Replace the tables that are in DIR.")] = False,
    everything: Annotated[
        bool, flag("--all", "List every problem, warning, unit and gap in full.")
    ] = False,
    model: ModelChoice = None,
) -> None:
    """List every problem in the input tables, and describe what they hold."""
    if overwrite and tidy is None:
        raise InputError("--overwrite replaces the tables in --tidy DIR. Give both, or neither.")

    from observations import read_inputs
    from observations.tables.findings import RefusedTables, summarise
    from scenarios.preflight.description import describe
    from scenarios.preflight.suitability import obstacles_to_default

    most_alike = None if everything else MOST_ALIKE
    wanted, _ = model_option(model)
    try:
        inputs = read_inputs(data, own_tables=own_tables_of(wanted))
    except RefusedTables as error:
        found = error.findings
        console.warn(*summarise(found.warnings, most_alike))
        if len(summarise(found.problems, most_alike)) < len(found.problems):
            error.add_note("To give each problem a line of its own, add --all.")
        if tidy is not None:
            error.add_note(f"Nothing was written to {tidy}.")
        error.args = (found.listing(most_alike),)
        raise

    if tidy is not None:
        _refuse_source(data.expanduser(), tidy.expanduser())
    doubts = [text for text in inputs.every_warning if text not in inputs._explanations]
    folded = [text for text in inputs.warnings if text not in inputs._explanations]
    console.warn(*(doubts if everything else folded))
    if wanted is not None:
        _check_against(inputs, wanted)
    console.show(describe(inputs, everything, model))
    count = len(doubts)
    warned = f", but see the {f'{count:,} warnings' if count > 1 else 'warning'}" if count else ""
    console.show(f"No problems were found in the tables{warned}.")
    if wanted is None and obstacles_to_default(inputs):
        console.show("They do not suit the default model: see Model, above.")
    if tidy is not None:
        tidied = inputs.tidy()
        tidied.write(tidy, overwrite=overwrite)
        console.show(f"The tidy tables are in {tidy}")
        if tidied.units != inputs.units:
            console.show("Their units are sorted, and results from them will follow that order.")


def _check_against(inputs: Any, model: Any) -> None:
    from scenarios.advice import check_options
    from scenarios.advice.options import MOST_YEARS, quota_names
    from scenarios.models.catalogue import build_model

    built, _ = build_model(inputs, model)
    if "options" in inputs:
        # Only what no choice of years or quotas would mend.
        quotas = dict.fromkeys(quota_names(inputs), 1) or None
        check_options(built, inputs, years=MOST_YEARS, quotas=quotas)


def _refuse_source(data: Path, tidy: Path) -> None:
    sources = [data, *(data.iterdir() if data.is_dir() else ())]
    # A file in DATA may be a link to one in DIR.
    used = [data, *(path.resolve().parent for path in sources if path.is_file())]
    if tidy.suffix.casefold() == ".xlsx":
        used, changed = [data], [tidy, tidy.absolute().parent]
    else:
        changed = [tidy]
    if any(path.exists() and path.samefile(source) for path in changed for source in used):
        raise InputError(
            f"Writing {tidy} would replace the tables of {data}, or be read together with them. "
            "Give --tidy a place of its own."
        )
