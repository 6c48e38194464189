"""What the models with two sea ages take from the inputs, whichever tables give it."""

import numpy as np

from lifecycle import InputError, Table
from observations import Inputs, select
from stages import Spawning

SEA_AGES = ("1SW", "2SW")


def refuse_reared_and_grouped(inputs: Inputs) -> None:
    units = inputs["units"]
    for column, usual in (("origin", "wild"), ("sea_unit", units["unit"])):
        for row in units.index[units[column] != usual]:
            raise InputError(
                f"{inputs.where('units', row)}: this model does not use the column {column}, since "
                "each of its units is wild and on its own at sea. Empty it, or choose the baltic "
                "model."
            )


def spawning_of(inputs: Inputs, sea_age: str) -> Spawning:
    """From `biology` for the units that it has at this age, and from `units` for the others."""
    age = sea_age.lower()
    eggs = select(inputs, "units", f"eggs_{age}")
    fecundity = select(inputs, "biology", "fecundity", sea_age=sea_age)
    own = np.isin(inputs.units, fecundity.units or ())
    years = tuple(inputs.years) if fecundity.years else None
    values = (
        np.where(own, fecundity.on(years, inputs.units), eggs.values) if own.any() else eggs.values
    )
    for year, unit in np.argwhere(np.isnan(values)):
        when = f" in {years[year]}" if years else ""
        raise InputError(
            f"biology has no fecundity for the {sea_age} fish of {inputs.units[unit]}{when}. Add "
            "a row, with an empty year if it holds for every year."
        )
    if not own.any():
        return Spawning(f"spawning_{age}", eggs_per_fish=eggs)
    return Spawning(
        f"spawning_{age}",
        eggs_per_fish=Table(values, years, inputs.units),
        proportion_female=select(inputs, "biology", "proportion_female", 1.0, sea_age=sea_age),
    )


def eggs_per_spawner(inputs: Inputs, sea_age: str) -> np.ndarray:
    """By year, if it varies so, and unit."""
    part = spawning_of(inputs, sea_age)
    fecundity, females = (
        rate.on(inputs.years, inputs.units) if isinstance(rate, Table) else np.asarray(rate)
        for rate in (part.eggs_per_fish, part.proportion_female)
    )
    return fecundity * females


def rough_returns(inputs: Inputs, sea_age: str) -> np.ndarray:
    """By year and unit, to centre the priors of the first fish. Counts stand in for `returns`."""
    estimated, counted = (
        np.stack([source(inputs, age) for age in SEA_AGES]) for source in (_estimated, _counted)
    )
    returns = np.where(np.isnan(estimated).all(axis=(0, 1)), counted, estimated)
    for row in inputs["units"].index[np.isnan(returns).all(axis=(0, 1))]:
        raise InputError(
            f"{inputs.where('units', row)}: this unit has no observed 1SW or 2SW returns, from "
            "which the model takes the size of its first cohorts. Add them to returns, or give "
            "counts of its returns or spawners."
        )
    return returns[SEA_AGES.index(sea_age)]


def _estimated(inputs: Inputs, sea_age: str) -> np.ndarray:
    return select(inputs, "returns", "median", sea_age=sea_age).on(inputs.years, inputs.units)


def _counted(inputs: Inputs, sea_age: str) -> np.ndarray:
    def column(table: str, name: str, **keys: str) -> np.ndarray:
        return select(inputs, table, name, np.nan, **keys).on(inputs.years, inputs.units)

    def fish(stage: str) -> np.ndarray:
        return column("counts", "count", stage=stage) / column("counts", "efficiency", stage=stage)

    samples = inputs["age_compositions"]
    samples = samples[samples["age"].isin(SEA_AGES)]
    of_age, aged = (
        rows.groupby("unit")["count"].sum().reindex(inputs.units, fill_value=0).to_numpy()
        for rows in (samples[samples["age"] == sea_age], samples)
    )
    share = (of_age + 1) / (aged + len(SEA_AGES))
    caught = np.nan_to_num(column("homewater_catches", "catch", sea_age=sea_age))
    returns = fish(f"returns_{sea_age.lower()}")
    spawners = fish(f"spawners_{sea_age.lower()}")
    for other in (spawners + caught, share * fish("returns"), share * fish("spawners") + caught):
        returns = np.where(np.isnan(returns), other, returns)
    return returns
