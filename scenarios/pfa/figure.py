"""One stock's productivity, its PFA and forecast, and the probability of its high phase."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from scenarios.figures.style import BLUE, GREY, VERMILION, plain
from scenarios.pfa.series import last_estimated


def draw(
    stock: str,
    productivity: str,
    series: pd.DataFrame,
    estimates: pd.DataFrame,
    reserve: float | None,
) -> Figure:
    quantities = {
        name: rows.astype({"year": int})
        for name, rows in estimates.dropna(subset="year").groupby("quantity")
    }
    count = 3 if "probability_high_phase" in quantities else 2
    figure = Figure(figsize=(8, 0.8 + 2.9 * count), dpi=150, layout="constrained")
    panels = figure.subplots(count, sharex=True)
    title = plain(f"{stock}: {productivity} productivity", 80, lines=3)
    if (status := estimates["status"].iloc[0]) == "converged":
        figure.suptitle(title)
    else:
        caution = f"{status.upper()}: do not base advice on this figure"
        figure.suptitle(f"{title}\n{caution}", color=VERMILION, weight="bold")

    _productivity(panels[0], series, quantities["productivity"])
    _pfa(panels[1], series, quantities.get("pfa_forecast"), reserve)
    if count == 3:
        chance = quantities.get("productivity_chance_of_high")
        _high_phase(panels[2], quantities["probability_high_phase"], chance)
    for panel in panels:
        if (last := last_estimated(series)) < series["year"].max():
            panel.axvline(last + 0.5, color=GREY, linestyle=":", linewidth=1)
        panel.spines[["top", "right"]].set_visible(False)
        panel.legend(frameon=False, fontsize=8, ncols=4, loc="lower left", bbox_to_anchor=(0, 1))
    panels[-1].set_xlabel("Year of pre-fishery abundance (PFA)")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return figure


def _productivity(panel: Axes, series: pd.DataFrame, rows: pd.DataFrame) -> None:
    _band(panel, rows)
    panel.plot(rows["year"], rows["q50"], color=BLUE, label="Median")
    ratio = series["pfa"] / series["lagged_spawners"]
    panel.plot(series["year"], ratio, "o", color="black", markersize=3, label="From the estimates")
    unit = next(filter(None, series["spawner_unit"]), "spawners")
    panel.set_ylabel(f"Productivity\n(PFA fish / lagged {unit[:30]})", parse_math=False)
    panel.set_ylim(bottom=0)


def _pfa(
    panel: Axes, series: pd.DataFrame, forecasts: pd.DataFrame | None, reserve: float | None
) -> None:
    panel.plot(series["year"], series["pfa"], "o-", color="black", markersize=3, label="Estimated")
    if forecasts is not None:
        years = forecasts["year"]
        label = "Forecast: median, 50% and 90% intervals"
        panel.vlines(years, forecasts["q05"], forecasts["q95"], color=BLUE, linewidth=1)
        panel.vlines(years, forecasts["q25"], forecasts["q75"], color=BLUE, linewidth=4)
        panel.plot(years, forecasts["q50"], "D", color=BLUE, mfc="white", ms=4, label=label)
    if reserve is not None:
        panel.axhline(reserve, color=VERMILION, linestyle="--", linewidth=1, label="Reserve")
    panel.set_ylabel("Pre-fishery abundance (fish)")
    panel.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    panel.set_ylim(bottom=0)


def _high_phase(panel: Axes, phase: pd.DataFrame, chance: pd.DataFrame | None) -> None:
    panel.plot(phase["year"], phase["mean"], "s-", color=VERMILION, ms=3, label="Given the data")
    if chance is not None:
        panel.plot(chance["year"], chance["q50"], "--", color=BLUE, label="Underlying chance")
        _band(panel, chance)
    panel.set_ylabel("Probability of the high phase")
    panel.set_ylim(-0.03, 1.03)


def _band(panel: Axes, rows: pd.DataFrame) -> None:
    for low, high, alpha, label in (("q05", "q95", 0.15, "90%"), ("q25", "q75", 0.3, "50%")):
        band = (rows["year"], rows[low], rows[high])
        panel.fill_between(*band, color=BLUE, alpha=alpha, linewidth=0, label=f"{label} interval")
