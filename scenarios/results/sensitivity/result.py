"""The variants of a comparison, and the tables and summary that follow from them."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Self

import attrs
import pandas as pd

from scenarios.results.sensitivity.changes import tidy_table
from scenarios.results.sensitivity.outcome import Variant
from scenarios.results.sensitivity.ranking import rank
from scenarios.results.sensitivity.summary import summarise
from scenarios.runs.store import ResultStore

STORE = ResultStore(
    outcome=Variant,
    format="salmon-lifecycle sensitivity",
    version=1,
    subfolder="sensitivity-variants",
    index="sensitivity.json",
    results=(
        *("sensitivity.csv", "sensitivity-ranking.csv", "sensitivity.txt"),
        *(f"sensitivity-{name}.png" for name in ("estimates", "advice", "ranking")),
    ),
    run="comparison",
    job="variant",
)


@attrs.frozen(eq=False, repr=False)
class SensitivityResult:
    _fingerprints: Mapping[str, str]
    _outcomes: Mapping[str, Variant]
    #: Why each variant that failed did so.
    failures: Mapping[str, str]
    #: The variants that were taken from an earlier run.
    reused: tuple[str, ...] = ()

    @classmethod
    def load(cls, out: str | Path) -> Self:
        """Open the last comparison that was written to this folder. It runs no code."""
        index = STORE.read_index(out := Path(out).expanduser())
        keys, failures = index["variants"], index["failures"]
        return cls(keys, STORE.load_all(out, keys, failures), failures)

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

    @cached_property
    def _table(self) -> pd.DataFrame:
        return tidy_table(self.variants, self._outcomes, self.failures)
