"""What becomes of the data on a part when units no longer pass it."""

from collections.abc import Collection, Iterable, Sequence

import attrs
import numpy as np

from lifecycle.network import Network
from lifecycle.observation import Observation
from lifecycle.parts import Part
from lifecycle.rates import rate_fields
from lifecycle.supports import PROPORTION
from lifecycle.table import Table


def observations_of(part: Part, observations: Iterable[Observation]) -> list[Observation]:
    shown = {part.name, *(f"{part.name}_{flow}" for flow in (*part.outputs, *part.losses))}
    return [observation for observation in observations if observation.of in shown]


def set_aside(
    before: Network, after: Network, observations: Sequence[Observation]
) -> tuple[list[Observation], list[Table]]:
    """The observations that the changed network can use, and the tables that lost their place."""
    kept, tables = {observation.name: observation for observation in observations}, []
    for name, part in before.parts.items():
        staying = after.units_at(name)
        if not (gone := set(before.units_at(name)) - set(staying)):
            continue
        tables += [getattr(part, field) for field in rate_fields(part)]
        for observation in observations_of(part, list(kept.values())):
            tables.append(observation.observed)
            if staying:
                kept[observation.name] = _without(observation, gone)
            else:
                del kept[observation.name]
    return list(kept.values()), [table for table in tables if isinstance(table, Table)]


def _without(observation: Observation, units: Collection[str]) -> Observation:
    """A total stays as it is. Shares among units become shares among those that are left."""
    if observation.observed is None or observation.observed.units is None:
        return observation
    data = observation.observed.without(units)
    if observation.joint and observation.support == PROPORTION:
        total = np.nansum(data.values, axis=1, keepdims=True)
        data = attrs.evolve(data, values=data.values / np.where(total > 0, total, np.nan))
    return attrs.evolve(observation, observed=data)
