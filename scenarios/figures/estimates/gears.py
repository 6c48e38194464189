"""Harvest rates worked out from the graph, by gear, sea age and origin."""

import re

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from lifecycle.analyses.harvests import fish_and_taken
from scenarios.figures.estimates import series
from scenarios.figures.estimates.trends import finished
from scenarios.figures.style import BLUE, PALETTE, panels
from scenarios.results.assessment.result import AssessmentResult
from scenarios.results.display import Names

_MOST_DRAWS = 300
# Origins whose rates are always this close share a panel, which shows the first.
_SAME_RATE = 0.01
_AGES = {None: "All ages", 0: "0SW (post-smolts)"}
_OF_AN_AGE = re.compile(r"(.+)_(\d+)sw")

#: By sea age, or None for a fishery of all ages: quantiles by year.
_Lines = dict[int | None, xr.DataArray]


def harvest_by_gear_figure(assessment: AssessmentResult) -> Figure:
    model, names, shown = assessment.model, Names.of(assessment), {}
    draws = {n: series.thinned(assessment.posterior[n], _MOST_DRAWS) for n in model.unknowns}
    numbers = fish_and_taken(model, draws)
    for code, fisheries in _gears(list(numbers)).items():
        gear = names.fishery(code)
        by_origin = {
            origin: {age: _rate(*numbers[name], units) for age, name in fisheries.items()}
            for origin, units in _origins(assessment).items()
        }
        by_origin = {o: own for o, own in by_origin.items() if any(r.count() for r in own.values())}
        each = list(by_origin.values())
        if each and all(_alike(own, each[0]) for own in each):
            shown[gear if len(each) > 1 else _title(gear, *by_origin)] = each[0]
        else:
            shown |= {_title(gear, origin): own for origin, own in by_origin.items()}
    status, y_label = assessment.posterior.status, "Share of the fish present that are taken"
    across = 3 if len(shown) > 4 else None
    figure, axes = panels(list(shown), "Harvest rates", status, y_label, across=across)
    for title, lines in shown.items():
        # The youngest go on top, so that ages with one rate show in the colour of the first.
        for age, rate in reversed(lines.items()):
            colour = BLUE if age is None else PALETTE[(age - 1) % len(PALETTE)]
            label, years = _AGES.get(age, f"{age}SW"), rate["year"].values
            low, median, high = rate.values
            axes[title].fill_between(years, low, high, color=colour, alpha=0.15, linewidth=0)
            axes[title].plot(years, median, color=colour, linewidth=1.2, label=label)
    return finished(figure, in_order=True)


def _gears(fisheries: list[str]) -> dict[str, dict[int | None, str]]:
    gears: dict[str, dict[int | None, str]] = {}
    for name in fisheries:
        match = _OF_AN_AGE.fullmatch(name)
        gear, age = (match[1], int(match[2])) if match else (name, None)
        gears.setdefault(gear, {})[age] = name
    return {
        gear: dict(sorted(ages.items(), key=lambda at: at[0] or 0)) for gear, ages in gears.items()
    }


def _origins(assessment: AssessmentResult) -> dict[str, list[str]]:
    """Units that the model adds to those of the inputs have no known origin, and are left out."""
    units, model = assessment.inputs["units"], assessment.model
    units = units[units["unit"].isin(model.units)]
    if "origin" not in units or units["origin"].nunique() < 2:
        return {"": list(model.units)}
    return {str(origin): list(own) for origin, own in units.groupby("origin", sort=False)["unit"]}


def _rate(fish: xr.DataArray, taken: xr.DataArray, units: list[str]) -> xr.DataArray:
    chosen = fish["unit"].isin(units).values
    present, lost = (each.values[..., chosen].sum(axis=-1, dtype=float) for each in (fish, taken))
    rates = np.quantile(lost / np.where(present > 0, present, np.nan), [0.05, 0.5, 0.95], axis=0)
    return xr.DataArray(rates, dims=("level", "year"), coords={"year": fish["year"].values})


def _alike(one: _Lines, other: _Lines) -> bool:
    return all(np.allclose(one[a], other[a], atol=_SAME_RATE, equal_nan=True) for a in one)


def _title(gear: str, origin: str) -> str:
    return f"{gear}: {origin}" if origin else gear
