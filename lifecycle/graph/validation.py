"""The checks that routes, units, years and data make a life cycle, before any computing."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import networkx as nx

from lifecycle.errors import ModelError, listed
from lifecycle.graph.network import Network
from lifecycle.graph.observation import Observation
from lifecycle.grid import as_names


def check_network(network: Network) -> None:
    """Refuse the network, naming each fault once with all the units that have it."""
    faults: dict[str, list[str]] = defaultdict(list)
    for unit in network.graphs:
        for fault in _faults(network, unit):
            faults[fault].append(unit)
    if faults:
        raise ModelError(
            "\n".join(f"{fault} (Units: {listed(units)}.)" for fault, units in faults.items())
        )


def cycle_in(graph: nx.DiGraph) -> str | None:
    try:
        names = [edge[0] for edge in nx.find_cycle(graph)]
    except nx.NetworkXNoCycle:
        return None
    return " -> ".join([*names, names[0]])


def _faults(network: Network, unit: str) -> list[str]:
    graph, faults = network.graphs[unit], []
    if not graph:
        return ["A unit is on no route. Give it one, or leave it out of the model."]
    same_year = nx.DiGraph((e.source, e.target) for e in network.edges(unit) if e.lag == 0)
    if cycle := cycle_in(same_year):
        faults.append(f"The cycle {cycle} has no lag. Add .next_year() where the year turns.")
    for name in graph:
        part, entering = network.parts[name], network.entering(unit, name)
        if part.needs_fish and not entering:
            faults.append(f"No fish reach {name!r}. Lead a route to it, or remove it.")
        sent = Counter((edge.output, edge.source_lane) for edge in network.leaving(unit, name))
        for output, _ in sent:
            if output not in part.outputs:
                faults.append(
                    f"A route leaves {name!r} by {output!r}, "
                    f"but its outputs are {listed(part.outputs)}."
                )
        for lane in sorted({edge.target_lane for edge in entering} or {0}):
            for output in part.outputs:
                which = f"{name!r}" + (f" by {output!r}" if len(part.outputs) > 1 else "")
                if not sent[output, lane]:
                    faults.append(
                        f"Fish that leave {which} go nowhere. Lead a route on from there, "
                        "to an End if they leave the model."
                    )
                elif sent[output, lane] > 1:
                    faults.append(
                        f"Fish that leave {which} take several routes, so they would be counted "
                        "twice. Divide them with a Split."
                    )
    return list(dict.fromkeys(faults))


def check_observations(observations: Sequence[Observation]) -> None:
    for observation in observations:
        if not isinstance(observation, Observation):
            raise ModelError(f"{observation!r} is not an observation.")
    _check_unique("observation", [observation.name for observation in observations])


def _check_unique(kind: str, names: Sequence[str]) -> None:
    if repeated := [repr(name) for name, times in Counter(names).items() if times > 1]:
        raise ModelError(f"The {kind} name {listed(repeated)} is repeated: give each its own.")


def checked_units(units: Iterable[str]) -> tuple[str, ...]:
    names = as_names(units)
    if not names or not all(isinstance(name, str) for name in names):
        raise ModelError(f"The units of a model are one or more names, not {names!r}.")
    _check_unique("unit", names)
    return names


def checked_years(years: Iterable[int]) -> range:
    given = list(years)
    if not given or given != list(range(int(given[0]), int(given[0]) + len(given))):
        raise ModelError("The years of a model follow one another, as in range(1971, 2015).")
    return range(int(given[0]), int(given[-1]) + 1)
