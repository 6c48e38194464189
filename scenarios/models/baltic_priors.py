"""The priors of the Baltic model. Only that of natural mortality is centred as in the paper."""

from collections.abc import Mapping
from typing import Any

import attrs
import jax.numpy as jnp
import numpy as np
import pandas as pd

from lifecycle import (
    AR1,
    POSITIVE,
    ByGroup,
    ByUnit,
    Hierarchical,
    InputError,
    LogitNormal,
    LogNormal,
    Normal,
    Process,
    Rate,
    Shared,
    Table,
    Uniform,
    WithCovariates,
    rate,
)
from lifecycle.errors import listed
from lifecycle.priors.scope import Scope
from observations import Inputs
from stages import BevertonHolt

MONTHLY_MORTALITY = 0.15 / 12
MATURING = {1: 0.1, 2: 0.4, 3: 0.6, 4: 0.8}
#: The fish at sea at each age, and the returns of all ages, for each smolt. They centre priors.
AT_SEA = {1: 0.15, 2: 0.09, 3: 0.04, 4: 0.01, 5: 0.0015}
RETURNING = 0.06
FIRST_YEARS = 5


@attrs.frozen
class _YearAtSea(Process):
    """Survival over twelve months, so that M keeps the name and unit it has in other models."""

    mortality: Rate = rate(POSITIVE)

    def resolve(self, scope: Scope) -> Any:
        return jnp.exp(-12 * scope.fields(self)["mortality"])


def sea_survival(origins: Mapping[str, str]) -> Rate:
    mortality = ByGroup(LogNormal(MONTHLY_MORTALITY, 0.3), origins)
    return _YearAtSea(mortality=Shared("natural_mortality", mortality))


def coastal_survival(sea_units: Mapping[str, str]) -> Rate:
    return Shared("coastal_survival", ByGroup(LogitNormal(0.9, 0.4), sea_units))


def maturation(origins: Mapping[str, str]) -> dict[int, Rate]:
    young = {age: ByGroup(LogitNormal(share, 0.7), origins) for age, share in MATURING.items()}
    return {**young, len(MATURING) + 1: 1}


def post_smolt_survival(sea_units: Mapping[str, str], origins: Mapping[str, str]) -> Rate:
    """One series for each unit at sea, which its reared fish follow at a fixed distance."""
    series = AR1(ByUnit(Normal(-1.7, 0.7)), LogNormal(0.4, 0.4), Uniform(-1, 1))
    reared = Table.by_unit({unit: origin == "reared" for unit, origin in origins.items()})
    if not reared.values.any():
        return ByGroup(series, sea_units)
    return WithCovariates(ByGroup(series, sea_units), {"reared": reared}, Normal(-0.5, 0.7))


def recruitment(smolts: pd.DataFrame) -> BevertonHolt:
    return BevertonHolt(
        slope=Hierarchical(Normal(np.log(0.02), 0.7), LogNormal(0.3, 0.4)),
        capacity=ByUnit(LogNormal(_by_unit(smolts.max().clip(lower=1)), 1.0)),
        log_sd=LogNormal(0.3, 0.4),
    )


def first_fish(smolts: pd.DataFrame, per_smolt: float = 1.0) -> LogNormal:
    """The fish of a stage as the first year begins, from each unit's earliest smolts."""
    early = smolts.apply(lambda series: series.dropna().head(FIRST_YEARS).mean())
    return LogNormal(_by_unit(early.clip(lower=1) * per_smolt), 1.0)


def rough_smolts(inputs: Inputs) -> pd.DataFrame:
    """By year and unit, from the first table that shows each unit's size."""
    trap, counts = inputs["mark_recapture"], inputs["counts"]
    counts = counts.assign(fish=counts["count"] / counts["efficiency"])
    adults = counts[counts["stage"].str.match("returns|spawners")]
    sources = [
        (inputs["releases"], inputs["releases"]["smolts"]),
        (inputs["smolts"], inputs["smolts"]["median"]),
        (trap, trap["unmarked"] * trap["marked"] / (trap["recaptured"] + 1)),
        (counts, counts["fish"].where(counts["stage"] == "smolts")),
        (inputs["returns"], inputs["returns"]["median"] / RETURNING),
        (adults, adults["fish"] / RETURNING),
    ]
    series: dict[str, pd.Series] = {}
    for frame, smolts in sources:
        for unit, rows in frame.assign(fish=smolts).dropna(subset="fish").groupby("unit"):
            series.setdefault(str(unit), rows.groupby("year")["fish"].sum())
    if lacking := [unit for unit in inputs.units if unit not in series]:
        raise InputError(
            f"Nothing shows how many fish {listed(lacking)} has, which the baltic model needs for "
            "its priors. Give smolts, returns, counts or mark_recapture for at least one year."
        )
    return pd.DataFrame(series).sort_index()


def _by_unit(values: pd.Series) -> Table:
    return Table.by_unit(values.to_dict())
