"""Coordinates that take the funnels out of a posterior, found by pilot runs of the graph.

A random output that is not `centred` is sampled as its distance, in sds, from where its own
distribution and the estimates of it would put it. A series that is `pinned_by` an observation is
sampled as its distance from what that datum asks for. Both need fish that depend on the result, so
they are taken from pilot runs at fixed `anchors`. Whatever those give, the map is one to one and
its Jacobian is counted: they decide how quickly a chain moves, and never where it goes.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.errors import ModelError
from lifecycle.evaluation.handlers import DensityHandler
from lifecycle.evaluation.likelihood import Aligned
from lifecycle.evaluation.propagation import Propagation, split_by_year
from lifecycle.evaluation.step import NodeInputs
from lifecycle.graph.plan import Link, Node
from lifecycle.numerics.arrays import pick_units, share_of, take_units
from lifecycle.priors.supports import PROPORTION
from lifecycle.priors.unknowns import Unknown


class Lineage(NamedTuple):
    """The share of a node's fish that left a random output some years before."""

    #: For each unit of the node: those years, or -1 if it has no such fish.
    lags: np.ndarray
    share: Any


Ancestry = list[Lineage]

_HIGHEST_RATE = 0.7


def noncentre_output(
    handler: DensityHandler, label: str, node: Node, pilot: Propagation, data: Mapping[str, Aligned]
) -> Array:
    """The unbounded values of a random output. `data` has the estimates of stages, by stage."""
    inputs, anchor = pilot.inputs[node.name], pilot.inputs[node.name].random["free"]
    ancestry = _ancestry(pilot, node)
    precision, pull = jnp.zeros(node.grid.shape), jnp.zeros(node.grid.shape)
    for stage, aligned in data.items():
        weight, misfit = _precision_and_misfit(aligned)
        for lag, share in _by_lag(ancestry.get((stage, 0), [])):
            precision += _on_source(weight * share**2, aligned, node, lag)
            pull += _on_source(weight * share**2 * misfit, aligned, node, lag)

    parents = ancestry.get((node.name, 0), [])
    memory = max((int(each.lags.max()) for each in parents), default=1)
    back = np.arange(memory, 0, -1)[:, None]
    shares = jnp.zeros((len(anchor), memory, len(node.units)))
    shares = sum((share[:, None] * (lags == back) for lags, share in parents), shares)
    running = np.broadcast_to(inputs.random.get("running", True), node.grid.shape)
    yearly, rebuild = split_by_year(NodeInputs(inputs.rates, {}, {}))
    fish = jnp.where(running, pilot.outcomes[node.name].fish, 1.0)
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
        free = jnp.where(running, handler.free_at(given, centre, scale), anchor)
        return jnp.concatenate([ratios[1:], jnp.exp(free - anchor)[None]]), (centre, scale)

    given = handler.given[label]
    scanned: Any = given, anchor, inherited, others, precision, pull, running, yearly
    guides: Any = jax.lax.scan(year, jnp.ones((memory, len(node.units))), scanned)[1]
    centre, scale = guides
    return handler.standardise(label, given, centre, scale, running)


def noncentre_pinned(handler: DensityHandler, unknown: Unknown, aligned: Aligned) -> Array:
    """The unbounded values of a series, to which an observation's predictions are proportional."""
    label, years, anchor = unknown.label, unknown.grid.years, handler.anchors[unknown.label]
    assert years is not None and aligned.grid.years is not None
    if not is_lognormal(aligned) or aligned.grid.shape[1:] != anchor.shape[1:]:
        raise ModelError(
            f"{aligned.observation.name!r} can pin {label!r} only if it is lognormal, with one "
            "datum a year for each series."
        )
    first = years.start - aligned.grid.years.start
    weight, misfit = (_rows(each, first, len(years)) for each in _precision_and_misfit(aligned))
    if unknown.prior.support == PROPORTION:
        rate = jax.nn.sigmoid(anchor)
        misfit += jnp.log1p(-rate) - jnp.log1p(-jnp.minimum(rate * jnp.exp(misfit), _HIGHEST_RATE))
    # A year of a series is held by the step before it and the step after.
    precision = weight + 2 / unknown.prior.step_sd**2  # type: ignore[attr-defined]
    centre, scale = anchor + weight * misfit / precision, 1 / jnp.sqrt(precision)
    seen = _rows(aligned.used & (aligned.observed > 0), first, len(years))
    informed = np.arange(len(years))[:, None] < len(years) - unknown.prior.uninformed  # type: ignore[attr-defined]
    return handler.standardise(label, handler.given[label], centre, scale, seen & informed)


