"""Choosing a model for some inputs."""

from collections.abc import Callable

import attrs

from lifecycle import InputError, Model
from lifecycle.analyses.yearly_tables import rows_after
from lifecycle.errors import suggest
from observations import Inputs
from observations.selection import SERIES, check_all_read
from scenarios.models.baltic import baltic
from scenarios.models.default import default_model
from scenarios.models.eastern_scotland import eastern_scotland
from scenarios.models.north_atlantic import (
    north_atlantic,
    north_atlantic_neighbours,
    north_atlantic_overall,
)
from scenarios.models.repeat_spawners import repeat_spawners
from scenarios.models.rivers import rivers
from scenarios.models.wgbast import wgbast
from scenarios.models.wgnas import wgnas, wgnas_overall

Builder = Callable[[Inputs], Model]


MODELS: dict[str, Builder] = {
    "north-atlantic": north_atlantic,
    "north-atlantic-neighbours": north_atlantic_neighbours,
    "north-atlantic-overall": north_atlantic_overall,
    "wgnas": wgnas,
    "wgnas-overall": wgnas_overall,
    "rivers": rivers,
    "repeat-spawners": repeat_spawners,
    "eastern-scotland": eastern_scotland,
    "baltic": baltic,
    "wgbast": wgbast,
}


def build_model(inputs: Inputs, model: str | Model | Builder | None) -> tuple[Model, str | None]:
    """The model, checked to read all the inputs, and its name if it is a ready-made one."""
    name = None
    if not isinstance(model, Model):
        # Only what this model takes counts, and not what was looked at before.
        inputs = attrs.evolve(inputs, taken_whole=set()) if inputs._own else inputs
    if callable(model):
        model = model(inputs)
        if not isinstance(model, Model):
            raise InputError(f"The function must return a Model, not {type(model).__name__}.")
    elif not isinstance(model, Model):
        # Only ever a name, never a file to run: it may come from a saved fit.
        name = model or default_model(inputs)
        if not isinstance(name, str) or name not in MODELS:
            raise InputError(f"There is no model {name!r}. {suggest(str(name), MODELS)}")
        model = MODELS[name](inputs)
    last, tables = inputs.years[-1], (*SERIES, *inputs._own)
    check_all_read(inputs, {t: model.rows_read(t) | rows_after(model, t, last) for t in tables})
    return model, name
