"""Where a sampler keeps its progress, as files of plain arrays, so that a later run goes on.

It holds no code. A damaged file is noticed, and its work done again. A resumed fit first finds its
start and compiles again, and SMC repeats its pilot run.
"""

import time
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from inference.storage.atomic import WriteError, replacing
from lifecycle.disk import patiently

SECONDS_BETWEEN_SAVES = 10.0

Arrays = Mapping[str, Any]


class Checkpoint:
    """A folder that belongs to one fit: the caller sees to that. Without one, nothing is kept."""

    def __init__(self, folder: Path | None, tell: Callable[[str], None] = lambda _: None) -> None:
        self._folder, self._tell = folder, tell
        self._saved_at = time.monotonic()

    def within(self, name: str) -> "Checkpoint":
        return Checkpoint(self._folder and self._folder / name, self._tell)

    @property
    def due(self) -> bool:
        return time.monotonic() - self._saved_at >= SECONDS_BETWEEN_SAVES

    def save(self, name: str, arrays: Callable[[], Arrays]) -> None:
        if self._folder is not None:
            with replacing(self._folder / f"{name}.npz") as partial, partial.open("wb") as file:
                np.savez(file, allow_pickle=False, **arrays())
        self._saved_at = time.monotonic()

    def load(self, name: str) -> dict[str, np.ndarray] | None:
        """None if it was never saved, or is damaged."""
        if self._folder is None or not (path := self._folder / f"{name}.npz").exists():
            return None
        try:
            with zipfile.ZipFile(path) as archive:
                if archive.testzip() is None:
                    with np.load(path, allow_pickle=False) as arrays:
                        return dict(arrays)
        except Exception:  # Damage shows through many kinds of error.
            pass
        self._tell(f"Warning: {path} is damaged, so that work is done again.")
        return None

    def once(self, name: str, work: Callable[[], Arrays]) -> Arrays:
        """The arrays that `work` gives, or gave to an earlier run."""
        if (earlier := self.load(name)) is not None:
            return earlier
        found = work()
        self.save(name, lambda: found)
        return found

    def starting_at(self, start: np.ndarray) -> None:
        """Drop progress from another start: a model's coordinates are centred on its start."""
        if self._folder is None:
            return
        earlier = self.load("start")
        if earlier is None or not np.array_equal(earlier["start"], start):
            if earlier is not None:
                self._tell(
                    "Warning: this machine's arithmetic differs from that behind the saved "
                    "progress, so the fit starts afresh."
                )
            for path in self._folder.rglob("*.npz"):
                try:
                    patiently(path.unlink)
                except OSError as error:
                    raise WriteError(
                        f"Cannot remove {path}: {error.strerror}. Close the program that has it."
                    ) from None
            self.save("start", lambda: {"start": start})
