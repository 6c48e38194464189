"""A comparison as its user holds it: the result, and the ways to draw and write it."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
from matplotlib.figure import Figure

from scenarios.figures.refits import sensitivity as figures
from scenarios.results.sensitivity.result import STORE, SensitivityResult
from scenarios.runs.locks import locked


@attrs.frozen(eq=False, repr=False)
class Sensitivity(SensitivityResult):
    """Variants compared with a baseline. `compare_variants` and `Sensitivity.load` make one.

    Its folder, which may be an assessment's, holds `sensitivity.csv` (`table`),
    `sensitivity-ranking.csv`, `sensitivity-densities.csv`, the summary in `sensitivity.txt`, and
    the figures of estimates, advice and ranking. `sensitivity.json` and `sensitivity-variants` hold
    the finished variants and peels.

    Attributes:
        failures: Why each variant that failed did so, by its name.
        reused: The variants that were taken from an earlier run.

    Example:
        >>> from scenarios import compare_variants, example_inputs, rivers
        >>> def variants(inputs):
        ...     model = rivers(inputs)
        ...     return {"base": model, "no smolts": model.without_data("smolts")}
        >>> inputs = example_inputs("rivers")  # doctest: +SKIP
        >>> found = compare_variants(inputs, variants, quick=True)  # doctest: +SKIP
        >>> figure = found.estimates_figure()  # doctest: +SKIP
    """

    def estimates_figure(self, quantities: str | Sequence[str] | None = None) -> Figure:
        """How far each unit's estimates move from the baseline. By default, the main ones."""
        return figures.estimates_figure(self, quantities)

    def series_figure(self, quantity: str, unit: str | None = None) -> Figure:
        """One unit's estimates and forecast by year, in each variant and in the baseline."""
        return figures.series_figure(self, quantity, unit)

    def advice_figure(self, year: int | None = None) -> Figure:
        """The probability of meeting each limit, and the advised quotas, in the last year."""
        return figures.advice_figure(self, year)

    def ranking_figure(self) -> Figure:
        """The differences in score, with the verdict."""
        return figures.ranking_figure(self.ranking(), self.verdict)

    def write(self, out: str | Path) -> None:
        """Save the tables, summary and figures, in place of an earlier comparison's."""
        index = {"variants": dict(self._fingerprints), "failures": dict(self.failures)}
        index["unit_names"] = dict(self._unit_names)
        outcomes = {self._fingerprints[name]: each for name, each in self._outcomes.items()}
        with locked(out := Path(out).expanduser()):
            STORE.check_folder(out)
            STORE.write(out, outcomes, index, self._files())

    def _files(self) -> Iterator[tuple[str, Any]]:
        yield "sensitivity.csv", self._table
        yield "sensitivity-ranking.csv", self.ranking()
        if len(densities := self.log_densities()):
            yield "sensitivity-densities.csv", densities
        yield "sensitivity.txt", self.summary()
        for kind, figure in figures.main_figures(self):
            yield f"sensitivity-{kind}.png", figure
