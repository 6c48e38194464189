"""What checks of a fit need from each draw: replicate data, and each value's distribution."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.evaluation.engine import Engine, Pass
from lifecycle.evaluation.handlers import DensityHandler, DrawHandler, Slot, masked
from lifecycle.evaluation.likelihood import Aligned
from lifecycle.graph.observation import Observation
from lifecycle.grid import Grid
from lifecycle.numerics.batches import OverDraws
from lifecycle.numerics.compilation import quick_jit
from lifecycle.priors.quantile_residuals import MarginalCDF, margin_of, normal_margin, normal_rule
from lifecycle.priors.rates import Process, rate_fields, rate_labels
from lifecycle.priors.unknowns import Unknown
from lifecycle.processes.walks import Path


class Data(NamedTuple):
    """An observation's data on its grid, with NaN in the cells that the likelihood lacks."""

    grid: Grid
    observed: np.ndarray
    #: Whether an independent unknown acts directly on each datum.
    has_free_rates: bool
    #: Whether any rate of the observation itself, such as its sd, is estimated.
    has_unknowns: bool


class Replicates(NamedTuple):
    """By name, with a first axis of draws."""

    unknowns: dict[str, Any]
    data: dict[str, Any]
    margins: dict[str, MarginalCDF]
    #: The distribution of each random output, yearly deviation and year of a walk, given the past.
    processes: dict[str, MarginalCDF]


class _ReplicateHandler(DrawHandler):
    """Draws every unknown or takes every one as given, so that one compilation serves both."""

    def __init__(self, *arguments: Any, from_prior: Array) -> None:
        super().__init__(*arguments)
        self.from_prior = from_prior

    def realise(self, unknown: Unknown) -> Array:
        label, given = unknown.label, self.known[unknown.label]

        def drawn() -> Array:
            blank = jnp.full(given.shape, jnp.nan)
            return unknown.prior.complete(self.key_for(label), blank, None)

        value = masked(unknown.open, jax.lax.cond(self.from_prior, drawn, lambda: given))
        self.unknowns[label] = unknown
        self.record(label, value, unknown.grid)
        return value


