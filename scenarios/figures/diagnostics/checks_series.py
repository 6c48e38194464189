"""Checks year by year: data against their replicates, and maps of residuals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from inference.checks import FitChecks
from inference.checks.findings import LARGE_RESIDUAL
from inference.checks.tables import LEVELS
from lifecycle.errors import InputError, suggest
from scenarios.figures.style import (
    BLUE,
    ORANGE,
    VERMILION,
    band,
    legend,
    marked_figure,
    panels,
    plain,
    short_number,
    year_ticks,
)
from scenarios.results.display import Names

_COLOURS = LinearSegmentedColormap.from_list("residuals", [BLUE, "white", VERMILION])
_CANNOT_FAIL = "† "
# A prior interval is shown up to this many powers of ten beyond the data.
_DECADES = 4


def predictive_figure(
    checks: FitChecks, observations: str | Sequence[str], *, prior: bool = False
) -> Figure:
    """A panel for each series: its data and posterior replicates, and if asked the prior's too.

    The counts of a `Share` are shown as shares of their sample.
    """
    table = _chosen(
        checks.predictive().rename(columns={"observation": "name"}), observations, checks
    )
    names, shown = table["name"].unique(), Names.of(checks)
    groups = [rows for _, rows in table.groupby(["name", "series"], sort=False)]
    titles = [_title(rows, shown, several=len(names) > 1) for rows in groups]
    title = ("Prior and posterior replicates" if prior else "Fit to the data") + (
        f": {shown.phrase(names[0])}" if len(names) == 1 else ""
    )
    measures = dict.fromkeys(map(shown.measure, names))
    y_label = f"Data ({' or '.join(measures)})" if all(measures) else "Data, in their own units"
    y_label += ", on a log scale" * prior
    figure, found = panels([str(at) for at in range(len(groups))], title, checks.status, y_label)
    for axes, rows, name in zip(found.values(), groups, titles, strict=True):
        letters = int(15 * axes.get_position().width * figure.get_figwidth())
        size = 8 if max(map(len, name)) <= letters + 4 else 6.5
        lines = [plain(line, int((letters + 4) * 8 / size), 3 - len(name)) for line in name]
        axes.title.set(text="\n".join(lines), size=size)
        axes.title.set_linespacing(0.95)
        years = np.arange(rows["year"].min(), rows["year"].max() + 1)
        values = rows.set_index("year").select_dtypes(float).reindex(years)
        if (sizes := checks.sample_sizes.get(rows["name"].iloc[0])) is not None:
            # As counts, they would show little but the size of each year's sample.
            sample = sizes.on(years.tolist(), [rows["unit"].iloc[0]]).ravel()
            values = values.div(np.where(sample > 0, sample, np.nan), axis=0)
        if prior:
            values = _on_log_scale(axes, values)
            band(axes, years, _interval(values, "prior"), ORANGE, "Prior median")
        band(axes, years, _interval(values, "posterior"), BLUE, "Posterior median")
        # A year between two gaps has no neighbour to make a band with.
        seen = values["observed"].notna()
        alone = values[seen & ~seen.shift(1, fill_value=False) & ~seen.shift(-1, fill_value=False)]
        if len(alone):
            axes.vlines(
                alone.index, alone["posterior_q05"], alone["posterior_q95"], BLUE, alpha=0.4
            )
        axes.plot(years, values["observed"].to_numpy(), "k.", markersize=3, label="Data")
    legend(figure)
    return figure


def residual_figure(checks: FitChecks, names: str | Sequence[str]) -> Figure:
    """A map of residuals by unit and year, for each observation or process that is named."""
    table = _chosen(checks.residuals(), names, checks)
    years = np.arange(table["year"].min(), table["year"].max() + 1)
    maps = {
        name: rows.pivot(index="series", columns="year", values="residual").reindex(
            index=rows["series"].unique(), columns=years
        )
        for name, rows in table.groupby("name", sort=False)
    }
    count = sum(map(len, maps.values()))
    row, gap = (0.125 if count > 30 else 0.22), 0.45
    height = row * count + gap * len(maps) + 1.25
    figure, top = marked_figure("Standardised residuals", checks.status, height), height - 0.35
    for name, residuals in maps.items():
        size = len(residuals)
        top -= gap + row * size
        axes = figure.add_axes((0.16, top / height, 0.82, row * size / height), facecolor="0.8")
        values = residuals.to_numpy(float)
        extent = (years[0] - 0.5, years[-1] + 0.5, size - 0.5, -0.5)
        image = axes.imshow(values, _COLOURS, aspect="auto", interpolation="none", extent=extent)
        image.set_clim(-4, 4)
        down, along = np.nonzero(np.abs(values) > LARGE_RESIDUAL)
        axes.plot(years[along], down, "k.", markersize=4)
        axes.set_title(plain(Names.of(checks).quantity(str(name)), 100, 1), fontsize=9, y=1, pad=3)
        axes.set_yticks([])
        axes.tick_params(labelsize=8, length=2, pad=2)
        year_ticks(axes, 6, fewest=1)
        beside = axes.get_yaxis_transform()
        for at, label in enumerate(residuals.index):
            text = plain(label or "all units", 26, 1)
            axes.text(-0.008, at, text, transform=beside, ha="right", va="center", size=7.5)
    scale = figure.colorbar(
        image,
        figure.add_axes((0.37, 0.45 / height, 0.4, 0.1 / height)),
        location="bottom",
        extend="both",
    )
    scale.ax.tick_params(labelsize=8, length=2)
    scale.set_label("Residual (sds; above 0: higher than expected; grey: none)", fontsize=8)
    return figure


def _chosen(table: pd.DataFrame, names: str | Sequence[str], checks: FitChecks) -> pd.DataFrame:
    """The rows with these names, each with the label of its series."""
    names, known = [names] if isinstance(names, str) else list(names), list(table["name"].unique())
    for name in names or [""]:
        if name not in known:
            raise InputError(f"There is no series {name!r} to draw. {suggest(name, known)}")
    series = checks.series()
    keys = ["category", "unit"]
    untested = series.loc[~series["can_fail"].astype(bool), ["observation", *keys]]
    marked = set(untested.fillna("").itertuples(index=False, name=None))
    rows = table[table["name"].isin(names)]
    unit = Names.of(checks).unit
    labels = [
        _CANNOT_FAIL * (key in marked) + ", ".join(filter(None, (unit(key[2]), key[1])))
        for key in rows[["name", *keys]].fillna("").itertuples(index=False, name=None)
    ]
    return rows.assign(series=labels)


def _title(rows: pd.DataFrame, names: Names, several: bool) -> list[str]:
    name, label = names.quantity(rows["name"].iloc[0]), rows["series"].iloc[0]
    if label in ("", _CANNOT_FAIL):
        return [label + name]
    return [name, label] if several else [label]


def _interval(values: pd.DataFrame, when: str) -> dict[str, np.ndarray]:
    return {level: values[f"{when}_{level}"].to_numpy() for level in LEVELS}


def _on_log_scale(axes: Axes, values: pd.DataFrame) -> pd.DataFrame:
    """Logs on a plain axis, which draws much faster than a log axis. Zeros lie on its foot."""
    seen = values["observed"][values["observed"] > 0]
    low, high = np.log10([seen.min(), seen.max()]) if len(seen) else (0.0, 0.0)
    logs = np.log10(values.clip(lower=1e-300)).clip(low - _DECADES, high + _DECADES)
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda power, _: short_number(10.0**power)))
    return logs
