"""Running every catch option and management option from the draws of a fit."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from inference import Posterior
from inference.options import check_seed
from lifecycle import InputError, Model, Table
from lifecycle.errors import listed
from lifecycle.modes.projecting.levers import Change
from lifecycle.modes.projection import ALL_CATCHES, Projection
from lifecycle.variants.versions import MODELS_VERSION
from observations import Inputs
from observations.tables.checks.options import UNCHANGED
from scenarios.advice import decisions
from scenarios.advice.assumptions import Assumption, assumptions_table
from scenarios.advice.catches import CatchPlan, check_fisheries, check_hold, holding
from scenarios.advice.eggs import Count, EggCount
from scenarios.advice.given_limits import GivenLimits, with_limits
from scenarios.advice.limits import Limits
from scenarios.advice.management.agenda import Agenda, Item, naming
from scenarios.advice.management.option import Gathered, Options, gathered
from scenarios.advice.management.projections import Projections
from scenarios.advice.options import (
    DEFAULT_PROBABILITY,
    Hold,
    QuotaGrid,
    Quotas,
    check_probability,
    quota_grid,
    years_for,
)
from scenarios.advice.reach import first_years
from scenarios.advice.results import Forecast, rows_of
from scenarios.advice.smolts import SmoltRisk, curves_with_targets
from scenarios.advice.summaries import combinations
from scenarios.advice.tally import Tally
from scenarios.advice.uncovered import gap_notices

Draws = Mapping[str, xr.DataArray]

# The share of draws from which a held catch that takes every fish gets a notice.
_OFTEN = 0.25


def check_options(
    model: Model,
    inputs: Inputs | None = None,
    *,
    years: int | None = None,
    quotas: Quotas | None = None,
    count: Count = "spawners",
    probability: float = DEFAULT_PROBABILITY,
    hold: Hold = None,
    options: Options = None,
    limits: GivenLimits = None,
) -> None:
    """Refuse what `forecast` or its advice would, before any time is spent on a fit."""
    inputs = with_limits(model, inputs, limits)
    years, chosen = years_for(inputs, years), gathered(options, inputs)
    grid, judge = _checked(model, inputs, years, quotas, count, chosen)
    check_probability(probability)
    check_hold(model, hold)
    matters = (judge.judged and (grid or chosen)) or curves_with_targets(model)[0]
    if probability != DEFAULT_PROBABILITY and not matters:
        raise InputError(
            f"A probability of {probability} changes nothing without conservation limits and "
            "quotas. Add conservation_limits.csv and quotas.csv, or leave the probability out."
        )
    if chosen:
        model = holding(model, hold)
        agenda = Agenda(model, model, inputs, chosen, years, grid, CatchPlan(model, {}, inputs))
        _check_eggs(agenda, inputs, judge)


def forecast(
    model: Model,
    draws: Draws,
    inputs: Inputs | None = None,
    *,
    years: int | None = None,
    quotas: Quotas | None = None,
    count: Count = "spawners",
    seed: int = 0,
    hold: Hold = None,
    options: Options = None,
    limits: GivenLimits = None,
) -> Forecast:
    """Take every draw `years` further, under each option and each combination of the quotas.

    The past is that of the model that the `draws` are a fit of. If `model` is an edit of that
    one, the edit starts in the first year ahead.

    Args:
        inputs: The tables of units, limits, quotas and options. A model built in code needs none.
        years: By default 10 for the inputs of WGBAST, and otherwise 5.
        quotas: Tonnes to try. Those not named are 0. By default each runs from 0 to 250 by 50.
        count: Whose eggs count towards a limit: "spawners" or "returns".
        hold: Whether fisheries that go on as in recent years keep their "rate" or "catch".
        options: Management options: a file or data frame of rows, functions of the model by
            name, an `Option`, or a list of those. By default, the options table of the inputs.
        limits: Conservation limits in eggs, by unit, in place of those of the inputs.
    """
    model, inputs = holding(model, hold), with_limits(model, inputs, limits)
    years, chosen = years_for(inputs, years), gathered(options, inputs)
    grid, judge = _checked(model, inputs, years, quotas, count, chosen)
    check_seed(seed)
    fitted = model._fitted_for(draws)
    plan, table = CatchPlan(fitted, draws, inputs), combinations(grid)
    agenda = Agenda(fitted, model, inputs, chosen, years, grid, plan)
    _check_eggs(agenda, inputs, judge)
    smolts = SmoltRisk(fitted, draws, seed)
    # With no quota to choose, a manager still asks what stopping all fishing would give.
    closing = _closing(agenda) if not grid and (judge.judged or smolts.quantities) else []
    run, sorters = Projections(agenda, plan, draws, seed, closing), {}  # type: ignore[var-annotated]
    tallies = {
        name: Tally(each, judge, smolts, draws, _may_fall_short(each, plan, grid), sorters)
        for name, each in run.of.items()
    }
    decided: dict[str, list[Any]] = defaultdict(list)
    assumed: dict[str, pd.DataFrame] = {}
    capped: dict[str, dict[str, float]] = defaultdict(dict)
    #: By option, the first catch option at which it moves any fish.
    first_felt: dict[str, Any] = {UNCHANGED: 0}
    # Without a quota, the catch is no choice but a result.
    of_catch = [ALL_CATCHES] * bool(chosen or (not grid and agenda.course.fisheries))
    asked = {name: tally.quantities + of_catch for name, tally in tallies.items()}
    for number, tonnes, name, values, over in run.in_turn(table, asked):
        item, own = agenda.items[name], tallies[name].add(values)
        if name == UNCHANGED:
            unchanged, usual = own, values
        if chosen and own and unchanged:
            decided[name] += (tonnes | each for each in decisions.decision_rows(own, unchanged))
        if name not in first_felt and not _are_alike(values, usual, run.of[UNCHANGED]):
            first_felt[name] = number
        capped[name] |= {k: max(share, capped[name].get(k, 0)) for k, share in over.items()}
        if name not in assumed and (name == UNCHANGED or item.edit):
            assumed[name] = _assumed(item, agenda, plan, values)

    ready_made = draws.provenance.model if isinstance(draws, Posterior) else None
    tables = {name: tally.tables(table) for name, tally in tallies.items()}
    # Without limits there is still a status and advice, if there are smolt targets.
    of_limits = judge.notices if judge.judged or not smolts.quantities else []
    notices = (
        *(*model.notes, *of_limits, *smolts.notices, *gap_notices(fitted, draws, ready_made)),
        *(*plan.notices, *plan.quota_notices(grid)),
        *_emptied(tables[UNCHANGED]["shortfall"], grid, agenda.course.held),
        *_version_notices(draws),
        *chosen.warnings,
        *_option_notices(agenda, capped, first_felt),
        *decisions.skew_notices(decided[UNCHANGED]),
    )
    targets = smolts.targets_table()
    counted, members = EggCount(model, count), judge.stock_units
    each = {
        name: Forecast(
            grid,
            agenda.course.plan.years,
            count,
            tuple(dict.fromkeys(notices)),
            **tables[name],
            smolt_targets=targets,
            smolt_basis=smolts.basis,
            assumptions=_assumptions_of(name, item, assumed),
            decisions=pd.DataFrame(decided[name], columns=[*table, *decisions.COLUMNS]).astype(
                table.dtypes
            ),
            reach=first_years(agenda.course, plan, grid, counted, members, item.edit, item.changes),
            units=inputs["units"],
            hold=hold,
            projections=run,
            name=name,
        )
        for name, item in agenda.items.items()
    }
    if closing:
        tally = Tally(run.of[UNCHANGED], judge, smolts, draws, [], sorters)
        tally.add(run.unfished(asked[UNCHANGED]))
        unfished = attrs.evolve(each[UNCHANGED], **tally.tables(table), projections=None)
        each[UNCHANGED] = attrs.evolve(each[UNCHANGED], unfished=unfished)
    return attrs.evolve(each[UNCHANGED], each=each if chosen else {})


def _closing(agenda: Agenda) -> list[Change]:
    """Changes that close every fishery. None if the model is an edit, or one cannot be closed."""
    course = agenda.course
    controls = dict.fromkeys(map(course.control_of, course.fisheries))
    if agenda.items[UNCHANGED].edit or not controls.keys() <= course.survey.ahead.rates.keys():
        return []
    return [Change(control, 0.0) for control in controls]


def _assumed(item: Item, agenda: Agenda, plan: CatchPlan, values: Draws) -> pd.DataFrame:
    course = item.edit.course if item.edit else agenda.course
    if item.edit:
        values = {k: v.sel(year=slice(item.edit.from_year, None)) for k, v in values.items()}
    return assumptions_table(item.model, course, values, list(plan.assumptions(course)))


def _assumptions_of(name: str, item: Item, assumed: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """An option lists only what it assumes otherwise than the unchanged forecast."""
    table = assumed.get(name, usual := assumed[UNCHANGED])
    if name != UNCHANGED:
        is_usual = pd.concat([usual, table]).round({"value": 9}).duplicated().to_numpy()
        table = table[~is_usual[len(usual) :]]
    return pd.DataFrame([*item.assumptions, *table.itertuples(False)], columns=Assumption._fields)


def _option_notices(
    agenda: Agenda, capped: Mapping[str, Mapping[str, float]], first_felt: Mapping[str, int]
) -> Iterator[str]:
    for name, item in agenda.items.items():
        notices = list(item.notices)
        if over := capped[name]:
            often = f"{max(max(over.values()), 0.01):.0%}"
            notices.append(
                f"{listed(over, 4)} would leave the permitted range in up to {often} of the draws, "
                "and is capped there."
            )
        if first_felt.get(name):
            notices.append(
                "It changes nothing at the lowest quotas, which the summary and the report show. "
                "decisions.csv has its effect at the others."
            )
        elif name not in first_felt:
            notices.append(
                "No fish and no catch differ from the unchanged forecast in these years."
            )
        yield from (text if name == UNCHANGED else f"Option {name!r}: {text}" for text in notices)


def _are_alike(values: Draws, usual: Draws, projection: Projection) -> bool:
    fish = {*projection.reported, ALL_CATCHES} - {*projection._rates_reported}
    return all(
        values[label].shape == usual[label].shape
        and np.allclose(values[label].values, usual[label].values, rtol=1e-10, atol=0)
        for label in fish & values.keys()
    )


def _version_notices(draws: Draws) -> list[str]:
    if not isinstance(draws, Posterior) or draws.provenance.models_version == MODELS_VERSION:
        return []
    return [
        f"This fit was made with version {draws.provenance.models_version} of the models, and its "
        "fitted years are as they were. This forecast takes the corrected defaults of version "
        f"{MODELS_VERSION}, so may differ from earlier ones: a closed fishery stays closed, and "
        "rivers holds the recent harvest rate. Fit again if the data have gaps, lack a sea age, or "
        "have rows after the last observation, since those are corrected in the fit itself. Do so "
        "if you have edited the model: a fit so old cannot show an edit to the years ahead alone."
    ]


def _emptied(shortfall: pd.DataFrame, grid: QuotaGrid, held: Collection[str]) -> list[str]:
    """A catch that is held while the stock falls ends by taking all of it."""
    lowest = rows_of(shortfall, {quota: tonnes[0] for quota, tonnes in grid.items()})
    often = lowest[lowest["fishery"].isin(held) & (lowest["probability"] >= _OFTEN)]
    cases = [
        f"{name} for {listed(rows['unit'].unique(), 4)}"
        for name, rows in often.groupby("fishery", sort=False)
    ]
    if not cases:
        return []
    return [
        f"In at least {_OFTEN:.0%} of the draws of some year, the recent catch takes every fish "
        f"in {'; '.join(cases)}. To hold the recent rate instead, forecast with --hold rate, or "
        'hold="rate" in Python.'
    ]


def _checked(
    model: Model, inputs: Inputs, years: int, quotas: Quotas | None, count: Count, chosen: Gathered
) -> tuple[QuotaGrid, Limits]:
    grid = quota_grid(inputs, quotas, years, len(chosen))
    check_fisheries(model, inputs, quotas or grid)
    return grid, Limits(model, inputs, count)


def _check_eggs(agenda: Agenda, inputs: Inputs, judge: Limits) -> None:
    """An edit must leave the eggs that are counted."""
    for name, item in agenda.items.items():
        if item.edit and item.edit is not agenda.items[UNCHANGED].edit:
            with naming(name):
                if not Limits(item.model, inputs, judge.count).counts_as(judge):
                    raise InputError(
                        "It changes which stages' eggs count towards the limits. Keep the stage "
                        "'eggs' of every unit, and count spawners."
                    )


def _may_fall_short(projection: Projection, plan: CatchPlan, grid: QuotaGrid) -> list[str]:
    largest = plan.of_quotas(
        {quota: tonnes[-1] for quota, tonnes in grid.items()}, projection._given
    )
    catches = [*(each for held in projection._held for each in held.items()), *largest.items()]
    aimed = [name for name, catch in catches if _takes_fish(catch)]
    return list(dict.fromkeys([*aimed, *projection._deciding]))


def _takes_fish(catch: Any) -> bool:
    return bool(np.any(catch.values if isinstance(catch, Table) else catch))
