"""What an edit has done to a model's plan."""

from collections.abc import Mapping
from types import CodeType, FunctionType
from typing import Any

import attrs
import numpy as np

from lifecycle.graph.parts import Fishery, Part
from lifecycle.graph.plan import Node, Plan
from lifecycle.graph.rules import HarvestRule
from lifecycle.priors.fields import rate_labels


class Differences:
    def __init__(self, old: Plan, new: Plan) -> None:
        self._old, self._new = old, new
        both = [name for name in new.nodes if name in old.nodes]
        self.added = [name for name in new.nodes if name not in old.nodes]
        self.removed = [name for name in old.nodes if name not in new.nodes]
        self.changed = [n for n in both if not same(old.nodes[n].part, new.nodes[n].part)]
        #: The parts that other units pass, or that fish reach by other ways.
        self.other_units = [n for n in both if old.nodes[n].units != new.nodes[n].units]
        self.rerouted = [n for n in both if _ways(old.nodes[n]) != _ways(new.nodes[n])]
        before = {total.name: total for total in old.totals}
        #: By name, the old form of each total that adds up otherwise.
        self.totals = {
            t.name: before[t.name] for t in new.totals if not same(before.get(t.name, t), t)
        }
        fisheries = {n: at.part for n, at in new.nodes.items() if isinstance(at.part, Fishery)}
        edited = {n: p for n, p in fisheries.items() if n in (*self.added, *self.changed)}
        ruled = [n for n, part in edited.items() if isinstance(part.in_forecast, HarvestRule)]
        #: The fisheries with a new harvest or effort, which no recent catch may overrule.
        self.by_own_rate = [
            n for n, part in edited.items() if n not in ruled and self._differs(n, part.control)
        ]
        #: Those, and the fisheries that go on in another way.
        self.fished_otherwise = [
            n for n in edited if n in self.by_own_rate or self._differs(n, "in_forecast")
        ]

    def __bool__(self) -> bool:
        return bool(self.changed or self._is_structural)

    @property
    def _is_structural(self) -> bool:
        return bool(self.added or self.removed or self.other_units or self.rerouted or self.totals)

    @property
    def bear_on_the_past(self) -> bool:
        """False if the edit, if any, only chose among the usual ways for a fishery to go on."""
        if self._is_structural:
            return True
        parts = ((self._old.nodes[n].part, self._new.nodes[n].part) for n in self.changed)
        return not all(same(_as_usual(old), _as_usual(new)) for old, new in parts)

    def of_part(self, name: str) -> list[str]:
        """The rates that differ in a changed part. Empty if it is another kind of part."""
        old, new = self._old.nodes[name].part, self._new.nodes[name].part
        labels = rate_labels(new, name) if _kind(old) == _kind(new) else {}
        return [label for field, label in labels.items() if self._differs(name, field)]

    def _differs(self, name: str, field: str) -> bool:
        old = self._old.nodes[name].part if name in self._old.nodes else None
        return not same(getattr(old, field, None), getattr(self._new.nodes[name].part, field))


def same(one: Any, other: Any) -> bool:
    """Equality that also holds between the parts of a model that was built twice."""
    if one is other:
        return True
    if attrs.has(type(one)):
        fields = [field.name for field in attrs.fields(type(one)) if field.eq]
        return _kind(one) == _kind(other) and all(
            same(getattr(one, name), getattr(other, name, None)) for name in fields
        )
    if isinstance(one, FunctionType) and isinstance(other, FunctionType):
        return same(_definition(one), _definition(other))
    if isinstance(one, CodeType) and isinstance(other, CodeType):
        return same(*((c.co_code, c.co_consts, c.co_names) for c in (one, other)))
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return same(list(one.items()), list(other.items()))
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(same, one, other))
    try:
        return bool(np.array_equal(one, other, equal_nan=True))
    except TypeError:
        return bool(np.array_equal(one, other))


def _kind(value: Any) -> tuple[Any, ...]:
    """A class that was defined again is the same, while its `flow` is."""
    flow = getattr(type(value), "flow", None)
    return type(value).__qualname__, flow and (flow.__code__.co_code, flow.__code__.co_consts)


def _definition(function: FunctionType) -> tuple[Any, ...]:
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    others = [value for value in enclosed if value is not function]
    return function.__code__, function.__defaults__, function.__kwdefaults__, others


def _as_usual(part: Part) -> Part:
    is_usual = isinstance(part, Fishery) and isinstance(part.in_forecast, str)
    return attrs.evolve(part, in_forecast="closed") if is_usual else part  # type: ignore[call-arg]


def _ways(node: Node) -> set[Any]:
    """A start belongs to the past, which no forecast changes."""
    return {
        (attrs.evolve(link.edge, start=None), unit) for link in node.links for unit in link.units
    }
