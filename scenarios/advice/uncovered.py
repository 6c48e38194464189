"""Notices of what the data do not cover, and of what stands in for it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from lifecycle import ByGroup, ByUnitAndYear, ByYear, Fishery, FromNeighbours, Model
from lifecycle.analyses.information import Information
from lifecycle.errors import listed, runs
from lifecycle.evaluation.years_ahead import unshared
from lifecycle.priors.rates import rate_labels
from lifecycle.table import tables_in
from lifecycle.variants.versions import CorrectedTable
from observations import Inputs
from scenarios.advice.eggs import Count
from scenarios.advice.limits import Limits
from scenarios.advice.summaries import pooled
from stages import PostSmoltSurvival

Draws = Mapping[str, xr.DataArray]

# Eggs rest mainly on priors if the data give less than this share of what is known of them,
# which is far enough below a half for the Monte Carlo error. Nearly exact eggs need no notice.
_LEAST_FROM_DATA, _LEAST_LOG_SD = 1 / 3, 0.15
_FEWEST_DRAWS, _MOST_DRAWS = 200, 1000
_UNHEARD_OF_SURVIVAL, _LEAST_SHARE_OF_DRAWS = 0.9, 0.1
_UNITS_NAMED = 3


def gap_notices(model: Model, draws: Draws, ready_made: str | None = None) -> list[str]:
    """Sea ages without data, and years in which the data do not give a fishery's harvest."""
    tables = tables_in(list(model.parts.values()))
    notices = list(dict.fromkeys(t.note for t in tables if isinstance(t, CorrectedTable)))
    names = model._runtime.engine.closures.open
    fisheries = [part for name in names if isinstance(part := model.parts.get(name), Fishery)]
    found = [each for fishery in fisheries for each in _gaps(model, draws, fishery)]
    notices += [notice for notice, _ in found]
    from_prior = any(is_from_prior for _, is_from_prior in found)
    if ahead := [each.name for each in fisheries if _takes_fish_yet_to_return(model, each)]:
        from_prior = True
        notices.append(
            f"The fish that escaped {listed(ahead)} in {model.years[-1]} have yet to be counted. "
            "So the prior on that harvest bears on their number, and on the first forecast year."
        )
    if from_prior:
        remedy = "make that rate FromNeighbours in a model of your own"
        if ready_made == "north-atlantic":
            remedy = f"fit the model north-atlantic-neighbours, or {remedy}"
        elif ready_made in ("rivers", "baltic"):
            remedy = "fit again, since this fit is of an earlier version of the model"
        notices.append(f"For a harvest that follows its neighbouring years in a gap, {remedy}.")
    return notices


def _takes_fish_yet_to_return(model: Model, fishery: Fishery) -> bool:
    engine = model._runtime.engine
    data = engine.coverage(fishery.name)
    is_free = isinstance(unshared(getattr(fishery, fishery.control)), ByYear | ByUnitAndYear)
    if not is_free or fishery.name in engine.closures.recorded or len(data.seen) < 2:
        return False
    return (data.open & data.caught)[-1].any() and data.seen[-2].any() and not data.seen[-1].any()


def _gaps(model: Model, draws: Draws, fishery: Fishery) -> Iterator[tuple[str, bool]]:
    rate = unshared(getattr(fishery, fishery.control))
    follows = isinstance(rate, FromNeighbours)
    rate = rate.rate if follows else rate
    engine = model._runtime.engine
    data, years = engine.coverage(fishery.name), engine.plan.nodes[fishery.name].years
    own_catch = engine.closures.recorded.get(fishery.name, False)
    if isinstance(rate, ByGroup):
        data, rate, own_catch = data.pooled(rate.groups), rate.rate, False
    if isinstance(rate, ByYear):
        data, own_catch = data.pooled(dict.fromkeys(data.units, "")), False
    elif not isinstance(rate, ByUnitAndYear):
        return
    informed = data.informed(by_unit=True)
    lacks = {
        "no catch on record": data.open & ~data.caught,
        "no origins": data.open & data.caught & ~data.apportioned & (len(data.units) > 1),
        "a catch without data on the fish": own_catch & ~data.seen & informed.any(axis=0),
    }
    followed = follows & informed.any(axis=0)
    for lack, cells in lacks.items():
        if (own := cells & followed).any():
            where = _where(own, years, data.units)
            yield f"{fishery.name} has {lack}{where}, so follows the neighbouring years.", False
        if (own := cells & ~followed).any():
            where = _where(own, years, data.units)
            contrast = _contrast(model, draws, fishery, own, informed)
            text = f"{fishery.name} has {lack}{where}, so its prior sets the harvest{contrast}."
            yield text, not follows
    if (closed := ~data.open & ~data.caught).any() and follows:
        where = _where(closed, years, data.units)
        yield (
            f"{fishery.name} has no catch on record{where}, so is closed as in the years beside.",
            False,
        )
    # With no year to follow, FromNeighbours is no remedy.
    if (unseen := own_catch & ~data.seen & ~informed.any(axis=0)).any():
        text = (
            f"{fishery.name} has catches{_where(unseen, years, data.units)}, but no data on the "
            "fish that they came from. So the prior on its harvest bears on the number of those "
            "fish, and of those that escape. Check that prior, or use a model that is fitted to "
            "their returns or counts."
        )
        yield text, False


