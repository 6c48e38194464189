"""What a forecast keeps from the fitted years: recent harvest rates, and what has stopped."""

from typing import Any

import numpy as np
import pandas as pd

from lifecycle.graph.parts import Fishery, Part
from lifecycle.priors.distributions import Latent
from lifecycle.priors.rates import Process
from lifecycle.priors.scope import Scope
from lifecycle.priors.variation import Shared
from lifecycle.processes.lags import Ahead
from lifecycle.processes.neighbours import FromNeighbours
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


def recent_years(is_open: np.ndarray) -> np.ndarray:
    """The weight of each cell in a recent rate: those of the last five years that were open."""
    recent = is_open & (np.arange(len(is_open)) >= len(is_open) - RECENT_YEARS)[:, None]
    return recent / np.maximum(recent.sum(axis=0), 1)


def recent_rate(scope: Scope, was_open: Any) -> Any:
    past, years = scope.recall(RECENT)
    weights = recent_years(np.broadcast_to(was_open, (len(years), scope.grid.shape[-1])))
    return (past * weights).sum(axis=0) + np.zeros(scope.grid.shape)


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
