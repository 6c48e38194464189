"""The folder of a comparison: each finished variant, and the index of the last run."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from lifecycle.errors import InputError, listed
from scenarios.assessment import folder
from scenarios.assessment.files import write_text
from scenarios.fingerprints import fingerprint
from scenarios.sensitivity.outcome import Outcome

FORMAT, FORMAT_VERSION = "salmon-lifecycle sensitivity", 1
INDEX, KEPT = "sensitivity.json", "sensitivity-variants"
TABLE, RANKING, SUMMARY = "sensitivity.csv", "sensitivity-ranking.csv", "sensitivity.txt"
FIGURES = {name: f"sensitivity-{name}.png" for name in ("estimates", "advice", "ranking")}
RESULTS = (TABLE, RANKING, SUMMARY, *FIGURES.values())


def check_folder(out: Path) -> None:
    """The results may sit beside an assessment's, and replace only an earlier comparison's."""
    folder.check_writable(out)
    folder.check_writable(out / KEPT)
    if (out / INDEX).exists():
        _read(out / INDEX)
    elif found := [name for name in RESULTS if (out / name).exists()]:
        raise InputError(
            f"{out} has a {listed(found)} that no comparison wrote, and it would be replaced. "
            "Rename it, or choose another folder."
        )


def keep(out: Path, key: str, outcome: Outcome) -> None:
    """The file is named by the variant's fingerprint, and never by its name."""
    _write(_file(out, key), {"fingerprint": key, "outcome": attrs.asdict(outcome)})


def kept(out: Path, key: str) -> Outcome | None:
    """The finished variant with this fingerprint, unless it is absent or damaged."""
    try:
        content = _read(_file(out, key))
    except InputError:
        return None
    return Outcome.from_record(content["outcome"]) if content["fingerprint"] == key else None


def write_index(out: Path, keys: Mapping[str, str], failures: Mapping[str, str]) -> None:
    _write(out / INDEX, {"variants": dict(keys), "failures": dict(failures)})


def read_index(out: Path) -> tuple[dict[str, str], dict[str, str]]:
    content = _read(out / INDEX)
    return content["variants"], content["failures"]


def _file(out: Path, key: str) -> Path:
    if not re.fullmatch("[0-9a-f]{64}", key):
        raise InputError(f"{key!r} is not a fingerprint.")
    return out / KEPT / f"{key[:24]}.json"


def _write(path: Path, content: dict[str, Any]) -> None:
    checksum = fingerprint(json.dumps(content))
    marks = {"format": FORMAT, "format_version": FORMAT_VERSION, "checksum": checksum}
    write_text(json.dumps(marks | {"content": content}) + "\n", path)


def _read(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        if record["format"] == FORMAT and record["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {record['format_version']}, and this release reads "
                f"up to version {FORMAT_VERSION}. Upgrade salmon-lifecycle."
            )
        if record["checksum"] == fingerprint(json.dumps(record["content"])):
            return record["content"]
    except OSError as error:
        raise InputError(
            f"Cannot open {path}: {error.strerror}. Give the folder of a comparison of variants."
        ) from None
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(
        f"{path} is damaged, or was not written by a comparison. Move it away and run the "
        "comparison again: its finished variants are kept."
    )
