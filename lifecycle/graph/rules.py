"""Harvest rules: a fishery's catch in the years ahead follows from the fish that are seen."""

from collections.abc import Callable, Mapping
from inspect import signature
from typing import Any, Self

import attrs
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.errors import ModelError, listed
from lifecycle.grid import as_names
from lifecycle.numerics.arrays import share_of
from lifecycle.priors.rates import Process, Rate, rate
from lifecycle.priors.supports import POSITIVE, PROPORTION, REAL, Support
from lifecycle.processes.formulas import check_is_rate
from lifecycle.table import Table, as_table

#: The lane by which a rule sees fish, which carries none; and the output that they are read from.
SEEN_LANE, SEEN_OUTPUT = -1, "/seen"


def _as_terms(terms: Mapping[str, Any]) -> dict[str, Any]:
    return {name: as_table(term) for name, term in terms.items()}


@attrs.frozen
class HarvestRule:
    """Each year of a forecast, `function(abundance, **terms)` gives the share of fish to catch.

    Give it to a fishery with `model.with_rate("homewater_1sw_harvest", rule)`, or as its
    `in_forecast`. The fitted years keep their own harvest.

    A catch takes at most the fish that are there.

    Args:
        function: It works cell by cell, with `jax.numpy`.
        terms: Numbers or Tables for the function, by name. By default none.
        of: The stages whose sum is the abundance. The share is then taken of the fish that come. By
            default the abundance is the fish at the fishery, and the catch is that share of their
            estimate.
        lag: 0, the default, to see this year's abundance, or 1 to see last year's.
        assessment_log_sd: The error of the abundance that is seen. It is lognormal with mean 1, and
            independent between years. Default 0.
        implementation_log_sd: The same for the catch that is taken, around the one decided on.
        pooled: Whether it sees the total of all the fishery's units, or each unit's own. By default
            a `MixedStockFishery` sees the total.

    Example:
        >>> import jax.numpy as jnp
        >>> from lifecycle import HarvestRule
        >>> def stepped(abundance, trigger):
        ...     return jnp.where(abundance > trigger, 0.4, 0.05)
        >>> own = HarvestRule(stepped, {"trigger": 250}, assessment_log_sd=0.3)
        >>> ramp = HarvestRule.ramp(100, 300, harvest=0.4, of="spawners", lag=1)
    """

    function: Callable[..., Any]
    terms: Mapping[str, Rate] = attrs.field(factory=dict, converter=_as_terms)
    of: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=as_names)
    lag: int = attrs.field(default=0, kw_only=True)
    assessment_log_sd: Rate = rate(POSITIVE, 0.0)
    implementation_log_sd: Rate = rate(POSITIVE, 0.0)
    pooled: bool | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.lag not in (0, 1):
            raise ModelError(f"A rule's lag is 0 for this year or 1 for last, not {self.lag!r}.")
        try:
            signature(self.function).bind(0.0, **self.terms)
        except TypeError as error:
            raise ModelError(
                f"A HarvestRule takes a function of the abundance and its terms, but {error}."
            ) from None
        for name, term in self.terms.items():
            check_is_rate(term, f"The term {name!r} of a HarvestRule")
            if isinstance(term, float | int) and not self.support_of(name).holds(term):
                raise ModelError(f"A rule's {name} is {term}, but must be {self.support_of(name)}.")

    @classmethod
    def fixed_rate(cls, harvest: Rate, **options: Any) -> Self:
        """Catch the share `harvest` of the estimated fish."""
        if options.get("of"):
            raise ModelError("A fixed rate is the same whatever `of` shows: leave that out.")
        return cls(_fixed_rate, {"harvest": harvest}, **options)

    @classmethod
    def fixed_escapement(cls, escapement: Rate, **options: Any) -> Self:
        """Catch all that the estimate has above `escapement` fish."""
        return cls(_fixed_escapement, {"escapement": escapement}, **options)

    @classmethod
    def ramp(cls, lower: Rate, upper: Rate, harvest: Rate, **options: Any) -> Self:
        """Closed up to `lower` fish, then rising in a straight line to `harvest` at `upper`."""
        rule = cls(_ramp, {"lower": lower, "upper": upper, "harvest": harvest}, **options)
        if _is_above(rule.terms["lower"], rule.terms["upper"]):
            raise ModelError("A ramp's `lower` must not be above its `upper`: exchange them.")
        return rule

    def support_of(self, term: str) -> Support:
        if self.function not in _NAMES:
            return REAL
        return PROPORTION if term == "harvest" else POSITIVE

    def catch(self, seen: Array, fish: Array, numbers: Mapping[str, Any], pooled: bool) -> Array:
        """One year's catch by unit. `numbers` has the terms, and both errors as factors."""
        estimate = (seen.sum(keepdims=True) if pooled else seen) * numbers["assessment"]
        share = jnp.clip(self.function(estimate, **numbers["terms"]), 0.0, 1.0)
        if pooled:
            estimate = estimate * share_of(fish, fish.sum(), 1 / len(fish))
        return share * (fish if self.of else estimate) * numbers["implementation"]

    def describe(self, pooled: bool) -> str:
        kind = _NAMES.get(self.function) or f"the rule {getattr(self.function, '__name__', '')}"
        terms = listed(f"{name} {_shown(term)}" for name, term in self.terms.items())
        seen = " + ".join(self.of) or "fish at the fishery"
        return (
            f"{kind}{f' ({terms})' if terms else ''}, on {('this', 'last')[self.lag]} year's "
            f"{seen}, {'in total' if pooled else 'unit by unit'}; the log sd of the assessment "
            f"is {_shown(self.assessment_log_sd)}, and of the implementation "
            f"{_shown(self.implementation_log_sd)}"
        )


def _fixed_rate(abundance: Array, harvest: Array) -> Array:
    return harvest + 0 * abundance


def _fixed_escapement(abundance: Array, escapement: Array) -> Array:
    return share_of(abundance - escapement, abundance)


def _ramp(abundance: Array, lower: Array, upper: Array, harvest: Array) -> Array:
    along = jnp.where(abundance > upper, 1.0, share_of(abundance - lower, upper - lower))
    return harvest * jnp.maximum(along, 0.0)


_NAMES: dict[Any, str] = {
    _fixed_rate: "a fixed rate",
    _fixed_escapement: "a fixed escapement",
    _ramp: "a ramp",
}


def _is_above(one: Any, other: Any) -> bool:
    """In any cell in which both are known."""
    tables = [each for each in (one, other) if isinstance(each, Table)]
    years = sorted({year for table in tables for year in table.years or ()})
    units = sorted({unit for table in tables for unit in table.units or ()})
    one, other = (e.on(years, units) if isinstance(e, Table) else e for e in (one, other))
    is_unknown = isinstance(one, Process) or isinstance(other, Process)
    return not is_unknown and bool(np.any(one > other))


def _shown(term: Any) -> str:
    if isinstance(term, Table):
        ends = dict.fromkeys(f"{end:,.6g}" for end in (term.values.min(), term.values.max()))
        return " to ".join(ends)
    return f"{term:,.6g}" if isinstance(term, float | int) else "from a prior"
