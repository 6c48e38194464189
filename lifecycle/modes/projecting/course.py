"""One model's years ahead: what each fishery goes by, and a pass through them for one draw."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from lifecycle.errors import require_known
from lifecycle.evaluation.handlers import DensityHandler
from lifecycle.evaluation.handover import Handover, Series
from lifecycle.evaluation.harvesting import Aim
from lifecycle.evaluation.propagation import Propagation
from lifecycle.evaluation.years_ahead import says_only_its_rate
from lifecycle.graph.parts import Fishery, Stage
from lifecycle.grid import Grid
from lifecycle.modes.projecting.replay import Given, Replay
from lifecycle.modes.runtime import Runtime
from lifecycle.priors.changes import CellChanges
from lifecycle.priors.fields import is_known, rate_labels
from lifecycle.priors.unknowns import Handler, Past, Unknown

Changes = Mapping[str, tuple[CellChanges, Grid]]


class Drawn(NamedTuple):
    """All of one draw's years ahead that no catch and no change to a rate can move."""

    unknowns: dict[str, Array]
    #: The fitted values of random outputs, where those years are run again.
    stated: dict[str, Array]
    memories: dict[tuple[str, str], Array]


class Survey(NamedTuple):
    """The handlers of a pass that computed nothing. They list the rates and their sources."""

    fitted: Handler
    ahead: Replay


class Run(NamedTuple):
    handler: Replay
    propagation: Propagation
    #: By name, each with its node: the numbers of fish, and the rates of the parts.
    fish: dict[str, tuple[str, Series]]
    rates: dict[str, tuple[str, Series]]


