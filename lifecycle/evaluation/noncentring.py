"""Coordinates that take the funnels out of a posterior, found by trial runs of the graph.

A random output that is not `centred` is sampled as its distance, in sds, from where its own
distribution and the estimates of it would put it. A series that is `pinned_by` an observation is
sampled as its distance from what that datum asks for. Both need fish that depend on the result, so
they are taken from trial runs at fixed `anchors`. Whatever those give, the map is one to one and
its Jacobian is counted: they decide how quickly a chain moves, and never where it goes.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.errors import ModelError
from lifecycle.evaluation.handlers import Scoring
from lifecycle.evaluation.likelihood import Placed
from lifecycle.evaluation.propagation import Propagation, split_by_year
from lifecycle.evaluation.step import Feed
from lifecycle.graph.plan import Link, Node
from lifecycle.numerics.arrays import pick_units, share_of, take_units
from lifecycle.priors.scope import Unknown
from lifecycle.priors.supports import PROPORTION


class Descent(NamedTuple):
    """The share of a node's fish that left a random output some years before."""

    #: For each unit of the node: those years, or -1 if it has no such fish.
    lags: np.ndarray
    share: Any


Ancestry = list[Descent]

_HIGHEST_RATE = 0.7


def place_output(
    reading: Scoring, label: str, node: Node, trial: Propagation, data: Mapping[str, Placed]
) -> Array:
    """The unbounded values of a random output. `data` has the estimates of stages, by stage."""
    feed, anchor = trial.feeds[node.name], trial.feeds[node.name].chance["free"]
    ancestry = _ancestry(trial, node)
    precision, pull = jnp.zeros(node.grid.shape), jnp.zeros(node.grid.shape)
    for stage, placed in data.items():
        weight, miss = _asked_for(placed)
        for lag, share in _by_lag(ancestry.get((stage, 0), [])):
            precision += _on_source(weight * share**2, placed, node, lag)
            pull += _on_source(weight * share**2 * miss, placed, node, lag)

    parents = ancestry.get((node.name, 0), [])
    memory = max((int(each.lags.max()) for each in parents), default=1)
    back = np.arange(memory, 0, -1)[:, None]
    shares = jnp.zeros((len(anchor), memory, len(node.units)))
    shares = sum((share[:, None] * (lags == back) for lags, share in parents), shares)
    running = np.broadcast_to(feed.chance.get("running", True), node.grid.shape)
    yearly, rebuild = split_by_year(Feed(feed.rates, {}, {}))
    fish = jnp.where(running, trial.outcomes[node.name].fish, 1.0)
    inherited = jnp.where(running[:, None], fish[:, None] * shares, 0.0)
    others = jnp.maximum(fish - inherited.sum(axis=1), 0.0)

    def year(ratios: Array, now: Any) -> tuple[Array, tuple[Array, Array]]:
        given, anchor, inherited, others, precision, pull, running, rates = now
        prior = node.part.flow(others + (inherited * ratios).sum(axis=0), **rebuild(rates).rates)
        if not hasattr(prior, "spread"):
            raise ModelError(f"{node.name!r} must return a LogNormal, or else be centred.")
        own = 1 / prior.spread**2
        centre = anchor + (own * (prior.typical() - anchor) + pull) / (own + precision)
        scale = 1 / jnp.sqrt(own + precision)
        free = jnp.where(running, reading.free_at(given, centre, scale), anchor)
        return jnp.concatenate([ratios[1:], jnp.exp(free - anchor)[None]]), (centre, scale)

    given = reading.given[label]
    inputs: Any = given, anchor, inherited, others, precision, pull, running, yearly
    guides: Any = jax.lax.scan(year, jnp.ones((memory, len(node.units))), inputs)[1]
    centre, scale = guides
    return reading.standardise(label, given, centre, scale, running)


def place_pinned(reading: Scoring, unknown: Unknown, placed: Placed) -> Array:
    """The unbounded values of a series, to which an observation's predictions are proportional."""
    label, years, anchor = unknown.label, unknown.grid.years, reading.anchors[unknown.label]
    assert years is not None and placed.grid.years is not None
    if not is_lognormal(placed) or placed.grid.shape[1:] != anchor.shape[1:]:
        raise ModelError(
            f"{placed.observation.name!r} can pin {label!r} only if it is lognormal, with one "
            "datum a year for each series."
        )
    first = years.start - placed.grid.years.start
    weight, miss = (_rows(each, first, len(years)) for each in _asked_for(placed))
    if unknown.prior.support == PROPORTION:
        rate = jax.nn.sigmoid(anchor)
        miss += jnp.log1p(-rate) - jnp.log1p(-jnp.minimum(rate * jnp.exp(miss), _HIGHEST_RATE))
    # A year of a series is held by the step before it and the step after.
    precision = weight + 2 / unknown.prior.step_sd**2  # type: ignore[attr-defined]
    centre, scale = anchor + weight * miss / precision, 1 / jnp.sqrt(precision)
    seen = _rows(placed.used & (placed.observed > 0), first, len(years))
    informed = np.arange(len(years))[:, None] < len(years) - unknown.prior.uninformed  # type: ignore[attr-defined]
    return reading.standardise(label, reading.given[label], centre, scale, seen & informed)


