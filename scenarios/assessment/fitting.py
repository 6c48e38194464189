"""From input tables to a fitted assessment."""

from collections.abc import Mapping
from pathlib import Path

import attrs
import pandas as pd

from inference import NUTS, Sampler, fit
from lifecycle import InputError, Model
from observations import Inputs, read_inputs
from scenarios.assessment.result import Assessment
from scenarios.examples import is_example
from scenarios.models.catalogue import Builder, build_model

DRAFT_WARMUP = 100
DRAFT_DRAWS = 150


def assess(
    data: str | Path | Inputs | Mapping[str, pd.DataFrame],
    *,
    model: str | Model | Builder | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
    quick: bool = False,
) -> Assessment:
    """Fit a model to a folder of tables, to `Inputs`, or to data frames by table name.

    `model` is the name of a ready-made model, or your own, or a function that builds one from the
    inputs; by default it follows from the tables. `quick` makes a short run, which is marked as
    a draft in all that comes from it.
    """
    inputs = data if isinstance(data, Inputs) else read_inputs(data)
    built, name = build_model(inputs, model)
    return fit_assessment(inputs, built, name, sampler=sampler, seed=seed, quick=quick)


def fit_assessment(
    inputs: Inputs,
    model: Model,
    name: str | None,
    *,
    sampler: Sampler | None = None,
    seed: int,
    quick: bool,
) -> Assessment:
    """`assess`, for a caller that has built the model already."""
    if quick and sampler is not None:
        raise InputError("A quick run sets its own sampler. Give quick or a sampler, not both.")
    if quick:
        sampler = NUTS(warmup=DRAFT_WARMUP, draws=DRAFT_DRAWS)
    inputs = attrs.evolve(inputs, synthetic=inputs.synthetic or is_example(inputs))
    posterior = fit(model, sampler, seed=seed)
    provenance = attrs.evolve(
        posterior.provenance,
        model=name,
        draft=bool(quick),
        synthetic=inputs.synthetic,
        tables=inputs.as_text(),
    )
    return Assessment(inputs, attrs.evolve(posterior, provenance=provenance))
