"""The pilot runs of the graph that turn a sampler's coordinates into values: see `noncentring`."""

from collections.abc import Callable, Mapping, Sequence

import attrs

from lifecycle.evaluation.handlers import DensityHandler, masked
from lifecycle.evaluation.likelihood import Aligned, Closures, align
from lifecycle.evaluation.noncentring import is_lognormal, noncentre_output, noncentre_pinned
from lifecycle.evaluation.propagation import Propagation
from lifecycle.evaluation.step import NodeInputs
from lifecycle.graph.observation import Observation
from lifecycle.graph.parts import Stage
from lifecycle.graph.plan import Node, Plan
from lifecycle.priors.rates import rate_labels
from lifecycle.priors.scope import Scope


@attrs.frozen(eq=False)
class PilotRuns:
    handler: DensityHandler
    plan: Plan
    inputs: Mapping[str, NodeInputs]
    #: Carries the fish through the graph, with the inputs as they then are.
    run: Callable[[], Propagation]
    record: Callable[[Propagation, DensityHandler], None]
    observations: Sequence[Observation]
    closures: Closures

    def noncentre(self, outputs: Mapping[str, Node]) -> None:
        """Put what the coordinates stand for in the inputs, in place of the anchors."""
        stages = {name for name, node in self.plan.nodes.items() if isinstance(node.part, Stage)}
        of_stages = [o for o in self.observations if not o.by_category and o.of in stages]
        for label, node in outputs.items():
            pilot = self.run()
            aligned = self._observe(pilot, [each for each in of_stages if each.unit_groups is None])
            data = {p.observation.of: p for p in aligned if is_lognormal(p) and p.grid.units}
            free = noncentre_output(self.handler, label, node, pilot, data)
            self.inputs[node.name].random["free"] = free
        for label in dict.fromkeys(use.unknown.label for *_, use, _ in self.handler.pinned):
            self._pin(label)

    def _pin(self, label: str) -> None:
        handler = self.handler
        uses = [each for each in handler.pinned if each[2].unknown.label == label]
        unknown = uses[0][2].unknown
        pinning = [o for o in self.observations if o.name == unknown.prior.pinned_by]  # type: ignore[attr-defined]
        (seen,) = self._observe(self.run(), pinning)
        value = handler.realise(unknown, noncentre_pinned(handler, unknown, seen))
        for name, field, use, is_open in uses:
            node = self.plan.nodes[name]
            self.inputs[name].rates[field] = rate = masked(is_open, use.cut(value))
            # A series that goes on through closed years differs from the part's own rate.
            if getattr(getattr(node.part, field), "reported", True):
                Scope(handler, rate_labels(node.part, name)[field], node.grid).report(rate)

    def _observe(self, pilot: Propagation, observations: Sequence[Observation]) -> list[Aligned]:
        plan, scratch = pilot.plan, self.handler.scratch()
        self.record(pilot, scratch)
        if any(name not in scratch.values for o in observations for name in o.quantities):
            for total in plan.totals:
                if scratch.values.keys() >= total.of.keys():
                    total.record(scratch)
        return [align(each, scratch, self.closures, plan.years, {}) for each in observations]
