"""Tracking some fish along the routes of others, with the same chances at each part."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import attrs
import jax
import jax.numpy as jnp
import networkx as nx
from jax import Array

from lifecycle.errors import ModelError, listed, suggest
from lifecycle.evaluation.propagation import Propagation, split_by_year
from lifecycle.evaluation.step import NodeInputs, Step
from lifecycle.evaluation.stray_cohorts import Branches, links_followed
from lifecycle.graph.movement import moves_fish
from lifecycle.graph.network import Edge
from lifecycle.graph.parts import Part, Stage, converts_fish
from lifecycle.graph.plan import Link, Node, Plan
from lifecycle.graph.tagging import Tagging
from lifecycle.grid import Grid
from lifecycle.numerics.arrays import pick_units, share_of, take_units
from lifecycle.priors.scope import Handler, Scope

#: For a node and the cohorts that pass it: the share that goes each way, by year and cohort.
#: Where fish change unit, it is by year, the cohort that they join and the one that they leave.
Chances = Callable[[Node, tuple[str, ...]], Mapping[str, Any]]

# No part can have this name.
_RELEASE = "/release"


@attrs.frozen
class _CohortPart(Part):
    name: str

    def flow(self, fish: Array, **chances: Array) -> dict[str, Array]:
        return {way: c @ fish if c.ndim > 1 else fish * c for way, c in chances.items()}


def track_cohorts(
    plan: Plan,
    at: str,
    released: Any,
    hosts: Mapping[str, str],
    chances: Chances,
    stops: Callable[[Node], bool],
    over_a_year: Any = None,
    entries: Mapping[str, Collection[str]] | None = None,
) -> Propagation:
    """Where fish go that are `released` into the node `at`, by its years and the cohorts.

    Each cohort takes the links of its unit in `hosts`, and enters no node that `stops` it.
    `over_a_year` is each cohort's chance of lasting one year of a lag, if that is not 1.
    `entries` has the nodes at which fish may join a cohort, where those are not `at` alone.
    """
    links, reached = links_followed(plan, stops), {}
    for cohort, unit in hosts.items():
        ways = nx.DiGraph((k.edge.source, k.edge.target) for k in links if unit in k.units)
        first = (entries or {}).get(cohort, [at])
        reached[cohort] = set(first).union(*(nx.descendants(ways, n) for n in first if n in ways))
    cohorts, years = tuple(hosts), plan.nodes[at].years
    own = [Link(-1, Edge(_RELEASE, "out", at), cohorts)]
    for link in links:
        taking = (c for c in hosts if hosts[c] in link.units and link.edge.source in reached[c])
        own.append(Link(link.number, link.edge, tuple(taking)))
    nodes = {_RELEASE: Node(_CohortPart(_RELEASE), cohorts, years, ())}
    inputs = {_RELEASE: NodeInputs({}, {}, {})}
    for name, node in plan.nodes.items():
        if passing := tuple(cohort for cohort in hosts if name in reached[cohort]):
            arriving = tuple(link for link in own if link.edge.target == name and link.units)
            nodes[name] = Node(_CohortPart(name), passing, node.years, arriving)
            inputs[name] = NodeInputs(dict(chances(node, passing)), {}, {})
    for link in own if over_a_year is not None else ():
        if link.units and link.edge.lag:
            source, way = nodes[link.edge.source], link.edge.output
            lasting = take_units(over_a_year, [cohorts.index(c) for c in source.units])
            given = chances(plan.nodes[source.name], source.units)[way]
            inputs[source.name].rates[way] = given * lasting**link.edge.lag
    shadow = Plan(nodes, cohorts, plan.years, plan.is_forecast)
    before = {
        link.number: jnp.zeros((len(shadow.years_before(link)), len(link.units)))
        for link in shadow.links
    }
    steps = {name: Step(node.part, {}) for name, node in nodes.items()}
    released = jnp.broadcast_to(released, (len(years), len(cohorts)))
    return Propagation(shadow, steps, inputs, before, {_RELEASE: released})


def track_tags(tagging: Tagging, fish: Propagation, handler: Handler) -> None:
    """Record the tagged fish at each stage, and in each loss."""
    plan, hosts = fish.plan, tagging.shadows
    _check(tagging, plan)
    replacing = {part.name: part for part in tagging.replacing}

    def stops(node: Node) -> bool:
        is_random = node.name in fish.settled or "key" in fish.inputs[node.name].random
        return is_random or converts_fish(node.part)

    own_way = {*tagging.skipping, *replacing}
    movers = [n for n in plan.nodes.values() if moves_fish(n.part) and n.name not in own_way]
    branches = Branches.find(links_followed(plan, stops), tagging.at, hosts, movers)

    def chances(node: Node, cohorts: tuple[str, ...]) -> dict[str, Any]:
        if node.name in tagging.skipping:
            return {node.part.outputs[0]: jnp.ones((1, 1))}
        if node.name in replacing:
            if node.name not in replaced:
                replaced[node.name] = own_chances(node, branches.cohorts_of(cohorts))
            return {w: branches.from_cohorts(c, cohorts) for w, c in replaced[node.name].items()}
        given, outcome = fish.inputs[node.name], fish.outcomes[node.name]
        if node in movers:
            moves = _moves_of_one_fish(node, given, tagging.name)
            return {way: branches.between(m, node.units, cohorts) for way, m in moves.items()}
        if not given.relative and is_proportional(node.part, given.rates):
            each = _for_one_fish(node.part, given.rates)
        else:
            each = {way: share_of(flow, outcome.fish) for way, flow in outcome.flows.items()}
        columns = [node.units.index(branches.hosts[cohort]) for cohort in cohorts]
        return {way: pick_units(c, columns) if c.shape[1] > 1 else c for way, c in each.items()}

    replaced: dict[str, dict[str, Any]] = {}

    def own_chances(node: Node, cohorts: tuple[str, ...]) -> dict[str, Any]:
        part, grid = replacing[node.name], Grid(node.years, cohorts)
        rates = Scope(handler, f"{tagging.name}_{part.name}", grid).fields(part)
        return _for_one_fish(part, rates)

    grid = Grid(plan.nodes[tagging.at].years, tuple(hosts))
    rates = Scope(handler, tagging.name, grid).fields(tagging)
    lasting = None if tagging.yearly_retention == 1 else rates["yearly_retention"]
    if lasting is not None:
        if len(lasting) > 1:
            raise ModelError(f"The yearly_retention of {tagging.name!r} cannot vary by year.")
        lasting = branches.from_cohorts(lasting, branches.hosts)
        lasting = jnp.broadcast_to(lasting, (1, len(branches.hosts)))

    released = branches.at_home(rates["released"] * rates["retention"])
    tagged = track_cohorts(
        plan, tagging.at, released, branches.hosts, chances, stops, lasting, branches.entries
    )
    for name, outcome in tagged.outcomes.items():
        if name != _RELEASE:
            part, node = plan.nodes[name].part, tagged.plan.nodes[name]
            grid = Grid(node.years, branches.cohorts_of(node.units))
            shown = {name: outcome.fish} if isinstance(part, Stage) else {}
            ways = [way for way in (*part.losses, *part.tallies) if way in outcome.flows]
            shown |= {f"{name}_{way}": outcome.flows[way] for way in ways}
            for label, value in shown.items():
                handler.record(f"{tagging.name}_{label}", branches.summed(value, node.units), grid)
                handler.unstored.add(f"{tagging.name}_{label}")


def _for_one_fish(part: Part, rates: Mapping[str, Any]) -> dict[str, Array]:
    """The flows of one fish, by year and unit only as far as the rates are."""
    yearly, rebuild = split_by_year(NodeInputs(dict(rates), {}, {}))
    one = jnp.ones(max((rate.shape[-1] for rate in rates.values()), default=1))
    years = max(map(len, yearly), default=1)
    return jax.vmap(lambda own: part.flow(one, **rebuild(own).rates), axis_size=years)(yearly)


def _moves_of_one_fish(node: Node, given: NodeInputs, tagging: str) -> dict[str, Array]:
    """By year, destination and origin."""
    if given.relative or not is_proportional(node.part, given.rates, len(node.units)):
        raise ModelError(
            f"The tagging {tagging!r} cannot follow fish through {node.name!r}, where the share "
            "that change unit depends on their number. List that part in its `skipping`."
        )
    yearly, rebuild = split_by_year(NodeInputs(given.rates, {}, {}))

    def moves(own: list[Any]) -> dict[str, Array]:
        from_each = jax.vmap(lambda fish: node.part.flow(fish, **rebuild(own).rates), out_axes=1)
        return from_each(jnp.eye(len(node.units)))

    return jax.vmap(moves, axis_size=max(map(len, yearly), default=1))(yearly)


def is_proportional(part: Part, rates: Mapping[str, Any], units: int = 2) -> bool:
    """Whether a fish's chances are the same however many there are: JAX can transpose only that."""

    def transposed(fish: Array, own: dict[str, Array]) -> Any:
        def flow(fish: Array) -> Any:
            return part.flow(fish, **own)

        return jax.linear_transpose(flow, fish)(flow(fish))

    shapes = {f: jax.ShapeDtypeStruct((*r.shape[1:-1], units), float) for f, r in rates.items()}
    try:
        jax.eval_shape(transposed, jax.ShapeDtypeStruct((units,), float), shapes)
        # A number that is added or taken, whatever the fish, passes that test.
        with jax.ensure_compile_time_eval():
            some = {field: jnp.full(kind.shape, 0.3) for field, kind in shapes.items()}
            return not any(flow.any() for flow in part.flow(jnp.zeros(units), **some).values())
    except Exception:  # It refuses in several ways, and the general method is never wrong.
        return False


