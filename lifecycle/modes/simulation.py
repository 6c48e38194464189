"""Drawing a history of the stocks, and the data that it would have given."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import xarray as xr
from jax import Array

from lifecycle.errors import ModelError, require_known, suggest
from lifecycle.evaluation.conservation import check_conservation
from lifecycle.evaluation.engine import Engine
from lifecycle.evaluation.handlers import DensityHandler, DrawHandler, Slot
from lifecycle.evaluation.likelihood import with_data
from lifecycle.evaluation.step import Outcome
from lifecycle.graph.observation import Observation
from lifecycle.grid import Grid
from lifecycle.modes.long_tables import long_tables
from lifecycle.numerics.compilation import quick_jit
from lifecycle.priors.supports import REAL, Simplex
from lifecycle.table import Table


@attrs.frozen(eq=False)
class Simulation:
    """A synthetic history, from `Model.simulate`. Index it by the name of a quantity.

    Attributes:
        values: The true values of all quantities, by name, as arrays by year and unit.
        observations: The model's observations, with synthetic data.

    Example:
        >>> from lifecycle import End, Model, Route
        >>> from stages import Stocking
        >>> route = Route(Stocking("release", number=1000)).to(End("smolts"))
        >>> truth = Model([route], units=["Tay"], years=[2001, 2002]).simulate(seed=1)
        >>> truth["smolts"].sel(unit="Tay", year=2002).item()
        1000.0
    """

    values: Mapping[str, xr.DataArray]
    observations: tuple[Observation, ...]

    def __getitem__(self, quantity: str) -> xr.DataArray:
        require_known(quantity, self.values, "There is no quantity")
        return self.values[quantity]

    def __iter__(self) -> Iterator[str]:
        return iter(self.values)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The synthetic data as long tables, named and laid out as those that they replace."""
        return long_tables(self.observations)


class Simulator:
    def __init__(self, engine: Engine, contents: DensityHandler) -> None:
        self.engine, self.contents = engine, contents
        self.grids = {label: slot.grid for label, slot in contents.slots.items()}
        self.grids |= contents.integrated
        self._draw = quick_jit(self._trace)

    def __call__(self, given: Mapping[str, Any], seed: int) -> Simulation:
        known = {label: np.full(grid.shape, np.nan) for label, grid in self.grids.items()}
        known |= {label: self.aligned(label, value) for label, value in given.items()}
        values, data, outcomes = jax.device_get(self._draw(jax.random.key(seed), known))
        _check_finite(self.engine, outcomes)
        check_conservation(self.engine, outcomes)
        grids = self.contents.grids | self.contents.integrated
        observations = tuple(
            with_data(each, drawn, self.contents.data_grids[each.name])
            for each, drawn in zip(self.engine.observations, data, strict=True)
        )
        labelled = {label: grid.label(values[label]) for label, grid in grids.items()}
        return Simulation(labelled, observations)

    def aligned(self, label: str, value: Any) -> np.ndarray:
        if label not in self.grids:
            raise ModelError(
                f"{label!r} is not an unknown of the model, so it cannot be given a value. "
                + suggest(label, self.grids)
            )
        grid = self.grids[label]
        array = (
            _table_on(grid, label, value) if isinstance(value, Table) else grid.align(label, value)
        )
        if label in self.contents.integrated and grid.categories is not None:
            _check_covariance(label, array[0])
            return array
        _, support = self.engine.latent.get(label, ("", REAL))
        slot = self.contents.slots.get(label, Slot(grid, support, np.ones(grid.shape, bool)))
        if (wrong := ~slot.support.holds(array) & ~np.isnan(array) & slot.active).any():
            cell = tuple(np.argwhere(wrong)[0])
            raise ModelError(
                f"The value of {label!r}{grid.describe(cell)} is {array[cell]:g}, "
                f"but must be {slot.support}."
            )
        if isinstance(slot.support, Simplex):
            total, some = array.sum(axis=1), ~np.isnan(array).all(axis=1)
            if (wrong := some & ~(np.abs(total - 1) < 1e-4)).any():
                cell = tuple(np.argwhere(wrong)[0])
                raise ModelError(f"The shares {label!r}{grid.describe(cell)} do not sum to 1.")
            if (wrong := (array > 0) & ~slot.support.present).any():
                cell = tuple(np.argwhere(wrong)[0])
                raise ModelError(
                    f"The shares {label!r}{grid.describe(cell)} must be 0 where their prior's "
                    "proportion is 0. Change the prior to allow that share."
                )
            array = array / total[:, None]
        return array

    def _trace(self, key: Array, known: dict[str, Array]) -> Any:
        handler = DrawHandler(self.engine.plan, key, known, self.grids)
        done = self.engine.run(handler)
        data = []
        for aligned in done.aligned:
            key = handler.key_for(f"data of {aligned.observation.name}")
            drawn = aligned.distribution.draw(key, aligned.grid.shape)
            drawn = jnp.where(aligned.used, drawn, aligned.observed)
            if aligned.observation.joint:
                # A year without fish to sample has no composition.
                sampled = (aligned.used & (aligned.predicted > 0)).any(axis=1, keepdims=True)
                drawn = jnp.where(sampled, drawn, jnp.nan)
            data.append(drawn)
        return handler.values, data, done.propagation.outcomes


def _table_on(grid: Grid, label: str, table: Table) -> np.ndarray:
    # Aligning refuses the years and units that the grid lacks, which `on` would pass over.
    labels = Grid(table.years, table.units)  # type: ignore[arg-type]
    grid.align(label, labels.label(table.values))
    values = table.on(grid.years, grid.units)
    return np.broadcast_to(values if grid.categories is None else values[:, None], grid.shape)


def _check_finite(engine: Engine, outcomes: Mapping[str, Outcome]) -> None:
    faults = []
    for name, outcome in outcomes.items():
        node, finite = engine.plan.nodes[name], np.isfinite(outcome.fish)
        for flow in outcome.flows.values():
            for cell in np.argwhere(finite & ~np.isfinite(flow))[:1]:
                faults.append((node.years[cell[0]], f"{name!r}{node.grid.describe(cell)}"))
    if faults:
        raise ModelError(
            f"The simulation has no finite number of fish after {min(faults)[1]}. Check that "
            "part's flow, or give values to the unknowns whose priors are vague."
        )


def _check_covariance(label: str, matrix: np.ndarray) -> None:
    if np.isnan(matrix).all():
        return
    symmetric = np.isfinite(matrix).all() and np.allclose(matrix, matrix.T, rtol=1e-5)
    if not symmetric or np.linalg.eigvalsh(matrix)[0] <= 1e-12 * np.trace(matrix):
        raise ModelError(
            f"{label!r} must be a whole covariance matrix, symmetric and positive definite, "
            "such as 0.01 * numpy.eye(number of units)."
        )
