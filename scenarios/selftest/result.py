"""The bias, coverage and ranks of a self-test."""

from collections.abc import Mapping
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from lifecycle.errors import InputError, listed
from scenarios.figures.refits.selftest import rank_figure, recovery_figure
from scenarios.results.plain_text import aligned, sentences
from scenarios.runs import folder
from scenarios.runs.files import write_files
from scenarios.runs.locks import locked
from scenarios.runs.outcomes import joint_status
from scenarios.selftest.job import RANKED_DRAWS

FILES = ("selftest.csv", "selftest_cells.csv", "selftest.txt", "selftest.png", "selftest_ranks.png")
FALSE_ALARMS = 0.01
ENOUGH_FOR_RANKS = 50


def check_folder(out: Path, overwrite: bool) -> None:
    folder.check_writable(out)
    if (found := [name for name in FILES if (out / name).exists()]) and not overwrite:
        raise InputError(
            f"{out} already holds a self-test ({listed(found, most=3)}). Choose another folder, "
            "or replace it with --overwrite (in Python, overwrite=True)."
        )


@attrs.frozen(eq=False, repr=False)
class SelfTest:
    """Fits to synthetic data beside their truth. `self_test` makes one.

    Attributes:
        failures: Why a replicate could not be simulated or fitted, by its number.
        calibration: Whether every unknown was drawn from its prior, so that the ranks should be
            uniform.

    Example:
        >>> from scenarios import example_inputs, self_test
        >>> inputs = example_inputs("rivers")  # doctest: +SKIP
        >>> test = self_test(inputs, model="rivers", replicates=2)  # doctest: +SKIP
        >>> coverage = test.table()[["quantity", "coverage_90"]]  # doctest: +SKIP
    """

    _cells: pd.DataFrame
    failures: Mapping[int, str]
    calibration: bool

    def __repr__(self) -> str:
        return f"<SelfTest: {self._cells['replicate'].nunique()} replicates; {self.status}>"

    @property
    def converged(self) -> bool:
        return bool(self._cells["converged"].all())

    @property
    def status(self) -> str:
        return joint_status(
            ["synthetic data"], converged=self.converged, complete=not self.failures
        )

    def cells(self) -> pd.DataFrame:
        """Each replicate's truth and estimate by quantity, unit and year, and the truth's rank."""
        return self._cells.assign(status=self.status)

    def table(self) -> pd.DataFrame:
        """Bias and coverage for each quantity, with standard errors from the replicates' spread.

        In a calibration, each replicate ranks the truth of one random cell of each quantity among
        99 spaced draws. `rank_p_value` comes from Kolmogorov-Smirnov tests of the ranks and of
        their distance from the middle. A quantity is named when it is below 1% divided by the
        number of quantities.
        """
        cells, truth = self._cells, self._cells["truth"]
        scores = cells[["quantity", "replicate"]].assign(
            relative_bias=(cells["q50"] - truth) / truth.where(truth > 0),
            bias_in_sd=(cells["mean"] - truth) / cells["sd"],
            coverage_50=truth.between(cells["q25"], cells["q75"]),
            coverage_90=truth.between(cells["q05"], cells["q95"]),
        )
        pooled = scores.groupby("quantity", sort=False)
        table = pd.DataFrame(
            {"cells": pooled.size(), "relative_bias": pooled.relative_bias.median()}
        )
        # The cells of one replicate depend on one another, so only replicates count as a sample.
        means = scores.groupby(["quantity", "replicate"]).mean().groupby("quantity")
        for name in ("bias_in_sd", "coverage_50", "coverage_90"):
            table[name], table[f"{name}_se"] = means[name].mean(), means[name].sem()
        if self.calibration:
            table["rank_p_value"] = self.ranks().groupby("quantity")["rank"].agg(_uniformity)
        return table.reset_index().assign(status=self.status)

    def ranks(self) -> pd.DataFrame:
        """One rank, from 0 to 99, for each quantity and replicate, so that they are independent."""
        ranks = self._cells.groupby(["quantity", "replicate"], sort=False).sample(random_state=0)
        return ranks[["quantity", "replicate", "unit", "year", "rank"]].reset_index(drop=True)

    @property
    def miscalibrated(self) -> list[str]:
        """The quantities whose ranks are not uniform, with a 1% chance of any false alarm."""
        if not self.calibration:
            return []
        table = self.table()
        return table.loc[table["rank_p_value"] < FALSE_ALARMS / len(table), "quantity"].tolist()

    def figure(self) -> Figure:
        """Bias and coverage by quantity."""
        return recovery_figure(self.table(), self.status)

    def rank_figure(self) -> Figure:
        """Histograms of the ranks, which are flat if the sampler is right."""
        if not self.calibration:
            raise InputError("Ranks are uniform only for draws from the priors: set calibrate.")
        return rank_figure(self.ranks(), RANKED_DRAWS, self.status)

    def summary(self) -> str:
        count = self._cells["replicate"].nunique()
        rows = [["", "bias", "in sd", "50% held", "90% held"]]
        for row in self.table().itertuples():
            bias = "" if np.isnan(row.relative_bias) else f"{row.relative_bias:+.1%}"
            held = (f"{row.coverage_50:.0%}", f"{row.coverage_90:.0%}")
            rows.append([row.quantity, bias, f"{row.bias_in_sd:+.2f}", *held])
        notes = [f"Replicate {number} failed: {why}" for number, why in self.failures.items()]
        if notes:
            notes.append("Failed replicates are left out, which can bias these figures.")
        if len(unsettled := self._cells.loc[~self._cells["converged"], "replicate"].unique()):
            notes.append(f"These replicates have not converged: {listed(unsettled)}.")
        if wrong := self.miscalibrated:
            notes.append(f"The ranks are not uniform for {listed(wrong)}: do not trust these fits.")
        elif self.calibration:
            weak = f" Under {ENOUGH_FOR_RANKS} replicates, only a gross fault would show."
            notes.append(
                "The ranks are consistent with uniform." + weak * (count < ENOUGH_FOR_RANKS)
            )
        heading = [f"Status: {self.status}", f"Replicates fitted: {count}"]
        return "\n".join([*heading, *aligned(rows), *sentences(notes), ""])

    def write(self, out: str | Path, *, overwrite: bool = False) -> None:
        """Save the tables, summary and figures. They may sit beside an assessment's."""
        with locked(out := Path(out).expanduser()):
            check_folder(out, overwrite)
            figures = [self.figure(), *([self.rank_figure()] if self.calibration else [])]
            contents = [self.table(), self.cells(), self.summary(), *figures]
            folder.remove(out, FILES)
            write_files(zip(FILES, contents, strict=False), out)


def _uniformity(ranks: pd.Series) -> float:
    """A p-value for a shift, or for intervals that are too narrow or too wide."""
    shares = (ranks.to_numpy() + 0.5) / (RANKED_DRAWS + 1)
    tests = (stats.kstest(values, "uniform") for values in (shares, np.abs(2 * shares - 1)))
    return min(1.0, 2 * min(test.pvalue for test in tests))
