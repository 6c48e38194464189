"""Taking the later years out of every table that a model holds."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import attrs
import numpy as np

from lifecycle.network import Network
from lifecycle.rates import Process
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


def shortened(value: Any, last: int) -> Any:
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


def shortened_network(network: Network, last: int) -> Network:
    short = network.copy()
    short.parts, short.totals, short.taggings = shortened(
        (short.parts, short.totals, short.taggings), last
    )
    for graph in short.graphs.values():
        for *_, data in graph.edges(data=True):
            data["edge"] = shortened(data["edge"], last)
    return short


def _changes(held: Mapping[Any, Any], last: int) -> dict[Any, Any]:
    return {key: new for key, old in held.items() if (new := shortened(old, last)) is not old}
