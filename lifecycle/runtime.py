"""The compiled functions of one model, made when first needed."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import jax
import numpy as np
import xarray as xr
from jax import Array

from lifecycle.batches import over_draws
from lifecycle.engine import Engine
from lifecycle.errors import ModelError, listed, suggest
from lifecycle.fitting import Fitting
from lifecycle.grid import Grid
from lifecycle.parts import Stage
from lifecycle.simulation import Simulator
from lifecycle.target import Target


class Runtime:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.contents = engine.inspect()
        self.fitting = Fitting(engine, self.contents)
        self.simulator = Simulator(engine, self.contents)
        self.grids: dict[str, Grid] = self.contents.grids | self.contents.integrated
        self._decode = over_draws(self._stored_at, np.float32)

    @cached_property
    def stored(self) -> list[str]:
        """What a posterior keeps: stages, rates and other unknowns. Losses follow from them."""
        nodes = self.engine.plan.nodes.values()
        stages = [node.name for node in nodes if isinstance(node.part, Stage)]
        losses = {f"{node.name}_{loss}" for node in nodes for loss in node.part.losses}
        return [*stages, *(name for name in self.grids if name not in {*stages, *losses})]

    @cached_property
    def estimated(self) -> list[str]:
        """What is summarised, and must converge: all that is stored with one value a cell."""
        return [label for label in self.stored if self.grids[label].categories is None]

    @cached_property
    def target(self) -> Target:
        start, shears = self.fitting.start
        return Target(
            log_terms=jax.jit(lambda position: self.fitting.log_terms(position, shears)),
            draw_prior=jax.jit(lambda key: self.fitting.draw_prior(key, shears)),
            start=start,
            monitor=self._monitor,
            describe=self.fitting.coordinates.describe,
        )

    def values_at(self, positions: np.ndarray, seed: int) -> dict[str, np.ndarray]:
        values = self._decode((np.arange(len(positions)), positions), seed, self.fitting.start[1])
        return {label: values[label] for label in self.stored}

    @cached_property
    def log_posterior(self) -> Any:
        def at(values: Mapping[str, Array]) -> Array:
            done = self.fitting.run_at(values)
            jacobian = sum(terms.sum() for terms in done.reading.log_jacobians.values())
            return done.log_prior() + done.log_likelihood() - jacobian

        return jax.jit(at)

    def unknowns_in(self, values: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """The model's unknowns, from a mapping that may hold other quantities too."""
        slots = self.contents.slots
        for label in values:
            if label not in self.grids:
                raise ModelError(f"There is no quantity {label!r}. {suggest(label, self.grids)}")
        aligned = {name: self.simulator.aligned(name, values.get(name, np.nan)) for name in slots}
        missing = [name for name in slots if np.isnan(aligned[name][slots[name].active]).any()]
        if missing:
            raise ModelError(f"These unknowns lack values: {listed(missing)}.")
        return {label: np.nan_to_num(value) for label, value in aligned.items()}

    def draws_in(self, draws: Mapping[str, xr.DataArray]) -> dict[str, np.ndarray]:
        """The unknowns of labelled draws, with one leading axis."""
        found = {}
        for label, grid in self.simulator.grids.items():
            if label not in draws:
                raise ModelError(f"The draws have no {label!r}: they are from another model.")
            array = draws[label]
            leading = [axis for axis in ("chain", "draw") if axis in array.dims]
            found[label] = grid.align(label, array, leading).reshape(-1, *grid.shape)
            if np.isnan(found[label]).any():
                raise ModelError(f"The draws lack cells of {label!r}: they are from another model.")
        return found

    def evaluate(
        self, draws: Mapping[str, np.ndarray], quantities: Sequence[str]
    ) -> dict[str, np.ndarray]:
        for label in quantities:
            if label not in self.contents.grids:
                raise ModelError(f"There is no quantity {label!r}. {suggest(label, self.grids)}")

        def at(values: Mapping[str, Array]) -> dict[str, Array]:
            computed = self.fitting.run_at(values).reading.values
            return {label: computed[label] for label in quantities}

        return over_draws(at, np.float32)(dict(draws))

    def _stored_at(self, draw: tuple[Array, Array], seed: Array, shears: Any) -> dict[str, Array]:
        number, position = draw
        reading = self.fitting.run(position, shears).reading
        values = dict(reading.values)
        # The offset keeps these random numbers apart from a forecast's with the same seed.
        key = jax.random.fold_in(jax.random.key(seed), 2**31 + number)
        for at, (label, unknown) in enumerate(reading.unknowns.items()):
            values |= unknown.prior.recover(jax.random.fold_in(key, at), values[label])
        return {label: values[label] for label in self.stored}

    def _monitor(self, positions: np.ndarray) -> np.ndarray:
        values = self.values_at(positions, 0)
        return np.hstack([values[label].reshape(len(positions), -1) for label in self.estimated])
