"""What a forecast assumes of each fishery and of each table by year."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import xarray as xr

from lifecycle import Ahead, Fishery, HarvestRule, Model, Part, Process, Table
from lifecycle.analyses.yearly_tables import yearly_rates
from lifecycle.errors import runs
from lifecycle.evaluation.years_ahead import (
    going_on,
    holds_recent_rate,
    may_stop,
    recent_years,
    unshared,
)
from lifecycle.graph.parts import converts_fish
from lifecycle.modes.projecting.catch_records import recent_span
from lifecycle.modes.projecting.course import Course
from lifecycle.priors.rates import rate_fields, rate_labels
from scenarios.advice.eggs import is_returns

FISH, CLOSED = "fish", "closed, as in the last year on record"


class Assumption(NamedTuple):
    """`name` is that of a fishery or a rate. `value` is its number, if one can be given."""

    name: str
    unit: str
    assumption: str
    value: float = np.nan
    measure: str = ""


def assumptions_table(
    model: Model,
    course: Course,
    values: Mapping[str, xr.DataArray],
    of_catches: Sequence[Assumption],
) -> pd.DataFrame:
    """`values` are those of any catch option, and `of_catches` covers the catches that are set."""
    parts = {name: part for name, part in model.parts.items() if model.units_at(name)}
    rows, is_set = list(of_catches), {row.name for row in of_catches}
    for name, part in parts.items():
        if isinstance(part, Fishery) and name not in is_set:
            if isinstance(rule := part.in_forecast, HarvestRule):
                rows.append(Assumption(name, "", rule.describe(part.sees_total)))
                is_set.add(name)
            else:
                rows += _of_fishery(course, part, values)
    for unit in model.units:
        rows += _of_unfished(model.graph(unit), unit)
    for name, part in parts.items():
        rows += _of_rates(model, part, course, name in is_set)
    return pd.DataFrame(rows, columns=Assumption._fields).drop_duplicates(ignore_index=True)


def _of_unfished(graph: nx.MultiDiGraph, unit: str) -> Iterator[Assumption]:
    """A unit or a sea age that a table of catches leaves out meets no fishery, which must show."""
    parts = dict(graph.nodes(data="part"))
    fisheries = {name for name, part in parts.items() if isinstance(part, Fishery)}
    if not fisheries:
        yield Assumption("fishing", unit, "none in the model")
        return
    upriver = graph.subgraph(name for name, part in parts.items() if not converts_fish(part))
    returns = [name for name, part in parts.items() if is_returns(part)]
    if spared := [name for name in returns if fisheries.isdisjoint(nx.descendants(upriver, name))]:
        which = "the returns" if spared == returns else ", ".join(sorted(spared))
        yield Assumption("fishing", unit, f"none of {which} in the model")


def _of_fishery(
    course: Course, fishery: Fishery, values: Mapping[str, xr.DataArray]
) -> Iterator[Assumption]:
    engine, name, control = course.runtime.engine, fishery.name, fishery.control.replace("_", " ")
    node, rate = course.plan.nodes[name], unshared(getattr(fishery, fishery.control))
    closed = ~course.engine.open_ahead(node)
    text = f"the {control} that the model gives"
    # Such a rate has a row of its own, and may lie deep in a formula.
    has_own_rule = any(isinstance(each, Ahead) for _, each in yearly_rates(fishery))
    if isinstance(rate, Process) and not isinstance(rate, Table) and not has_own_rule:
        text = f"{control} drawn from the prior or process that was fitted"
    texts = dict.fromkeys(node.units, text)
    if holds_recent_rate(fishery) and name not in course.by_own_rate:
        fitted, cells = engine.plan.nodes[name].years, recent_years(fishery, engine.coverage(name))
        for unit, own in zip(node.units, cells.T, strict=True):
            texts[unit] = f"the mean {control} of {', '.join(runs(np.array(fitted)[own].tolist()))}"
    drawn = values.get(rate_labels(fishery, name)[fishery.control])
    for unit, is_closed in zip(
        node.units, np.broadcast_to(closed[0], len(node.units)), strict=True
    ):
        value = rate if isinstance(rate, float | int) else np.nan
        if drawn is not None:
            own = drawn.sel(unit=unit) if "unit" in drawn.dims else drawn
            value = float(own.median())
        if is_closed and not isinstance(rate, Table):
            yield Assumption(name, unit, CLOSED)
        else:
            yield Assumption(name, unit, texts[unit], value)


def _of_rates(model: Model, part: Part, course: Course, is_set: bool) -> Iterator[Assumption]:
    years = course.plan.years
    own = unshared(getattr(part, part.control)) if isinstance(part, Fishery) else None
    stopping = [unshared(getattr(part, f)) for f in rate_fields(part) if may_stop(part, f)]
    for label, rate in yearly_rates(part):
        if rate is own and is_set:
            continue
        if isinstance(rate, str):
            yield Assumption(label, "", rate)
            continue
        if isinstance(rate, Ahead):
            yield _of_ahead(label, rate, years)
            continue
        passing = model.units_at(part.name)
        # Those of a table by group or by level are not the model's.
        units = tuple(u for u in rate.units or () if u in passing or u not in model.units)
        goes_on = np.ones((1, 1), bool)
        if any(rate is each for each in stopping):
            closed = model._runtime.engine.closures.lasting.get(part.name, np.False_)
            closed = closed & (part.name not in course.by_own_rate)
            goes_on, units = going_on(rate, years, passing, closed), passing
        yield from _of_table(model, label, rate, years, units or ("",), goes_on)


def _of_table(
    model: Model, label: str, table: Table, years: range, units: tuple, goes_on: np.ndarray
) -> Iterator[Assumption]:
    shape = (len(years), len(units))
    values = np.broadcast_to(table.continued(years, units, model.years[-1]), shape)
    is_listed = np.broadcast_to(~np.isnan(table.listed_on(years, units)), shape)
    stopped = np.broadcast_to(~goes_on, shape) & ~is_listed
    rules = {
        "as in the table": is_listed,
        "still 0": stopped,
        f"the mean of {recent_span(model.years)}": ~is_listed & ~stopped,
    }
    for column, unit in enumerate(units):
        for rule, cells in sorted(rules.items(), key=lambda rule: rule[1][:, column].argmax()):
            if (own := cells[:, column]).any():
                when = "" if own.all() else f"in {', '.join(runs(np.array(years)[own].tolist()))}, "
                value = np.nan if cells is stopped else values[own, column].mean()
                yield Assumption(label, unit, when + rule, value)


def _of_ahead(label: str, rate: Ahead, years: range) -> Assumption:
    then = rate.then
    if isinstance(then, float | int):
        return Assumption(label, "", "a number set for the forecast", then)
    if not isinstance(then, str):
        return Assumption(label, "", "a rate set for the forecast")
    if then == "mean":
        return Assumption(label, "", "the mean of all the fitted years")
    if not isinstance(table := rate.rate, Table):
        return Assumption(label, "", "held at the last fitted year")
    used = table.years and [y for y in table.years if y >= min(years[0], max(table.years))]
    values = np.unique(table.on(used, table.units))
    value = values[0] if len(values) == 1 and rate.within is None else np.nan
    return Assumption(label, "", "held at the last year of the table", value)
