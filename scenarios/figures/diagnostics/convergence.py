"""Whether the sampler's chains agree: their traces, and the ESS and R-hat of all estimates."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from inference import Posterior
from inference.statistics.convergence import MAX_R_HAT, MIN_ESS
from lifecycle.errors import InputError
from scenarios.figures.style import (
    BLUE,
    PALETTE,
    VERMILION,
    Exhibit,
    legend,
    panels,
    plain,
    with_measure,
)
from scenarios.results.display import Names

_MOST_POINTS = 600


def convergence_figures(posterior: Posterior) -> Iterator[Exhibit]:
    if posterior.convergence.empty:
        return
    yield Exhibit(
        "convergence",
        "ESS and R-hat of all estimates",
        "Every estimate should have effective sample sizes (ESS) to the right of their dashed "
        "lines, and an R-hat to the left of its own.",
        lambda: convergence_figure(posterior),
    )
    reading = "Each should be a level band that overlaps the others."
    if posterior.layout.kind == "particles":
        reading = "Particles have no order, so only compare the level and spread of the runs."
    yield Exhibit(
        "convergence",
        "Traces of the worst estimates",
        f"The draws of the quantities that are furthest from converging, each at its worst unit "
        f"and year, thinned to at most {_MOST_POINTS} for each chain or run. {reading}",
        lambda: trace_figure(posterior),
    )


def convergence_figure(posterior: Posterior) -> Figure:
    """Histograms of the bulk ESS, tail ESS and R-hat of every estimate, against their targets."""
    cells = _judged(posterior)
    measures = {
        "Bulk ESS": ("ess_bulk", MIN_ESS),
        "Tail ESS": ("ess_tail", MIN_ESS),
        "R-hat": ("r_hat", MAX_R_HAT),
    }
    if cells["ess_tail"].isna().all():
        del measures["Tail ESS"]
    title = f"Convergence of {len(cells):,} estimates"
    labels = "Number of estimates", "Effective draws (ESS), or ratio (R-hat)"
    figure, axes = panels(list(measures), title, posterior.status, *labels)
    for name, (column, target) in measures.items():
        finite = cells.loc[np.isfinite(cells[column]), column].to_numpy(float)
        counts, edges = np.histogram(finite, np.histogram_bin_edges([*finite, target], 40))
        axes[name].stairs(counts, edges, fill=True, color=BLUE)
        axes[name].axvline(target, color=VERMILION, linestyle="--", label="Target")
        axes[name].yaxis.set_major_locator(MaxNLocator(4, integer=True))
        if infinite := len(cells) - len(finite):
            axes[name].set_title(f"{name} ({infinite:,} more are infinite)", fontsize=9, y=1)
    legend(figure)
    return figure


def trace_figure(posterior: Posterior, count: int = 6) -> Figure:
    """The draws of the `count` quantities that are furthest from converging, with divergences."""
    _judged(posterior)
    if count < 1:
        raise InputError(f"Ask for the traces of at least 1 quantity, not {count!r}.")
    cells = list(posterior.worst(count).itertuples())
    names, title = [cell.quantity for cell in cells], "Traces of the worst estimates"
    figure, axes = panels(names, title, posterior.status, "Value, in its own units", "Draw")
    (chains, draws), named = posterior.shape, Names.of(posterior)
    shown = np.arange(0, draws, -(-draws // _MOST_POINTS))
    kind = "Chain" if posterior.layout.kind == "chains" else "Run"
    diverged = np.nonzero(posterior.stats.get("diverging", np.zeros((chains, draws))))
    for cell in cells:
        panel, values = axes[cell.quantity], _draws_of(posterior, cell)
        for chain in range(chains):
            look: dict[str, Any] = {"color": PALETTE[chain % len(PALETTE)], "lw": 0.5, "alpha": 0.7}
            panel.plot(shown + 1, values[chain, shown], label=f"{kind} {chain + 1}", **look)
        if len(diverged[0]):
            panel.plot(diverged[1] + 1, values[diverged], "kx", ms=4, label="Divergence")
        place = ", ".join(named.unit(str(at)) for at in (cell.unit, cell.year) if not pd.isna(at))
        what = with_measure(named.quantity(cell.quantity), named.measure(cell.quantity))
        heading = f"{plain(what, 52, 1)}\n{plain(place, 52, 1)}".strip()
        panel.set_title(heading, fontsize=8, y=1, pad=2)
    legend(figure)
    for line in figure.legends[0].get_lines():
        line.set_linewidth(2)
    return figure


def _judged(posterior: Posterior) -> pd.DataFrame:
    if (cells := posterior.convergence).empty:
        raise InputError(
            "No estimate varies between the draws, so there is no convergence to draw."
        )
    return cells


def _draws_of(posterior: Posterior, cell: Any) -> np.ndarray:
    draws = posterior[cell.quantity]
    place = {axis: getattr(cell, axis) for axis in ("unit", "year") if axis in draws.dims}
    return draws.sel(place).transpose("chain", "draw").to_numpy()
