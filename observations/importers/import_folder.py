"""Writing an import as a folder that is either whole or as it was before."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

import attrs

from lifecycle.disk import patiently, staging_in, swap
from lifecycle.errors import InputError
from observations.tables.inputs import Inputs, read_inputs
from observations.tables.writing import unwritable

LOG_FILE = "IMPORTED.txt"
FORMAT_VERSION = 1
UNKNOWN = "UNKNOWN to the importer, so check that the model can do without it"
_FILES = "Files written: "


def check_destination(folder: Path, overwrite: bool) -> None:
    if folder.suffix.casefold() == ".xlsx":
        raise InputError(f"An import is a folder, not a workbook such as {folder}. Give a folder.")
    try:
        if not folder.exists():
            return
        taken = any(folder.iterdir())
    except OSError as error:
        raise unwritable(folder, error) from None
    if Path.cwd().is_relative_to(folder.resolve()):
        raise InputError(f"An import replaces {folder}, which you are in. Choose a new folder.")
    if taken and not (folder / LOG_FILE).is_file():
        raise InputError(f"{folder} is not empty, and holds no import. Choose another folder.")
    if taken and not overwrite:
        raise InputError(f"{folder} holds an earlier import. Choose another, or add --overwrite.")


@attrs.frozen(eq=False, repr=False)
class Import:
    """What every importer gives: the `inputs`, and the reason for each thing that is `unused`."""

    inputs: Inputs
    unused: Mapping[str, str]
    #: The working group's own model, to fit to these inputs.
    model: ClassVar[str]

    def summary(self) -> str:
        raise NotImplementedError

    def write(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Save an input folder, whole or not at all. `overwrite` replaces an earlier import.

        Files that the user added to that import, such as quotas.csv, are carried over.
        """
        folder = Path(folder).expanduser()
        check_destination(folder, overwrite)
        place = folder.resolve()
        try:
            with staging_in(place.parent) as staging:
                new = staging / "new"
                self.inputs.write(new)
                files = ", ".join(sorted(path.name for path in new.iterdir()))
                log = f"{self.summary()}\nFormat version {FORMAT_VERSION}\n{_FILES}{files}\n"
                (new / LOG_FILE).write_text(log, encoding="utf-8", newline="\n")
                if (place / LOG_FILE).is_file():
                    _carry_over(place, new)
                elif place.exists():
                    patiently(place.rmdir)
                swap(place.parent, [place.name] if place.exists() else [], {place.name: new})
        except OSError as error:
            raise unwritable(folder, error) from None


def _carry_over(earlier: Path, new: Path) -> None:
    log = (earlier / LOG_FILE).read_text(encoding="utf-8", errors="replace")
    imported = {LOG_FILE, *log.rpartition(_FILES)[2].strip().split(", ")}
    for path in earlier.iterdir():
        if path.name in imported:
            continue
        if (new / path.name).exists():
            raise InputError(f"{path} is from no import, but would be replaced. Move it.")
        (shutil.copytree if path.is_dir() else shutil.copy2)(path, new / path.name)
    try:
        read_inputs(new)
    except InputError as error:
        raise InputError(
            f"{earlier} was left as it is: the files added to it do not suit this import. {error}"
        ) from None
