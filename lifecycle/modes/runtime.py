"""The compiled functions of one model, made when first needed."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import jax
import numpy as np
import xarray as xr
from jax import Array

from lifecycle.errors import ModelError, listed, require_known, suggest
from lifecycle.evaluation.engine import Engine
from lifecycle.evaluation.handlers import DrawHandler
from lifecycle.evaluation.likelihood import pointwise_grid
from lifecycle.graph.parts import Stage
from lifecycle.grid import Grid
from lifecycle.modes.fitting import Fitting
from lifecycle.modes.replication import Replicator
from lifecycle.modes.simulation import Simulator
from lifecycle.numerics.batches import OverDraws
from lifecycle.numerics.compilation import Program
from lifecycle.priors.unknowns import Unknown
from lifecycle.target import Target


class _ReplayHandler(DrawHandler):
    """Takes every unknown as it is given, latent ones included."""

    def realise(self, unknown: Unknown) -> Array:
        self.record(unknown.label, self.known[unknown.label], unknown.grid)
        return self.known[unknown.label]


class Runtime:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.contents = engine.inspect()
        self.fitting = Fitting(engine, self.contents)
        self.simulator = Simulator(engine, self.contents)
        self.grids: dict[str, Grid] = self.contents.grids | self.contents.integrated
        self.grids |= engine.by_products
        self._decode = OverDraws(self._stored_at, np.float32)
        #: Those of analyses, by name.
        self.programs: dict[str, Program] = {}

    @cached_property
    def stored(self) -> list[str]:
        """What a posterior keeps: stages, rates and other unknowns. Losses follow from them."""
        nodes = self.engine.plan.nodes.values()
        stages = [node.name for node in nodes if isinstance(node.part, Stage)]
        stages += [total.name for total in self.engine.plan.totals]
        losses = {f"{n.name}_{way}" for n in nodes for way in (*n.part.losses, *n.part.tallies)}
        listed = {*stages, *losses, *self.contents.unstored}
        return [*stages, *(name for name in self.grids if name not in listed)]

    @cached_property
    def estimated(self) -> list[str]:
        """What is summarised, and must converge: all that is stored with one value a cell."""
        return [label for label in self.stored if self.grids[label].categories is None]

    def prepare(self) -> None:
        """Begin to compile what every fit needs, on as many cores as there are."""
        fitting = self.fitting
        fitting.prepare()
        # While a costly gradient compiles, the decoder does too, on the guess of no ridges.
        shears = fitting._first_shears() if fitting.dynamics else fitting.start[1]
        row = np.zeros(1, int), np.zeros(1, int), np.zeros((1, fitting.coordinates.size))
        self._decode.prepare(row, 0, shears)

    @cached_property
    def target(self) -> Target:
        start, shears = self.fitting.start
        dynamics = self.fitting.dynamics if shears.ridges is None else None
        return Target(
            log_terms=Program(lambda position: self.fitting.log_terms(position, shears)),
            draw_prior=Program(lambda key: self.fitting.draw_prior(key, shears)),
            start=start,
            monitor=self._monitor,
            describe=self.fitting.coordinates.describe,
            is_entangled=bool(self.engine.uncentred),
            dynamics=dynamics and dynamics.given(shears),
            search_area=self.fitting.search_area,
        )

    @cached_property
    def replicator(self) -> Replicator:
        return Replicator(self.engine, self.contents, self.simulator.grids)

    def values_at(self, positions: np.ndarray, seed: int) -> dict[str, np.ndarray]:
        numbers = np.arange(len(positions))
        seeds = _row_seeds(positions) if self.engine.latent else numbers
        values = self._decode((numbers, seeds, positions), seed, self.fitting.start[1])
        return {label: values[label] for label in self.stored}

    @cached_property
    def log_posterior(self) -> Any:
        def at(values: Mapping[str, Array]) -> Array:
            done = self.fitting.run_at(values)
            jacobian = sum(terms.sum() for terms in done.handler.log_jacobians.values())
            return done.log_prior() + done.log_likelihood() - jacobian

        return Program(at)

    def unknowns_in(self, values: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """The model's unknowns, from a mapping that may hold other quantities too."""
        slots, values = self.contents.slots, dict(values)
        for label in values:
            require_known(label, self.grids, "There is no quantity")
        aligned = {name: self.simulator.aligned(name, values.get(name, np.nan)) for name in slots}
        missing = [name for name in slots if np.isnan(aligned[name][slots[name].active]).any()]
        if missing:
            raise ModelError(f"These unknowns lack values: {listed(missing)}.")
        return {label: np.nan_to_num(value) for label, value in aligned.items()}

    def draws_in(self, draws: Mapping[str, xr.DataArray]) -> dict[str, np.ndarray]:
        """The unknowns of labelled draws, with one leading axis."""
        found: dict[str, np.ndarray] = {}
        for label, grid in self.simulator.grids.items():
            if label not in draws:
                raise ModelError(f"The draws have no {label!r}: they are from another model.")
            array = _in_order_of(draws[next(iter(found), label)], draws[label])
            leading = [axis for axis in ("chain", "draw") if axis in array.dims]
            found[label] = grid.align(label, array, leading).reshape(-1, *grid.shape)
            if np.isnan(found[label]).any():
                raise ModelError(f"The draws lack cells of {label!r}: they are from another model.")
        return found

    def leading_axes(self, draws: Mapping[str, xr.DataArray]) -> dict[str, int]:
        sizes = draws[next(iter(self.simulator.grids))].sizes
        return {axis: sizes[axis] for axis in ("chain", "draw") if axis in sizes}

    def evaluate(self, label: str, draws: Mapping[str, xr.DataArray]) -> xr.DataArray:
        unknowns = self.draws_in(draws)
        if label not in self.contents.grids:
            raise ModelError(f"There is no quantity {label!r}. {suggest(label, self.grids)}")

        def at(values: Mapping[str, Array]) -> Array:
            if self.engine.latent:
                return self._replay(values)[label]
            return self.fitting.run_at(values).handler.values[label]

        values = OverDraws(at, np.float32)(unknowns)
        return self.grids[label].label_draws(values, self.leading_axes(draws))

    def log_likelihoods(self, draws: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
        """Each datum's log-likelihood, by observation, after the draws' own chain and draw axes.

        It is NaN where there is no datum. A composition is one datum.
        """
        unknowns = self.draws_in(draws)
        if not unknowns:
            raise ModelError("The model has no unknowns to draw: give one of its rates a prior.")
        found, leading = {}, self.leading_axes(draws)
        for each, terms in zip(self.engine.observations, self._pointwise(unknowns), strict=True):
            grid = pointwise_grid(each, self.contents.data_grids[each.name])
            found[each.name] = grid.label_draws(terms, leading)
        return found

    @cached_property
    def _pointwise(self) -> Any:
        return OverDraws(
            lambda at: [aligned.pointwise() for aligned in self.fitting.run_at(at).aligned]
        )

    def _stored_at(self, draw: tuple[Array, ...], seed: Array, shears: Any) -> dict[str, Array]:
        number, row_seed, position = draw
        done = self.fitting.run(position, shears)
        handler, values = done.handler, dict(done.handler.values)
        # The offset keeps these random numbers apart from a forecast's with the same seed.
        key = jax.random.fold_in(jax.random.key(seed), 2**31 + number)
        for at, (label, unknown) in enumerate(handler.unknowns.items()):
            values |= unknown.prior.recover(jax.random.fold_in(key, at), values[label])
        for at, aligned in enumerate(done.aligned):
            if aligned.marginal is not None:
                values |= aligned.marginal.recover(jax.random.fold_in(jax.random.key(row_seed), at))
        if self.engine.latent:
            values |= self._replay(values)
        return {label: values[label] for label in self.stored}

    def _replay(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """Every quantity, now that the rates which fitting held at 1 have their values."""
        handler = _ReplayHandler(self.engine.plan, jax.random.key(0), values, self.grids)
        return self.engine.run(handler).handler.values

    def _monitor(self, positions: np.ndarray) -> np.ndarray:
        values = self.values_at(positions, 0)
        return np.hstack([values[label].reshape(len(positions), -1) for label in self.estimated])


def _in_order_of(first: xr.DataArray, array: xr.DataArray) -> xr.DataArray:
    """A draw is one value of every unknown, so the same draws in another order are put back."""
    for axis in {"chain", "draw"} & set(first.indexes) & set(array.indexes):
        wanted, have = first.indexes[axis], array.indexes[axis]
        if not have.equals(wanted) and have.is_unique and sorted(have) == sorted(wanted):
            array = array.sel({axis: wanted})
    return array


def _row_seeds(positions: np.ndarray) -> np.ndarray:
    """A seed for each row, from its digits and from how many equal rows come just before it.

    What an observation recovers is then the same when a sampler checks convergence as it is in
    the results, and chance cannot fail a fit that the sampler has passed.
    """
    bits = np.ascontiguousarray(positions, float).view(np.uint64)
    odd = np.random.default_rng(0).integers(2**63, size=bits.shape[1], dtype=np.uint64) | 1
    digest, rows = (bits * odd).sum(axis=1), np.arange(len(bits))
    first_equal = np.maximum.accumulate(rows * (digest != np.roll(digest, 1)))
    return (digest >> 2).astype(np.int64) + rows - first_equal
