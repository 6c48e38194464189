"""A retrospective as its user holds it: the result, and the ways to draw and write it."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

from lifecycle import InputError
from scenarios.figures.refits.retro import retro_exhibits
from scenarios.figures.style import Exhibit
from scenarios.results.retrospective.result import STORE, RetrospectiveResult
from scenarios.runs.locks import locked


@attrs.frozen(eq=False, repr=False)
class Retrospective(RetrospectiveResult):
    """Fits by the number of years dropped, where 0 is the full fit.

    `run_retrospective` and `Retrospective.load` make one.

    Its folder holds `mohn.csv`, `retro-estimates.csv`, `hindcast.csv`, `hindcast-points.csv`,
    `hindcast-scores.csv` (`log_score`) and `hindcast-densities.csv` (`log_densities`), each the
    table of its method, and the summary in `retro.txt`. `retro.png`, `retro-abundance.png` and
    `retro-rate.png` show the peels of the totals, of one stage and of one rate, and `hindcast.png`
    shows coverage and error. `retro.json` and `retro-peels` hold the fits.

    Attributes:
        failures: Why each fit that failed did so, by the years dropped.
        model: The name of the model, if it is a ready-made one.
        total: What the tables call the total over units.
        reused: The fits that were taken from an earlier run.

    Example:
        >>> from scenarios import example_inputs, run_retrospective
        >>> inputs = example_inputs("rivers")  # doctest: +SKIP
        >>> retro = run_retrospective(inputs, model="rivers", peels=2, quick=True)  # doctest: +SKIP
        >>> rho, skill = retro.mohn(), retro.hindcast()  # doctest: +SKIP
    """

    def exhibits(self) -> Iterator[Exhibit]:
        """The figures for a report, with their captions."""
        return iter(retro_exhibits(self).values())

    def write(self, out: str | Path, *, overwrite: bool = False) -> None:
        """Save the tables, summary and figures. They may sit beside an assessment's."""
        index = {
            "fingerprints": list(self._fingerprints),
            "inputs": self._inputs,
            "failures": {str(peel): reason for peel, reason in self.failures.items()},
            "model": self.model,
            "total": self.total,
            "unit_names": dict(self._unit_names),
        }
        fits = {self._fingerprints[peel]: fit for peel, fit in self._fits.items()}
        with locked(out := Path(out).expanduser()):
            check_folder(out, self._fingerprints, overwrite)
            STORE.write(out, fits, index, self._files())

    def _files(self) -> Iterator[tuple[str, Any]]:
        yield "mohn.csv", self.mohn()
        yield "retro-estimates.csv", self._estimates
        yield "hindcast.csv", self.hindcast()
        yield "hindcast-points.csv", self.hindcast_points()
        yield "hindcast-scores.csv", self.log_score()
        yield "hindcast-densities.csv", self.log_densities()
        yield "retro.txt", self.summary()
        for stem, exhibit in retro_exhibits(self).items():
            yield f"{stem}.png", exhibit.draw()


def check_folder(out: Path, keys: Sequence[str], overwrite: bool) -> None:
    """The same run again, or with more peels, loses nothing and so needs no `overwrite`."""
    STORE.check_folder(out)
    if overwrite or not (out / STORE.index).exists():
        return
    earlier = STORE.read_index(out)["fingerprints"]
    if earlier != list(keys[: len(earlier)]):
        raise InputError(
            f"{out} already holds a retrospective with more peels, or with other data, model, "
            "settings or software. Choose another folder, or replace it with --overwrite (in "
            "Python, overwrite=True)."
        )
