"""Turning the working group's files into inputs, with an account of what was done to them."""

from pathlib import Path

import attrs

from observations.tables.folder import is_synthetic
from observations.tables.import_folder import write_folder
from observations.tables.inputs import Inputs, read_inputs
from observations.wgbast.files import Files
from observations.wgbast.fishing import fishing_tables
from observations.wgbast.monitoring import monitoring_tables
from observations.wgbast.stocks import stock_tables
from observations.wgbast.tags import tag_tables


@attrs.frozen(eq=False, repr=False)
class ImportedWgbast:
    inputs: Inputs

    def summary(self) -> str:
        return repr(self.inputs) + "\n" + "\n".join(self.inputs.warnings)

    def write(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Save an input folder, whole or not at all. `overwrite` replaces an earlier import."""
        write_folder(Path(folder).expanduser(), self.inputs, self.summary(), overwrite)


def import_wgbast(folder: str | Path) -> ImportedWgbast:
    """Read a folder of the text files of ICES WGBAST as inputs for the `wgbast` model."""
    folder = Path(folder).expanduser()
    files = Files(folder)
    tables = stock_tables(files) | fishing_tables(files) | monitoring_tables(files)
    tables |= tag_tables(files)
    files.raise_problems()
    given = {name: frame.reset_index(drop=True) for name, frame in tables.items() if len(frame)}
    inputs = Inputs.from_text(read_inputs(given).as_text(), is_synthetic(folder))
    return ImportedWgbast(inputs)
