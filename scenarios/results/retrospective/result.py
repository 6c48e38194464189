"""A retrospective's fits, and the tables and summary that follow from them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Self

import attrs
import pandas as pd

from lifecycle.errors import InputError, listed
from observations import Inputs
from scenarios.results.plain_text import sentences
from scenarios.results.retrospective.log_scores import (
    DATUM,
    DENSITIES,
    FEWEST_YEARS,
    doubts,
    score_table,
)
from scenarios.results.retrospective.outcome import ESTIMATES, POINTS, Peel, stacked
from scenarios.results.retrospective.scores import hindcast_table, mohn_table, overall_skill
from scenarios.runs.outcomes import joint_status
from scenarios.runs.store import ResultStore

STORE = ResultStore(
    outcome=Peel,
    format="salmon-lifecycle retrospective",
    version=2,
    subfolder="retro-peels",
    index="retro.json",
    results=(
        *("mohn.csv", "retro-estimates.csv", "retro.txt", "hindcast.csv", "hindcast-points.csv"),
        *("hindcast-scores.csv", "hindcast-densities.csv"),
        *("retro.png", "retro-abundance.png", "retro-rate.png", "hindcast.png"),
    ),
    run="retrospective",
    job="peel",
)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class RetrospectiveResult:
    _fingerprints: Sequence[str]
    _fits: Mapping[int, Peel]
    _inputs: str | None
    #: Why each fit that failed did so.
    failures: Mapping[int, str]
    #: The name of the model, if it is a ready-made one.
    model: str | None
    #: What the tables call the total over units.
    total: str
    #: The fits that were taken from an earlier run.
    reused: tuple[int, ...] = ()
    _unit_names: Mapping[str, str] = attrs.field(factory=dict)

    @classmethod
    def load(cls, out: str | Path) -> Self:
        """Open the last retrospective that was written to this folder. It runs no code."""
        index = STORE.read_index(out := Path(out).expanduser())
        failures = {int(peel): reason for peel, reason in index.pop("failures").items()}
        fits = STORE.load_all(out, dict(enumerate(index["fingerprints"])), failures)
        return cls(fits=fits, failures=failures, **index)

    @classmethod
    def find(cls, folder: str | Path, inputs: Inputs) -> Self | None:
        """An undamaged one of these inputs, in the folder or else in a direct subfolder."""
        for out in STORE.folders_in(Path(folder).expanduser()):
            with suppress(InputError):
                if STORE.read_index(out)["inputs"] == inputs.fingerprint:
                    return cls.load(out)
        return None

    def __repr__(self) -> str:
        return f"<Retrospective: {self.peels} peels; {self.status}>"

    @property
    def peels(self) -> int:
        """The most years that were dropped."""
        return len(self._fingerprints) - 1

    @property
    def converged(self) -> bool:
        """Whether no fit failed, and every one converged."""
        return not self.failures and all(fit.converged for fit in self._fits.values())

    @property
    def status(self) -> str:
        """Any of 'draft', 'not converged', 'incomplete' and 'synthetic data', or 'converged'."""
        return joint_status((fit.status for fit in self._fits.values()), complete=not self.failures)

    def estimates(self) -> pd.DataFrame:
        """The median and 90% interval of each yearly quantity in each fit."""
        return self._estimates.copy()

    def mohn(self) -> pd.DataFrame:
        """Mohn's rho by quantity and unit. Above 0, later data revised the estimates down.

        Stages have a total, their sum in each draw. Rates have none, and a rate that is constant
        has no rho. A peel is left out where the full fit has 0, or where it drops no datum of the
        unit. A total, such as a sea catch, is a datum of every unit in it, and a catch of 0 is
        none. Where a year has no data, two peels are one fit, which counts once under the lower
        number.
        """
        return self._mohn.assign(status=self.status)

    def hindcast(self) -> pd.DataFrame:
        """By series, unit and horizon: how often intervals held, and the error over a naive one.

        For the total, each unit's errors are first divided by its `level`, its mean datum in the
        peel. `error_ratio` is empty if the naive forecast made no error. That of an age sample is
        the last shares, at the later sample's size.

        Reported catches are shared by that year's origins, and a gap takes the peel's recent catch.
        A fishery with no later record, or an under-declared one, takes its recent catch too, or its
        recent rate or its own process if that is its `in_forecast`.
        """
        return hindcast_table(self.hindcast_points(), self.total).assign(status=self.status)

    def hindcast_points(self) -> pd.DataFrame:
        """Each datum that a peel lacked, with the peel's forecast of it and the naive one."""
        return stacked(self._distinct, "points", POINTS)

    def log_score(self) -> pd.DataFrame:
        """The log predictive density of the later data, its error, and a naive forecast's.

        The data of one year move together, so `log_score_se` comes from the spread of the years'
        sums. It is no less than that of independent data, nor than `monte_carlo_error`.

        The naive forecast is a random walk on the log scale, with Student's t steps as large as the
        series' own. It needs four values that are not all alike, and knows nothing of catches,
        efficiencies or sample sizes. A sample of ages has none. `naive_data` counts the data that
        have one.
        """
        return score_table(self.log_densities()).assign(status=self.status)

    def log_densities(self) -> pd.DataFrame:
        """Each datum behind the log score, as the last peel that lacks it forecast it.

        Each has its own density, whatever else that year showed. A sample of ages is one datum, and
        a likelihood that is not `normalised` is not scored.

        A density is the mean likelihood over about 10,000 paths, in up to six rounds, until 100
        effective paths carry it. With under 20 `effective_draws`, it is that of the nearest
        simulated data. In the tails those are too few as well: the datum counts in `few_draws`, and
        `at_most` bounds its log density, supposing that the forecast has one mode.
        """
        return stacked(self._distinct, "densities", DENSITIES).drop_duplicates(DATUM)

    def summary(self) -> str:
        """The main findings, as plain text."""
        title = f"Retrospective with {self.peels} peel{'s' * (self.peels > 1)}: {self.status}"
        sections = [[title], self._fit_lines(), self._rho_lines(), self._hindcast_lines()]
        sections.append(self._score_lines())
        return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"

    def _fit_lines(self) -> list[str]:
        lines = []
        for peel, key in enumerate(self._fingerprints):
            if (first := self._fingerprints.index(key)) < peel:
                twin = f"peel {first}, which counts once" if first else "the full fit, and no peel"
                lines += [f"Peel {peel} drops no more data, so it is {twin}."]
                continue
            name = f"Peel {peel}" if peel else "Full fit"
            if fit := self._fits.get(peel):
                lines += [f"{name}, to {fit.last_year}: {fit.status}"]
                lines += [f"  {remark}" for remark in fit.remarks]
            else:
                lines += [f"{name}: failed. {self.failures[peel]}"]
        return lines

    def _rho_lines(self) -> list[str]:
        if self._overall.empty:
            return ["There is no Mohn's rho without the full fit and a peel that drops data."]
        lines = ["Mohn's rho. Above 0, later data revised the estimates down."]
        by_peel = [fit.untouched for peel, fit in self._distinct.items() if peel]
        never = [
            unit
            for unit in self._mohn["unit"].unique()
            if all(unit in (untouched or ()) for untouched in by_peel)
        ]
        notes = []
        if never:
            notes.append(
                f"No peel drops any data of {listed(never)}, so there is no rho for "
                f"{'them' if never[1:] else 'it'}. The totals include those fish, which draws "
                "their rho towards 0."
            )
        if None in by_peel:
            notes.append(
                "The release that saved this did not record which units each peel touches. The "
                "rho of a unit whose data end before the dropped years means nothing. Run "
                "'lifecycle retro' again, with --overwrite, to leave those out and to get the "
                "log score."
            )
        return [*lines, _text(self._overall), *sentences(notes)]

    def _hindcast_lines(self) -> list[str]:
        if (skill := self.hindcast()).empty:
            return ["There is no hindcast: no peel forecast a series that has later data."]
        return [
            "Hindcast: the shares of later data inside the 50% and 90% intervals, and the error",
            "over that of the last observed value. Below 1, the model forecast better.",
            _text(overall_skill(skill, self.total).drop(columns="status")),
        ]

    def _score_lines(self) -> list[str]:
        if (scores := self.log_score()).empty:
            return []
        shown = ["observation", "data", "years", "log_score", "log_score_se", "naive_log_score"]
        notes = doubts(whole := scores.iloc[0])
        if whole["years"] < FEWEST_YEARS:
            notes.append(f"Under {FEWEST_YEARS} years give no standard error to rely on.")
        return [
            "Log score: the log predictive density of each later datum, from the last peel that",
            "lacks it. A gain above 0 beats the naive forecast, a random walk from the last value.",
            _text(scores[[*shown, "gain", "gain_se"]]),
            *sentences(notes),
        ]

    @cached_property
    def _distinct(self) -> dict[int, Peel]:
        """Each fit once, under the fewest years dropped that give it."""
        keys = self._fingerprints
        return {peel: fit for peel, fit in self._fits.items() if keys.index(keys[peel]) == peel}

    @cached_property
    def _estimates(self) -> pd.DataFrame:
        return stacked(self._distinct, "estimates", ESTIMATES)

    @cached_property
    def _mohn(self) -> pd.DataFrame:
        untouched = {peel: fit.untouched or () for peel, fit in self._distinct.items()}
        return mohn_table(self._estimates, untouched, self.total)

    @cached_property
    def _overall(self) -> pd.DataFrame:
        """The rho of each total, and of each quantity that has only one series."""
        alone = self._mohn.groupby("quantity")["unit"].transform("size") == 1
        return self._mohn[alone | (self._mohn["unit"] == self.total)]


def _text(table: pd.DataFrame) -> str:
    return table.to_string(index=False, float_format="{:z.2f}".format, na_rep="-")