class Replicator:
    """Once it has run, `data` and `cells` describe its results, and `simulates` their cost."""

    def __init__(self, engine: Engine, contents: DensityHandler, grids: Mapping[str, Grid]) -> None:
        self.engine, self.contents, self.grids = engine, contents, grids
        self.data: dict[str, Data] = {}
        self.cells: dict[str, Slot] = {}
        self.simulates = False
        self._one = quick_jit(self._trace)
        self._many = OverDraws(self._trace_data, np.float32)

    def posterior(self, draws: Mapping[str, np.ndarray], seed: int) -> Replicates:
        count = len(next(iter(draws.values())))
        each = ({label: a[at].astype(float) for label, a in draws.items()} for at in range(count))
        return _stacked([self._run(known, seed, at, False) for at, known in enumerate(each)])

    def data_alone(self, draws: Mapping[str, np.ndarray], seed: int) -> dict[str, np.ndarray]:
        """The `data` of `posterior`, by draw and observed cell: small enough for every draw."""
        return self._many((dict(draws), np.arange(len(next(iter(draws.values()))))), seed)

    def prior(self, count: int, seed: int) -> Replicates:
        """Vague priors may give numbers that are not finite. Margins are left out."""
        blank = jax.device_put({name: np.full(g.shape, np.nan) for name, g in self.grids.items()})
        found = (self._run(blank, seed, 2**30 + at, True) for at in range(count))
        return _stacked([one._replace(margins={}, processes={}) for one in found])

    def _run(self, known: Any, seed: int, number: int, from_prior: bool) -> Replicates:
        return jax.tree.map(np.asarray, self._one(known, seed, number, from_prior))

    def _trace_data(self, draw: tuple[Any, Array], seed: Array) -> dict[str, Array]:
        drawn = self._trace(draw[0], seed, draw[1], jnp.array(False)).data
        return {name: drawn[name][~np.isnan(data.observed)] for name, data in self.data.items()}

    def _trace(self, known: Any, seed: Array, number: Array, from_prior: Array) -> Replicates:
        key = jax.random.fold_in(jax.random.key(seed), number)
        handler = _ReplicateHandler(self.engine.plan, key, known, self.grids, from_prior=from_prior)
        done = self.engine.run(handler)
        found = Replicates({label: handler.values[label] for label in self.grids}, {}, {}, {})
        for aligned in done.aligned:
            name, shape = aligned.observation.name, aligned.grid.shape
            observed = np.where(aligned.used, aligned.observed, np.nan)
            if np.isnan(observed).all():
                continue
            rates = [getattr(aligned.observation, f) for f in rate_fields(aligned.observation)]
            estimated = any(isinstance(rate, Process) for rate in rates)
            self.data[name] = Data(aligned.grid, observed, self._has_free_rates(aligned), estimated)
            own = handler.key_for(f"data of {name}")
            found.data[name] = aligned.distribution.draw(own, shape)
            found.margins[name] = margin_of(aligned.distribution, own, shape, from_prior)
        for label, unknown in handler.unknowns.items():
            self.cells[label] = Slot(unknown.grid, unknown.prior.support, unknown.open)
            margin = _yearly_margin(unknown, handler.values[label])
            if margin is not None and label not in self.engine.plan.starts:
                found.processes[label] = margin
        for name in self.engine.random_outputs:
            label = self.engine.plan.nodes[name].output_label
            self.cells[label] = self.contents.slots[label]
            found.processes[label] = self._output_margin(name, done)
        self.simulates = any(m.is_simulated for m in (found.margins | found.processes).values())
        return found

    def _output_margin(self, name: str, done: Pass) -> MarginalCDF:
        part, rates = self.engine.plan.nodes[name].part, done.propagation.inputs[name].rates
        fish = done.propagation.outcomes[name].fish
        fixed = {field: value[0] for field, value in rates.items() if len(value) == 1}
        yearly = {field: value for field, value in rates.items() if len(value) > 1}

        def year(arriving: Array, own: dict[str, Array], key: Array) -> MarginalCDF:
            number: Any = part.flow(arriving, **fixed, **own)
            return margin_of(number, key, arriving.shape, done.handler.from_prior)

        keys = jax.random.split(done.handler.key_for(f"margin of {name}"), len(fish))
        return jax.vmap(year)(fish, yearly, keys)

    def _has_free_rates(self, aligned: Aligned) -> bool:
        observation: Observation = aligned.observation
        labels = [*observation.quantities, *rate_labels(observation, observation.name).values()]
        for name, node in self.engine.plan.nodes.items():
            if {f"{name}_{loss}" for loss in node.part.losses} & {*observation.quantities}:
                labels += rate_labels(node.part, name).values()
        return any(
            unknown.prior.independent
            and unknown.grid.years is not None
            and (unknown.grid.units is not None or aligned.grid.shape[-1] == 1)
            for label in labels
            if (unknown := self.contents.unknowns.get(label))
        )


def _yearly_margin(unknown: Unknown, value: Array) -> MarginalCDF | None:
    """None for an unknown that is no process in time. The start of a walk is no step."""
    prior: Any = unknown.prior
    if unknown.grid.years is None:
        return None
    if isinstance(prior, Path):
        covariance = getattr(prior, "covariance", None)
        sd = getattr(prior, "step_sd", None)
        sd = sd if covariance is None else jnp.sqrt(jnp.diagonal(covariance[0]))
        if sd is None:
            return None
        start = value[: prior.starting_years]
        before = prior.link.free(value[len(start) - 1 : -1])
        last = jnp.vstack([jnp.full_like(start, jnp.nan), before])
        margin: Any = MarginalCDF(partial(normal_rule, prior.link), (prior.expected(last), sd))
    else:
        margin = normal_margin(prior)
    return jax.tree.map(lambda parameter: jnp.broadcast_to(parameter, value.shape), margin)


def _stacked(draws: list[Replicates]) -> Replicates:
    return jax.tree.map(lambda *each: np.stack(each), *draws)
