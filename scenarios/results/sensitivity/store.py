"""The folder of a comparison: each finished variant, and the index of the last run."""

from collections.abc import Mapping
from pathlib import Path

import attrs

from scenarios.results.sensitivity.outcome import Outcome
from scenarios.runs.job_store import Keeper

FORMAT, FORMAT_VERSION = "salmon-lifecycle sensitivity", 1
INDEX, KEPT = "sensitivity.json", "sensitivity-variants"
TABLE, RANKING, SUMMARY = "sensitivity.csv", "sensitivity-ranking.csv", "sensitivity.txt"
FIGURES = {name: f"sensitivity-{name}.png" for name in ("estimates", "advice", "ranking")}
RESULTS = (TABLE, RANKING, SUMMARY, *FIGURES.values())
_KEEPER = Keeper(FORMAT, FORMAT_VERSION, INDEX, KEPT, RESULTS, run="comparison", jobs="variants")

check_folder = _KEEPER.check_folder


def keep(out: Path, key: str, outcome: Outcome) -> None:
    _KEEPER.keep(out, key, attrs.asdict(outcome))


def kept(out: Path, key: str) -> Outcome | None:
    record = _KEEPER.kept(out, key)
    return None if record is None else Outcome.from_record(record)


def write_index(out: Path, keys: Mapping[str, str], failures: Mapping[str, str]) -> None:
    _KEEPER.write_index(out, {"variants": dict(keys), "failures": dict(failures)})


def read_index(out: Path) -> tuple[dict[str, str], dict[str, str]]:
    content = _KEEPER.read_index(out)
    return content["variants"], content["failures"]
