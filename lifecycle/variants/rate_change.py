"""Finding a rate by its name in the results, wherever in a model it is, and changing it."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import attrs

from lifecycle.errors import ModelError
from lifecycle.graph.network import Network
from lifecycle.graph.parts import Fishery, Part, Swim
from lifecycle.graph.plan import Plan
from lifecycle.graph.routes import NATURAL_MORTALITY, on_all_legs
from lifecycle.graph.rules import HarvestRule
from lifecycle.priors.rates import Process, rate_labels
from lifecycle.priors.variation import Shared
from lifecycle.processes.covariates import WithCovariates
from lifecycle.processes.formulas import Listed
from lifecycle.processes.lags import Ahead
from lifecycle.table import Table, as_table
from lifecycle.variants.editing import replace_part

#: The fields in which a process may hold rates by name.
_BY_NAME = ("terms", "rate", "covariates")


@attrs.frozen
class RateChange:
    """Puts `rate` in the place of the one called `label`. `found` collects the names met."""

    label: str
    rate: Any
    found: set[str] = attrs.field(factory=set)

    def in_network(self, network: Network, plan: Plan) -> None:
        for label, links in plan.starts.items():
            for link in links:
                if (start := self._at(link.edge.start, label)) is not link.edge.start:
                    for unit in link.units:
                        network.disconnect(unit, link.edge)
                        network.connect(unit, attrs.evolve(link.edge, start=start))
        for name, tagging in network.taggings.items():
            parts = tuple(self.in_fields(p, f"{name}_{p.name}") for p in tagging.replacing)
            network.taggings[name] = attrs.evolve(self.in_fields(tagging, name), replacing=parts)
        for name, total in network.totals.items():
            network.totals[name] = attrs.evolve(total, of=self._each(total.of, name, "_weight"))
        for name, part in list(network.parts.items()):
            new = self._in_part(part, plan.years[-1])
            if isinstance(new, Swim) and not isinstance(new.mortality, Shared):
                self.found.add(NATURAL_MORTALITY)
                if self.label == NATURAL_MORTALITY:
                    new = attrs.evolve(new, mortality=on_all_legs(self.rate))
            if new is not part:
                replace_part(network, name, new)

    def _in_part(self, part: Part, last_year: int) -> Part:
        """A harvest that says how it goes on is not overruled by the recent catch."""
        if not isinstance(part, Fishery):
            return self.in_fields(part, part.name)
        old = getattr(part, part.control)
        names = {rate_labels(part, part.name)[part.control]}
        names |= {old.name} if type(old) is Shared else set()
        if isinstance(self.rate, HarvestRule) and self.label in names:
            self.found.add(self.label)
            return attrs.evolve(part, in_forecast=self.rate)
        new = self.in_fields(part, part.name)
        if self.label in names and _is_stated_ahead(as_table(self.rate), last_year):
            return attrs.evolve(new, in_forecast="same process")
        return new

    def in_fields(self, owner: Any, name: str) -> Any:
        """A part, observation or process with the change made: itself, if there is none."""
        changed = {
            field: new
            for field, label in rate_labels(owner, name).items()
            if (new := self._at(getattr(owner, field), label)) is not getattr(owner, field)
        }
        return attrs.evolve(owner, **changed) if changed else owner

    def _at(self, value: Any, label: str) -> Any:
        self.found.add(label)
        if label == self.label and isinstance(self.rate, HarvestRule):
            raise ModelError(
                f"{label!r} is not the whole harvest or effort of a fishery, so it cannot follow "
                "a HarvestRule. Name that rate, as in 'homewater_1sw_harvest'."
            )
        return self.rate if label == self.label else self._within(value, label)

    def _each(self, rates: Mapping[str, Any], label: str, ending: str = "") -> Mapping[str, Any]:
        new = {name: self._at(old, f"{label}_{name}{ending}") for name, old in rates.items()}
        return new if any(new[name] is not old for name, old in rates.items()) else rates

    def _within(self, value: Any, label: str) -> Any:
        if isinstance(value, Shared):
            inner = self._at(value.rate, value.name)
            return value if inner is value.rate else attrs.evolve(value, rate=inner)
        if not isinstance(value, Process) or not attrs.has(type(value)):
            return value
        if isinstance(value, WithCovariates):
            old = value.coefficient_by_name
            if (new := self._each(old, label, "_coefficient")) is not old:
                value = attrs.evolve(value, coefficients=new)
        for field in _BY_NAME:
            held = getattr(value, field, None)
            if isinstance(held, Mapping) and (new := self._each(held, label)) is not held:
                value = attrs.evolve(value, **{field: new})  # type: ignore[misc]
        if isinstance(value, Ahead) and not isinstance(value.then, str):
            then = self._at(value.then, f"{label}_ahead")
            value = value if then is value.then else attrs.evolve(value, then=then)
        wrapped = getattr(value, "prior", None)
        if isinstance(value, Listed):
            prior = self._at(wrapped, f"{label}_listed")
        else:
            prior = self._within(wrapped, label)
        if prior is not wrapped:
            value = attrs.evolve(value, prior=prior)  # type: ignore[misc]
        return self.in_fields(value, label)


def _is_stated_ahead(rate: Any, last_year: int) -> bool:
    if isinstance(rate, Table):
        return rate.years is None or max(rate.years) > last_year
    return isinstance(rate, Real | Ahead)
