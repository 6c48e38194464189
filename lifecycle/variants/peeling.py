"""Taking the later years out of every table that a model holds."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import attrs
import numpy as np

from lifecycle.errors import ModelError
from lifecycle.graph.network import Network
from lifecycle.priors.rates import Process
from lifecycle.table import Table


def table_within(table: Table, first: float, last: float) -> Table:
    if table.years is None:
        return table
    kept = np.array([first <= year <= last for year in table.years], bool)
    if kept.all():
        return table
    return attrs.evolve(
        table,
        values=table.values[kept],
        years=tuple(year for year in table.years if first <= year <= last),
        rows=None if table.rows is None else table.rows[kept],
    )


def peeled(value: Any, last: int) -> Any:
    """The value with each table in it, however deep, ending in `last`. Itself if none changes."""
    if isinstance(value, Table):
        return table_within(value, -np.inf, last)
    if attrs.has(type(value)):
        fields = [field for field in attrs.fields(type(value)) if field.init]
        changes = _changes({field.alias: getattr(value, field.name) for field in fields}, last)
        return attrs.evolve(value, **changes) if changes else value
    if isinstance(value, Mapping):
        changes = _changes(value, last)
        return {**value, **changes} if changes else value
    if isinstance(value, list | tuple):
        if not (changes := _changes(dict(enumerate(value)), last)):
            return value
        items = [changes.get(at, item) for at, item in enumerate(value)]
        return getattr(type(value), "_make", type(value))(items)
    # A user's own process need not be an attrs class.
    if isinstance(value, Process) and (changes := _changes(getattr(value, "__dict__", {}), last)):
        value = copy(value)
        vars(value).update(changes)
    return value


def peeled_network(network: Network, last: int) -> Network:
    _check_begun(network, last)
    short = network.copy()
    short.parts, short.totals, short.taggings = peeled(
        (short.parts, short.totals, short.taggings), last
    )
    for graph in short.graphs.values():
        for *_, data in graph.edges(data=True):
            data["edge"] = peeled(data["edge"], last)
    return short


def _check_begun(network: Network, last: int) -> None:
    """Until a part with a `first_year` gives fish, tables stand in for it, and must not be cut."""
    needs = []
    for name, part in network.parts.items():
        if (first := part.output_begins) is None:
            continue
        for unit in network.units_at(name):
            year = first.on(None, [unit]).item() if isinstance(first, Table) else first
            lag = min((edge.lag for edge in network.leaving(unit, name)), default=0)
            needs.append((int(year) + lag - 1, name, unit))
    if needs and (latest := max(needs))[0] > last:
        year, name, unit = latest
        raise ModelError(
            f"The first fish of {name!r} for unit {unit} arrive in {year + 1}, and cutting the "
            f"tables would leave a gap before them. The model can end in {year} or later."
        )


def _changes(held: Mapping[Any, Any], last: int) -> dict[Any, Any]:
    return {key: new for key, old in held.items() if (new := peeled(old, last)) is not old}
