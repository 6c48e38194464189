"""The changes in every river: tables, figures and a summary."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import pandas as pd

from inference.storage.atomic import replacing
from lifecycle.errors import InputError, listed, suggest
from scenarios.changepoints import outputs
from scenarios.changepoints.river import RiverChanges
from scenarios.changepoints.summary import describe
from scenarios.changepoints.variation import SigmaPrior
from scenarios.runs import folder
from scenarios.runs.files import write_table, write_text
from scenarios.runs.locks import locked

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@attrs.frozen(eq=False)
class SurvivalChanges:
    """The changes in marine survival of every river, from `survival_changes`.

    Attributes:
        rivers: Each river's own result, by name.
        hazard: The prior probability of a change in any year.
        sigma_priors: The priors of the yearly sd of log returns, for 1SW and 2SW.
        seed: That of the parameters' quantiles.
        warnings: Sentences about the input.
        source: The input file, which no output may replace. None for a data frame.

    Example:
        >>> from scenarios import survival_changes
        >>> changes = survival_changes("rivers.csv", hazard=0.1)  # doctest: +SKIP
        >>> table = changes.segments  # doctest: +SKIP
        >>> changes.write("changes")  # doctest: +SKIP
    """

    rivers: Mapping[str, RiverChanges] = attrs.field(repr=lambda rivers: listed(rivers))
    hazard: float
    sigma_priors: tuple[SigmaPrior, SigmaPrior]
    seed: int
    warnings: tuple[str, ...]
    source: Path | None

    @property
    def segments(self) -> pd.DataFrame:
        """The most likely segments, with posterior medians and 90% intervals."""
        return pd.concat([river.segments for river in self.rivers.values()], ignore_index=True)

    @property
    def change_probability(self) -> pd.DataFrame:
        """That a new segment starts, for each river and each year after its first."""
        tables = [river.change_probability for river in self.rivers.values()]
        return pd.concat(tables, ignore_index=True)

    def summary(self) -> str:
        one, two = self.sigma_priors
        heading = (
            "Changes in marine survival, dated by the new segment's first year of 1SW returns\n"
            f"Hazard {self.hazard:g}; sigma {one} for 1SW and {two} for 2SW; seed {self.seed}"
        )
        return "\n\n".join([heading, *map(describe, self.rivers.values())])

    def figure(self, river: str) -> "Figure":
        from scenarios.changepoints.figure import river_figure

        if river not in self.rivers:
            raise InputError(f"There is no result for {river!r}. {suggest(river, self.rivers)}")
        return river_figure(self.rivers[river])

    def write(self, out: str | Path, *, overwrite: bool = False) -> None:
        """Save the tables, the summary and a figure for each river."""
        out, names = Path(out).expanduser(), outputs.figure_names(self.rivers)
        with locked(out):
            outputs.check(out, overwrite, self.source, names.values())
            images = {name: io.BytesIO() for name in names.values()}
            for river, name in names.items():
                self.figure(river).savefig(images[name], format="png")
            earlier = outputs.figure_names(outputs.earlier_rivers(out)).values()
            folder.remove(out, [*earlier, *images, *reversed(folder.CHANGE_POINT_FILES)])
            write_table(self.segments, out / outputs.SEGMENTS)
            write_table(self.change_probability, out / outputs.PROBABILITY)
            for name, image in images.items():
                with replacing(out / name) as partial:
                    partial.write_bytes(image.getvalue())
            warnings = [f"Warning: {warning}" for warning in self.warnings]
            write_text("\n".join([*warnings, self.summary(), ""]), out / outputs.SUMMARY)