def is_lognormal(aligned: Aligned) -> bool:
    plain = not aligned.observation.by_category and len(aligned.observation.sums) == 1
    return plain and all(hasattr(aligned.distribution, name) for name in ("median", "log_sd"))


def _precision_and_misfit(aligned: Aligned) -> tuple[Any, Any]:
    """The precision of each datum, 0 for none, and the log of the factor that would match it."""
    seen, estimate = aligned.used & (aligned.observed > 0), aligned.distribution
    median = jnp.where(seen & (estimate.median > 0), estimate.median, 1.0)  # type: ignore[attr-defined]
    misfit = np.log(np.where(seen, aligned.observed, 1.0)) - jnp.log(median)
    return seen / estimate.log_sd**2, misfit  # type: ignore[attr-defined]


def _ancestry(pilot: Propagation, source: Node) -> dict[tuple[str, int], Ancestry]:
    """By node and lane. Fish that pass another random output, or a loop, count as no one's."""
    plan, found = pilot.plan, dict[tuple[str, int], Ancestry]()

    def carried(link: Link, node: Node) -> Ancestry:
        edge, before = link.edge, plan.nodes[link.edge.source]
        own = [] if edge.source in pilot.settled else found.get((edge.source, edge.source_lane), [])
        if before is source:
            own = [Lineage(np.zeros(len(source.units), int), np.ones(source.grid.shape))]
        elif own and not before.part.needs_fish:
            outcome = pilot.outcomes[edge.source]
            old = share_of(outcome.fish, outcome.flows[edge.output])
            own = [Lineage(lags, share * old) for lags, share in own]
        from_unit = dict(zip(link.arrivals, map(before.units.index, link.units), strict=True))
        columns = np.array([from_unit.get(unit, -1) for unit in node.units])
        first = node.years.start - edge.lag - before.years.start
        return [
            Lineage(
                np.where(descends, lags[columns] + edge.lag, -1),
                _rows(pick_units(share, columns.tolist()), first, len(node.years)),
            )
            for lags, share in own
            if (descends := (columns >= 0) & (lags[columns] >= 0)).any()
        ]

    for nodes, is_cycle in plan.blocks(pilot.settled):
        for lane in () if is_cycle else nodes[0].lanes:
            links = [link for link in nodes[0].links if link.edge.target_lane == lane]
            found[nodes[0].name, lane] = _merged(pilot, nodes[0], links, carried)
    return found


def _merged(
    pilot: Propagation, node: Node, links: list[Link], carried: Callable[[Link, Node], Ancestry]
) -> Ancestry:
    brought = [(link, each) for link in links for each in carried(link, node)]
    units = [unit for link in links for unit in link.arrivals]
    if brought and any(units.count(u) > 1 for link, _ in brought for u in link.arrivals):
        fish = {link.number: pilot.arriving_by_unit(link) for link in links}
        for_each = share_of(1.0, sum(fish.values()))
        brought = [(k, Lineage(d.lags, d.share * fish[k.number] * for_each)) for k, d in brought]
    merged: Ancestry = []
    for _, new in brought:
        # One array serves all units, so long as none of them has two lags in it.
        for at, old in enumerate(merged):
            if ((old.lags == new.lags) | (old.lags < 0) | (new.lags < 0)).all():
                merged[at] = Lineage(np.maximum(old.lags, new.lags), old.share + new.share)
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


def _on_source(values: Any, aligned: Aligned, source: Node, lag: int) -> Array:
    years, units = aligned.grid.years, aligned.grid.units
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