def _where(cells: np.ndarray, years: range, units: tuple[str, ...]) -> str:
    """The latest gaps first, since they matter most to the advice."""
    alike: dict[str, list[str]] = {}
    for column in sorted(np.flatnonzero(cells.any(axis=0)), key=lambda c: cells[::-1, c].argmax()):
        spans = runs(np.array(years)[cells[:, column]].tolist())
        when = ", ".join(spans[-4:]) + (" and earlier" if len(spans) > 4 else "")
        alike.setdefault(when, []).append(units[column])
    named = [
        (f" for {listed(who, _UNITS_NAMED)}" if who != [""] else "") + f" in {when}"
        for when, who in alike.items()
    ]
    return ";".join(named[:_UNITS_NAMED]) + "; and for other units" * (len(named) > _UNITS_NAMED)


def _contrast(
    model: Model, draws: Draws, fishery: Fishery, gaps: np.ndarray, informed: np.ndarray
) -> str:
    """The highest harvest of the latest gap, beside that of the nearest year with data."""
    label = rate_labels(fishery, fishery.name)[fishery.control]
    grid, gaps = model._runtime.grids.get(label), gaps & informed.any(axis=0)
    if label not in model.unknowns or grid is None or grid.shape != gaps.shape or not gaps.any():
        return ""
    medians = grid.align(label, pooled(draws[label]).median("draw"))
    row = np.flatnonzero(gaps.any(axis=1))[-1]
    column = np.where(gaps[row], medians[row], -np.inf).argmax()
    nearest = min(np.flatnonzero(informed[:, column]), key=lambda at: abs(at - row))
    return (
        f": {medians[row, column]:.2g}{grid.describe((row, int(column)))}, against "
        f"{medians[nearest, column]:.2g} in {(grid.years or ())[nearest]}"
    )


def survival_notices(model: Model, draws: Draws) -> Iterator[str]:
    """Without counts of smolts, only priors divide survival between the river and the sea."""
    for part in model.parts.values():
        label = f"{part.name}_survival"
        if isinstance(part, PostSmoltSurvival) and label in draws and "unit" in draws[label].dims:
            survival = draws[label].isel(year=-1, missing_dims="ignore")
            high = (pooled(survival) > _UNHEARD_OF_SURVIVAL).mean("draw").to_series()
            if units := list(high.index[high > _LEAST_SHARE_OF_DRAWS]):
                yield (
                    f"{label} of {listed(units)} ends above {_UNHEARD_OF_SURVIVAL} in many draws, "
                    "where it can hardly vary, so the forecast may be too sure. Add counts of "
                    "smolts, or give egg-to-smolt survival a narrower prior in a model of your own."
                )


def prior_notices(model: Model, draws: Draws, inputs: Inputs, count: Count, seed: int) -> list[str]:
    """The management units whose eggs in the last fitted year the data hardly bear on."""
    limits, last = Limits(model, inputs, count), model.years[-1:]
    if not limits.judged:
        return []
    eggs = dict(zip(limits.members, limits.eggs(draws, last)[:, 0], strict=True))
    doubtful = [name for name in limits.judged if name in eggs and _is_uncertain(eggs[name])]
    if not doubtful or (total := len(eggs[doubtful[0]])) < _FEWEST_DRAWS:
        return []
    rows = np.linspace(0, total - 1, min(total, _MOST_DRAWS)).astype(int)
    unknowns = {label: values[rows] for label, values in model._runtime.draws_in(draws).items()}
    information, by_cause = Information(model, unknowns, seed), {}  # type: ignore[var-annotated]
    for name in doubtful:
        units, own = limits.members[name], eggs[name][rows]
        if information.share_from_data(own, units) < _LEAST_FROM_DATA:
            by_cause.setdefault(_most_related(model, unknowns, own, units), []).append(name)
    return [
        f"The eggs of {listed(names)} in {last[0]} rest mainly on priors, and not on data. They "
        f"depend most on {cause}. Add data that bear on it, or check its prior, before you use "
        "those probabilities."
        for cause, names in by_cause.items()
    ]


def _is_uncertain(eggs: np.ndarray) -> bool:
    return bool(np.log(np.maximum(eggs, 1)).std() > _LEAST_LOG_SD)


def _most_related(model: Model, unknowns: Any, eggs: np.ndarray, units: list[str]) -> str:
    """The unknown that has the cell of these units which is most correlated with the eggs."""
    ranks, strongest = eggs.argsort().argsort() - (len(eggs) - 1) / 2, {}
    for label, grid in model._runtime.simulator.grids.items():
        own = [at for at, unit in enumerate(grid.units or ()) if unit in units]
        cells = unknowns[label][..., own or slice(None)].reshape(len(eggs), -1)
        cells = cells[:, cells.std(axis=0) > 0].argsort(axis=0).argsort(axis=0)
        strongest[label] = np.abs(ranks @ cells).max(initial=0)
    return max(strongest, key=strongest.__getitem__)
