"""Conservation limits that are given in code, in place of input tables."""

from collections.abc import Mapping
from numbers import Real
from typing import TypeAlias

import attrs
import numpy as np
import pandas as pd

from lifecycle import InputError, Model
from lifecycle.errors import suggest
from observations import Inputs
from observations.tables.catalogue import SCHEMAS

#: Eggs, by a unit or management unit, or by a tuple of units that share one limit.
GivenLimits: TypeAlias = Mapping[str | tuple[str, ...], float] | Mapping[str, float] | None


def with_limits(model: Model, inputs: Inputs | None, limits: GivenLimits) -> Inputs:
    """Inputs that have these limits alone. Without any, the model's units make one complex."""
    if inputs is None:
        frames = {name: schema.empty_frame() for name, schema in SCHEMAS.items()}
        frames["units"] = pd.DataFrame({"unit": model.units, "complex": "the units"})
        frames["units"]["management_unit"] = frames["units"]["unit"]
        inputs = Inputs(frames, {name: name for name in frames})
    elif not isinstance(inputs, Inputs):
        raise InputError(
            f"The inputs are those of read_inputs, not a {type(inputs).__name__}. Give "
            "conservation limits by name: limits={'Tay': 2e6}."
        )
    if limits is None:
        return inputs
    if not isinstance(limits, Mapping | pd.Series):
        raise InputError(f"Give limits as eggs by unit, as in {{'Tay': 2e6}}, not {limits!r}.")
    units, eggs, taken = inputs["units"], {}, set[str]()
    for key, limit in limits.items():
        if not (isinstance(limit, Real) and 0 < float(limit) < np.inf):
            raise InputError(f"The limit of {key!r} is {limit!r}. Give a number of eggs above 0.")
        names = key if isinstance(key, tuple) else (key,)
        known = [*units["management_unit"], *units["unit"]]
        for name in (name for name in names if name not in known):
            raise InputError(f"There is no unit {name!r} for a limit. {suggest(str(name), known)}")
        members = units["management_unit"].isin(names) | units["unit"].isin(names)
        for unit in taken.intersection(units.loc[members, "unit"]):
            raise InputError(f"{unit} is in two of the limits. Give each unit one.")
        taken |= set(units.loc[members, "unit"])
        units.loc[members, "management_unit"] = name = " + ".join(names)
        eggs[name] = float(limit)
    table = pd.DataFrame({"management_unit": list(eggs), "eggs": list(eggs.values())})
    return attrs.evolve(
        inputs, frames=inputs._frames | {"units": units, "conservation_limits": table}
    )
