"""The smolts that a river would have with no fishing, and the targets that follow from them."""

from collections.abc import Mapping

import networkx as nx
import numpy as np
import xarray as xr

from lifecycle import Model, ModelError, Stage
from lifecycle.analyses.lifetime import why_not_separate
from lifecycle.analyses.long_run import NeverSettles, long_run_means
from lifecycle.analyses.yearly_lifetime import YearlyLifetime
from lifecycle.errors import listed
from stages.recruitment import _curve_of

LONG_RUN, EQUILIBRIUM = "long run", "equilibrium"
#: As in the advice of ICES WGBAST: the years of the run, and the last ones that are averaged.
RUN_YEARS, AVERAGED_YEARS = 317, 201
_HIGHEST_SHARE = 0.999


def smolt_targets(
    model: Model, draws: Mapping[str, xr.DataArray], *, part: str = "egg_to_smolt", seed: int = 0
) -> xr.Dataset:
    """Smolt targets by draw and unit, for a model with `BevertonHolt` or `Ricker` as `part`.

    `r0` is the smolts with no fishing and no stocking, `r_msy` those at maximum sustainable yield,
    and `r_lim` those that would lay that yield's eggs with no fishing. The attribute `method` says
    where they come from. A "long run" is the mean of the last 201 of 317 forecast years. If a rate
    never settles, as a random walk does not, it is the "equilibrium" at the fit's mean rates.

    `eggs_per_smolt` is by `year` of spawning, from the rates that each cohort met, and `yearly_r0`
    is the equilibrium that it implies, by `smolt_year`. Both are NaN where a cohort is older than
    the model: with repeat spawners, until 99% of the eggs are from later cohorts. `yearly_r0` is a
    weighted mean over smolt ages, and is negative where the stock would not replace itself.

    The attribute `smolts` names the quantity that the targets are for: the first stage after the
    curve or, if fish are lost or added before any, the curve's cohorts by the year of their eggs.

    The attribute `wandering_rate` names the rate that ruled out a long run. In a long run each
    draw's R0 has a Monte Carlo error, which `seed` fixes, and one above the capacity is set to
    0.999 of it. Units that exchange strays are refused, and a forecast goes on without targets.
    """
    curve = _curve_of(model, part, "smolt_targets")
    if obstacle := why_no_targets(model, part):
        raise ModelError(obstacle)
    stage, years = _smolt_stage(model, part), model._runtime.engine.plan.nodes[part].years
    life = YearlyLifetime(model, draws, part, stage or part)
    eggs_per_smolt = life.yearly_returning()
    with np.errstate(divide="ignore", invalid="ignore"):
        share = curve._unfished(life.yearly_rate("slope") * eggs_per_smolt[:, : len(years)])
    yearly_r0 = life.at_start(life.yearly_rate("capacity") * share)

    try:
        fitting, unknowns = model._runtime.fitting, model._runtime.draws_in(draws)
        run = long_run_means(
            fitting, unknowns, part, years=RUN_YEARS, last=AVERAGED_YEARS, seed=seed
        )
    except NeverSettles as wandering:
        found = {"method": EQUILIBRIUM, "wandering_rate": str(wandering)}
        capacity, growth = life.rate("capacity"), life.rate("slope") * life.returning()
        share = curve._unfished(np.maximum(growth, 1))
    else:
        found, capacity = {"method": LONG_RUN}, run["capacity"]
        share = np.where(run["/out"] >= capacity, _HIGHEST_SHARE, run["/out"] / capacity)
        measured = run["slope"] * run["/in"] / np.where(run["/out"] > 0, run["/out"], np.inf)
        growth = curve._growth_in_long_run(share, measured)
    crowding, harvest = curve._at_maximum_yield(np.maximum(growth, 1))
    r_msy = capacity * crowding * np.asarray(curve._spared(crowding))
    return xr.Dataset(
        {
            "r0": life.label(capacity * share),
            "r_msy": life.label(r_msy),
            "r_lim": life.label(r_msy * (1 - harvest)),
            "eggs_per_smolt": life.label(eggs_per_smolt, life.years),
            "yearly_r0": yearly_r0.rename(year="smolt_year"),
        },
        attrs=found | {"smolts": stage or f"{part}_{curve.outputs[0]}"},
    )


def why_no_targets(model: Model, part: str) -> str | None:
    if mixing := why_not_separate(model, part):
        return f"There are no smolt targets for {part!r}, since {mixing}"
    graphs = {unit: model.graph(unit) for unit in model.units_at(part)}
    open_ended = [
        unit
        for unit, graph in graphs.items()
        if not nx.descendants(graph, part).intersection(graph.predecessors(part))
    ]
    if not open_ended:
        return None
    return (
        f"There are no smolt targets for {part!r}, since the smolts of {listed(open_ended)} never "
        "come back to it as eggs. Close their life cycle to get them."
    )


def _smolt_stage(model: Model, part: str) -> str | None:
    """The one stage at which all the curve's fish are counted, before any is lost or added."""
    stages = set()
    for unit in model.units_at(part):
        graph, seen = model.graph(unit), {part}
        waiting = list(graph.successors(part))
        while waiting:
            there = model.parts[name := waiting.pop()]
            if isinstance(there, Stage):
                stages.add(name)
            elif there.losses or not there.conserves:
                return None
            elif name not in seen:
                seen.add(name)
                waiting += graph.successors(name)
    return stages.pop() if len(stages) == 1 else None
