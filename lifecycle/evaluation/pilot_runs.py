"""The trial runs of the graph that turn a sampler's coordinates into values: see `noncentring`."""

from collections.abc import Callable, Mapping, Sequence

import attrs

from lifecycle.evaluation.handlers import Scoring, masked
from lifecycle.evaluation.likelihood import Closures, Placed, place
from lifecycle.evaluation.noncentring import is_lognormal, place_output, place_pinned
from lifecycle.evaluation.propagation import Propagation
from lifecycle.evaluation.step import Feed
from lifecycle.graph.observation import Observation
from lifecycle.graph.parts import Stage
from lifecycle.graph.plan import Node, Plan
from lifecycle.priors.rates import rate_labels
from lifecycle.priors.scope import Scope


@attrs.frozen(eq=False)
class Trials:
    reading: Scoring
    #: Carries the fish through the graph, with the feeds as they then are.
    run: Callable[[], Propagation]
    record: Callable[[Propagation, Scoring], None]
    observations: Sequence[Observation]
    closures: Closures

    def place(self, plan: Plan, feeds: Mapping[str, Feed], outputs: Mapping[str, Node]) -> None:
        """Put what the coordinates stand for in the feeds, in place of the anchors."""
        stages = {name for name, node in plan.nodes.items() if isinstance(node.part, Stage)}
        of_stages = [o for o in self.observations if not o.by_category and o.of in stages]
        for label, node in outputs.items():
            trial = self.run()
            placed = self._observe(trial, [each for each in of_stages if each.unit_groups is None])
            data = {p.observation.of: p for p in placed if is_lognormal(p) and p.grid.units}
            feeds[node.name].chance["free"] = place_output(self.reading, label, node, trial, data)
        for label in dict.fromkeys(use.unknown.label for *_, use, _ in self.reading.pinned):
            self._pin(plan, feeds, label)

    def _pin(self, plan: Plan, feeds: Mapping[str, Feed], label: str) -> None:
        reading = self.reading
        uses = [each for each in reading.pinned if each[2].unknown.label == label]
        unknown = uses[0][2].unknown
        pinning = [o for o in self.observations if o.name == unknown.prior.pinned_by]  # type: ignore[attr-defined]
        (seen,) = self._observe(self.run(), pinning)
        value = reading.realise(unknown, place_pinned(reading, unknown, seen))
        for name, field, use, is_open in uses:
            node = plan.nodes[name]
            feeds[name].rates[field] = rate = masked(is_open, use.cut(value))
            # A series that goes on through closed years differs from the part's own rate.
            if getattr(getattr(node.part, field), "reported", True):
                Scope(reading, rate_labels(node.part, name)[field], node.grid).report(rate)

    def _observe(self, trial: Propagation, observations: Sequence[Observation]) -> list[Placed]:
        plan, scratch = trial.plan, self.reading.scratch()
        self.record(trial, scratch)
        if any(name not in scratch.values for o in observations for name in o.quantities):
            for total in plan.totals:
                if scratch.values.keys() >= total.of.keys():
                    total.record(scratch)
        return [place(each, scratch, self.closures, plan.years, {}) for each in observations]
