"""One pass over a plan. Simulation, inference and forecasts differ only in the handler."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.errors import ModelError, listed
from lifecycle.evaluation.closures import Closures, find_closures, find_coverage
from lifecycle.evaluation.cohorts import track_tags
from lifecycle.evaluation.handlers import DensityHandler, DrawHandler, Slot, masked
from lifecycle.evaluation.harvesting import Aim, rule_numbers
from lifecycle.evaluation.likelihood import Aligned, align, check_latent
from lifecycle.evaluation.pilot_runs import PilotRuns
from lifecycle.evaluation.propagation import Propagation
from lifecycle.evaluation.step import NodeInputs, Outcome, Step
from lifecycle.evaluation.years_ahead import (
    RECENT,
    going_on,
    holds_recent_rate,
    may_stop,
    recent_rate,
    recent_years,
)
from lifecycle.graph.movement import Setting
from lifecycle.graph.observation import Observation
from lifecycle.graph.parts import Fishery, Stage
from lifecycle.graph.plan import Node, Plan
from lifecycle.graph.rules import HarvestRule
from lifecycle.grid import Grid
from lifecycle.priors.distributions import Distribution, Latent
from lifecycle.priors.rates import rate_fields, rate_labels
from lifecycle.priors.scope import Handler, Pinned, Scope, Unknown
from lifecycle.priors.supports import POSITIVE, Support
from lifecycle.priors.variation import ByUnitAndYear
from lifecycle.processes.neighbours import Coverage, FromNeighbours
from lifecycle.table import Table


@attrs.define(eq=False)
class Pass:
    """Everything computed in one pass. The quantities are in `handler.values`."""

    handler: Any
    propagation: Propagation
    aligned: list[Aligned]

    def log_prior(self) -> Array:
        terms = (*self.handler.log_priors.values(), *self.handler.log_scales)
        return sum((each.sum() for each in terms), jnp.zeros(()))

    def log_likelihood(self) -> Array:
        measured = sum(self.handler.measured.values(), jnp.zeros(()))
        return sum((aligned.log_likelihood().sum() for aligned in self.aligned), measured)


class Engine:
    def __init__(self, plan: Plan, observations: Sequence[Observation]) -> None:
        self.plan, self.observations = plan, observations
        self.closures: Closures = find_closures(plan, observations)
        #: In a forecast: the engine of the fitted years.
        self._before: Engine | None = None
        #: In a forecast: the fisheries that go by their rate, whatever was fitted or recorded.
        self._by_own_rate: Collection[str] = ()
        self._coverage: dict[str, Coverage] = {}
        #: The scale of each part's random output, for the parts that return a distribution.
        self.random_outputs: dict[str, Support] = {}
        #: For each rate that may be sampled relative to its fish: its node and field.
        self.relative: dict[str, tuple[str, str]] = {}
        #: For each rate that an observation integrates out: its node and its scale.
        self.latent: dict[str, tuple[str, Support]] = {}
        #: What those observations draw after a fit, besides the model's unknowns.
        self.by_products: dict[str, Grid] = {}

    def ahead(self, years: int, again: int = 0, by_own_rate: Collection[str] = ()) -> "Engine":
        """The engine of a forecast, which has no data."""
        engine = Engine(self.plan.ahead(years, again), ())
        engine.random_outputs, engine._before = self.random_outputs, self
        engine._by_own_rate = by_own_rate
        return engine

    def coverage(self, fishery: str) -> Coverage:
        if fishery not in self._coverage:
            found = find_coverage(self.plan, self.observations, self.closures, fishery)
            self._coverage[fishery] = found
        return self._coverage[fishery]

    def inspect(self) -> DensityHandler:
        """Trace the model once without computing, to check it and to list what it contains."""
        handler = DensityHandler(self.plan, {})
        jax.eval_shape(self._probe_parts)
        for label, (part, _) in self.latent.items():
            check_latent(label, part, self.plan, self.observations)
        jax.eval_shape(lambda: self._probe_observations(self.run(handler)))
        return handler

    def run(self, handler: Handler) -> Pass:
        latent: dict[str, Latent] = {}
        inputs, sheared = self.node_inputs(handler, latent=latent)
        before = self._starts(handler)
        if isinstance(handler, DensityHandler) and handler.anchors:
            run = partial(self.propagate, inputs, before, sheared)
            data = self.observations, self.closures
            PilotRuns(handler, self.plan, inputs, run, self.record, *data).noncentre(self.uncentred)
        propagation = self.propagate(inputs, before, sheared)
        for name, outcome in propagation.outcomes.items():
            node = self.plan.nodes[name]
            if isinstance(handler, DensityHandler):
                self._score(handler, node, inputs[name], outcome, sheared[name])
            for label, value in self.quantities(node, outcome).items():
                if not (isinstance(handler, DensityHandler) and label == self.random_label(node)):
                    handler.record(label, value, node.grid)
        for tagging in self.plan.taggings:
            track_tags(tagging, propagation, handler)
        for total in self.plan.totals:
            total.record(handler)
        aligned = [
            align(observation, handler, self.closures, self.plan.years, latent)
            for observation in self.observations
        ]
        return Pass(handler, propagation, aligned)

    def node_inputs(
        self,
        handler: Handler,
        controlled: Collection[str] = (),
        latent: dict[str, Latent] | None = None,
    ) -> tuple[dict[str, NodeInputs], dict[str, dict[str, Unknown]]]:
        """Each node's rates, and the unknowns among them that wait for its fish.

        `latent` collects the priors of the rates that are left for an observation to integrate out.
        """
        inputs, sheared, latent = {}, {}, {} if latent is None else latent
        for name, node in self.plan.nodes.items():
            inputs[name], sheared[name] = self._inputs_of(node, handler, name in controlled, latent)
        return inputs, sheared

    def propagate(
        self,
        inputs: Mapping[str, NodeInputs],
        before: Mapping[int, Array],
        sheared: Mapping[str, Mapping[str, Unknown]],
    ) -> Propagation:
        steps = {
            name: Step(node.part, {f: u.prior.support for f, u in sheared.get(name, {}).items()})
            for name, node in self.plan.nodes.items()
        }
        settled = {
            name: masked(self.running(name), support.constrain(inputs[name].random["free"]))
            for name, support in self.random_outputs.items()
            if "free" in inputs[name].random
        }
        return Propagation(self.plan, steps, inputs, before, settled)

    def running(self, name: str) -> np.ndarray:
        """The cells in which a random output has begun. Before then it is 0."""
        node = self.plan.nodes[name]
        if (first := node.part.output_begins) is None:
            return np.ones(node.grid.shape, bool)
        first = first.on(None, node.units) if isinstance(first, Table) else np.full((1, 1), first)
        if np.isnan(first).any():
            raise ModelError(f"The first_year of {name!r} must give one year for each unit.")
        return np.broadcast_to(np.array(node.years)[:, None] >= first, node.grid.shape)

    @property
    def uncentred(self) -> dict[str, Node]:
        """By label, the random outputs that are sampled relative to their own distribution."""
        nodes = (self.plan.nodes[name] for name in self.random_outputs)
        return {node.output_label: node for node in nodes if not node.part.output_is_centred}

    def record(self, propagation: Propagation, handler: Handler) -> None:
        for name, outcome in propagation.outcomes.items():
            node = self.plan.nodes[name]
            for label, value in self.quantities(node, outcome).items():
                handler.record(label, value, node.grid)

    def quantities(self, node: Node, outcome: Outcome) -> dict[str, Array]:
        """What a node shows, by name: its number if it is a stage, its losses, and so on."""
        part, shown = node.part, {}
        if isinstance(part, Stage):
            shown[part.name] = outcome.fish
        if label := self.random_label(node):
            shown[label] = outcome.flows[part.outputs[0]]
        else:
            ways = (*part.losses, *part.tallies)
            shown |= {f"{part.name}_{way}": outcome.flows[way] for way in ways}
        if "shortfall" in outcome.extras:
            shown[f"{part.name}_shortfall"] = outcome.extras["shortfall"]
        return shown

    def random_label(self, node: Node) -> str | None:
        return node.output_label if node.name in self.random_outputs else None

    def _inputs_of(
        self, node: Node, handler: Handler, controlled: bool, latent: dict[str, Latent]
    ) -> tuple[NodeInputs, dict[str, Unknown]]:
        part, own, sheared = node.part, NodeInputs({}, {}, {}), {}
        labels = rate_labels(part, part.name)
        for field, spec in rate_fields(part).items():
            is_control = isinstance(part, Fishery) and field == part.control
            if is_control and (controlled or self.has_rule(node)):
                Scope(handler, labels[field], node.grid, spec.support).note_use()
                own = own if controlled else own._replace(aim=Aim(rule=rule_numbers(node, handler)))
                continue
            rate = getattr(part, field)
            is_open = self._open(node, field, is_control)
            # A table of effort is refused where data close its fishery, but not in a forecast.
            cells = None if self._before is not None and isinstance(rate, Table) else is_open
            scope = Scope(handler, labels[field], node.grid, spec.support, cells)
            is_open = np.ones((1, 1), bool) if is_open is None else is_open
            resolved = self._control(node, scope) if is_control else scope.resolve(rate)
            if isinstance(resolved, Unknown) and isinstance(resolved.prior, Latent):
                self.latent[resolved.label] = (node.name, resolved.prior.support)
                if (value := handler.realise_integrated(resolved)) is None:
                    latent[resolved.label] = resolved.prior
                value = masked(is_open, np.ones((1, 1)) if value is None else value)
                own.rates[field] = scope.changed(value)
                continue
            if handler.defers(resolved) or isinstance(resolved, Pinned):
                pinned = resolved if isinstance(resolved, Pinned) else Pinned(resolved)
                assert isinstance(handler, DensityHandler)
                handler.pinned.append((node.name, field, pinned, is_open))
                anchor = pinned.unknown.prior.support.constrain(
                    handler.anchors[pinned.unknown.label]
                )
                own.rates[field] = masked(is_open, pinned.cut(anchor))
                continue
            is_own = isinstance(resolved, Unknown) and resolved.grid == node.grid
            if spec.relative and is_own and resolved.prior.may_shear:
                self.relative[resolved.label] = (node.name, field)
                if isinstance(handler, DensityHandler) and resolved.label in handler.shears:
                    shear = handler.shears[resolved.label]
                    own.relative[field] = (handler.free_value(resolved), shear, is_open)
                    sheared[field] = resolved
                    continue
            value = masked(is_open, scope.realise(resolved))
            own.rates[field] = value if isinstance(rate, Setting) else scope.changed(value)
            if getattr(rate, "reported", True):
                scope.report(own.rates[field])
        if label := self.random_label(node):
            if not (running := self.running(node.name)).all():
                own.random["running"] = running
            if isinstance(handler, DensityHandler):
                given = handler.given.get(label, jnp.zeros(node.grid.shape))
                own.random["free"] = handler.anchors.get(label, given)
            elif isinstance(handler, DrawHandler):
                years = jnp.arange(node.years.start, node.years.stop)
                keys = jax.vmap(jax.random.fold_in, (None, 0))(handler.key_for(label), years)
                own.random.update(key=keys, stated=handler.stated(label, node.grid)[0])
        return own, sheared

    def has_rule(self, node: Node) -> bool:
        is_fishery = self._before is not None and isinstance(node.part, Fishery)
        return is_fishery and isinstance(getattr(node.part, "in_forecast", None), HarvestRule)

    def open_ahead(self, node: Node) -> np.ndarray:
        """In a forecast: the cells in which a fishery that goes by its rate is not stopped."""
        assert isinstance(node.part, Fishery)
        cells = self._open(node, node.part.control, True)
        return np.ones(node.grid.shape, bool) if cells is None else cells

    def _open(self, node: Node, field: str, is_control: bool) -> np.ndarray | None:
        """The cells in which a rate is not held at 0. None if nothing could close it."""
        if self._before is None:
            return self.closures.open.get(node.name) if is_control else None
        if not may_stop(node.part, field):
            return None
        stays = is_control and node.name not in self._by_own_rate
        closed = self._before.closures.lasting[node.name] if stays else np.False_
        cells = going_on(getattr(node.part, field), node.years, node.units, closed)
        return None if cells.all() else np.broadcast_to(cells, node.grid.shape)

    def _control(self, node: Node, scope: Scope) -> Any:
        """A fishery's harvest, which may look to other years."""
        assert isinstance(node.part, Fishery)
        rate, is_held = getattr(node.part, node.part.control), holds_recent_rate(node.part)
        if self._before is not None and node.name in self._by_own_rate:
            return scope.resolve(rate.rate if isinstance(rate, FromNeighbours) else rate)
        if is_held and self._before is not None:
            return recent_rate(scope, recent_years(node.part, self._before.coverage(node.name)))
        if isinstance(rate, FromNeighbours):
            rate = attrs.evolve(rate, coverage=self.coverage(node.name))
        resolved = scope.resolve(rate)
        return scope.remember(RECENT, resolved) if is_held else resolved

    def _score(
        self,
        handler: DensityHandler,
        node: Node,
        own: NodeInputs,
        outcome: Outcome,
        sheared: Mapping[str, Unknown],
    ) -> None:
        for field, unknown in sheared.items():
            value = handler.realise(unknown, outcome.free[field])
            if (name := rate_labels(node.part, node.name)[field]) != unknown.label:
                handler.record(name, masked(own.relative[field][2], value), node.grid)
        if label := self.random_label(node):
            slot = Slot(node.grid, self.random_outputs[node.name], self.running(node.name))
            handler.score(label, slot, own.random["free"], outcome.extras["log_prior"])

    def _starts(self, handler: Handler) -> dict[int, Array]:
        """The fish on each link before the first year."""
        before = {}
        for label, links in self.plan.starts.items():
            units = tuple(u for u in self.plan.units if any(u in link.units for link in links))
            years, start = self.plan.years_before(links[0]), links[0].edge.start
            scope = Scope(handler, label, Grid(years, units), POSITIVE)
            value = scope.value(ByUnitAndYear(start) if isinstance(start, Distribution) else start)
            value = jnp.broadcast_to(value, scope.grid.shape)
            for link in links:
                before[link.number] = value[:, np.array([units.index(u) for u in link.units])]
        return before

    def _probe_observations(self, done: Pass) -> Array:
        for aligned in done.aligned:
            drawn = aligned.marginal.recover(jax.random.key(0)) if aligned.marginal else {}
            for label in drawn.keys() & done.handler.grids.keys():
                raise ModelError(f"The name {label!r} is repeated: rename the part that has it.")
            for label, value in drawn.items():
                if label not in done.handler.integrated:
                    years = aligned.grid.years if len(value) > 1 else None
                    self.by_products[label] = Grid(years, aligned.grid.units)
        return done.log_likelihood()

    def _probe_parts(self) -> None:
        inputs, _ = self.node_inputs(DensityHandler(self.plan, {}))
        found = {}
        for name, node in self.plan.nodes.items():
            part = node.part
            rates = {field: value[0] for field, value in inputs[name].rates.items()}
            flows = part.flow(jnp.ones(len(node.units)), **rates)
            declared = (*part.outputs, *part.losses, *part.tallies)
            if isinstance(flows, Distribution) and len(part.outputs) == 1:
                found[name] = flows.support
            elif not isinstance(flows, Mapping) or set(flows) != set(declared):
                gave = listed(flows) if isinstance(flows, Mapping) else type(flows).__name__
                raise ModelError(
                    f"The flow of {name!r} must return a dictionary with its outputs and losses "
                    f"({listed(declared)}), but gave: {gave}."
                )
        self.random_outputs = found
