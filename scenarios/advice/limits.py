"""Management units, their conservation limits, and whether the eggs reach them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from lifecycle import InputError, Model, ModelError
from lifecycle.errors import listed
from observations import Inputs
from scenarios.advice.decisions import Standing
from scenarios.advice.eggs import EGGS, Count, EggCount, check_count
from scenarios.advice.summaries import combinations, quantile_columns


class Limits:
    def __init__(self, model: Model, inputs: Inputs, count: Count) -> None:
        check_count(count)
        self._table = _in_time(inputs["conservation_limits"])
        limits = self._table.groupby("management_unit", sort=False)["eggs"].last()
        if count == "returns" and limits.empty:
            raise InputError(
                "Counting returns changes nothing without conservation limits. "
                "Add conservation_limits.csv, or count spawners."
            )
        self.count = count
        self._count, units = EggCount(model, count), inputs["units"]
        #: For each management unit whose eggs the model has: the rows of its stock units.
        self._members: dict[str, list[int]] = {}
        for name, members in units.groupby("management_unit", sort=False)["unit"]:
            if not (lacking := [unit for unit in members if unit not in self._count.units]):
                self._members[name] = [self._count.units.index(unit) for unit in members]
            elif name in limits:
                raise ModelError(
                    f"The conservation limit of {name} needs the eggs of {listed(lacking)}, but "
                    f"the model has no stage {EGGS!r} there. Count them in Stage({EGGS!r}), "
                    "or remove the limit."
                )
        names = pd.Index(list(self._members))
        limited = units[units["management_unit"].isin(limits.index)]
        groups = {name: [name] for name in names if name in limits}
        for name, members in limited.groupby("complex", sort=False)["management_unit"]:
            if f"all of {name}" in groups:
                raise InputError(f"The results keep 'all of {name}' for the complex: rename it.")
            groups[f"all of {name}"] = list(members.unique())
        self._groups = {n: names.get_indexer(group) for n, group in groups.items()}
        self._units = units.groupby("management_unit", sort=False)["unit"].agg(list).to_dict()
        #: The stock units behind each that is `judged`.
        self.stock_units = {
            name: [unit for member in group for unit in self._units[member]]
            for name, group in groups.items()
        }
        self._in_force: dict[range, np.ndarray] = {}
        self.notices = [*_notices(units, limits), *_dated_notices(self._table, model.years)]

    @property
    def rates(self) -> list[str]:
        """What a forecast must give for `eggs`, besides its stages."""
        return self._count.rates

    def counts_as(self, other: "Limits") -> bool:
        return (self._members, self._count.paths) == (other._members, other._count.paths)

    @property
    def judged(self) -> list[str]:
        """The management units that have a limit, and then all of each complex."""
        return list(self._groups)

    @property
    def members(self) -> dict[str, list[str]]:
        """The stock units of each management unit that has eggs, in the order of `eggs`."""
        units = self._count.units
        return {name: [units[row] for row in rows] for name, rows in self._members.items()}

    def eggs(self, values: Mapping[str, xr.DataArray], years: range) -> np.ndarray:
        """By management unit, year and draw."""
        if not self._members:
            return np.zeros((0, len(years), 1))
        eggs = self._count(values, years)
        return np.stack([eggs[rows].sum(axis=0, dtype=float) for rows in self._members.values()])

    def in_force(self, years: range) -> np.ndarray:
        """By management unit and year. A limit holds until the next, and the first before it."""
        if years in self._in_force:  # Every catch option asks again.
            return self._in_force[years]
        limits = self._in_force[years] = np.full((len(self._members), len(years)), np.nan)
        own = dict(list(self._table.groupby("management_unit")))
        for row, name in enumerate(self._members):
            if name in own:
                latest = np.searchsorted(own[name]["year"], years, side="right") - 1
                limits[row] = own[name]["eggs"].to_numpy()[np.maximum(latest, 0)]
        return limits

    def probabilities(self, eggs: np.ndarray, years: range) -> np.ndarray:
        """By year, and then by what is `judged`."""
        met = eggs >= self.in_force(years)[..., None]
        shares = [met[rows].all(axis=0).mean(axis=-1) for rows in self._groups.values()]
        return np.array(shares).reshape(len(shares), eggs.shape[1]).T

    def standings(self, eggs: np.ndarray, years: range) -> Iterator[Standing]:
        """Each that is `judged`, and then the management units without a limit."""
        limits, names = self.in_force(years), list(self._members)
        met = eggs >= limits[..., None]
        for name, rows in self._groups.items():
            wanted = limits[rows[0], -1] if name in self._members else None
            found = met[rows].all(axis=0), eggs[rows].sum(axis=0), wanted
            yield Standing(name, EGGS, self.stock_units[name], years[-1], *found)
        for name, units in self._units.items():
            if name not in self._groups:
                amount = eggs[names.index(name)] if name in names else None
                yield Standing(name, "", units, years[-1], None, amount)

    def risk_table(self, options: pd.DataFrame, years: range, values: np.ndarray) -> pd.DataFrame:
        cells = combinations({"year": years, "management_unit": self.judged}).iloc[:, ::-1]
        return options.merge(cells, how="cross").assign(probability=values.ravel())

    def eggs_table(self, options: pd.DataFrame, years: range, values: np.ndarray) -> pd.DataFrame:
        cells = combinations({"management_unit": list(self._members), "year": years})
        table = options.merge(cells.assign(limit=self.in_force(years).ravel()), how="cross")
        limits = table.pop("limit")
        return table.assign(**quantile_columns(values), limit=limits)


def _in_time(limits: pd.DataFrame) -> pd.DataFrame:
    """In the order of their years. One without a year has held since the beginning."""
    years = limits["year"].astype(float).fillna(-np.inf) if "year" in limits else -np.inf
    return limits.assign(year=years).sort_values("year", kind="stable")


def _dated_notices(limits: pd.DataFrame, fitted: range) -> Iterator[str]:
    late, changed = defaultdict(list), defaultdict(list)
    for name, own in limits.groupby("management_unit", sort=False):
        if (first := own["year"].iloc[0]) > fitted[0]:
            late[first].append(name)
        if own["eggs"].nunique() > 1:
            changed[own["year"].iloc[-1]].append(name)
    for year, names in late.items():
        yield (
            f"There is no conservation limit for {listed(names)} before {year:.0f}, so earlier "
            f"years are judged by that of {year:.0f}."
        )
    for year, names in changed.items():
        yield (
            f"The conservation limit of {listed(names)} varies. Each year is judged by the limit "
            f"then in force, and all after {year:.0f} by that of {year:.0f}."
        )


def _notices(units: pd.DataFrame, limits: pd.Series) -> list[str]:
    if limits.empty:
        return [
            "The inputs have no conservation limits, so there is no risk and no advice. "
            "Add conservation_limits.csv to get them, or give limits= in Python."
        ]
    notices = []
    for name, members in units.groupby("complex", sort=False)["management_unit"]:
        if lacking := [member for member in members.unique() if member not in limits]:
            effect = f"'all of {name}' covers only the others"
            if len(lacking) == members.nunique():
                effect = f"{name} has no risk"
            notices.append(f"There is no conservation limit for {listed(lacking)}, so {effect}.")
    return notices
