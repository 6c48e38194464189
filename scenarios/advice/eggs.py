"""Which eggs count towards a conservation limit: those of the spawners, or of the returns."""

from collections.abc import Mapping
from typing import Literal, TypeAlias, get_args

import networkx as nx
import numpy as np
import xarray as xr

from lifecycle import InputError, Model, ModelError, Part, Process, Rate, Shared, Stage, Table
from lifecycle.errors import listed
from lifecycle.priors.rates import rate_labels
from scenarios.advice.summaries import pooled
from stages import Spawning

Count: TypeAlias = Literal["spawners", "returns"]
EGGS = "eggs"
_PER_FISH = ("proportion_female", "eggs_per_fish")


def check_count(count: str) -> None:
    if count not in get_args(Count):
        raise InputError(f"The eggs counted are those of 'spawners' or 'returns', not {count!r}.")


def is_returns(part: Part) -> bool:
    return isinstance(part, Stage) and part.name.partition("_")[0] == "returns"


class EggCount:
    """Call it with the draws of a fit or a forecast, for the eggs by unit, year and draw."""

    def __init__(self, model: Model, count: Count) -> None:
        self._model = model
        self.units = model.units_at(EGGS) if isinstance(model.parts.get(EGGS), Stage) else ()
        #: The units in which the fish of a stage of returns go on to a spawning part.
        self.paths: dict[tuple[str, str], list[str]] = {}
        for unit in self.units if count == "returns" else ():
            for path in _returns_to_spawning(model, unit):
                self.paths.setdefault(path, []).append(unit)

    @property
    def rates(self) -> list[str]:
        parts = {spawning: self._model.parts[spawning] for _, spawning in self.paths}
        labels = (rate_labels(part, name) for name, part in parts.items())
        return [own[field] for own in labels for field in _PER_FISH]

    def __call__(self, values: Mapping[str, xr.DataArray], years: range) -> np.ndarray:
        if not self.paths:
            return _on(values[EGGS], self.units, years) if self.units else np.zeros((0, 0, 0))
        eggs = None
        for (stage, spawning), units in self.paths.items():
            part = _on(values[stage], units, years) * self._per_fish(spawning, values, units, years)
            if eggs is None:
                eggs = np.zeros((len(self.units), *part.shape[1:]))
            eggs[[self.units.index(unit) for unit in units]] += part
        assert eggs is not None
        return eggs

    def _per_fish(
        self, spawning: str, values: Mapping[str, xr.DataArray], units: list[str], years: range
    ) -> np.ndarray:
        part = self._model.parts[spawning]
        labels = rate_labels(part, spawning)
        females, fecundity = (
            self._rate(getattr(part, field), labels[field], values, units, years)
            for field in _PER_FISH
        )
        return females * fecundity

    def _rate(
        self,
        rate: Rate,
        label: str,
        values: Mapping[str, xr.DataArray],
        units: list[str],
        years: range,
    ) -> np.ndarray:
        if label in values:  # A forecast gives it as its option left it.
            return _on(values[label], units, years)
        while isinstance(rate, Shared):
            rate, label = rate.rate, rate.name
        if isinstance(rate, Table):
            return rate.continued(years, units, self._model.years[-1]).T[..., None]
        if not isinstance(rate, Process):
            return np.asarray(rate, float)
        if label not in values:
            raise ModelError(
                f"The eggs of returns cannot be counted, since the draws have no {label!r}. "
                "Make that rate a number, a Table or a prior, or count spawners."
            )
        return _on(values[label], units, years)


def _on(array: xr.DataArray, units: tuple[str, ...] | list[str], years: range) -> np.ndarray:
    """By unit, year and draw. An axis that the array lacks has length 1."""
    array = pooled(array) if array.dims[:1] != ("draw",) else array
    for axis, labels in (("unit", list(units)), ("year", list(years))):
        if axis not in array.dims:
            array = array.expand_dims(axis)
        elif array[axis].values.tolist() != labels:
            array = array.sel({axis: labels})
    return array.transpose("unit", "year", "draw").values


def _returns_to_spawning(model: Model, unit: str) -> list[tuple[str, str]]:
    """Each stage of returns, with the part at which its fish spawn in the same year."""
    edges = model.graph(unit).edges(data="lag")
    same_year = nx.DiGraph((source, target) for source, target, lag in edges if lag == 0)
    same_year.add_node(EGGS)
    before = [name for name in model.parts if name in nx.ancestors(same_year, EGGS)]
    returns = [name for name in before if is_returns(model.parts[name])]
    spawning = [name for name in before if type(model.parts[name]).flow is Spawning.flow]

    def refusal(cause: str) -> ModelError:
        return ModelError(
            f"The eggs of returns cannot be counted for unit {unit}: {cause}. Lead each stage "
            "named 'returns' or 'returns_<kind>' through one Spawning part to 'eggs' within "
            "the year, or count spawners."
        )

    if not returns:
        raise refusal("it has no stage of returns that leads to its eggs")
    paths = []
    for stage in returns:
        after = nx.descendants(same_year, stage)
        if again := after.intersection(returns):
            raise refusal(f"the fish of {stage!r} would count again in {listed(sorted(again))}")
        if len(reached := after.intersection(spawning)) != 1:
            raise refusal(f"{stage!r} leads to {len(reached)} Spawning parts")
        paths.append((stage, reached.pop()))
    counted = {name for _, name in paths}
    uncounted = same_year.subgraph(set(same_year) - counted)
    for name in nx.ancestors(uncounted, EGGS):
        if not model.parts[name].conserves:
            raise refusal(f"the eggs of {name!r} come from no stage of returns")
    for name in _spawning_again_uncounted(model, unit, returns, counted):
        raise refusal(f"the fish of {name!r} spawn in a later year without being among its returns")
    return paths


def _spawning_again_uncounted(
    model: Model, unit: str, returns: list[str], spawning: set[str]
) -> list[str]:
    """Parts that send fish on to spawn a second time, by a way that passes no stage of returns.

    A part that conserves fish only delays them, and their eggs count in the year of their return.
    """
    graph = model.graph(unit)
    graph.remove_nodes_from([*returns, EGGS])
    leading = spawning.union(*(nx.ancestors(graph, name) for name in spawning))
    twice = {n for n, part in model.parts.items() if not part.conserves and len(part.outputs) > 1}
    edges = graph.edges(data="lag")
    return [source for source, to, lag in edges if lag and source in twice and to in leading]
