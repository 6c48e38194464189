"""What a fit expects of data from the years after its own."""

from collections.abc import Iterable, Mapping
from typing import Any

import jax
import numpy as np
import xarray as xr
from jax import Array

from lifecycle.evaluation.handlers import masked
from lifecycle.evaluation.likelihood import align, find_closures
from lifecycle.graph.observation import Observation
from lifecycle.grid import Grid
from lifecycle.model import Model
from lifecycle.numerics.batches import over_draws
from lifecycle.table import Table
from lifecycle.variants.peeling import table_within


def predict_later_data(
    model: Model,
    draws: Mapping[str, xr.DataArray],
    observations: Iterable[Observation],
    catches: Mapping[str, float | Table],
    *,
    years: int,
    seed: int,
) -> dict[str, xr.DataArray]:
    """Draws of each observation's data in the coming `years`, NaN where it has no datum.

    The observations give the design, such as stated errors and sample sizes, and their unknowns
    go on from `draws`. One whose quantities the forecast lacks is left out.
    """
    plan, fitting = model._runtime.engine.plan.ahead(years), model._runtime.fitting
    ahead = model.project(draws, years=years, fisheries=list(catches), seed=seed)(catches)
    grids = {
        label: Grid(plan.years, tuple(array["unit"].values.tolist()))
        for label, array in ahead.items()
        if array.dims == ("draw", "year", "unit") and array["year"][-1] == plan.years[-1]
    }
    later = [
        _within(each, grids, plan.years)
        for each in observations
        if each.tables and grids.keys() >= set(each.quantities)
    ]
    if not later:
        return {}
    seen = {label: ahead[label].values[:, -years:] for each in later for label in each.quantities}
    closures, data_grids = find_closures(plan, later), {}

    def draw_data(draw: tuple[Any, ...]) -> dict[str, Array]:
        number, unknowns, quantities = draw
        # The projection's own key, so a rate that a part and an observation share is the same.
        key = jax.random.fold_in(jax.random.key(seed), number)
        handler = fitting.handler_ahead(plan, key, unknowns)
        for label, value in quantities.items():
            handler.record(label, value, grids[label])
        data = {}
        for each in later:
            aligned = align(each, handler, closures, plan.years, {})
            data_grids[each.name] = aligned.grid
            drawn = aligned.distribution.draw(handler.key_for(f"{each.name}/"), aligned.grid.shape)
            data[each.name] = masked(aligned.used, drawn, np.nan)
        return data

    unknowns = model._runtime.draws_in(draws)
    numbers = np.arange(len(next(iter(seen.values()))))
    data = over_draws(draw_data)((numbers, unknowns, seen))
    return {name: data_grids[name].label(values, ["draw"]) for name, values in data.items()}


def _within(observation: Observation, grids: Mapping[str, Grid], years: range) -> Observation:
    units = {unit for label in observation.quantities for unit in grids[label].units or ()}
    if observation.unit_groups:
        units = {group for unit, group in observation.unit_groups.items() if unit in units}
    return observation.with_tables(
        *(
            table_within(table, years[0], years[-1]).without(set(table.units or ()) - units)
            for table in observation.tables
        )
    )
