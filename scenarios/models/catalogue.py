"""Choosing a model for some inputs."""

from collections.abc import Callable

import scenarios
from lifecycle import InputError, Model
from lifecycle.errors import suggest
from observations import Inputs
from observations.selection import SERIES, check_all_read
from scenarios.models.default import default_model

Builder = Callable[[Inputs], Model]


def _imported_when_chosen(name: str) -> Builder:
    return lambda inputs: getattr(scenarios, name.replace("-", "_"))(inputs)


MODELS: dict[str, Builder] = {
    name: _imported_when_chosen(name)
    for name in (
        *("north-atlantic", "rivers", "repeat-spawners", "eastern-scotland", "baltic", "wgbast"),
    )
}


def build_model(inputs: Inputs, model: str | Model | Builder | None) -> tuple[Model, str | None]:
    """The model, checked to read all the inputs, and its name if it is a ready-made one."""
    name = None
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
    check_all_read(inputs, {table: model.rows_read(table) for table in SERIES})
    return model, name