class Course:
    """The catches of the `given` fisheries come with each call. Those `by_own_rate` have none.

    With `keeps_known_rates`, a default `in_forecast` does not overrule a rate that is known.
    """

    def __init__(
        self,
        runtime: Runtime,
        years: int,
        given: Collection[str] = (),
        by_own_rate: Collection[str] = (),
        again: int = 0,
        keeps_known_rates: bool = False,
    ) -> None:
        self.runtime, self.engine = runtime, runtime.engine.ahead(years, again, by_own_rate)
        self.plan, self.given, self.by_own_rate = self.engine.plan, tuple(given), by_own_rate
        nodes = self.plan.nodes.items()
        self.fisheries = {n: at.part for n, at in nodes if isinstance(at.part, Fishery)}
        for name in given:
            require_known(name, self.fisheries, "The model has no fishery")
        self.keeps_known_rates = keeps_known_rates
        #: The fisheries that are closed, or keep their recent catch.
        self.held = tuple(
            name
            for name, part in self.fisheries.items()
            if name not in (*given, *by_own_rate) and part.in_forecast in ("closed", "recent catch")
            if not (keeps_known_rates and says_only_its_rate(part))
        )
        self.aimed = (*self.given, *self.held)
        #: What `draw` found: the axes of the unknowns, and the rates that vary by year.
        self.grids: dict[str, Grid] = {}
        self.yearly: list[str] = []
        self._memories: dict[tuple[str, str], tuple[Any, range]] = {}
        #: The totals whose weights may be unknown, each with the fitted cells that it adds up.
        self.weighed = {
            t.name: t.grid_of_terms(runtime.contents) for t in self.plan.totals if t.with_process
        }

    @property
    def reported(self) -> list[str]:
        stages = [name for name, node in self.plan.nodes.items() if isinstance(node.part, Stage)]
        return [*stages, *(total.name for total in self.plan.totals), *self.yearly]

    @cached_property
    def survey(self) -> Survey:
        return self.rehearse({})

    def rehearse(self, changes: Changes) -> Survey:
        """Trace the rates with no draws, which refuses what a forecast would."""
        found = []

        def trace() -> None:
            fitted = DensityHandler(self.runtime.engine.plan, {})
            self.runtime.engine.node_inputs(fitted)
            self.weigh(fitted)
            ahead = Replay(self.plan, jax.random.key(0), {})
            ahead.past, ahead.changes = fitted, dict(changes)
            self.engine.node_inputs(ahead, self.aimed)
            self.weigh(ahead)
            found.append(Survey(fitted, ahead))

        jax.eval_shape(trace)
        return found[0]

    def draw(self, handler: Replay, past: Handler) -> Drawn:
        handler.past = past
        inputs, _ = self.engine.node_inputs(handler, self.aimed)
        self.yearly = [
            label
            for label, grid in sorted(handler.grids.items())
            if grid.years and not grid.categories and label not in handler.unstored
        ]
        self.weigh(handler)
        self.grids = {label: given.grid for label, given in handler.drawn.items()}
        memories: dict[tuple[str, str], Array] = {}
        for name, (value, years) in past.memories.items():
            value = past.values[value.label] if isinstance(value, Unknown) else value
            self._memories[name] = value if is_known(value) else None, years
            memories |= {} if is_known(value) else {name: value}
        stated = {
            self.plan.nodes[name].output_label: inputs[name].random["stated"]
            for name in (self.engine.random_outputs if self.plan.again else ())
        }
        return Drawn({label: each.value for label, each in handler.drawn.items()}, stated, memories)

    def weigh(self, handler: Handler) -> None:
        """Totals are added up after a run, which replays the weights that are found here."""
        for total in (total for total in self.plan.totals if total.name in self.weighed):
            grid, again = self.weighed[total.name], self.plan.again
            if handler.is_forecast and grid.years:
                first = grid.years.stop - again
                grid = Grid(range(first, first + len(self.plan.years)), grid.units)
            for quantity in total.with_process:
                total.weight(quantity, handler, grid)

    def run(
        self,
        key: Array,
        drawn: Drawn,
        before: Mapping[int, Array] | Handover,
        catches: Mapping[str, Array],
        changes: Changes,
    ) -> Run:
        given = {label: Given(value, self.grids[label]) for label, value in drawn.unknowns.items()}
        outputs = {
            node.output_label: node.grid for node in self.plan.nodes.values() if node.part.outputs
        }
        handler = Replay(self.plan, key, given, drawn.stated, outputs)
        memories = {
            n: (drawn.memories.get(n, v), years) for n, (v, years) in self._memories.items()
        }
        handler.past, handler.changes = Past(memories, {}), dict(changes)
        inputs, _ = self.engine.node_inputs(handler, self.aimed)
        for name in self.fisheries:
            aim = self._aim(name, inputs[name].aim, catches.get(name), changes)
            inputs[name] = inputs[name]._replace(aim=aim)
        if isinstance(before, Handover):
            inputs = {name: before.into(name, own) for name, own in inputs.items()}
            spans = ((link, self.plan.years_before(link)) for link in self.plan.links)
            before = {link.number: jnp.zeros((len(y), len(link.units))) for link, y in spans if y}
        run = Run(handler, self.engine.propagate(inputs, before, {}), {}, {})
        for name in self.plan.nodes:
            self._note(run, name)
        return run

    def control_of(self, fishery: str) -> str:
        part = self.fisheries[fishery]
        return rate_labels(part, fishery)[part.control]

    def _aim(self, name: str, own: Aim | None, catch: Any, changes: Changes) -> Aim | None:
        grid = self.plan.nodes[name].grid
        of_control, of_catch = (
            changes[label][0].within(changes[label][1], grid) if label in changes else None
            for label in (self.control_of(name), f"{name}_catch")
        )
        if own is None and catch is None:
            return None if of_catch is None else Aim(of_catch=of_catch)
        return Aim(catch, own and own.rule, of_control, of_catch)

    def _note(self, run: Run, name: str) -> None:
        node, outcome, handler = self.plan.nodes[name], run.propagation.outcomes[name], run.handler
        for label, value in self.engine.quantities(node, outcome).items():
            run.fish[label] = name, (value, node.grid)
        rates = run.propagation.inputs[name].rates
        for field, label in rate_labels(node.part, name).items():
            if field in rates and rates[field].ndim == 2:
                run.rates[label] = (
                    name,
                    (jnp.broadcast_to(rates[field], node.grid.shape), node.grid),
                )
        if "control" in outcome.extras:
            label = self.control_of(name)
            run.rates[label] = name, (outcome.extras["control"], node.grid)
            if label in handler.values:
                handler.values[label], handler.grids[label] = run.rates[label][1]
            if "capped" in outcome.extras:
                handler.capped[label] = outcome.extras["capped"].any()
