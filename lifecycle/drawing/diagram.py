"""What a picture of a model says: its boxes, its arrows and the groups of units on them."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Real

import attrs
import numpy as np

from lifecycle.graph.network import Network
from lifecycle.graph.observation import Observation
from lifecycle.graph.parts import Fishery, Join, Part, Stage, Swim, quantity_names

Units = tuple[str, ...]
#: A list of units that is longer than this, in letters, becomes a group in the key.
LONGEST_LIST = 18
#: A fishery whose units take more lines than this names their group.
MOST_LINES = 4
#: With more boxes than this, parts that simply follow one another share a box.
MOST_BOXES = 60
OBSERVED = "\N{BLACK CIRCLE} "


@attrs.frozen
class Wording:
    """What a picture calls a part or one of its outputs, and a unit."""

    part: Callable[[str], str] = str
    unit: Callable[[str], str] = str


AS_IN_CODE = Wording()


@attrs.frozen
class Box:
    name: str
    kind: str
    observed: bool
    notes: tuple[str, ...]
    #: Those of the notes that name further parts in this box.
    names: tuple[str, ...] = ()
    heading: str = attrs.Factory(lambda box: box.name, takes_self=True)


@attrs.frozen
class Arrow:
    source: str
    target: str
    label: tuple[str, ...]
    lagged: bool
    #: The number of its group of units, if it has one.
    group: int | None


@attrs.frozen
class Diagram:
    title: str
    boxes: list[Box]
    arrows: list[Arrow]
    groups: list[Units]


@attrs.frozen
class _Connection:
    """From one box to the next. Outputs that go the same way, each after its delay, are one."""

    source: str
    target: str
    label: tuple[str, ...]
    lagged: bool


def diagram_of(
    network: Network,
    observations: Sequence[Observation],
    units: Units,
    wording: Wording = AS_IN_CODE,
) -> Diagram:
    """The graphs of these units laid over one another, with each part once."""
    passing = {n: tuple(u for u in network.units_at(n) if u in units) for n in network.parts}
    observed = {
        name
        for name, part in network.parts.items()
        if any(_observes(network, each, part, passing[name]) for each in observations)
    }
    legs = {
        name
        for name, part in network.parts.items()
        if isinstance(part, Swim) and name not in observed
        if all(len(network.entering(unit, name)) == 1 for unit in passing[name])
    }
    takers: dict[_Connection, Units] = defaultdict(tuple)
    for unit in units:
        for way in (*_connections(network, unit, legs, wording), *_joins(network, unit, passing)):
            takers[way] += (unit,)

    def listing(some: Units) -> str:
        return _listing(some, units, wording)

    long = Counter(t for t in takers.values() if len(listing(t)) > LONGEST_LIST)
    groups = [group for group, _ in long.most_common()]
    arrows = []
    for way, taking in takers.items():
        group = groups.index(taking) if taking in groups else None
        who = listing(taking) if group is None else f"group {group + 1}"
        label = way.label if taking == units else (who, *way.label)
        arrows.append(Arrow(way.source, way.target, label, way.lagged, group))

    boxes = []
    for name, part in network.parts.items():
        if passing[name] and name not in legs:
            kind = "stage" if isinstance(part, Stage) else "transition"
            kind, notes = "fishery" if isinstance(part, Fishery) else kind, []
            if kind == "fishery" and len(units) > 1:
                notes = wrap(listing(passing[name]), 30)
                if len(notes) > MOST_LINES and passing[name] in groups:
                    notes = [f"group {groups.index(passing[name]) + 1}"]
            if isinstance(part, Join):
                hosts = dict.fromkeys(wording.unit(part.into[unit]) for unit in passing[name])
                notes = wrap(f"joins {', '.join(hosts)} at {wording.part(part.at)}", 30)
            boxes.append(Box(name, kind, name in observed, tuple(notes), (), wording.part(name)))
    if len(boxes) > MOST_BOXES:
        boxes, arrows = _folded(boxes, arrows)
    title = f"Unit {wording.unit(units[0])}" if len(units) == 1 else f"All {len(units)} units"
    return Diagram(title, boxes, arrows, [tuple(map(wording.unit, group)) for group in groups])


def wrap(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _listing(some: Units, units: Units, wording: Wording) -> str:
    others = [wording.unit(unit) for unit in units if unit not in some]
    if len(others) <= 2 and len(some) > 2 * len(others) + 1:
        return f"all but {', '.join(others)}" if others else "all units"
    return ", ".join(map(wording.unit, some)) if others else "all units"


def _folded(boxes: list[Box], arrows: list[Arrow]) -> tuple[list[Box], list[Arrow]]:
    """One box for each run of fisheries, or of transitions, that has no fork and no new year."""
    left = {b.name: attrs.evolve(b, notes=()) if b.notes == ("all units",) else b for b in boxes}
    leaving, entering = Counter(a.source for a in arrows), Counter(a.target for a in arrows)
    home, kept = {name: name for name in left}, []
    for arrow in arrows:
        first, second = left[home[arrow.source]], left[home[arrow.target]]
        is_run = leaving[arrow.source] == entering[arrow.target] == 1 and not arrow.lagged
        if is_run and first is not second and first.kind == second.kind != "stage":
            name = OBSERVED * second.observed + second.heading
            notes = (*first.notes, *arrow.label, name, *second.notes)
            names = (*first.names, name, *second.names)
            left[first.name] = attrs.evolve(first, notes=notes, names=names)
            del left[second.name]
            home = {part: first.name if at == second.name else at for part, at in home.items()}
        else:
            kept.append(arrow)
    moved = [attrs.evolve(a, source=home[a.source], target=home[a.target]) for a in kept]
    return list(left.values()), moved


def _observes(network: Network, observation: Observation, part: Part, units: Units) -> bool:
    """Directly, or through totals or tagged fish. A plan has no tables, and counts as data."""
    shown = quantity_names(part)

    def reaches(name: str, units: Units) -> Units:
        """These units, by the names that they have in a quantity that the part adds to."""
        if total := network.totals.get(name):
            own = {unit for inner in total.of for unit in reaches(inner, units)}
            return _grouped(own, total.groups)
        for tags in network.taggings.values():
            if name in {f"{tags.name}_{each}" for each in shown}:
                return tuple(cohort for cohort, host in tags.shadows.items() if host in units)
        return units if name in shown else ()

    seen = {unit for name in observation.quantities for unit in reaches(name, units)}
    if not (named := _grouped(seen, observation.unit_groups)):
        return False
    tables = observation.tables
    return not tables or not all(np.isnan(t.on(t.years, named)).all() for t in tables)


def _grouped(units: set[str], groups: Mapping[str, str] | None) -> Units:
    return tuple(units if groups is None else {groups[unit] for unit in units if unit in groups})


def _joins(network: Network, unit: str, passing: Mapping[str, Units]) -> Iterator[_Connection]:
    for name, part in network.parts.items():
        if isinstance(part, Join) and unit in passing[name] and passing.get(part.at):
            yield _Connection(name, part.at, (), False)


def _connections(
    network: Network, unit: str, legs: set[str], wording: Wording
) -> Iterator[_Connection]:
    def visit(name: str, lane: int, word: str) -> list[str]:
        several = len({edge.target_lane for edge in network.entering(unit, name)}) > 1
        return [f"{word} pass {lane + 1}"] if several else []

    found = defaultdict(list)
    for first in network.edges(unit):
        if first.source in legs:
            continue
        edge, onward, lagged = first, [], False
        swum: list[Swim] = []
        while isinstance(leg := network.parts[edge.target], Swim) and leg.name in legs:
            (edge,) = network.leaving(unit, leg.name)
            swum.append(leg)
            if edge.lag or edge.target not in legs:
                onward += [_months(swum), *_years([edge.lag])]
                swum, lagged = [], lagged or edge.lag > 0
        before = visit(first.source, first.source_lane, "from")
        onward += visit(edge.target, edge.target_lane, "to")
        found[first.source, edge.target, tuple(before), tuple(onward), lagged].append(first)

    for (source, target, start, rest, lagged), edges in found.items():
        outputs = network.parts[source].outputs
        named = [wording.part(edge.output) for edge in edges] if len(edges) < len(outputs) else []
        years = _years([edge.lag for edge in edges])
        label = (*start, *wrap(", ".join(named), 24), *years, *rest)
        yield _Connection(source, target, label, lagged or bool(years))


def _months(legs: list[Swim]) -> str:
    known = [float(leg.months) for leg in legs if isinstance(leg.months, Real)]
    if len(known) < len(legs):
        return "swim"
    return f"{sum(known):g} month" + ("" if sum(known) == 1 else "s")


def _years(lags: list[int]) -> list[str]:
    least, most = min(lags), max(lags)
    span = f"+{most}" if least == most else f"+{least} to {most}"
    return [f"{span} year" + ("s" if most > 1 else "")] if most else []
