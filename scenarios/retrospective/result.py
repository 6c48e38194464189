"""What a retrospective found."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import pandas as pd

from inference.storage.atomic import replacing
from lifecycle.errors import InputError
from scenarios.figures.refits.retro import retro_exhibits
from scenarios.figures.style import Exhibit
from scenarios.results.retrospective import store
from scenarios.results.retrospective.peel import ESTIMATES, POINTS, Peel, joint_status, stacked
from scenarios.results.retrospective.scores import hindcast_table, mohn_table
from scenarios.results.retrospective.summary import summarise
from scenarios.runs.files import write_table, write_text
from scenarios.runs.folder import remove
from scenarios.runs.locks import locked

if TYPE_CHECKING:
    from observations import Inputs


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Retrospective:
    """Fits by the number of years dropped, where 0 is the full fit. `retrospective` makes one."""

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

    @classmethod
    def load(cls, out: str | Path) -> "Retrospective":
        """Open the last retrospective that was written to this folder. It runs no code."""
        out = Path(out).expanduser()
        index, fits = store.KEEPER.read_index(out), {}
        failures = {int(peel): reason for peel, reason in index.pop("failures").items()}
        for peel, key in enumerate(index["fingerprints"]):
            if peel in failures:
                continue
            if (kept := store.kept(out, key)) is None:
                raise InputError(
                    f"Peel {peel} is missing or damaged in {out / store.KEEPER.subfolder}. Run "
                    "the retrospective again."
                )
            fits[peel] = kept
        return cls(fits=fits, failures=failures, **index)

    @classmethod
    def find(cls, folder: str | Path, inputs: "Inputs") -> "Retrospective | None":
        """An undamaged one of these inputs, in the folder or else in a direct subfolder."""
        folder = Path(folder).expanduser()
        for out in (folder, *sorted(p.parent for p in folder.glob(f"*/{store.KEEPER.index}"))):
            with suppress(InputError):
                if store.KEEPER.read_index(out)["inputs"] == inputs.fingerprint:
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
        failed = ["incomplete"] * len(self.failures)
        return joint_status([*failed, *(fit.status for fit in self._fits.values())])

    def estimates(self) -> pd.DataFrame:
        """The median and 90% interval of each yearly quantity in each fit."""
        return self._estimates.copy()

    def mohn(self) -> pd.DataFrame:
        """Mohn's rho by quantity and unit. Above 0, later data revised the estimates down."""
        return self._mohn.assign(status=self.status)

    def hindcast(self) -> pd.DataFrame:
        """By series, unit and horizon: how often intervals held, and the error over a naive one."""
        return hindcast_table(self.hindcast_points(), self.total).assign(status=self.status)

    def hindcast_points(self) -> pd.DataFrame:
        """Each datum that a peel lacked, with the peel's forecast of it and the naive one."""
        return stacked(self._fits, "points", POINTS)

    def summary(self) -> str:
        """The main findings, as plain text."""
        return summarise(self)

    def exhibits(self) -> Iterator[Exhibit]:
        """The figures for a report, with their captions."""
        return iter(retro_exhibits(self).values())

    def write(self, out: str | Path, *, overwrite: bool = False) -> None:
        """Save the tables, summary and figures. They may sit beside an assessment's."""
        out = Path(out).expanduser()
        with locked(out):
            store.check_folder(out, self._fingerprints, overwrite)
            for peel, fit in self._fits.items():
                if store.kept(out, self._fingerprints[peel]) is None:
                    store.KEEPER.keep(out, self._fingerprints[peel], attrs.asdict(fit))
            remove(out, store.KEEPER.results)
            index = {"fingerprints": list(self._fingerprints), "inputs": self._inputs}
            failures = {str(peel): reason for peel, reason in self.failures.items()}
            store.KEEPER.write_index(
                out, index | {"failures": failures, "model": self.model, "total": self.total}
            )
            write_table(self.mohn(), out / store.MOHN)
            write_table(self._estimates, out / store.ESTIMATES)
            write_table(self.hindcast(), out / store.HINDCAST)
            write_table(self.hindcast_points(), out / store.POINTS)
            write_text(self.summary(), out / store.SUMMARY)
            for stem, exhibit in retro_exhibits(self).items():
                with replacing(out / f"{stem}.png") as unfinished:
                    exhibit.draw().savefig(unfinished, format="png")

    @cached_property
    def _estimates(self) -> pd.DataFrame:
        return stacked(self._fits, "estimates", ESTIMATES)

    @cached_property
    def _mohn(self) -> pd.DataFrame:
        return mohn_table(self._estimates)

    @cached_property
    def _overall(self) -> pd.DataFrame:
        """The rho of each total, and of each quantity that has only one series."""
        alone = self._mohn.groupby("quantity")["unit"].transform("size") == 1
        return self._mohn[alone | (self._mohn["unit"] == self.total)]
