"""What a forecast keeps from the fitted years: recent harvest rates, and what has stopped."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from lifecycle.graph.parts import Fishery, NotChosen, Part
from lifecycle.priors.distributions import Latent
from lifecycle.priors.rates import Process
from lifecycle.priors.scope import Scope
from lifecycle.priors.variation import ByUnitAndYear, ByYear, Shared
from lifecycle.processes.hierarchy import ByGroup
from lifecycle.processes.lags import Ahead
from lifecycle.processes.neighbours import Coverage, FromNeighbours
from lifecycle.table import RECENT_YEARS, Table

RECENT = "recent rate"


def unshared(rate: Any) -> Any:
    return unshared(rate.rate) if type(rate) is Shared else rate


def holds_recent_rate(fishery: Fishery) -> bool:
    """A rate that is known, or that says how it goes on, is never overruled."""
    rate = unshared(getattr(fishery, fishery.control))
    if not isinstance(rate, Process) or isinstance(rate, Table | Ahead | Latent):
        return False
    return fishery.in_forecast == RECENT or isinstance(rate, FromNeighbours)


def says_only_its_rate(part: Part) -> bool:
    """A fishery with a known harvest or effort, and no `in_forecast` of the user's."""
    if not (isinstance(part, Fishery) and isinstance(part.in_forecast, NotChosen)):
        return False
    return isinstance(unshared(getattr(part, part.control)), Real | Table | Ahead)


def recent_years(fishery: Fishery, data: Coverage) -> np.ndarray:
    """The cells that a recent rate is the mean of: the open ones among the last five years.

    Years whose rate a prior sets are skipped. If that leaves none, the last five others stand in.
    """
    last_five = (np.arange(len(data.open)) >= len(data.open) - RECENT_YEARS)[:, None]
    sound = data.open & ~_set_by_prior(getattr(fishery, fishery.control), data)
    latest = sound & (sound[::-1].cumsum(axis=0)[::-1] <= RECENT_YEARS)
    cells = data.open & last_five
    for better in (latest, sound & last_five):
        cells = np.where(better.any(axis=0), better, cells)
    return cells


def recent_rate(scope: Scope, cells: np.ndarray) -> Any:
    weights = cells / np.maximum(cells.sum(axis=0), 1)
    return (scope.recall(RECENT)[0] * weights).sum(axis=0) + np.zeros(scope.grid.shape)


def _set_by_prior(rate: Any, data: Coverage) -> np.ndarray:
    """The gaps in the data of a rate whose years are independent."""
    if isinstance(rate := unshared(rate), ByGroup):
        pooled = data.pooled(rate.groups)
        columns = [pooled.units.index(rate.groups.get(unit, unit)) for unit in data.units]
        return _set_by_prior(rate.rate, pooled)[:, columns]
    gaps = np.zeros(data.open.shape, bool)
    return gaps | ~data.informed(rate.by_unit) if isinstance(rate, ByYear | ByUnitAndYear) else gaps


def may_stop(part: Part, field: str) -> bool:
    """A fishery's harvest may, and so may a table of fish that are put in."""
    if isinstance(part, Fishery) and field == part.control:
        return True
    return isinstance(getattr(part, field), Table) and not part.needs_fish


def going_on(rate: Any, years: range, units: tuple[str, ...], closed: Any) -> np.ndarray:
    """The cells of a forecast in which a harvest or a stocking is not stopped.

    It is stopped after a last year that is `closed` or 0, until its own table starts it again.
    """
    rate = unshared(rate)
    if isinstance(rate, Ahead):
        is_held = isinstance(rate.then, str) and not isinstance(rate.rate, Table)
        return ~np.atleast_2d(closed & is_held)
    if not (isinstance(rate, Table) and rate.years):
        return ~np.atleast_2d(closed)
    last = np.where(closed, 0.0, rate.on([years.start - 1], units))
    listed = np.broadcast_to(rate.listed_on(years, units), (len(years), last.shape[-1]))
    return pd.DataFrame(np.vstack([last, listed])).ffill().to_numpy()[1:] != 0
