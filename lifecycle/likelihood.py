"""Placing observations on a model: which cells have data, and which fisheries they close."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from lifecycle.distributions import Distribution, Latent
from lifecycle.errors import ModelError, suggest
from lifecycle.grid import Grid
from lifecycle.observation import Marginal, Observation
from lifecycle.parts import End, Fishery
from lifecycle.plan import Plan
from lifecycle.rates import rate_fields, rate_labels
from lifecycle.readings import masked
from lifecycle.scope import Reading, Scope
from lifecycle.variation import Shared


@attrs.frozen(eq=False)
class Placed:
    """An observation on its quantity's grid. `used` marks the cells in the likelihood."""

    observation: Observation
    grid: Grid
    observed: np.ndarray
    used: np.ndarray
    predicted: Any
    distribution: Distribution
    marginal: Marginal | None = None

    def log_likelihood(self) -> Any:
        """One term for each cell, 0 where there is no datum, or one for all of them."""
        if self.marginal is not None:
            return self.marginal.log_likelihood()
        used = self.used & ~np.isnan(self.observed)
        terms = self.distribution.log_density(np.where(used, self.observed, 1.0))
        return masked(used, terms) if np.ndim(terms) else terms


@attrs.frozen(eq=False)
class Closures:
    """For each fishery with data: the cells that are open, and those with their own catch."""

    open: dict[str, np.ndarray]
    recorded: dict[str, np.ndarray]


def find_closures(plan: Plan, observations: Iterable[Observation]) -> Closures:
    closures = Closures({}, {})
    for observation in observations:
        name = observation.of.removesuffix("_catch")
        node = plan.nodes.get(name) if name != observation.of else None
        if node is None or not isinstance(node.part, Fishery) or observation.observed is None:
            continue
        observed = np.broadcast_to(observation.observed.on(node.years, node.units), node.grid.shape)
        closures.open[name] = closures.open.get(name, True) & ~observation.closures(observed)
        if observation.observed.units is not None and not observation.joint:
            closures.recorded[name] = closures.recorded.get(name, False) | (observed > 0)
    return closures


def place(
    observation: Observation,
    reading: Reading,
    closures: Closures,
    years: range,
    latent: Mapping[str, Latent],
) -> Placed:
    grid, predicted = _quantity(observation, reading)
    is_open = closures.open.get(observation.of.removesuffix("_catch"), np.ones(grid.shape, bool))
    table = observation.observed
    if table is not None and table.units is None:
        grid, predicted = Grid(grid.years, None), predicted.sum(axis=1, keepdims=True)
        is_open = np.asarray(is_open.any(axis=1, keepdims=True))
    if table is None:
        observed = np.full(grid.shape, np.nan)
        used = is_open & (np.array(grid.years) >= years.start)[:, None]
    else:
        _check_all_placed(observation, grid)
        reading.note_rows(table, grid)
        observed = table.on(grid.years, grid.units)
        used = is_open & ~np.isnan(observed)
        clash = ~is_open & (observed > 0)
        if observation.joint:
            # A composition may be stated for all years, closed ones included.
            clash &= is_open.any(axis=1, keepdims=True)
        if clash.any():
            raise ModelError(
                f"{observation.name!r} has a catch{grid.describe(np.argwhere(clash)[0])}, "
                "when other data close that fishery. Correct one of them."
            )
    reading.placed_grids[observation.name] = grid
    rates, labels = {}, rate_labels(observation, observation.name)
    for field, spec in rate_fields(observation).items():
        rate = getattr(observation, field)
        scope = Scope(reading, labels[field], grid, spec.support, may_be_missing=True)
        value = scope.value(rate)
        if not isinstance(rate, Shared):
            scope.report(value)
        if isinstance(value, np.ndarray) and np.isnan(value).any():
            if (missing := used & np.isnan(value)).any():
                cell = grid.describe(np.argwhere(missing)[0])
                raise ModelError(f"{labels[field]!r} has no value{cell}, where there are data.")
            value = np.nan_to_num(value, nan=1.0)
        rates[field] = value
    distribution = observation.likelihood(masked(used, predicted, 1.0), used, rates)
    marginal = None
    if (prior := latent.get(observation.integrates)) is not None:
        marginal = observation.marginal(prior, predicted, np.where(used, observed, np.nan), rates)
    return Placed(observation, grid, observed, used, predicted, distribution, marginal)


def check_latent(label: str, part: str, plan: Plan, observations: Iterable[Observation]) -> None:
    """Fitting holds a latent rate at 1, so nothing but its own observation may depend on it."""
    integrating = [o for o in observations if o.integrates == label]
    if len(integrating) != 1:
        raise ModelError(
            f"The prior of {label!r} needs one observation that integrates it out, but the model "
            f"has {len(integrating)}. Give it one, or give the rate another prior."
        )
    (observation,), node = integrating, plan.nodes.get(integrating[0].of)
    leaving = [link for link in plan.links if link.edge.source == part]
    direct = node is not None and leaving == list(node.links) and node.grid == plan.nodes[part].grid
    if not (
        direct and node and isinstance(node.part, End) and not any(k.edge.lag for k in leaving)
    ):
        raise ModelError(
            f"{observation.name!r} integrates {label!r} out, so {observation.of!r} must be an End "
            f"that only {part!r} leads to, directly and in the same year. Put other parts before "
            f"{part!r}, or give the rate another prior."
        )
    flows = (*plan.nodes[part].part.outputs, *plan.nodes[part].part.losses)
    affected = {label, observation.of, *(f"{part}_{flow}" for flow in flows)}
    if others := [o.name for o in observations if o.of in affected and o is not observation]:
        raise ModelError(
            f"{observation.name!r} integrates {label!r} out, so {others[0]!r} cannot depend on "
            "that rate too. Drop those data, or give the rate another prior."
        )


def _quantity(observation: Observation, reading: Reading) -> tuple[Grid, Any]:
    if observation.of not in reading.grids:
        raise ModelError(
            f"No node uses the data {observation.name!r}: the model has no quantity "
            f"{observation.of!r}. {suggest(observation.of, reading.grids)}"
        )
    grid = reading.grids[observation.of]
    if grid.years is None or grid.units is None or grid.categories is not None:
        raise ModelError(
            f"{observation.name!r} observes {observation.of!r}, which is not one number for "
            "each year and unit."
        )
    return grid, reading.values[observation.of]


def _check_all_placed(observation: Observation, grid: Grid) -> None:
    table = observation.observed
    assert table is not None and table.years is not None and grid.years is not None
    inside = np.isin(table.years, grid.years)[:, None]
    if table.units is not None:
        inside = inside & np.isin(table.units, grid.units or ())
    if (outside := ~inside & ~np.isnan(table.values)).any():
        row, column = np.argwhere(outside)[0]
        unit = "" if table.units is None else f" for unit {table.units[column]}"
        cause = (
            f"that unit does not pass through {observation.of!r}"
            if table.years[row] in grid.years
            else f"{observation.of!r} runs from {grid.years[0]} to {grid.years[-1]}"
        )
        raise ModelError(
            f"No node uses the data {observation.name!r}{unit} in {table.years[row]} "
            f"({outside.sum()} such values): {cause}. Change the model, or drop those data."
        )
