"""Opening a saved assessment."""

from collections.abc import Callable
from pathlib import Path

import attrs

from inference.posterior import posterior_from_file
from inference.storage.fit_file import read_fit
from inference.storage.provenance import Provenance
from lifecycle import InputError, Model
from observations import Inputs
from scenarios.assessment.result import Assessment
from scenarios.models.catalogue import build_model
from scenarios.results.assessment.record import read_doubts
from scenarios.runs.folder import FIT


def load_assessment(
    path: str | Path, *, model: Model | Callable[[Inputs], Model] | None = None
) -> Assessment:
    """Open an output folder, or its posterior.nc.

    A fit of a ready-made model opens alone. For your own, give the `model` that was fitted, or
    the function that builds it from the inputs, since the file holds no code.
    """
    path = Path(path).expanduser()
    file = path / FIT if path.is_dir() else path
    stored = read_fit(file)
    run = stored.provenance
    _check_openable(file, run, model)
    inputs = Inputs.from_text(run.tables, run.synthetic)
    inputs = attrs.evolve(inputs, fits_all_years=run.models_version == 1)
    if model is None:
        model, _ = build_model(inputs, run.model)
    built = model(inputs) if callable(model) else model
    assessment = Assessment(inputs, posterior_from_file(file, stored, built))
    assessment._doubts.update(read_doubts(file))
    return assessment


def _check_openable(file: Path, run: Provenance, model: object) -> None:
    if not run.tables:
        raise InputError(
            f"{file} holds a fit without input tables, so it is not an assessment. Open it with "
            "inference.load_posterior(path, model)."
        )
    if run.model is None and model is None:
        raise InputError(
            f"{file} is a fit of your own model, and a saved fit holds no code. Name the file "
            "that builds it with --model FILE, or open it in Python with "
            "scenarios.load_assessment(path, model=your_model)."
        )
    if run.model is not None and model is not None:
        raise InputError(f"{file} is a fit of the {run.model} model. Open it without a model.")
