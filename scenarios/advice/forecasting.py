"""Running every catch option from the draws of a fit."""

from collections import ChainMap, defaultdict
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from inference import Posterior
from inference.options import check_seed
from lifecycle import InputError, Model, ModelError, Table
from lifecycle.errors import listed
from lifecycle.variants.versions import MODELS_VERSION
from observations import Inputs
from scenarios.advice import options
from scenarios.advice.assumptions import assumptions_table
from scenarios.advice.catches import CatchPlan, check_fisheries, check_hold, holding
from scenarios.advice.eggs import Count
from scenarios.advice.limits import Limits
from scenarios.advice.options import DEFAULT_PROBABILITY, Hold, QuotaGrid, Quotas
from scenarios.advice.results import Forecast, rows_of
from scenarios.advice.smolts import SmoltRisk, curves_with_targets
from scenarios.advice.summaries import (
    RepeatedQuantiles,
    by_cell,
    combinations,
    quantile_columns,
    quantiles_of,
)
from scenarios.advice.uncovered import gap_notices

# The share of draws from which a held catch that takes every fish gets a notice.
_OFTEN = 0.25


def check_options(
    model: Model,
    inputs: Inputs,
    *,
    years: int | None = None,
    quotas: Quotas | None = None,
    count: Count = "spawners",
    probability: float = DEFAULT_PROBABILITY,
    hold: Hold = None,
) -> None:
    """Refuse what `forecast` or its advice would, before any time is spent on a fit."""
    grid, limits = _checked(model, inputs, options.years_for(inputs, years), quotas, count)
    options.check_probability(probability)
    check_hold(model, hold)
    matters = (limits.judged and grid) or curves_with_targets(model)[0]
    if probability != DEFAULT_PROBABILITY and not matters:
        raise InputError(
            f"A probability of {probability} changes nothing without conservation limits and "
            "quotas. Add conservation_limits.csv and quotas.csv, or leave the probability out."
        )


def forecast(
    model: Model,
    draws: Mapping[str, xr.DataArray],
    inputs: Inputs,
    *,
    years: int | None = None,
    quotas: Quotas | None = None,
    count: Count = "spawners",
    seed: int = 0,
    hold: Hold = None,
) -> Forecast:
    """Take every draw `years` further, under each combination of the quotas, in tonnes.

    Quotas that are not named are 0. If none is named, each runs from 0 to 250 t by 50.
    `years` is 10 by default for the inputs of WGBAST, and otherwise 5. With `hold`, the fisheries
    that go on as in recent years all keep their "rate", or all their "catch".
    """
    model = holding(model, hold)
    years = options.years_for(inputs, years)
    grid, limits = _checked(model, inputs, years, quotas, count)
    check_seed(seed)
    smolts, smolt_chances = SmoltRisk(model, draws, seed), []
    plan, table = CatchPlan(model, draws, inputs), combinations(grid)
    largest = plan({quota: tonnes[-1] for quota, tonnes in grid.items()})
    projection = model.project(draws, years=years, fisheries=list(largest), seed=seed)
    shortfalls = {f"{name}_shortfall": name for name in largest if _takes_fish(largest[name])}
    shown, ahead = list(dict.fromkeys([*projection.reported, *smolts.quantities])), projection.years

    found: dict[str, list[np.ndarray]] = defaultdict(list)
    sorters: dict[str, RepeatedQuantiles] = {}
    for _, option in table.iterrows():
        values = projection(plan(option.to_dict()), [*shown, *shortfalls])
        quantiles = []
        for label in shown:
            cells = _finite(label, values[label])
            if label not in sorters:
                sorters[label] = RepeatedQuantiles(cells)
            quantiles.append(sorters[label](cells))
        found["quantiles"].append(np.concatenate(quantiles))
        eggs = limits.eggs(ChainMap(values, draws), ahead)  # type: ignore[arg-type]
        found["risk"].append(limits.probabilities(eggs))
        found["eggs"].append(quantiles_of(eggs))
        if smolts.quantities:
            smolt_chances.append(smolts.chances(values))
        for label in shortfalls:
            missed = by_cell(values[label])
            found[label].append(np.stack([(missed > 0).mean(axis=1), missed.mean(axis=1)]))

    cells = pd.concat(_cells(values[label], "quantity", label) for label in shown)
    # Without limits there is still a status and advice, if there are smolt targets.
    of_limits = limits.notices if limits.judged or not smolts.quantities else []
    shortfall = _shortfall_table(
        table, [(_cells(values[s], "fishery", name), found[s]) for s, name in shortfalls.items()]
    )
    ready_made = draws.provenance.model if isinstance(draws, Posterior) else None
    notices = (
        *(*model.notes, *of_limits, *smolts.notices, *gap_notices(model, draws, ready_made)),
        *(*plan.notices, *plan.quota_notices(grid), *_emptied(shortfall, grid, plan.held)),
        *_version_notices(draws),
    )
    return Forecast(
        grid,
        ahead,
        count,
        notices,
        limits.risk_table(table, ahead, np.array(found["risk"])),
        table.merge(cells, how="cross").assign(**quantile_columns(np.array(found["quantiles"]))),
        limits.eggs_table(table, ahead, np.array(found["eggs"])),
        shortfall,
        smolts.risk_table(table, smolt_chances),
        smolts.targets_table(),
        smolts.basis,
        assumptions=assumptions_table(model, values, ahead, list(plan.assumptions())),
        hold=hold,
    )


def _version_notices(draws: Mapping[str, xr.DataArray]) -> list[str]:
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
    model: Model, inputs: Inputs, years: int, quotas: Quotas | None, count: Count
) -> tuple[QuotaGrid, Limits]:
    grid = options.quota_grid(inputs, quotas, years)
    check_fisheries(model, inputs, quotas or grid)
    return grid, Limits(model, inputs, count)


def _takes_fish(catch: float | Table) -> bool:
    return bool(np.any(catch.values if isinstance(catch, Table) else catch))


def _finite(label: str, array: xr.DataArray) -> np.ndarray:
    cells = by_cell(array)
    if not np.isfinite(cells).all():
        raise ModelError(
            f"The forecast of {label!r} is not a finite number in some draws. Check that the "
            "parts before it can take 0 fish, and that the stock cannot grow without bound."
        )
    return cells


def _cells(array: xr.DataArray, column: str, name: str) -> pd.DataFrame:
    units = array["unit"].values.tolist() if "unit" in array.dims else [""]
    return combinations({column: [name], "unit": units, "year": array["year"].values.tolist()})


def _shortfall_table(
    table: pd.DataFrame, fisheries: list[tuple[pd.DataFrame, list[np.ndarray]]]
) -> pd.DataFrame:
    if not fisheries:
        return pd.DataFrame(columns=[*table, "fishery", "unit", "year", "probability", "mean"])
    cells = pd.concat(cells for cells, _ in fisheries)
    probability, mean = np.concatenate([found for _, found in fisheries], axis=2).swapaxes(0, 1)
    option, cell = np.nonzero(probability)
    rows = [table.iloc[option].reset_index(drop=True), cells.iloc[cell].reset_index(drop=True)]
    return pd.concat(rows, axis=1).assign(
        probability=probability[option, cell], mean=mean[option, cell]
    )
