"""Going on from posterior draws into the years after the data."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import jax
import numpy as np
import xarray as xr
from jax import Array

from lifecycle.batches import over_draws
from lifecycle.engine import Engine
from lifecycle.errors import ModelError, suggest
from lifecycle.fitting import Fitting
from lifecycle.parts import Fishery
from lifecycle.readings import Drawing
from lifecycle.table import Table


class Projection:
    """The coming years of every draw, with the random numbers fixed.

    Call it with the catches of one scenario. Scenarios then differ by their catches alone.
    """

    def __init__(
        self,
        fitting: Fitting,
        draws: Mapping[str, np.ndarray],
        years: int,
        fisheries: Collection[str],
        seed: int,
    ) -> None:
        self._past, self._fisheries = fitting, tuple(fisheries)
        plan = fitting.engine.plan.ahead(years)
        known = [name for name, node in plan.nodes.items() if isinstance(node.part, Fishery)]
        for name in fisheries:
            if name not in known:
                raise ModelError(f"The model has no fishery {name!r}. {suggest(name, known)}")
        self._engine = Engine(plan, ())
        self._engine.random_outputs = fitting.engine.random_outputs
        self.years = plan.years
        self._grids: dict[str, Any] = {}
        self._runs: dict[tuple[str, ...], Any] = {}
        count = len(next(iter(draws.values())))
        self._prepared = over_draws(self._prepare)((np.arange(count), dict(draws)), seed)

    def __call__(
        self, catches: Mapping[str, float | Table], quantities: Sequence[str] | None = None
    ) -> dict[str, xr.DataArray]:
        """Quantities by draw, year and unit, when each fishery aims at its catch in fish.

        A catch without units is a total, which one harvest rate shares among the units.
        """
        if set(catches) != set(self._fisheries):
            raise ModelError(
                f"This projection sets the catches of {sorted(self._fisheries)}, "
                f"but was given those of {sorted(catches)}."
            )
        wanted = {name: self._wanted(name, catch) for name, catch in catches.items()}
        key = tuple(quantities or ())
        if key not in self._runs:
            self._runs[key] = over_draws(lambda draw, catch: self._run(draw, catch, key))
        values = self._runs[key](self._prepared, wanted)
        return {label: self._grids[label].label(value, ["draw"]) for label, value in values.items()}

    def _wanted(self, name: str, catch: float | Table) -> np.ndarray:
        node = self._engine.plan.nodes[name]
        if not isinstance(catch, Table):
            values = np.full((1, 1), float(catch))
        else:
            values = catch.on(node.years, node.units)
            for unit in set(catch.units or ()) - set(node.units):
                raise ModelError(f"Unit {unit!r} does not pass through {name!r}, so has no catch.")
        if not (np.isfinite(values) & (values >= 0)).all():
            raise ModelError(f"The catch of {name!r} must be 0 or more for every year and unit.")
        return values

    def _prepare(self, draw: tuple[Array, dict[str, Array]], seed: Array) -> Any:
        number, values = draw
        plan, contents = self._engine.plan, self._past.contents
        past = self._past.run_at(values).propagation
        before = {
            link.number: past.carried(link, years)
            for link in plan.links
            if (years := plan.years_before(link))
        }
        key = jax.random.fold_in(jax.random.key(seed), number)
        reading = Drawing(plan, key, values, contents.grids | contents.integrated)
        feeds, _ = self._engine.feed(reading, self._fisheries)
        for feed in feeds.values():
            if "key" in feed.chance:
                feed.chance["key"] = jax.random.key_data(feed.chance["key"])
        yearly = {label: grid for label, grid in reading.grids.items() if grid.years is not None}
        self._grids |= yearly
        return feeds, before, {label: reading.values[label] for label in yearly}

    def _run(self, draw: Any, wanted: dict[str, Array], quantities: tuple[str, ...]) -> Any:
        feeds, before, values = draw
        for name, feed in feeds.items():
            if "key" in feed.chance:
                feed.chance["key"] = jax.random.wrap_key_data(feed.chance["key"])
            feeds[name] = feed._replace(catch=wanted.get(name))
        for name, outcome in self._engine.propagate(feeds, before, {}).outcomes.items():
            node = self._engine.plan.nodes[name]
            shown = self._engine.quantities(node, outcome)
            values |= shown
            self._grids |= dict.fromkeys(shown, node.grid)
        for label in quantities:
            if label not in values:
                raise ModelError(f"A forecast has no quantity {label!r}. {suggest(label, values)}")
        return {label: values[label] for label in quantities or values}
