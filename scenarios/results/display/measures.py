"""The unit of measure of each of a model's quantities, where the model shows it."""

import re
from collections.abc import Iterator, Mapping

import networkx as nx

from fisheries import BaranovFishery
from lifecycle import PROPORTION, Fishery, Model, Observation, Part, Shared, Stage, Swim, Table
from lifecycle.graph.parts import converts_fish
from lifecycle.priors.rates import rate_fields, rate_labels
from lifecycle.priors.supports import SHARES
from observations import (
    Abundance,
    Catches,
    Counter,
    Counts,
    MarkRecapture,
    Origins,
    Share,
    TagRecaptures,
    TrapCounts,
)
from stages import BevertonHolt, EggToSmolt, Kelts, Ricker, Spawning, Stocking

FISH, EGGS, SHARE = "fish", "eggs", "share"
_AGE = r"(_(\d+sw|msw))?"
#: Names whose meaning the ready-made models fix, for what no part declares.
_USUAL = {
    f"eggs{_AGE}": EGGS,
    f"(smolts|pfa|returns|spawners){_AGE}|(grilse|msw|dal|lule)_returns": FISH,
    f"(river|coastal|offshore|trolling){_AGE}(_wild)?_catch|egg_to_smolt_cohort": FISH,
    f"post_smolt_survival(_wild|_reared)?|proportion_maturing{_AGE}|m74|ladder": SHARE,
    f"survival_after_count|trolling_(harvest|released)|river_harvest(_reared|{_AGE})": SHARE,
    "egg_to_smolt_(survival|slope)": "smolts per egg",
    "egg_to_smolt_capacity": "smolts",
    "natural_mortality": "per month",
    "adult_mortality_(wild|reared)|post_smolt_mortality": "per year",
    "(msw|ladder)_counts": FISH,
    "fecundity": "eggs per female",
    "temperature": "°C",
}
_IN_NUMBERS = (Abundance, Catches, Counter, Counts, MarkRecapture, TrapCounts)
_HATCHING = (EggToSmolt, BevertonHolt, Ricker)
_FIELDS: dict[type, dict[str, str]] = {
    Swim: {"mortality": "per month", "months": "months"},
    BaranovFishery: {"mortality": "per month", "fishing_mortality": "per month"},
    Spawning: {"eggs_per_fish": "eggs per fish"},
    Stocking: {"number": FISH},
}


def usual_measure(name: str) -> str:
    return next((measure for names, measure in _USUAL.items() if re.fullmatch(names, name)), "")


def measures_of(model: Model) -> dict[str, str]:
    found: dict[str, str] = {}
    carried = _carried(model)
    for name, part in model.parts.items():
        found |= dict(_of_rates(name, part))
        if isinstance(part, Stage):
            found[name] = usual_measure(name) or carried.get(name, "")
        if isinstance(part, Fishery):
            found[f"{name}_catch"] = carried.get(name, "")
    for name, total in model.totals.items():
        # A weight may turn fish into tonnes or eggs.
        terms = {found.get(term, "") if _is_one(w) else "" for term, w in total.of.items()}
        found[name] = terms.pop() if len(terms) == 1 else ""
    found |= {each.name: _of_data(each, found) for each in model.observations}
    return {name: measure for name, measure in found.items() if measure}


def _of_data(observation: Observation, measures: Mapping[str, str]) -> str:
    if isinstance(observation, Share):
        # Figures divide the counts of a sample by its size, where that is a table.
        is_share = observation.form == "lognormal" or isinstance(observation.sample_size, Table)
        return SHARE if is_share else ""
    if isinstance(observation, Origins):
        return SHARE
    if isinstance(observation, TagRecaptures):
        return "tags"
    if type(observation) not in _IN_NUMBERS:
        return ""
    measure, *others = {
        measures.get(name) or usual_measure(name) for name in observation.quantities
    }
    return "" if others else measure


def _is_one(weight: object) -> bool:
    return not isinstance(weight, Table) and weight == 1


def _of_rates(name: str, part: Part) -> Iterator[tuple[str, str]]:
    own = next((fields for kind, fields in _FIELDS.items() if isinstance(part, kind)), {})
    for field, label in rate_labels(part, name).items():
        is_share = rate_fields(part)[field].support in (PROPORTION, SHARES)
        if measure := own.get(field, SHARE if is_share else ""):
            rate = getattr(part, field)
            yield label, measure
            while isinstance(rate, Shared):
                yield rate.name, measure
                rate = rate.rate


def _carried(model: Model) -> dict[str, str]:
    """What reaches each part. Nothing says what it is between the eggs and the next known fish."""
    graph, parts = nx.DiGraph(), model.parts
    for unit in model.units:
        graph.add_edges_from(model.graph(unit).edges())
    carried = dict.fromkeys(graph, FISH)
    fish_again = [n for n in graph if isinstance(parts[n], _HATCHING) or usual_measure(n) == FISH]
    graph.remove_edges_from(list(graph.out_edges(fish_again)))
    sources = [n for n in graph if converts_fish(parts[n]) and not isinstance(parts[n], Kelts)]
    for source in sources:
        carried |= dict.fromkeys(nx.descendants(graph, source), "")
    for source in sources:
        if isinstance(parts[source], Spawning):
            carried |= dict.fromkeys(graph.successors(source), EGGS)
    return carried
