"""The variants of a comparison, and the tables and summary that follow from them."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Self

import attrs
import pandas as pd

from scenarios.results.retrospective.log_scores import DENSITIES
from scenarios.results.sensitivity.changes import tidy_table, under
from scenarios.results.sensitivity.outcome import Variant
from scenarios.results.sensitivity.ranking import rank, winners
from scenarios.results.sensitivity.summary import summarise
from scenarios.runs.store import ResultStore

STORE = ResultStore(
    outcome=Variant,
    format="salmon-lifecycle sensitivity",
    version=2,
    subfolder="sensitivity-variants",
    index="sensitivity.json",
    results=(
        *("sensitivity.csv", "sensitivity-ranking.csv", "sensitivity.txt"),
        "sensitivity-densities.csv",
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
    _unit_names: Mapping[str, str] = attrs.field(factory=dict, kw_only=True)

    @classmethod
    def load(cls, out: str | Path) -> Self:
        """Open the last comparison that was written to this folder. It runs no code."""
        index = STORE.read_index(out := Path(out).expanduser())
        keys, failures = index["variants"], index["failures"]
        outcomes = STORE.load_all(out, keys, failures)
        return cls(keys, outcomes, failures, unit_names=index.get("unit_names", {}))

    def __repr__(self) -> str:
        return f"<Sensitivity: {len(self.variants)} variants, {len(self.failures)} failed>"

    @property
    def variants(self) -> tuple[str, ...]:
        """Their names. The first is the baseline."""
        return tuple(self._fingerprints)

    @property
    def converged(self) -> bool:
        """Whether no variant or peel failed, and every fit converged."""
        return not (self._some_failed or self._any_is("not converged"))

    @property
    def winner(self) -> str | None:
        """The variant that predicts best. None if a diagnostic fails, or no lead is clear."""
        first = winners(self._ranked[0])
        return first[0] if len(first) == 1 else None

    @property
    def verdict(self) -> tuple[str, ...]:
        """Which variant predicts best, and how far that can be trusted, in sentences."""
        return tuple(self._ranked[1])

    def table(self) -> pd.DataFrame:
        """Estimates, forecasts, risks and advice, each with its change from the baseline.

        The columns are variant, kind, quantity, unit, year, option, value, q05, q95, baseline,
        change, relative_change, note and status. With management options, `management_option`
        follows `option`, and is empty in the fitted years. The figures are of the unchanged
        forecast.

        A risk is that of the management unit in `unit`, and with a curve also `probability_r_lim`
        and `probability_r_msy`. Advice is for the quota in `quantity`.
        """
        return self._table.copy()

    def ranking(self) -> pd.DataFrame:
        """The finished variants' scores: by peels, or else by evidence, or else by PSIS-LOO.

        Those that cannot be told apart share rank 1. Where a diagnostic fails, none has a rank.

        Without ranks, variants keep their order and `difference` is from the first. Its error is
        paired by year for peels, whose margin is by Student's t, and by datum for PSIS-LOO. For the
        evidence it is the Monte Carlo error. Where few draws carry a density, a lead must also hold
        with that density at its upper bound.
        """
        return self._ranked[0].copy()

    def log_densities(self) -> pd.DataFrame:
        """With peels, each variant's log predictive density of each later datum."""
        pieces = [
            each.log_densities().assign(variant=name, status=each.status_with_peels)
            for name, each in self._outcomes.items()
        ]
        table = pd.concat(pieces, ignore_index=True) if pieces else pd.DataFrame()
        return table.reindex(columns=["variant", *DENSITIES, "status"])

    def summary(self) -> str:
        """The main findings, as plain text."""
        keys, outcomes = self._fingerprints, self._outcomes
        return summarise(keys, outcomes, self.failures, self._table, self._ranked)

    @property
    def _some_failed(self) -> bool:
        return bool(self.failures) or self._any_is("incomplete")

    def _any_is(self, flag: str) -> bool:
        return any(flag in each.status_with_peels for each in self._outcomes.values())

    @cached_property
    def _ranked(self) -> tuple[pd.DataFrame, list[str]]:
        return rank(self._outcomes, self.failures)

    @cached_property
    def _table(self) -> pd.DataFrame:
        return tidy_table(self.variants, self._outcomes, self.failures)

    @property
    def _unchanged(self) -> pd.DataFrame:
        return under(self._table)
