"""A trap's catch of smolts, with the trap's efficiency measured by marked fish."""

from typing import Any

import attrs
import numpy as np
from jax import Array
from scipy.special import digamma, polygamma

from lifecycle import Distribution, ModelError, Observation, Rate, Table, rate
from lifecycle.errors import describe_cell
from observations.likelihoods.discrete import WHOLE, WHOLE_FROM_ONE, NegativeBinomial


@attrs.frozen
class MarkRecapture(Observation):
    """The unmarked fish in a trap that also recaptured some of those marked upstream.

    The recaptures make the trap's efficiency Beta(recaptured + 1, marked - recaptured + 1), and the
    catch is Poisson given that. The efficiency is integrated out as a gamma whose log has the same
    mean and variance, so the catch is negative binomial. A simulation keeps the marks and
    recaptures, and draws the catch.

    Each year and unit has its own efficiency, the same for marked and unmarked fish all season. No
    mark is lost, and every marked fish passes the trap.

    In six trials with 3 to 160 recaptures, the gamma moved the run's median and 90% interval by at
    most 1.3%.

    Args:
        of: The name of the stage, or a list of names for their sum.
        observed: A Table of the unmarked catch. None, the default, makes a plan for a simulation.
        name: By default `<of>_mark_recapture`.
        groups: As for `Observation`.
        marked: The fish that were marked, from 1: a number or a Table.
        recaptured: Those of them that the trap caught: a number or a Table.

    Example:
        >>> from lifecycle import Table
        >>> from observations import MarkRecapture
        >>> trap = MarkRecapture("smolts", Table.by_year({2001: 1900}), marked=500, recaptured=100)
    """

    marked: Rate = rate(WHOLE_FROM_ONE)
    recaptured: Rate = rate(WHOLE)
    kind = "mark_recapture"
    support = WHOLE

    def __attrs_post_init__(self) -> None:
        check_trials(self.name, self.marked, self.recaptured)

    def distribution(self, predicted: Array, marked: Any, recaptured: Any) -> Distribution:
        # Cells without data hold stand-ins, which need not agree.
        caught, missed = recaptured + 1, np.maximum(marked - recaptured, 0) + 1
        log_mean = digamma(caught) - digamma(caught + missed)
        log_variance = polygamma(1, caught) - polygamma(1, caught + missed)
        # The variance of a gamma's log is close to 1 / (shape - 1/2).
        shape = 1 / log_variance + 0.5
        efficiency = shape * np.exp(log_mean - digamma(shape))
        return NegativeBinomial(predicted * efficiency, 1 / shape)


def check_trials(name: str, *given: Any) -> None:
    """Refuse the fish marked and recaptured, unless they are data that could both be true."""
    if not all(isinstance(each, Table) or np.isscalar(each) for each in given):
        raise ModelError(
            f"The marked and recaptured fish of {name!r} are data: give numbers or Tables."
        )
    tables = [each for each in given if isinstance(each, Table)]
    years = sorted({year for table in tables for year in table.years or ()})
    units = sorted({unit for table in tables for unit in table.units or ()})
    marked, recaptured = (
        each.on(years, units) if isinstance(each, Table) else np.full((1, 1), each)
        for each in given
    )
    for cell in np.argwhere(recaptured > marked)[:1]:
        raise ModelError(
            f"{name!r} has more fish recaptured than marked{describe_cell(years, units, cell)}. "
            "Correct one of them."
        )
