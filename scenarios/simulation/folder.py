"""A finished simulation, and the folder that it is saved in."""

from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

import attrs
import pandas as pd

from lifecycle import Simulation
from lifecycle.disk import staging_in, swap
from lifecycle.errors import InputError, listed
from observations import Inputs
from observations.tables.catalogue import SCHEMAS
from observations.tables.inputs import SYNTHETIC_NOTE
from observations.tables.numerals import written
from observations.tables.reading.folder import SYNTHETIC_MARKER, files_read, is_synthetic
from observations.tables.writing import unwritable
from scenarios.runs.files import write_table
from scenarios.runs.locks import LOCK, locked

FORMAT_VERSION = 1
TRUTH = "truth.csv"


@attrs.frozen(eq=False)
class SyntheticData:
    """Synthetic `inputs`, and the `truth` behind them by quantity, unit and year.

    Args:
        inputs: The tables, with simulated observations in place of the given ones.
        truth: The true values, with the columns quantity, unit, year and value.
        simulation: The model's own result, with every quantity as a labelled array.
        description: The model, the seed and where the parameters came from.
        warnings: What a user must know, such as a stock that died out.

    Example:
        >>> from scenarios import example_inputs, simulate
        >>> synthetic = simulate(example_inputs("rivers"), seed=1)
        >>> list(synthetic.truth.columns), synthetic.inputs.synthetic
        (['quantity', 'unit', 'year', 'value'], True)
    """

    inputs: Inputs
    truth: pd.DataFrame = attrs.field(repr=False)
    simulation: Simulation = attrs.field(repr=False)
    description: str
    warnings: tuple[str, ...] = ()

    def write(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Save an input folder with `truth.csv`. `overwrite` replaces an earlier simulation."""
        folder = Path(folder).expanduser()
        check_destination(folder, overwrite, own_tables=self.inputs._own)
        with locked(folder):
            # Another run may have just ended there.
            check_destination(folder, overwrite, own_tables=self.inputs._own)
            self._replace_files(folder)

    def _replace_files(self, folder: Path) -> None:
        try:
            with staging_in(folder) as staging:
                names = self._write_files(staging)
                own = [*sorted(_table_files(self.inputs._own)), TRUTH, SYNTHETIC_MARKER]
                earlier = [name for name in own if (folder / name).exists()]
                swap(folder, earlier, {name: staging / name for name in names})
        except OSError as error:
            raise unwritable(folder, error) from None

    def _write_files(self, folder: Path) -> list[str]:
        """Returns their names with the mark first, so that no table is ever there without it."""
        self.inputs.write(folder)
        # Floats would be rounded, and the file would no longer give the same history again.
        exact = [Decimal(written(value)) for value in self.truth["value"]]
        write_table(self.truth.assign(value=exact), folder / TRUTH)
        lines = [
            SYNTHETIC_NOTE,
            self.description,
            f"The true values are in {TRUTH} (format version {FORMAT_VERSION}).",
            "What is not an observation, such as biology and limits, was copied from the data.",
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        note = "\n".join(lines) + "\n"
        (folder / SYNTHETIC_MARKER).write_text(note, encoding="utf-8", newline="\n")
        return [SYNTHETIC_MARKER, TRUTH, *(f"{name}.csv" for name in self.inputs.tables)]


def _table_files(own_tables: Iterable[str]) -> set[str]:
    return {f"{name}.csv" for name in (*SCHEMAS, *own_tables)}


def check_destination(
    folder: Path, overwrite: bool, sources: Iterable[Path] = (), own_tables: Iterable[str] = ()
) -> None:
    """Refuse a folder in which writing would lose something, or mix with other tables."""
    folder = folder.expanduser()
    for source in sources:
        if source.expanduser().resolve() in (folder.resolve(), (folder / TRUTH).resolve()):
            raise InputError(f"Writing to {folder} would replace {source}. Choose another folder.")
    try:
        if not folder.exists() or all(path.name == LOCK for path in folder.iterdir()):
            return
    except OSError as error:
        raise unwritable(folder, error) from None
    if not overwrite:
        raise InputError(f"{folder} is not empty. Choose another folder, or add --overwrite.")
    tables = files_read(folder)
    has_truth = (folder / TRUTH).exists()
    if has_truth and is_synthetic(folder):
        tables -= _table_files(own_tables)
    elif has_truth:
        tables.add(TRUTH)
    if tables:
        raise InputError(
            f"{folder} holds {listed(sorted(tables))}, which no simulation wrote, and "
            "--overwrite replaces only a simulation. Move them, or choose another folder."
        )
