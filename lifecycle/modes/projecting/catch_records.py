"""What a model's data and its fit say of the catches that each fishery has taken."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

from lifecycle.errors import listed, runs
from lifecycle.graph.parts import Fishery
from lifecycle.modes.runtime import Runtime
from lifecycle.table import RECENT_YEARS, Table

TOTAL = "the total"
#: What an observation `records`.
CATCHES, ORIGINS = "catch", "origins"


class CatchRecords:
    def __init__(self, runtime: Runtime, draws: Mapping[str, xr.DataArray]) -> None:
        self._runtime, self._draws, self._plan = runtime, draws, runtime.engine.plan
        self.notices: list[str] = []
        # Each is worked out once, so that its notices are given once.
        self.recent_catch, self.recent_origins = cache(self._recent_catch), cache(self._origins)
        #: By fishery and unit: what stands in for a recent catch that is not on record.
        self.stand_ins: dict[str, dict[str, str]] = defaultdict(dict)

    def highest_catch(self, fishery: str) -> float:
        totals = (self.recorded(fishery, CATCHES, by_unit=each) for each in (True, False))
        return max(each.sum(axis=1).max() for each in totals)

    def still_closed(self, fishery: str) -> pd.Series:
        engine = self._runtime.engine
        return pd.Series(engine.closures.lasting[fishery], engine.plan.nodes[fishery].units)

    def held(
        self, fisheries: Mapping[str, Fishery], names: Iterable[str]
    ) -> dict[str, float | Table]:
        """The catches of those that are closed, or that keep their recent catch."""
        closed = {name: fisheries[name].in_forecast == "closed" for name in names}
        return {name: 0.0 if closed[name] else self.recent_catch(name) for name in closed}

    def _recent_catch(self, fishery: str) -> float | Table:
        closed = self.still_closed(fishery)
        if closed.all():
            return 0.0
        if not isinstance(catch := self._mean_catch(fishery), Table):
            return catch
        return Table.by_unit(pd.Series(per_unit(catch)).mask(closed, 0.0).to_dict())

    def _mean_catch(self, fishery: str) -> float | Table:
        if self.is_under_declared(fishery):
            self.notices.append(
                f"The catches of {fishery} are under-declared, so the forecast holds it at the "
                "fit's estimate of the true catch for the last five years."
            )
            return Table.by_unit(
                self._from_the_fit(fishery, self._plan.nodes[fishery].units).to_dict()
            )
        recorded = self.recorded(fishery, CATCHES, by_unit=True)
        total = self.recorded(fishery, CATCHES, by_unit=False)
        if recorded.isna().all(axis=None) and total.notna().any(axis=None):
            return shared_out(self._recent(fishery, total).item(), self.recent_origins(fishery))
        means = self._recent(fishery, recorded)
        if unrecorded := list(means.index[means.isna()]):
            # Taking nothing would overstate the spawners.
            means = means.fillna(self._from_the_fit(fishery, unrecorded))
            self.notices.append(
                f"{fishery} has no catch on record for {listed(unrecorded)}, so the forecast "
                "holds it at the fit's estimate for the last five years."
            )
        return Table.by_unit(means.to_dict())

    def is_under_declared(self, fishery: str) -> bool:
        return any(
            each.records == CATCHES
            and f"{fishery}_catch" in each.quantities
            and getattr(each, "declared", 1) != 1
            for each in self._runtime.engine.observations
        )

    def fitted(self, fishery: str) -> pd.Series:
        """Each unit's mean true catch in the last five years."""
        fitted = self._runtime.evaluate(f"{fishery}_catch", self._draws)
        recent = fitted.isel(year=slice(-RECENT_YEARS, None))
        return recent.mean(set(recent.dims) - {"unit"}).to_series()

    def _from_the_fit(self, fishery: str, units: Sequence[str]) -> pd.Series:
        text = f"the fit's estimate of the mean catch of {recent_span(self._plan.years)}"
        self.stand_ins[fishery] |= dict.fromkeys(units, text)
        return self.fitted(fishery)[list(units)]

    def _recent(self, fishery: str, catches: pd.DataFrame) -> pd.Series:
        """The mean of the records in the last five years, or else of the last five records."""
        means = catches.tail(RECENT_YEARS).mean()
        earlier = catches.apply(lambda series: series.dropna().tail(RECENT_YEARS).mean())
        if stale := list(means.index[means.isna() & earlier.notna()]):
            self.notices.append(
                f"{fishery} has no catch on record for {listed(stale)} in the last five years, "
                "so the forecast holds it at the mean of the last five records."
            )
        for unit in means.index[catches.tail(RECENT_YEARS).isna().any() & earlier.notna()]:
            among = catches[unit] if unit in stale else catches[unit].tail(RECENT_YEARS)
            years = ", ".join(runs(among.dropna().tail(RECENT_YEARS).index))
            self.stand_ins[fishery][unit] = f"the mean catch of {years}"
        return means.fillna(earlier)

    def origins_by_year(self, fishery: str) -> pd.DataFrame:
        """In the last five years that were fished and have origins."""
        origins = self.recorded(fishery, ORIGINS, by_unit=True).dropna(how="all")
        closed = (self.recorded(fishery, CATCHES, by_unit=False) == 0).all(axis=1)
        closed |= (self.recorded(fishery, CATCHES, by_unit=True) == 0).all(axis=1)
        fished = origins[~closed[origins.index]]
        return (fished if len(fished) else origins).tail(RECENT_YEARS)

    def _origins(self, fishery: str) -> pd.Series | None:
        if (recent := self.origins_by_year(fishery)).empty:
            return None
        if unknown := list(recent.columns[recent.isna().all()]):
            self.notices.append(
                f"The recent origins of {fishery} leave out {listed(unknown)}, "
                "so the forecast takes none of those fish there."
            )
        # The years before a unit was first listed say nothing of its share.
        joined = self.recorded(fishery, ORIGINS, by_unit=True, listed_only=True).notna().cummax()
        shares = recent.fillna(0).where(joined).mean().fillna(0)
        return shares / shares.sum()

    def recorded(
        self, fishery: str, kind: str, *, by_unit: bool, listed_only: bool = False
    ) -> pd.DataFrame:
        """The model's data of one kind on a catch, by year and unit, or by year in total."""
        years, units = self._plan.years, self._plan.nodes[fishery].units
        columns = list(units) if by_unit else [TOTAL]
        found = []
        for observation in self._runtime.engine.observations:
            table = observation.observed
            is_wanted = observation.records == kind and observation.of == f"{fishery}_catch"
            if is_wanted and table is not None and (table.units is not None) == by_unit:
                values = table.listed_on(years, units) if listed_only else table.on(years, units)
                found.append(pd.DataFrame(values, years, columns))
        if not found:
            return pd.DataFrame(np.nan, years, columns)
        return pd.concat(found).groupby(level=0).mean()


def shared_out(total: float, origins: pd.Series | None) -> float | Table:
    return total if origins is None else Table.by_unit((total * origins).to_dict())


def per_unit(catch: float | Table) -> dict[str, float]:
    """A total has the unit ''."""
    if not isinstance(catch, Table):
        return {"": catch}
    return dict(zip(catch.units or (), catch.values[0], strict=True))


def recent_span(years: range) -> str:
    return runs(years[-RECENT_YEARS:])[0]
