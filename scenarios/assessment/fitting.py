"""From input tables to a fitted assessment."""

import sys
from collections.abc import Mapping
from pathlib import Path

import attrs
import pandas as pd

from inference import Sampler
from inference.fitting import draw, posterior_of
from lifecycle import InputError, Model
from lifecycle.analyses.signature import prepare_signature
from observations import Inputs, read_inputs
from observations.tables.own_tables import OwnTables
from scenarios.assessment.result import Assessment
from scenarios.examples import is_example
from scenarios.models.catalogue import Builder, build_model
from scenarios.runs.resuming import UNSAVED, SavedProgress, resuming
from scenarios.runs.samplers import usual_sampler


def assess(
    data: str | Path | Inputs | Mapping[str, pd.DataFrame],
    *,
    model: str | Model | Builder | None = None,
    own_tables: OwnTables | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
    quick: bool = False,
    checkpoint: str | Path | None = None,
) -> Assessment:
    """Fit a model to a folder of tables, to `Inputs`, or to data frames by table name.

    `model` is the name of a ready-made model, or your own, or a function that builds one from the
    inputs; by default it follows from the tables. `quick` makes a short run, which is marked as
    a draft in all that comes from it. `checkpoint` is a folder in which the fit saves its progress
    until it ends, so that the same call goes on after an interruption. `own_tables` declares
    further tables for your own model, as for `read_inputs`.
    """
    if isinstance(data, Inputs) and own_tables is not None:
        raise InputError("These inputs have been read already. Give own_tables to read_inputs.")
    inputs = data if isinstance(data, Inputs) else read_inputs(data, own_tables=own_tables)
    built, name = build_model(inputs, model)
    folder = None if checkpoint is None else Path(checkpoint).expanduser()
    with resuming(folder, "assess", lambda line: print(line, file=sys.stderr)) as progress:
        return fit_assessment(
            inputs, built, name, sampler=sampler, seed=seed, quick=quick, progress=progress
        )


def fit_assessment(
    inputs: Inputs,
    model: Model,
    name: str | None,
    *,
    sampler: Sampler | None = None,
    seed: int,
    quick: bool,
    progress: SavedProgress = UNSAVED,
    will_be_saved: bool = False,
) -> Assessment:
    """`assess`, for a caller that has built the model already."""
    sampler = usual_sampler(sampler, quick)
    inputs = attrs.evolve(inputs, synthetic=inputs.synthetic or is_example(inputs))
    saved = progress.checkpoint(inputs=inputs.fingerprint, model=model, settings=[sampler, seed])
    if will_be_saved:
        model._runtime.fitting.prepare()
        prepare_signature(model)
    posterior = posterior_of(model, draw(model, sampler, seed, saved), sampler, seed)
    provenance = attrs.evolve(
        posterior.provenance,
        model=name,
        draft=bool(quick),
        synthetic=inputs.synthetic,
        tables=inputs.as_text(),
    )
    return Assessment(inputs, attrs.evolve(posterior, provenance=provenance))