def _check(tagging: Tagging, plan: Plan) -> None:
    for name in (tagging.at, *tagging.skipping, *(part.name for part in tagging.replacing)):
        if name not in plan.nodes:
            raise ModelError(
                f"The tagging {tagging.name!r} names the part {name!r}, which the model lacks. "
                f"{suggest(name, plan.nodes)} Change the tagging, or remove it."
            )
    if strangers := [u for u in tagging.shadows.values() if u not in plan.nodes[tagging.at].units]:
        raise ModelError(
            f"The tagging {tagging.name!r} shadows {listed(strangers)}, which does not pass "
            f"through {tagging.at!r}. Choose another unit, or another part."
        )
    for name in tagging.skipping:
        if len(plan.nodes[name].part.outputs) != 1:
            raise ModelError(f"Tagged fish cannot skip {name!r}, which has no one way on.")
    for part in tagging.replacing:
        old = plan.nodes[part.name].part
        if moves_fish(part):
            raise ModelError(
                f"Tagged fish cannot have a {part.name!r} of their own that moves them between "
                "units. Let them share the model's, or list it in `skipping`."
            )
        if part.outputs != old.outputs:
            raise ModelError(
                f"The part that replaces {part.name!r} for tagged fish needs its outputs: "
                f"{listed(old.outputs)}."
            )
