"""Warnings about a simulation that does not look like the stocks it was modelled on."""

import re

import numpy as np
import xarray as xr

from lifecycle import Simulation
from lifecycle.errors import listed
from observations import Inputs
from observations.selection import LARGEST

LAST_YEARS = 5
EXPLOSION = 100
RETURNS = re.compile(r"returns(_\dsw)?")
ADVICE = "Try another seed, other values, or --keep for the processes that drive this."


def warnings_about(simulation: Simulation, design: Inputs) -> list[str]:
    warnings = []
    returns: dict[str, xr.DataArray] = {}
    for observation in simulation.observations:
        table = observation.tables[0]
        if table.source is None:
            warnings.append(
                f"The data of {observation.name!r} come from no input table, so the folder does "
                "not hold them. In Python they are in the result's simulation.observations."
            )
            continue
        if count := sum(int((each.values > LARGEST).sum()) for each in observation.tables):
            warnings.append(
                f"{count} values of {observation.name!r} were cut to {LARGEST:g}, the most that "
                "a table can hold, so they no longer follow the truth."
            )
        if table.source.table == "returns":
            returns |= {name: simulation[name] for name in observation.quantities}
    if not returns:
        # Without estimates of returns, they are judged by the stages that have that name.
        returns = {name: simulation[name] for name in simulation.values if RETURNS.fullmatch(name)}

    observed = design["returns"].groupby(["unit", "year"])["median"].sum().groupby("unit").max()
    extinct, exploded = [], []
    for unit in design.units:
        own = {name: fish for name, fish in returns.items() if unit in fish["unit"].values}
        if not own:
            continue
        # Where a model has both, `returns` is the sum of the others.
        ages = [own["returns"]] if "returns" in own else own.values()
        total = np.asarray(sum(fish.sel(unit=unit) for fish in ages))
        if total[-LAST_YEARS:].mean() < 1:
            extinct.append(unit)
        if unit in observed and total.max() > EXPLOSION * max(observed[unit], 1):
            exploded.append(unit)
    if extinct:
        warnings.append(
            f"{listed(extinct, most=30)} went extinct: fewer than one fish a year returned in "
            f"the last {LAST_YEARS} years. {ADVICE}"
        )
    if exploded:
        warnings.append(
            f"{listed(exploded, most=30)} exploded: returns rose above {EXPLOSION} times the "
            f"highest in the data. {ADVICE}"
        )
    return warnings
