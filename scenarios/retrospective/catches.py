"""The catches of a hindcast: those that were really taken, as far as they are known."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from lifecycle import Model, Table
from lifecycle.errors import listed
from lifecycle.modes.projecting.catch_records import CATCHES, ORIGINS, CatchRecords
from observations import Catches
from scenarios.advice.catches import fisheries_of


class CatchesTaken:
    """For the years of `full` that `peel` lacks. A gap is filled with the peel's recent catch."""

    def __init__(self, full: Model, peel: Model, draws: Mapping[str, xr.DataArray]) -> None:
        self._later, self._past = (
            CatchRecords(full._runtime, {}),
            CatchRecords(peel._runtime, draws),
        )
        self._plan = peel._runtime.engine.plan.ahead(full.years[-1] - peel.years[-1])
        self.catches: dict[str, float | Table] = {}
        #: The catches that the hindcast is told, and so cannot be scored on.
        self.given: set[str] = set()
        self.remarks: list[str] = []
        theirs, ours = fisheries_of(full), fisheries_of(peel)
        for name, fishery in ours.items():
            if name in theirs and (taken := self._taken(name)) is not None:
                self.catches[name] = taken
                self.given.add(f"{name}_catch")
            elif fishery.in_forecast in ("closed", "recent catch"):
                self.catches[name] = self._past.recent_catch(name)
                self._note_held(name)
            elif fishery.in_forecast == "recent rate":
                self.remarks.append(f"The hindcast holds {name} at its recent rate.")
        if new := [name for name in theirs if name not in ours]:
            self.remarks.append(f"The hindcast lacks {listed(new)}, which began after the peel.")
        reported = [each.of for each in full.observations if isinstance(each, Catches)]
        if totals := [name for name in full.totals if name in reported]:
            self.remarks.append(
                f"The hindcast is not told {listed(totals)}, which no one fishery takes. Those "
                "fisheries go on as in a forecast, whatever their later effort, and are scored."
            )

    def _taken(self, name: str) -> Table | None:
        if self._later.is_under_declared(name):
            return None
        years, units = list(self._plan.nodes[name].years), list(self._plan.nodes[name].units)
        own = self._later.recorded(name, CATCHES, by_unit=True).reindex(years, columns=units)
        total = self._later.recorded(name, CATCHES, by_unit=False).iloc[:, 0].reindex(years)
        if own.isna().all(axis=None) and total.isna().all():
            return None
        shares = self._later.recorded(name, ORIGINS, by_unit=True).reindex(years, columns=units)
        if own.isna().all(axis=None) and shares.isna().all(axis=None):
            if (recent := self._past.recent_origins(name)) is None:
                if total.isna().any():
                    total = total.fillna(self._held(name).sum())
                return Table.by_year(total.to_dict())
            shares = pd.DataFrame([recent] * len(years), years, units)
        if total.notna().any():
            own = own.fillna(self._shared_out(name, total, own, shares))
        if own.isna().any(axis=None):
            own = own.fillna(self._held(name))
        return Table(own.to_numpy(float), tuple(years), tuple(units))

    def _shared_out(
        self, name: str, total: pd.Series, own: pd.DataFrame, shares: pd.DataFrame
    ) -> pd.DataFrame:
        """What is left of each total, among the units that have no catch of their own."""
        if (unsampled := shares.isna().all(axis=1)).any():
            recent = self._past.recent_origins(name)
            recent = self._past.fitted(name) if recent is None else recent
            shares.loc[unsampled] = recent.reindex(shares.columns).to_numpy()
        shares = shares.fillna(0).where(own.isna(), 0.0)
        shares = shares.div(shares.sum(axis=1), axis=0).fillna(1 / shares.shape[1])
        return shares.mul((total - own.sum(axis=1)).clip(lower=0), axis=0)

    def _held(self, name: str) -> pd.Series:
        self._note_held(name)
        if isinstance(recent := self._past.recent_catch(name), Table):
            return pd.Series(recent.values[0], recent.units)
        return self._past.fitted(name)

    def _note_held(self, name: str) -> None:
        self.remarks.append(
            f"Where the true catch of {name} is not known, the hindcast takes its recent catch."
        )
