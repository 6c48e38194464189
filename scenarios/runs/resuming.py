"""The saved progress of a command, which only the very same run goes on from."""

import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from inference.storage.atomic import WriteError, replacing
from lifecycle.errors import listed
from scenarios.runs.locks import UNFINISHED, WRITER, locked

if TYPE_CHECKING:
    from inference.storage.checkpoint import Checkpoint

FORMAT_VERSION = 1
_RECORD = "run.json"
_CHANGES = {
    "inputs": "other inputs",
    "model": "another model",
    "settings": "other settings",
    "software": "other software",
}


@attrs.define
class SavedProgress:
    """One command's unfinished runs, with a subfolder of `home` for each. None saves nothing.

    `check` refuses an output folder that holds results, unless it is told that they may go.
    """

    home: Path | None = None
    tell: Callable[[str], None] = lambda _: None
    check: Callable[[bool], None] = lambda _: None
    _own: Path | None = None

    def checkpoint(self, *, inputs: Any, model: Any, settings: Any) -> "Checkpoint":
        """That of the run with these inputs, model and settings, in this software."""
        from inference.storage.checkpoint import Checkpoint
        from scenarios.runs.fingerprints import fingerprint

        run = self._identity(inputs=inputs, model=model, settings=settings) if self.home else None
        if self.home is None or run is None:
            self.check(False)
            return Checkpoint(None)
        self._own = self.home / fingerprint(run)[:24]
        self.check(self.writer == self._own.name)
        if self.is_kept:
            self.tell(f"Going on from the progress saved in {self.home.parent}.")
        elif changes := _changes(self.home, run):
            self.tell(
                f"An unfinished run in {self.home.parent} had {listed(changes)}, so this one "
                "starts afresh. That run can be resumed until this one ends."
            )
        _write(json.dumps({"format_version": FORMAT_VERSION, "run": run}), self._own / _RECORD)
        return Checkpoint(self._own, self.tell)

    @property
    def writer(self) -> str | None:
        """The run whose results are half written, if any."""
        try:
            return (self.home / WRITER).read_text("utf-8", "replace") if self.home else None
        except OSError:
            return None

    @property
    def is_kept(self) -> bool:
        return self._own is not None and any(self._own.rglob("*.npz"))

    def begin_writing(self) -> None:
        """From here on the results in the folder are this run's, to replace when it goes on."""
        self.check(self._own is not None and self.writer == self._own.name)
        if self._own is not None:
            _write(self._own.name, self._own.parent / WRITER)

    def drop_if_empty(self) -> None:
        if self._own is not None and not self.is_kept and self.writer != self._own.name:
            shutil.rmtree(self._own, ignore_errors=True)
            with suppress(OSError):
                self._own.parent.rmdir()

    def _identity(self, **given: Any) -> dict[str, str] | None:
        from scenarios.runs.fingerprints import fingerprint, software_fingerprint

        try:
            digests = {name: fingerprint([value]) for name, value in given.items()}
        except (TypeError, RecursionError) as error:
            self.tell(
                "Warning: progress is not saved, since a change to this model or sampler could "
                f"not be noticed ({error}). Let your own parts hold only plain values."
            )
            return None
        return digests | {"software": software_fingerprint()}


UNSAVED = SavedProgress()


@contextmanager
def resuming(
    out: Path | None,
    command: str,
    tell: Callable[[str], None],
    check: Callable[[Path, bool], None] = lambda *_: None,
    overwrite: bool = False,
) -> Iterator[SavedProgress]:
    """Hold the folder, and keep the progress in it until all has gone well."""
    if out is None:
        yield UNSAVED
        return
    home = out / f"{UNFINISHED}{command}"
    progress = SavedProgress(home, tell, lambda own: check(out, own or overwrite))
    with locked(out):
        progress.check(progress.writer is not None)
        try:
            yield progress
        except BaseException as error:
            progress.drop_if_empty()
            if progress.is_kept and isinstance(error, KeyboardInterrupt | WriteError):
                tell(f"The progress is saved in {out}. Run the same again to go on from it.")
            raise
        shutil.rmtree(home, ignore_errors=True)


def _changes(home: Path, run: dict[str, str]) -> list[str]:
    """What differs from the nearest unfinished run."""
    differences = []
    for path in home.glob(f"*/{_RECORD}"):
        with suppress(OSError, ValueError, KeyError, TypeError):
            earlier = json.loads(path.read_text(encoding="utf-8"))["run"]
            changed = [name for name in run if earlier[name] != run[name]]
            # A model holds its data, so it changes whenever they do.
            differences.append([n for n in changed if n != "model" or "inputs" not in changed])
    return [_CHANGES[name] for name in min(differences, key=len, default=[])]


def _write(text: str, path: Path) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")
