"""What becomes of the data on a part when units no longer pass it."""

from collections.abc import Collection, Sequence

import attrs
import numpy as np

from lifecycle.graph.network import Network
from lifecycle.graph.observation import Observation
from lifecycle.graph.parts import quantity_names
from lifecycle.table import Table, tables_in


def exclude_data(
    before: Network, after: Network, observations: Sequence[Observation]
) -> tuple[list[Observation], list[Table]]:
    """The observations that the changed network can use, and the tables that lost their place."""
    kept = {observation.name: observation for observation in observations}
    tables: list[Table] = []

    def exclude(names: set[str], units: Collection[str] | None) -> None:
        """The data on these quantities, for these units or for all."""
        for observation in [each for each in kept.values() if names & {*each.quantities}]:
            tables.extend(tables_in(observation))
            if units is None:
                del kept[observation.name]
            else:
                kept[observation.name] = _without(observation, units)

    for name, part in before.parts.items():
        staying = set(after.units_at(name))
        if not (gone := set(before.units_at(name)) - staying):
            continue
        tables.extend(tables_in(part))
        exclude(quantity_names(part), gone if staying else None)
        # Tagged cohorts leave a part with the units that they shadow.
        for tagging in after.taggings.values():
            left = [cohort for cohort, unit in tagging.shadows.items() if unit in gone]
            shown = {f"{tagging.name}_{each}" for each in quantity_names(part)}
            exclude(shown, None if staying.isdisjoint(tagging.shadows.values()) else left)
    for name, removed in {**before.totals, **before.taggings}.items():
        if name in after.totals or name in after.taggings:
            continue
        own = {name}
        if name in before.taggings:
            own = {f"{name}_{n}" for part in before.parts.values() for n in quantity_names(part)}
        tables.extend(tables_in(removed))
        exclude(own, None)
    return list(kept.values()), tables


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
