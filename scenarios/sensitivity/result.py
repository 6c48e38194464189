"""What a comparison of variants found."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import pandas as pd

from inference.storage.atomic import replacing
from lifecycle.errors import InputError
from scenarios.figures.refits import sensitivity as figures
from scenarios.results.sensitivity import store
from scenarios.results.sensitivity.changes import tidy_table
from scenarios.results.sensitivity.outcome import Outcome
from scenarios.results.sensitivity.ranking import rank
from scenarios.results.sensitivity.summary import summarise
from scenarios.runs import folder
from scenarios.runs.files import write_table, write_text
from scenarios.runs.locks import locked

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@attrs.frozen(eq=False, repr=False)
class Sensitivity:
    """Variants compared with a baseline. `compare_variants` and `Sensitivity.load` make one."""

    _fingerprints: Mapping[str, str]
    _outcomes: Mapping[str, Outcome]
    #: Why each variant that failed did so.
    failures: Mapping[str, str]
    #: The variants that were taken from an earlier run.
    reused: tuple[str, ...] = ()

    @classmethod
    def load(cls, out: str | Path) -> "Sensitivity":
        """Open the last comparison that was written to this folder. It runs no code."""
        out = Path(out).expanduser()
        keys, failures = store.read_index(out)
        outcomes = {}
        for name in (name for name in keys if name not in failures):
            if (outcome := store.kept(out, keys[name])) is None:
                raise InputError(
                    f"The variant {name!r} is missing or damaged in {out / store.KEPT}. Run the "
                    "comparison again."
                )
            outcomes[name] = outcome
        return cls(keys, outcomes, failures)

    def __repr__(self) -> str:
        return f"<Sensitivity: {len(self.variants)} variants, {len(self.failures)} failed>"

    @property
    def variants(self) -> tuple[str, ...]:
        """Their names. The first is the baseline."""
        return tuple(self._fingerprints)

    @property
    def converged(self) -> bool:
        """Whether no variant failed, and every fit converged."""
        return not self.failures and all(each.converged for each in self._outcomes.values())

    @property
    def verdict(self) -> tuple[str, ...]:
        """Which variant predicts best, and how far that can be trusted, in sentences."""
        return tuple(rank(self._outcomes)[1])

    def table(self) -> pd.DataFrame:
        """Estimates, forecasts, risks and advice, each with its change from the baseline."""
        return self._table.copy()

    def ranking(self) -> pd.DataFrame:
        """The finished variants, best first: by evidence if all have it, or else by PSIS-LOO."""
        return rank(self._outcomes)[0]

    def summary(self) -> str:
        """The main findings, as plain text."""
        return summarise(self._fingerprints, self._outcomes, self.failures, self._table)

    def estimates_figure(self, quantities: str | Sequence[str] | None = None) -> "Figure":
        """How far each unit's estimates move from the baseline. By default, the main ones."""
        return figures.estimates_figure(self._table, quantities)

    def series_figure(self, quantity: str, unit: str | None = None) -> "Figure":
        """One unit's estimates and forecast by year, in each variant and in the baseline."""
        return figures.series_figure(self._table, quantity, unit)

    def advice_figure(self, year: int | None = None) -> "Figure":
        """The probability of meeting each limit, and the advised quotas, in the last year."""
        return figures.advice_figure(self._table, year)

    def ranking_figure(self) -> "Figure":
        """How far each variant's score is behind the best."""
        return figures.ranking_figure(*rank(self._outcomes))

    def write(self, out: str | Path) -> None:
        """Save the tables, summary and figures, in place of an earlier comparison's."""
        out = Path(out).expanduser()
        with locked(out):
            store.check_folder(out)
            for name, outcome in self._outcomes.items():
                if store.kept(out, self._fingerprints[name]) is None:
                    store.keep(out, self._fingerprints[name], outcome)
            folder.remove(out, store.RESULTS)
            store.write_index(out, self._fingerprints, self.failures)
            write_table(self._table, out / store.TABLE)
            write_table(self.ranking(), out / store.RANKING)
            write_text(self.summary(), out / store.SUMMARY)
            for name, file in store.FIGURES.items():
                try:
                    figure = getattr(self, f"{name}_figure")()
                except figures.NothingToDraw:
                    continue
                with replacing(out / file) as partial:
                    figure.savefig(partial, format="png")

    @cached_property
    def _table(self) -> pd.DataFrame:
        return tidy_table(self.variants, self._outcomes, self.failures)
