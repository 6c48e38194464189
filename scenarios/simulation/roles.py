"""Which of a model's unknowns a simulation is given, and which it draws."""

from collections.abc import Collection, Mapping

import attrs
import numpy as np

from lifecycle import REAL, Fishery, InputError, Model, Shared
from lifecycle.errors import listed, suggest
from lifecycle.grid import Grid
from lifecycle.priors.rates import rate_labels
from lifecycle.priors.supports import Simplex, Support


@attrs.frozen(eq=False)
class Role:
    """An array of unknowns. The masks have the shape of the grid."""

    grid: Grid
    support: Support
    given: np.ndarray
    #: False where the value is always 0: a closed fishery, or a share that does not occur.
    possible: np.ndarray
    #: For a walk: how many years it has before its first step. Otherwise 0.
    starting_years: int = 0


def roles_of(model: Model, keep: Collection[str] = ()) -> dict[str, Role]:
    """What varies by year is a process, except harvest rates and the starting states."""
    contents, harvests = model._runtime.contents, _harvest_rates(model)
    roles = {
        label: Role(grid, REAL, np.ones(grid.shape, bool), np.ones(grid.shape, bool))
        for label, grid in contents.integrated.items()
    }
    processes = []
    for label, slot in contents.slots.items():
        grid, unknown = slot.grid, contents.unknowns.get(label)
        is_walk = unknown is not None and not unknown.prior.independent
        starting = getattr(unknown and unknown.prior, "starting_years", int(is_walk))
        is_harvest = any(label == name or label.startswith(f"{name}_") for name in harvests)
        given = np.ones(grid.shape, bool)
        if grid.years and not is_harvest and (is_walk or grid.years.stop > model.years.start):
            processes.append(label)
            if label not in keep:
                given[starting:] = False
        possible = slot.support.present if isinstance(slot.support, Simplex) else slot.active
        possible = np.broadcast_to(possible, grid.shape)
        roles[label] = Role(grid, slot.support, given, possible, starting)
    _check_kept(keep, processes, roles)
    return roles


def _harvest_rates(model: Model) -> list[str]:
    names = []
    for part in model.parts.values():
        if isinstance(part, Fishery):
            rate = getattr(part, part.control)
            own_name = rate_labels(part, part.name)[part.control]
            names.append(rate.name if isinstance(rate, Shared) else own_name)
    return names


def _check_kept(keep: Collection[str], processes: list[str], roles: Mapping[str, Role]) -> None:
    for name in keep:
        if name in processes:
            continue
        if name in roles:
            raise InputError(
                f"Cannot keep {name!r}: it is a parameter, which is held already. "
                f"The processes are: {listed(processes, most=30) or 'none'}."
            )
        raise InputError(
            f"Cannot keep {name!r}: it is not a process of the model. {suggest(name, processes)}"
        )
