"""Choosing a model for some inputs."""

from collections.abc import Callable

from lifecycle import InputError, Model
from lifecycle.errors import suggest
from observations import Inputs
from observations.selection import SERIES, check_all_read
from scenarios.models.north_atlantic import north_atlantic
from scenarios.models.rivers import rivers

MODELS: dict[str, Callable[[Inputs], Model]] = {"north-atlantic": north_atlantic, "rivers": rivers}


def default_model(inputs: Inputs) -> str:
    return "north-atlantic" if "sea_catches" in inputs else "rivers"


def build_model(inputs: Inputs, model: str | Model | None) -> tuple[Model, str | None]:
    """The model, checked to read all the inputs, and its name if it is a ready-made one."""
    name = None
    if not isinstance(model, Model):
        name = model or default_model(inputs)
        if name not in MODELS:
            raise InputError(f"There is no model {name!r}. {suggest(str(name), MODELS)}")
        model = MODELS[name](inputs)
    check_all_read(inputs, {table: model.rows_read(table) for table in SERIES})
    return model, name
