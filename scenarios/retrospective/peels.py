"""The model of each peel, built before any fit so that a bad one is refused at once."""

from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from lifecycle import InputError, Model, ModelError
from lifecycle.analyses.hindcast import fitted_data
from lifecycle.errors import LifecycleError
from lifecycle.variants.leaving_out import building_a_peel
from observations import Inputs
from scenarios.models.catalogue import Builder
from scenarios.retrospective.dropped import years_with_data

FEWEST_YEARS = 5


def peeled_models(
    full: Model, peels: Any, inputs: Inputs | None, builder: Builder | None
) -> dict[int, Model]:
    """By the number of years dropped, from 0. A builder sees only the years that are kept.

    A peel that drops no more data than the one before it is that very model.
    """
    if isinstance(peels, bool) or not isinstance(peels, int | np.integer) or peels < 1:
        raise InputError(f"The number of peels is a whole number from 1, not {peels!r}.")
    if peels > (most := len(full.years) - FEWEST_YEARS):
        raise InputError(
            f"The model has {len(full.years)} years, and each peel must keep {FEWEST_YEARS}. "
            + (f"Ask for at most {most} peels, not {peels}." if most > 0 else "Add more years.")
        )
    models, dated = {0: full}, years_with_data(fitted_data(full))
    for peel in range(1, peels + 1):
        last = full.years[-1] - peel
        if dated and not any(year > last if peel == 1 else year == last + 1 for year in dated):
            models[peel] = models[peel - 1]
            continue
        try:
            with building_a_peel():
                model = full if builder is None or inputs is None else builder(_until(inputs, last))
            model = models[peel] = _cut(model, last, dated)
            tables = (table for each in model.observations for table in each.tables)
            if all(np.isnan(table.values).all() for table in tables):
                raise InputError("It has no data to fit.")
        except LifecycleError as error:
            remedy = f" Ask for fewer than {peel} peels." if peel > 1 else ""
            raise InputError(f"Peel {peel} ends in {last}. {error}{remedy}") from None
    return models


def _cut(model: Model, last: int, dated: list[int]) -> Model:
    """A builder may hold years and tables of its own, so its model is cut too.

    It ends with its last data if it can, since rho is of estimates and not of forecasts.
    """
    last = min(last, model.years[-1])
    if (end := max((year for year in dated if year <= last), default=last)) < last:
        with suppress(ModelError):
            return model.until(end)
    return model.until(last)


def _until(inputs: Inputs, last: int) -> Inputs:
    """Rows keep their numbers, for messages. Those that hold for every year stay."""
    frames = dict(inputs._frames)
    # A peel is judged by the same limits as the whole fit.
    dated = [name for name in frames if "year" in frames[name] and name != "conservation_limits"]
    for name in dated:
        frames[name] = frames[name][frames[name]["year"].fillna(last) <= last]
    if not any(frames[name]["year"].notna().any() for name in dated):
        raise InputError("It has no data to fit.")
    return attrs.evolve(inputs, frames=frames)
