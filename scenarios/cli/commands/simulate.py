"""`lifecycle simulate`: a synthetic input folder, with the true values beside it."""

from pathlib import Path
from typing import Annotated

import typer

from lifecycle.errors import InputError
from scenarios.cli import console
from scenarios.cli.fitting import read_source
from scenarios.cli.options import Example, ModelChoice, argument, flag, option
from scenarios.cli.user_file import model_option, own_tables_of

PARAMETERS = "Where the parameters come from (default: values typical of DATA)"


def simulate(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder to write.", show_default=False)
    ],
    data: Annotated[
        Path | None,
        argument("DATA", "An input folder. It gives the units, years, gaps, closures and errors."),
    ] = None,
    example: Example = False,
    model: ModelChoice = None,
    seed: Annotated[int, option("N", "The same seed gives the same files.")] = 0,
    fit: Annotated[
        Path | None,
        option(
            "OUT",
            "One posterior draw of a saved fit, chosen by the seed. DATA may then be left out, or "
            "have other gaps and errors with the fit's units, years and fisheries.",
            PARAMETERS,
        ),
    ] = None,
    values: Annotated[
        Path | None, option("FILE", "A table of stated values, laid out as truth.csv.", PARAMETERS)
    ] = None,
    from_priors: Annotated[
        bool,
        flag("--from-priors", "The priors. Vague ones make stocks die out or explode.", PARAMETERS),
    ] = False,
    keep: Annotated[
        list[str] | None,
        option(
            "QUANTITY", "Hold this process, such as post_smolt_survival, as well. May be repeated."
        ),
    ] = None,
    overwrite: Annotated[
        bool, flag("--overwrite", "Replace an earlier simulation in DIR.")
    ] = False,
) -> None:
    """Write a synthetic input folder, with the true values in truth.csv."""
    if example and data is not None:
        raise InputError("Give DATA or --example, not both.")
    if not example and data is None and fit is None:
        raise InputError("Give an input folder as DATA, or --example, or a saved fit with --fit.")

    from scenarios import simulation
    from scenarios.assessment import load_assessment
    from scenarios.simulation.folder import check_destination

    wanted, its_example = model_option(model)
    own_tables = own_tables_of(wanted)
    check_destination(out, overwrite, [path for path in (data, values) if path], own_tables or ())
    inputs = read_source(data, its_example, own_tables) if example or data else None
    own = wanted if callable(wanted) else None
    saved = None if fit is None else load_assessment(fit, model=own)
    simulated = simulation.simulate(
        inputs,
        model=(None if inputs is None else wanted(inputs)) if callable(wanted) else wanted,
        seed=seed,
        fit=saved,
        values=values,
        from_priors=from_priors,
        keep=keep or (),
    )
    simulated.write(out, overwrite=overwrite)
    console.warn(*simulated.warnings)
    console.show(simulated.description)
    console.show(f"Wrote the synthetic tables, and the true values in truth.csv, to {out}")
