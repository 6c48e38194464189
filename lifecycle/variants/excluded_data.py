"""What becomes of the data on a part when units no longer pass it."""

from collections.abc import Collection, Iterable, Sequence

import attrs
import numpy as np

from lifecycle.graph.network import Network
from lifecycle.graph.observation import Observation
from lifecycle.graph.parts import Part
from lifecycle.graph.tagging import Tagging
from lifecycle.table import Table, tables_in


def quantity_names(part: Part) -> set[str]:
    return {
        part.name,
        *(f"{part.name}_{flow}" for flow in (*part.outputs, *part.losses, *part.tallies)),
    }


def observations_of(part: Part, observations: Iterable[Observation]) -> list[Observation]:
    shown = quantity_names(part)
    return [o for o in observations if shown.intersection(o.quantities)]


def exclude_data(
    before: Network, after: Network, observations: Sequence[Observation]
) -> tuple[list[Observation], list[Table]]:
    """The observations that the changed network can use, and the tables that lost their place."""
    kept = {observation.name: observation for observation in observations}
    tables: list[Table] = []
    for name, part in before.parts.items():
        staying = after.units_at(name)
        if not (gone := set(before.units_at(name)) - set(staying)):
            continue
        affected = observations_of(part, kept.values())
        tables += tables_in([part, *affected])
        for observation in affected:
            if staying:
                kept[observation.name] = _without(observation, gone)
            else:
                del kept[observation.name]
        for tagging in after.taggings.values():
            tables += _exclude_tags(tagging, part, gone, set(staying), kept)
    for name, beside in {**before.totals, **before.taggings}.items():
        if name in after.totals or name in after.taggings:
            continue
        own = {name}
        if name in before.taggings:
            own = {f"{name}_{n}" for part in before.parts.values() for n in quantity_names(part)}
        affected = [each for each in kept.values() if own & {*each.quantities}]
        tables += tables_in([beside, *affected])
        kept = {key: each for key, each in kept.items() if not own & {*each.quantities}}
    return list(kept.values()), tables


def _exclude_tags(
    tagging: Tagging, part: Part, gone: set[str], staying: set[str], kept: dict[str, Observation]
) -> list[Table]:
    """Tagged cohorts leave a part with the units that they shadow. `kept` is changed."""
    shown = {f"{tagging.name}_{name}" for name in quantity_names(part)}
    affected = [each for each in kept.values() if shown & {*each.quantities}]
    left = [cohort for cohort, unit in tagging.shadows.items() if unit in gone]
    for observation in affected:
        if staying.isdisjoint(tagging.shadows.values()):
            del kept[observation.name]
        else:
            kept[observation.name] = _without(observation, left)
    return list(tables_in(affected))


def _without(observation: Observation, units: Collection[str]) -> Observation:
    """A total stays as it is. Shares among units become shares among those that are left."""
    tables = [table.without(units) for table in observation.tables]
    if not tables or tables[0].units is None:
        return observation
    if observation.joint and not observation.by_category:
        before = np.nansum(observation.observed.values, axis=1)
        if np.allclose(before[before > 0], 1):
            (shares,), left = tables, np.nansum(tables[0].values, axis=1, keepdims=True)
            tables = [attrs.evolve(shares, values=shares.values / np.where(left > 0, left, np.nan))]
    return observation.with_tables(*tables)
