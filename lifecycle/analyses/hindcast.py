"""What a fit expects of data from the years after its own."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np
import xarray as xr
from jax import Array

from lifecycle.evaluation.closures import find_closures
from lifecycle.evaluation.handlers import DensityHandler, masked
from lifecycle.evaluation.likelihood import Aligned, align
from lifecycle.graph.observation import Observation
from lifecycle.grid import Grid
from lifecycle.model import Model
from lifecycle.numerics.batches import OverDraws
from lifecycle.table import Table
from lifecycle.variants.peeling import table_within


class Forecasted(NamedTuple):
    """One observation in the coming years, by draw. It is NaN where there is no datum."""

    replicates: np.ndarray
    #: Each datum's, if asked for, unless the observation gives one number for all its data.
    log_likelihoods: np.ndarray | None


class LaterData:
    """Call it with draws and a seed, for a forecast of each observation in the coming `years`.

    The observations give the design, such as stated errors and sample sizes, and their unknowns
    go on from the draws. One whose quantities the forecast lacks is left out.
    """

    def __init__(
        self,
        model: Model,
        observations: Iterable[Observation],
        catches: Mapping[str, float | Table],
        years: int,
        scored: bool = False,
    ) -> None:
        self._model, self._catches, self._scored = model, catches, scored
        self._observations = [each for each in observations if each.tables]
        self._plan = model._runtime.engine.plan.ahead(years)
        self._series: dict[str, Grid] = {}
        self._later: list[Observation] = []
        self._run = OverDraws(self._one)
        #: After a call, the axes of each observation's replicates.
        self.grids: dict[str, Grid] = {}

    def __call__(self, draws: Mapping[str, xr.DataArray], seed: int) -> dict[str, Forecasted]:
        years = self._plan.years
        projection = self._model.project(
            draws, years=len(years), fisheries=list(self._catches), seed=seed
        )
        ahead = projection(self._catches)
        self._series = {
            label: Grid(years, tuple(array["unit"].values.tolist()))
            for label, array in ahead.items()
            if array.dims == ("draw", "year", "unit") and array["year"][-1] == years[-1]
        }
        self._later = [
            _within(each, self._series, years)
            for each in self._observations
            if self._series.keys() >= set(each.quantities)
        ]
        if not self._later:
            return {}
        labels = {label for each in self._later for label in each.quantities}
        seen = {label: ahead[label].values[:, -len(years) :] for label in labels}
        numbers = np.arange(len(next(iter(seen.values()))))
        return self._run((numbers, self._model._runtime.draws_in(draws), seen), seed)

    def _one(self, draw: tuple[Any, ...], seed: Array) -> dict[str, Forecasted]:
        number, unknowns, quantities = draw
        # The projection's own key, so a rate that a part and an observation share is the same.
        key = jax.random.fold_in(jax.random.key(seed), number)
        handler = self._model._runtime.fitting.handler_ahead(self._plan, key, unknowns)
        for label, value in quantities.items():
            handler.record(label, value, self._series[label])
        closures, found = find_closures(self._plan, self._later), {}
        for each in self._later:
            aligned = align(each, handler, closures, self._plan.years, {})
            self.grids[each.name] = aligned.grid
            drawn = aligned.distribution.draw(handler.key_for(f"{each.name}/"), aligned.grid.shape)
            terms = _pointwise(aligned) if self._scored else None
            found[each.name] = Forecasted(masked(aligned.used, drawn, np.nan), terms)
        return found


def predict_later_data(
    model: Model,
    draws: Mapping[str, xr.DataArray],
    observations: Iterable[Observation],
    catches: Mapping[str, float | Table],
    *,
    years: int,
    seed: int,
) -> dict[str, xr.DataArray]:
    """Draws of each observation's data in the coming `years`, NaN where it has no datum."""
    later = LaterData(model, observations, catches, years)
    found = later(draws, seed)
    return {name: later.grids[name].label(found[name].replicates, ["draw"]) for name in found}


def fitted_data(model: Model) -> dict[str, xr.DataArray]:
    """By observation, the data in the likelihood, and NaN elsewhere. A closure is no datum."""
    engine, found = model._runtime.engine, {}

    def trace() -> None:
        for each in engine.run(DensityHandler(engine.plan, {})).aligned:
            data = np.where(each.used, each.observed, np.nan)
            found[each.observation.name] = each.grid.label(data)

    jax.eval_shape(trace)
    return found


def _pointwise(aligned: Aligned) -> Any:
    has_terms = np.shape(aligned.log_likelihood()) == aligned.grid.shape
    return aligned.pointwise() if has_terms else None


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
