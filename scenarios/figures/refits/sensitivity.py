"""How estimates, advice and scores move. Variants are told apart by place, never by colour."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lifecycle.errors import InputError, suggest
from scenarios.advice.results import NOT_AFFECTED
from scenarios.figures.refits.sensitivity_style import (
    PANELS_ACROSS,
    add_legend,
    marked_figure,
    panel_grid,
    row_height,
    variant_labels,
)
from scenarios.figures.style import BLUE, GREY, VERMILION, plain, with_measure
from scenarios.results.display import Names
from scenarios.results.retrospective.log_scores import margin_of
from scenarios.results.sensitivity.changes import (
    main_quantities,
    risks_ahead,
    typical_changes,
    what_is_risked,
)
from scenarios.results.sensitivity.measures import FORECASTS, MEASURES
from scenarios.results.sensitivity.ranking import NO_WINNER, winners
from scenarios.results.sensitivity.result import SensitivityResult
from scenarios.results.sensitivity.summary import tonnes_text


class NothingToDraw(InputError):
    """The comparison has nothing of the kind that this figure shows."""


def main_figures(result: SensitivityResult) -> Iterator[tuple[str, Figure]]:
    """By kind, those that the comparison has something for."""
    with suppress(NothingToDraw):
        yield "estimates", estimates_figure(result, None)
    with suppress(NothingToDraw):
        yield "advice", advice_figure(result, None)
    with suppress(NothingToDraw):
        yield "ranking", ranking_figure(result.ranking(), result.verdict)


def estimates_figure(result: SensitivityResult, quantities: str | Sequence[str] | None) -> Figure:
    table = result._unchanged
    names = [quantities] if isinstance(quantities, str) else quantities or main_quantities(table)
    labels = variant_labels(table)
    variants = list(labels)[1:]
    if not (names and variants and table["change"].notna().any()):
        raise NothingToDraw("Changes need the baseline and another variant to have finished.")
    height = 0.9 + len(variants) * row_height(labels.values())
    title = f"Change in the median from the baseline, {table['variant'].iloc[0]}"
    figure, panels = panel_grid(len(names), 2.3, height, title, table, margin=2.8)
    for panel, quantity in zip(panels, names, strict=True):
        _check_known("quantity", quantity, table.loc[table["kind"] == "estimate", "quantity"])
        widest = 1.0
        for kind, shift, colour, marker, label in (
            ("estimate", -0.17, BLUE, "o", "Years of the data"),
            ("forecast", 0.17, VERMILION, "^", "Forecast"),
        ):
            changes = typical_changes(table, quantity, kind).reset_index()
            changes = changes[changes["variant"].isin(variants)]
            rows = np.array([variants.index(name) + shift for name in changes["variant"]])
            percents = changes["relative_change"]
            panel.scatter(percents, rows, 22, colour, marker=marker, alpha=0.7, lw=0, label=label)
            widest = max([widest, *percents.abs()])
        for row in range(0, len(variants), 2):
            panel.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0, lw=0)
        panel.axvline(0, color=GREY, lw=0.8, zorder=0.5)
        panel.set(xlim=(max(-1.1 * widest, -105), 1.1 * widest), xlabel="Change (%)")
        panel.xaxis.set_major_locator(MaxNLocator(4))
        panel.set_title(plain(Names.of(result).quantity(quantity), 26, lines=3), fontsize=10)
        panel.set_yticks(range(len(variants)), [labels[name] for name in variants], fontsize=9)
        panel.set_ylim(len(variants) - 0.5, -0.5)
    add_legend(figure, panels[0], "A mark for each unit: its median over years")
    return figure


def series_figure(result: SensitivityResult, quantity: str, unit: str | None) -> Figure:
    table, names = result._unchanged, Names.of(result)
    rows = table[table["kind"].isin(["estimate", "forecast"]) & table["year"].notna()]
    _check_known("quantity by year", quantity, rows["quantity"])
    rows = rows[rows["quantity"] == quantity]
    if unit is None and rows["unit"].nunique() > 1:
        raise InputError(f"Name the unit to draw. {suggest('', rows['unit'])}")
    _check_known("unit", unit := rows["unit"].iloc[0] if unit is None else unit, rows["unit"])
    rows, labels = rows[rows["unit"] == unit], variant_labels(table)
    baseline, *others = labels
    what = names.quantity(quantity)
    title = f"{what}, {names.unit(unit)}" if unit else what
    shown = others or [baseline]
    figure, panels = panel_grid(len(shown), 3.0, 2.4, title, table, margin=1.5)
    for panel, name in zip(panels, shown, strict=True):
        for each, colour, line, label in (
            (baseline, GREY, "--", "Baseline"),
            (name, BLUE, "-", "Variant"),
        ):
            own = rows[rows["variant"] == each].sort_values("year")
            years = own["year"].to_numpy(int)
            panel.fill_between(years, own["q05"], own["q95"], color=colour, alpha=0.2, lw=0)
            panel.plot(years, own["value"], line, color=colour, label=label)
        if len(ahead := rows[rows["kind"] == "forecast"]):
            panel.axvline(ahead["year"].min() - 0.5, color="k", ls=":", label="Forecast begins")
        panel.set_title(labels[name], fontsize=9)
        panel.set_xlabel("Year")
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    for panel in panels[::PANELS_ACROSS]:
        panel.set_ylabel(plain(with_measure(what, names.measure(quantity)), 24, lines=3))
    add_legend(figure, panels[0], "Medians and 90% intervals")
    return figure


def advice_figure(result: SensitivityResult, year: int | None) -> Figure:
    table, names = result._unchanged, Names.of(result)
    risks, labels = risks_ahead(table), variant_labels(table)
    if risks.empty:
        raise NothingToDraw("There is no advice to draw: that needs conservation limits.")
    year = risks["year"].max() if year is None else year
    _check_known("forecast year", str(year), risks["year"].astype(str))
    risks = risks[risks["year"] == int(year)]
    advice = table[(table["kind"] == "advice") & (table["year"] == int(year))]
    option = f", with {_catch_option(risks['option'].iloc[0], names)}" if len(advice) else ""
    percents = np.floor((100 * risks["value"]).round(6))
    chances = risks.assign(text=percents.map("{:.0f}".format), change=100 * risks["change"])
    blocks = [(f"{what_is_risked(risks)} (%){option}", "points", chances, 10.0)]
    for quota, rows in advice.groupby("quantity", sort=False):
        # 'none' lies a step below the lowest quota that is advised anywhere.
        step = min(np.diff(np.unique(rows["value"].dropna())), default=1.0)
        levels = rows[["value", "baseline"]].fillna(rows["value"].min() - step)
        change = levels["value"] - levels["baseline"] if risks["baseline"].notna().any() else np.nan
        # A unit that the quota cannot reach has no level to compare.
        unreached = rows["note"].str.startswith(NOT_AFFECTED)
        change = pd.Series(change, rows.index).mask(unreached)
        texts = list(map(tonnes_text, rows["value"], rows["note"]))
        title = f"Largest {names.phrase(str(quota))} quota (t); +: the largest tried"
        title += f"; n/a: {NOT_AFFECTED}" * bool(unreached.any())
        blocks.append((title, "t", rows.assign(text=texts, change=change), step))
    units = list(risks["unit"].unique())
    width = max(4.2 + 0.45 * len(units), 7.5)
    height = 1.3 + len(labels) * row_height(labels.values())
    figure = marked_figure(width, 1.2 + height * len(blocks), f"Risk and advice in {year}", table)
    panels = figure.subplots(len(blocks), squeeze=False).ravel()
    for panel, (title, measure, rows, least) in zip(panels, blocks, strict=True):
        grid = rows.pivot(index="variant", columns="unit", values="change")
        changes = grid.reindex(index=list(labels), columns=units).to_numpy(float)
        most = max(least, np.abs(np.nan_to_num(changes)).max())
        image = panel.imshow(changes, cmap="PuOr", vmin=-most, vmax=most, aspect="auto")
        for row in rows.itertuples():
            at = units.index(row.unit), list(labels).index(row.variant)
            colour = "w" if abs(row.change) > 0.6 * most else "k"
            panel.text(*at, row.text, ha="center", va="center", fontsize=8, color=colour)
        ticks = [plain(names.unit(unit), 20, lines=3) for unit in units]
        panel.set_xticks(range(len(units)), ticks, rotation=40, ha="right", fontsize=8)
        panel.set_yticks(range(len(labels)), labels.values(), fontsize=9)
        panel.set_title(plain(title, int(9 * (width - 3)), lines=3), fontsize=10)
        figure.colorbar(image, label=f"Change ({measure})", pad=0.02, fraction=0.04)
    return figure


def _catch_option(text: str, names: Names) -> str:
    """From "faroes=0, west_greenland=50", as the table has it."""
    pairs = re.findall(r"(.+?)=([\d.e+-]+)(?:, |$)", text)
    return " and ".join(f"{names.phrase(quota)} at {tonnes} t" for quota, tonnes in pairs)


def ranking_figure(ranking: pd.DataFrame, verdict: Sequence[str]) -> Figure:
    shown = ranking.dropna(subset="by")
    if shown.empty:
        raise NothingToDraw(" ".join(verdict))
    labels, by = variant_labels(shown), MEASURES[shown["by"].iloc[0]]
    caption = "\n".join(plain(sentence, 115, lines=6) for sentence in verdict)
    height = 1.7 + len(shown) * row_height(labels.values()) + 0.15 * caption.count("\n")
    first = winners(shown)
    title = "Which variant predicts best," if len(first) == 1 else NO_WINNER
    figure = marked_figure(8.5, height, f"{title} by {by.name}", shown)
    panel, rows = figure.subplots(), range(len(shown))
    errors, bars = 2 * shown["difference_se"], "two standard errors"
    if by is FORECASTS:
        years = int(shown["later_years"].iloc[0])
        errors, bars = margin_of(shown["difference_se"], years), "its 95% interval"
    style: dict[str, Any] = {"c": BLUE} if first else {"c": GREY, "mfc": "white"}
    gaps = shown["difference"].where(np.isfinite(shown["difference"]))
    panel.errorbar(gaps, rows, xerr=errors.where(np.isfinite(errors), 0.0), fmt="o", **style)
    panel.axvline(0, color=GREY, lw=0.8)
    if by is FORECASTS and (top := shown.iloc[0])["naive_data"] == top["later_data"]:
        panel.axvline(-top["gain"], color=VERMILION, ls="--", lw=1, label="Naive forecast")
        panel.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=8.5)
    panel.set_yticks(rows, labels.values(), fontsize=9)
    origin = "the highest" if first else "the first"
    panel.set_xlabel(f"Difference in {by.label} from {origin}, with {bars}")
    panel.set_ylim(len(shown) - 0.5, -0.5)
    figure.supxlabel(caption, fontsize=8.5, x=0.02, ha="left")
    return figure


def _check_known(kind: str, name: str, known: pd.Series) -> None:
    if not (known == name).any():
        raise InputError(f"There is no {kind} {name!r}. {suggest(str(name), known.unique())}")
