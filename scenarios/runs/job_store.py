"""Keeping each finished job in a folder, so that a later run does only the rest."""

import json
import re
from pathlib import Path
from typing import Any

import attrs

from lifecycle.errors import InputError, listed
from scenarios.runs import folder
from scenarios.runs.files import write_text
from scenarios.runs.fingerprints import fingerprint


@attrs.frozen
class Keeper:
    """The files of one command: an index of its last run, a subfolder of jobs, and its results."""

    format: str
    version: int
    index: str
    subfolder: str
    results: tuple[str, ...]
    #: What messages call one run of the command, and its jobs.
    run: str
    jobs: str

    def check_folder(self, out: Path) -> None:
        """The results may sit beside an assessment's, and replace only an earlier run's."""
        folder.check_writable(out)
        folder.check_writable(out / self.subfolder)
        if (out / self.index).exists():
            self.read_index(out)
        elif found := [name for name in self.results if (out / name).exists()]:
            raise InputError(
                f"{out} has a {listed(found)} that no {self.run} wrote, and it would be replaced. "
                "Rename it, or choose another folder."
            )

    def keep(self, out: Path, key: str, outcome: dict[str, Any]) -> None:
        """The file is named by the job's fingerprint, and never by its name."""
        self._write(self._file(out, key), {"fingerprint": key, "outcome": outcome})

    def kept(self, out: Path, key: str) -> dict[str, Any] | None:
        """The finished job with this fingerprint, unless it is absent or damaged."""
        try:
            content = self._read(self._file(out, key))
        except InputError:
            return None
        return content["outcome"] if content["fingerprint"] == key else None

    def write_index(self, out: Path, content: dict[str, Any]) -> None:
        self._write(out / self.index, content)

    def read_index(self, out: Path) -> dict[str, Any]:
        return self._read(out / self.index)

    def _file(self, out: Path, key: str) -> Path:
        if not re.fullmatch("[0-9a-f]{64}", key):
            raise InputError(f"{key!r} is not a fingerprint.")
        return out / self.subfolder / f"{key[:24]}.json"

    def _write(self, path: Path, content: dict[str, Any]) -> None:
        checksum = fingerprint(json.dumps(content))
        marks = {"format": self.format, "format_version": self.version, "checksum": checksum}
        write_text(json.dumps(marks | {"content": content}) + "\n", path)

    def _read(self, path: Path) -> dict[str, Any]:
        try:
            record = json.loads(path.read_text(encoding="utf-8"))
            if record["format"] == self.format and record["format_version"] > self.version:
                raise InputError(
                    f"{path} has format version {record['format_version']}, and this release "
                    f"reads up to version {self.version}. Upgrade salmon-lifecycle."
                )
            is_whole = record["checksum"] == fingerprint(json.dumps(record["content"]))
            if is_whole and record["format"] == self.format:
                return record["content"]
        except OSError as error:
            raise InputError(
                f"Cannot open {path}: {error.strerror}. Give the folder of a {self.run} of "
                f"{self.jobs}."
            ) from None
        except (ValueError, KeyError, TypeError):
            pass
        raise InputError(
            f"{path} is damaged, or was not written by a {self.run}. Move it away and run the "
            f"{self.run} again: its finished {self.jobs} are kept."
        )
