"""One peel's job: fit it, forecast the years that it lacks, and reduce it to plain data."""

from collections.abc import Mapping

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from inference import Sampler, fit
from inference.statistics.summaries import QUANTILES, as_table, moments_and_quantiles
from lifecycle import Model, ModelError, Observation, Stage
from lifecycle.analyses.hindcast import predict_later_data
from lifecycle.errors import listed
from lifecycle.variants.peeling import table_within
from scenarios.results.retrospective.peel import ESTIMATES, POINTS, Peel, as_columns, joint_status
from scenarios.retrospective.catches import CatchesTaken
from scenarios.runs.user_code import explain

Draws = Mapping[str, xr.DataArray]


def run_peel(
    model: Model, full: Model, sampler: Sampler, seed: int, marks: list[str], total: str
) -> Peel:
    with threadpool_limits(1):
        posterior = fit(model, sampler, seed=seed)
        remarks, points = [*posterior.problems, *posterior.notes], pd.DataFrame()
        if not posterior.converged:
            marks = [*marks, "not converged"]
        if model.years[-1] < full.years[-1]:
            try:
                points, notes = hindcast_points(model, posterior, full, seed)
            except Exception as error:  # The fit took long, and still gives rho.
                marks, notes = [*marks, "incomplete"], [f"No hindcast: {explain(error)}"]
            remarks += notes
        counted = {name for name, part in model.parts.items() if isinstance(part, Stage)}
        stages = [name for name in model.estimated if name in counted or name in model.totals]
        return Peel(
            last_year=model.years[-1],
            status=joint_status(marks),
            remarks=remarks,
            stages=stages,
            estimates=as_columns(_estimates(model, posterior, stages, total), ESTIMATES),
            points=as_columns(points, POINTS),
        )


def hindcast_points(
    model: Model, draws: Draws, full: Model, seed: int
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each datum of `full` after the years of `model`, and what a reader must know."""
    last, taken = model.years[-1], CatchesTaken(full, model, draws)
    fitted = {each.name: each for each in model.observations}
    wanted = {
        each.name: _in_groups_of(fitted[each.name], each)
        for each in full.observations
        if each.name in fitted and taken.given.isdisjoint(each.quantities)
    }
    predicted = predict_later_data(
        model, draws, wanted.values(), taken.catches, years=full.years[-1] - last, seed=seed
    )
    rows = [row for name in predicted for row in _rows(wanted[name], predicted[name], last)]
    remarks = taken.remarks
    if unseen := [n for n, each in wanted.items() if n not in predicted and _goes_on(each, last)]:
        remarks.append(
            f"The hindcast leaves out {listed(unseen, most=30)}. It scores only what a forecast "
            "gives for just the dropped years, so no tags, and no stage that runs ahead."
        )
    return pd.DataFrame(rows, columns=list(POINTS)), remarks


def _in_groups_of(fitted: Observation, later: Observation) -> Observation:
    """Less the groups whose data began after the peel, which has no unknowns for them."""
    if not (fitted.groups and later.groups) or fitted.groups == later.groups:
        return later
    new = set(later.groups.values()) - set(fitted.groups.values())
    tables = (table.without(new) for table in later.tables)
    return attrs.evolve(later.with_tables(*tables), groups=fitted.groups)


def _goes_on(observation: Observation, last: int) -> bool:
    later = (table_within(table, last + 1, np.inf) for table in observation.tables)
    return any(not np.isnan(table.values).all() for table in later)


def _estimates(model: Model, draws: Draws, stages: list[str], total: str) -> pd.DataFrame:
    """Of all that varies by year, but for the fish at the start."""
    found = {}
    for label in model.estimated:
        array = draws[label]
        if "year" not in array.dims or array["year"][-1] < model.years[0]:
            continue
        if label in stages and array.sizes["unit"] > 1:
            summed = array.sum("unit", skipna=False).expand_dims(unit=[total], axis=-1)
            pieces = [moments_and_quantiles(each) for each in (summed, array)]
            found[label] = xr.concat(pieces, "unit")
        else:
            found[label] = moments_and_quantiles(array)
    return as_table(found) if found else pd.DataFrame()


def _rows(observation: Observation, predicted: xr.DataArray, last: int) -> list[tuple[object, ...]]:
    units = predicted["unit"].values.tolist() if "unit" in predicted.dims else [""]
    ahead = predicted["year"].values.tolist()
    years = sorted({*ahead, *(year for table in observation.tables for year in table.years or ())})
    names = [observation.name]
    if observation.by_category:
        names = [f"{observation.name}[{category}]" for category in observation.of]
    data = np.stack([table.on(years, units) for table in observation.tables], axis=1)
    drawn = predicted.values.reshape(-1, len(ahead), len(names), len(units))
    is_sample = observation.by_category and observation.joint
    past = data[np.array(years) <= last]
    if is_sample:
        with np.errstate(invalid="ignore"):
            past = past / np.nansum(past, axis=1, keepdims=True)
    rows = []
    for step, category, column in np.argwhere(~np.isnan(drawn).all(axis=0)):
        year, values = ahead[step], drawn[:, step, category, column]
        if not np.isfinite(values).all():
            raise ModelError(f"The forecast of {names[category]!r} is not finite in some draws.")
        now, before = data[years.index(year), :, column], past[:, category, column]
        # The naive forecast of a sample is its last shares, at the size that it then had.
        before = before[~np.isnan(before)] * (np.nansum(now) if is_sample else 1)
        naive, level = (before[-1], np.abs(before).mean()) if len(before) else (np.nan, np.nan)
        quantiles = np.quantile(values, list(QUANTILES.values()), method="inverted_cdf")
        cell = (names[category], units[column], year, year - last)
        rows.append((*cell, now[category], naive, level, *quantiles))
    return rows