def is_lognormal(placed: Placed) -> bool:
    plain = not placed.observation.by_category and len(placed.observation.sums) == 1
    return plain and all(hasattr(placed.distribution, name) for name in ("median", "log_sd"))


def _asked_for(placed: Placed) -> tuple[Any, Any]:
    """The precision of each datum, 0 for none, and the log of the factor that would match it."""
    seen, estimate = placed.used & (placed.observed > 0), placed.distribution
    median = jnp.where(seen & (estimate.median > 0), estimate.median, 1.0)  # type: ignore[attr-defined]
    miss = np.log(np.where(seen, placed.observed, 1.0)) - jnp.log(median)
    return seen / estimate.log_sd**2, miss  # type: ignore[attr-defined]


def _ancestry(trial: Propagation, source: Node) -> dict[tuple[str, int], Ancestry]:
    """By node and lane. Fish that pass another random output, or a loop, count as no one's."""
    plan, found = trial.plan, dict[tuple[str, int], Ancestry]()

    def carried(link: Link, node: Node) -> Ancestry:
        edge, before = link.edge, plan.nodes[link.edge.source]
        own = [] if edge.source in trial.settled else found.get((edge.source, edge.source_lane), [])
        if before is source:
            own = [Descent(np.zeros(len(source.units), int), np.ones(source.grid.shape))]
        elif own and not before.part.needs_fish:
            outcome = trial.outcomes[edge.source]
            old = share_of(outcome.fish, outcome.flows[edge.output])
            own = [Descent(lags, share * old) for lags, share in own]
        from_unit = dict(zip(link.arrivals, map(before.units.index, link.units), strict=True))
        columns = np.array([from_unit.get(unit, -1) for unit in node.units])
        first = node.years.start - edge.lag - before.years.start
        return [
            Descent(
                np.where(descends, lags[columns] + edge.lag, -1),
                _rows(pick_units(share, columns.tolist()), first, len(node.years)),
            )
            for lags, share in own
            if (descends := (columns >= 0) & (lags[columns] >= 0)).any()
        ]

    for nodes, is_cycle in plan.blocks(trial.settled):
        for lane in () if is_cycle else nodes[0].lanes:
            links = [link for link in nodes[0].links if link.edge.target_lane == lane]
            found[nodes[0].name, lane] = _merged(trial, nodes[0], links, carried)
    return found


def _merged(
    trial: Propagation, node: Node, links: list[Link], carried: Callable[[Link, Node], Ancestry]
) -> Ancestry:
    brought = [(link, descent) for link in links for descent in carried(link, node)]
    units = [unit for link in links for unit in link.arrivals]
    if brought and any(units.count(u) > 1 for link, _ in brought for u in link.arrivals):
        fish = {link.number: trial.arriving_by_unit(link) for link in links}
        for_each = share_of(1.0, sum(fish.values()))
        brought = [(k, Descent(d.lags, d.share * fish[k.number] * for_each)) for k, d in brought]
    merged: Ancestry = []
    for _, new in brought:
        # One array serves all units, so long as none of them has two lags in it.
        for at, old in enumerate(merged):
            if ((old.lags == new.lags) | (old.lags < 0) | (new.lags < 0)).all():
                merged[at] = Descent(np.maximum(old.lags, new.lags), old.share + new.share)
                break
        else:
            merged.append(new)
    return merged


def _by_lag(ancestry: Ancestry) -> list[tuple[int, Any]]:
    return [
        (int(lag), share * (lags == lag))
        for lags, share in ancestry
        for lag in np.unique(lags[lags >= 0])
    ]


def _on_source(values: Any, placed: Placed, source: Node, lag: int) -> Array:
    years, units = placed.grid.years, placed.grid.units
    assert years is not None and units is not None
    columns = [units.index(unit) if unit in units else -1 for unit in source.units]
    first = source.years.start + lag - years.start
    return _rows(take_units(values, columns), first, len(source.years))


def _rows(values: Any, first: int, count: int) -> Any:
    """`count` rows from `first` on, with zeros for those that the array lacks."""
    before, after = max(-first, 0), max(first + count - len(values), 0)
    if before or after:
        pad = np.pad if isinstance(values, np.ndarray) else jnp.pad
        values = pad(values, ((before, after), (0, 0)))
    return values[first + before : first + before + count]
