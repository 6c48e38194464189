"""A small synthetic input for a new user to edit, with a guide to its columns."""

from importlib import resources
from pathlib import Path

from lifecycle.errors import InputError
from observations.tables.catalogue import SCHEMAS
from observations.tables.reading.folder import HIDDEN_OR_LOCK
from observations.tables.wgbast_catalogue import WGBAST_TABLES
from observations.tables.writing import names_a_workbook, save
from scenarios.examples import example_inputs

MARK = """\
These three rivers are synthetic. Results from them say nothing about real stocks.
While this {holder} is here, every result is marked as synthetic.
Delete it when your own data have replaced all of these.
"""


def write_template(path: Path) -> None:
    """A new folder, or a new workbook if the path ends in .xlsx."""
    _refuse_used(path)
    inputs = example_inputs("rivers").tidy()
    headers = {name: text.partition("\n")[0] for name, text in inputs.as_text().items()}
    frames = {name: inputs[name][header.split(",")] for name, header in headers.items()}
    guide = (resources.files(__package__) / "guide.txt").read_text(encoding="utf-8")
    # Those of the Baltic assessment come from its importer, and have a page of their own.
    known = [name for name in SCHEMAS if name not in (*frames, *WGBAST_TABLES)]
    others = [f"  {name}: {SCHEMAS[name].describe()}\n" for name in known]
    holder = "sheet" if names_a_workbook(path) else "file"
    save(frames, path, mark=MARK.format(holder=holder), guide=guide + "".join(others))


def _refuse_used(path: Path) -> None:
    try:
        if path.is_dir() and not names_a_workbook(path):
            used = any(not entry.name.startswith(HIDDEN_OR_LOCK) for entry in path.iterdir())
            cause = "is not empty"
        else:
            used, cause = path.exists() or path.is_symlink(), "already exists"
    except OSError as error:
        used, cause = True, f"cannot be opened ({error.strerror})"
    if used:
        raise InputError(f"{path} {cause}, and init never replaces anything. Give a new name.")
