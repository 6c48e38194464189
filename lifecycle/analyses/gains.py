"""What each fish that enters a part adds to its outputs, and how that answers to each rate."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.errors import ModelError
from lifecycle.evaluation.cohorts import is_proportional
from lifecycle.evaluation.years_ahead import unshared
from lifecycle.graph.movement import moves_fish, settings_of
from lifecycle.graph.parts import Part, Swim
from lifecycle.graph.plan import Node
from lifecycle.graph.routes import NATURAL_MORTALITY
from lifecycle.priors.distributions import Distribution, Gamma, LogNormal
from lifecycle.priors.rates import Process, rate_fields, rate_labels
from lifecycle.priors.shares import categories_of
from lifecycle.priors.supports import SHARES
from lifecycle.priors.variation import Shared

Density = Literal["low", "fitted"]
Rates = dict[str, Array]

# Too few to crowd one another, yet not 0, where a part may have a special case.
_FEW_FISH = 1e-9


class Gains(NamedTuple):
    """By output. The arrays are by unit, or by destination and origin where fish change unit."""

    per_fish: dict[str, Any]
    #: By rate: the derivative by its log. Where fish change unit, a last axis says whose rate.
    slopes: dict[str, dict[str, Any]]
    #: By unit: whether its gains depend on the fish of others, though the part does not say so.
    is_mixed: Any


def mean_gains(
    node: Node, rates: Rates, fish: Array, density: Density, weights: np.ndarray
) -> Gains:
    """Averaged with `weights`, by year and unit. The `rates` and `fish` are those of a pass."""
    part, units = node.part, len(node.units)
    if moves_fish(part) and density == "fitted" and not is_proportional(part, rates, units):
        raise ModelError(
            f"The share of fish that change unit at {node.name!r} depends on their number, so it "
            "has no one value at the fitted density. Use density='low'."
        )
    weights = weights / weights.sum(axis=0)
    rows = np.flatnonzero(weights.any(axis=1))

    def in_year(row: Array) -> Gains:
        own = {
            field: jnp.broadcast_to(jnp.asarray(rate)[row % len(rate)], (*rate.shape[1:-1], units))
            for field, rate in rates.items()
        }
        return _gains(part, units, own, fish[row] if density == "fitted" else None)

    def mean(yearly: Array) -> Array:
        own = weights[rows].reshape(len(rows), units, *[1] * (yearly.ndim - 2))
        return jnp.where(own > 0, yearly * own, 0.0).sum(axis=0)

    if density == "low" and all(len(rate) == 1 for rate in rates.values()):
        return in_year(jnp.zeros((), int))
    return jax.tree.map(mean, jax.vmap(in_year)(jnp.asarray(rows)))


def rate_names(part: Part) -> dict[tuple[str, int | None], str]:
    """By field, and by position for a set of shares: the name that a rate has in the results."""
    names: dict[tuple[str, int | None], str] = {}
    for field, label in rate_labels(part, part.name).items():
        rate = getattr(part, field)
        if field in settings_of(part):
            continue
        if isinstance(named := getattr(rate, "source", rate), Shared):
            while isinstance(named.rate, Shared):
                named = named.rate
            label = named.name
        elif isinstance(part, Swim) and field == "mortality" and not isinstance(rate, Process):
            label = NATURAL_MORTALITY
        if rate_fields(part)[field].support is SHARES:
            shares = categories_of(unshared(rate))
            names |= {(field, at): f"{label}_{share}" for at, share in enumerate(shares)}
        else:
            names[field, None] = label
    return names


def _gains(part: Part, units: int, rates: Rates, fish: Array | None) -> Gains:
    """In one year. Without `fish`, at low density."""
    few = jnp.full(units, _FEW_FISH)

    def marginal(rates: Rates, added: Array) -> dict[str, Array]:
        return jax.jvp(lambda fish: _mean_flows(part, fish, rates), (few,), (added,))[1]

    def per_fish(rates: Rates) -> dict[str, Array]:
        if moves_fish(part):
            return jax.vmap(marginal, (None, 0), 1)(rates, jnp.eye(units))
        rare = marginal(rates, jnp.ones(units))
        if fish is None:
            return rare
        are_some = fish > 1000 * _FEW_FISH
        some = jnp.where(are_some, fish, 1.0)
        most, least = _mean_flows(part, some, rates), _mean_flows(part, few, rates)
        return {w: jnp.where(are_some, (most[w] - least[w]) / (some - few), rare[w]) for w in rare}

    gains, along = jax.linearize(per_fish, rates)
    slopes: dict[str, dict[str, Array]] = {}
    for (field, share), name in rate_names(part).items():
        change = rates[field] if share is None else _at_others_cost(rates[field], share)
        found = _slopes(along, rates, field, change, by_unit=moves_fish(part))
        slopes[name] = jax.tree.map(jnp.add, slopes[name], found) if name in slopes else found

    is_mixed, uneven = jnp.zeros(units, bool), 1.0 + jnp.arange(units) ** 2
    if not moves_fish(part):
        even = marginal(rates, jnp.ones(units))
        for way, added in marginal(rates, uneven).items():
            is_mixed |= jnp.abs(added / uneven - even[way]) > 1e-6 * jnp.abs(even[way]) + 1e-12
    return Gains(gains, slopes, is_mixed)


def _slopes(
    along: Callable[[Rates], Any], rates: Rates, field: str, change: Array, by_unit: bool
) -> dict[str, Array]:
    def in_units(chosen: Any) -> dict[str, Array]:
        return along(jax.tree.map(jnp.zeros_like, rates) | {field: change * chosen})

    return jax.vmap(in_units, out_axes=-1)(jnp.eye(change.shape[-1])) if by_unit else in_units(1.0)


def _at_others_cost(shares: Array, at: int) -> Array:
    """One share rises in proportion to itself, and the others fall in proportion to theirs."""
    others = shares.at[at].set(0.0)
    rest = others.sum(axis=0)
    return jnp.where(rest > 0, (-shares[at] * others / rest).at[at].set(shares[at]), jnp.nan)


def _mean_flows(part: Part, fish: Array, rates: Rates) -> dict[str, Array]:
    flows = getattr(part, "expected_flow", part.flow)(fish, **rates)
    if not isinstance(flows, Mapping):
        flows = {part.outputs[0]: _mean_of(flows, part)}
    return {way: jnp.broadcast_to(flow, fish.shape) for way, flow in flows.items()}


def _mean_of(number: Distribution, part: Part) -> Array:
    if isinstance(number, LogNormal):
        return number.median * jnp.exp(number.log_sd**2 / 2)
    if isinstance(number, Gamma):
        return number.shape * number.scale
    if not hasattr(number, "mean"):
        raise ModelError(
            f"The output of {part.name!r} is {type(number).__name__}, whose mean is not known. "
            "Return a LogNormal or a Gamma, or a distribution that has the attribute `mean`."
        )
    return number.mean
