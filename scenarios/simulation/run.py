"""From input tables and parameter values to a synthetic data set."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from inference.options import check_seed
from lifecycle import InputError, Model
from lifecycle.errors import listed
from observations import Inputs, read_inputs
from observations.selection import SERIES, own_synthetic, with_synthetic
from scenarios.assessment import Assessment, load_assessment
from scenarios.models.catalogue import build_model
from scenarios.simulation.folder import SyntheticData
from scenarios.simulation.parameters import posterior_draw, typical_values
from scenarios.simulation.realism import ADVICE, warnings_about
from scenarios.simulation.roles import Role, roles_of
from scenarios.simulation.truth import read_values, truth_table


def simulate(
    data: Inputs | str | Path | None = None,
    *,
    model: str | Model | None = None,
    seed: int = 0,
    fit: Assessment | str | Path | None = None,
    values: str | Path | pd.DataFrame | None = None,
    from_priors: bool = False,
    keep: Collection[str] = (),
) -> SyntheticData:
    """Draw a history of the stocks, and observe it as `data` were observed.

    The parameters are typical of the data, unless they come from one draw of a `fit`, from a
    table of `values` or from the priors. The processes are drawn, except those named in `keep`.
    """
    keep = [keep] if isinstance(keep, str) else list(dict.fromkeys(keep))
    _check_options(data, seed, fit, values, from_priors, keep)
    if isinstance(fit, str | Path):
        fit = load_assessment(fit)
    inputs, model, name = _design(data, model, fit)
    roles, warnings = roles_of(model, keep), list(inputs.warnings)

    known: dict[str, np.ndarray]
    if from_priors:
        known, origin = {}, "the priors"
    elif fit is not None:
        known, chosen = posterior_draw(fit.posterior, roles, seed)
        origin = f"draw {chosen['draw']} of chain {chosen['chain']} of a fit"
        origin += f" ({fit.posterior.status})"
    elif values is not None:
        known, origin, notes = _stated(values, model, roles)
        warnings += notes
    else:
        known, origin = typical_values(model, roles), "values typical of the data"
    simulation = model.simulate(_given(known, roles), seed=int(seed))

    shown = [*model.estimated, *model.unknowns, *_observed(model)]
    tables = {table: frame for table, frame in simulation.tables().items() if table in SERIES}
    tables |= own_synthetic(inputs, simulation.observations)
    warnings += _real_observations(inputs, model)
    description = (
        f"Simulated from {f'the {name} model' if name else 'a model composed in Python'} "
        f"with seed {seed}. The parameters are from {origin}."
        + (f" Also held: {listed(keep, most=30)}." if keep else "")
    )
    try:
        synthetic = with_synthetic(inputs, tables)
    except InputError as error:
        raise InputError(
            "This history gave data that an input folder cannot hold, so nothing was written. "
            f"{ADVICE} The simulated tables were refused as follows.\n{error}"
        ) from None
    return SyntheticData(
        inputs=synthetic,
        truth=truth_table({quantity: simulation[quantity] for quantity in shown}),
        simulation=simulation,
        description=description,
        warnings=(*warnings, *warnings_about(simulation, inputs)),
    )


def _real_observations(inputs: Inputs, model: Model) -> list[str]:
    sources = [table.source for each in model.observations for table in each.tables]
    drawn = {(source.table, source.column) for source in sources if source}
    return [
        f"The column {column} of {table} was copied, not simulated, since no observation reads "
        "it with select."
        for table, schema in inputs._own.items()
        for column in schema.observed
        if (table, column) not in drawn
    ]


def _observed(model: Model) -> list[str]:
    return [name for observation in model.observations for name in observation.quantities]


def _check_options(
    data: object, seed: object, fit: object, values: object, from_priors: bool, keep: list[str]
) -> None:
    asked = {"--fit": fit is not None, "--values": values is not None, "--from-priors": from_priors}
    if len(sources := [option for option, is_asked in asked.items() if is_asked]) > 1:
        raise InputError(f"{' and '.join(sources)} each give the parameters. Choose one.")
    if from_priors and keep:
        raise InputError("--from-priors draws everything, so --keep has no values to hold.")
    if data is None and fit is None:
        raise InputError("A simulation needs input tables or a saved fit, for its units and years.")
    check_seed(seed)


def _design(
    data: Inputs | str | Path | None, model: str | Model | None, fit: Assessment | None
) -> tuple[Inputs, Model, str | None]:
    """The tables and the model to simulate, and the model's name if it is a ready-made one."""
    if fit is not None:
        fitted = fit.posterior.provenance.model
        if isinstance(model, str) and model != fitted:
            raise InputError(f"The fit is not of the model {model!r}. Leave --model out.")
        if data is None and not isinstance(model, Model):
            return fit.inputs, fit.model, fitted
        data, model = fit.inputs if data is None else data, model or fitted
        if model is None:
            raise InputError(
                "The fit is of a model composed in Python. Name its file with --model FILE (in "
                "Python, pass that model, built on the new data)."
            )
    assert data is not None
    inputs = data if isinstance(data, Inputs) else read_inputs(data)
    return inputs, *build_model(inputs, model)


def _stated(
    source: str | Path | pd.DataFrame, model: Model, roles: Mapping[str, Role]
) -> tuple[dict[str, np.ndarray], str, list[str]]:
    """Stated values, completed with typical ones; where they came from; and warnings."""
    stated, warnings = read_values(source, roles, {*model.estimated, *_observed(model)})
    origin = "stated values"
    lacking = [
        label
        for label, role in roles.items()
        if (np.isnan(stated[label]) & role.given & role.possible).any()
    ]
    if lacking:
        typical = typical_values(model, roles)
        for label in lacking:
            stated[label] = np.where(np.isnan(stated[label]), typical[label], stated[label])
        origin += f", with values typical of the data for what they lack of {listed(lacking, 4)}"
    return stated, origin, warnings


def _given(known: Mapping[str, np.ndarray], roles: Mapping[str, Role]) -> dict[str, object]:
    return {
        label: roles[label].grid.label(np.where(roles[label].given, values, np.nan))
        for label, values in known.items()
    }
