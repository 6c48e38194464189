"""What a report needs of an assessment's run, and the saved fit does not hold."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from inference.storage.checksum import checksum_of
from lifecycle.errors import InputError
from observations import Inputs
from observations.tables.reading.table import CsvText
from scenarios.advice import Forecast
from scenarios.advice.eggs import Count
from scenarios.advice.management.option import Gathered
from scenarios.advice.options import DEFAULT_PROBABILITY, quota_grid, years_for
from scenarios.advice.results import alone
from scenarios.runs.files import table_text, write_text
from scenarios.runs.folder import FIT, RECORD

FORMAT, FORMAT_VERSION = "salmon-lifecycle assessment", 2
_OPTIONS = ("years", "quotas", "count", "probability", "hold")
_MANAGEMENT = "management_options"
_DOUBTS = "doubts"


def write_record(
    out: Path,
    inputs: Inputs,
    forecast: Forecast,
    probability: float,
    management: Gathered | None = None,
    doubts: Mapping[Count, Sequence[str]] | None = None,
) -> None:
    """`management` has the options that were given in place of those of the inputs."""
    quotas = dict(forecast.quotas) or None
    options = (len(forecast.years), quotas, forecast.count, float(probability), forecast.hold)
    record = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "inputs": inputs.fingerprint,
        "options": dict(zip(_OPTIONS, options, strict=True)),
        # They name rows of the user's files, whose order the saved fit does not keep.
        "warnings": inputs.warnings,
    }
    if management is not None:
        record[_MANAGEMENT] = management.as_text
    if doubts:
        record[_DOUBTS] = {"fit": checksum_of(out / FIT), "by_count": doubts}
    write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", out / RECORD)


def read_record(out: Path, inputs: Inputs) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The forecast options and input warnings, if the folder has an assessment of these inputs."""
    path = out / RECORD
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        if record["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {record['format_version']}, and this release reads "
                f"up to version {FORMAT_VERSION}. Upgrade salmon-lifecycle."
            )
        if record["format_version"] == 1:
            record["options"]["hold"] = None
        if record["inputs"] == inputs.fingerprint:
            saved = {name: record["options"][name] for name in _OPTIONS}
            if (rows := record.get(_MANAGEMENT)) is not None:
                saved["options"] = CsvText(f"the options in {path.name}", str(rows)) if rows else ()
            return saved, tuple(record["warnings"])
    except FileNotFoundError:
        pass
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path} cannot be read, or is damaged. Move it away, and give the forecast options "
            "that the assessment was run with."
        ) from None
    return {}, inputs.warnings


def not_carried_over(out: Path, inputs: Inputs, asked: Mapping[str, Any]) -> list[str]:
    """The options that the assessment set, and that a new forecast leaves at their defaults."""
    with suppress(InputError):
        saved, years = read_record(out, inputs)[0], years_for(inputs, None)
        usual = {"years": years, "count": "spawners", "probability": DEFAULT_PROBABILITY}
        left = [
            name
            for name in _OPTIONS
            if name != "quotas"
            and asked[name] in (None, usual.get(name))
            and saved.get(name) not in (None, usual.get(name))
        ]
        if saved.get("quotas") and not asked["quotas"]:
            grid = quota_grid(inputs, None, years)
            left += ["quota"] * (saved["quotas"] != {name: [*grid[name]] for name in grid})
        return left
    return []


def read_doubts(fit: Path) -> dict[Count, tuple[str, ...]]:
    """The notices that the record beside a fit has of it. Any that it lacks can be found again."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        saved = json.loads(fit.with_name(RECORD).read_text(encoding="utf-8"))[_DOUBTS]
        if saved["fit"] == checksum_of(fit):
            return {count: tuple(map(str, texts)) for count, texts in saved["by_count"].items()}
    return {}


def contradictions(out: Path, forecast: Forecast, probability: float) -> list[str]:
    """A sentence, if the tables in this folder are not those of this forecast."""
    if not (differing := _differing(out, forecast, probability)):
        return []
    if forecast.options and not _differing(out, alone(forecast), probability):
        return [
            "This report adds management options, which the tables beside it lack. Its unchanged "
            "forecast is the same as theirs."
        ]
    return [
        f"This report differs from the {' and '.join(differing)} beside it: it has other "
        "forecast options, or comes from another fit or machine, or the files were edited."
    ]


def _differing(out: Path, forecast: Forecast, probability: float) -> list[str]:
    tables = {"risk.csv": forecast.risk(), "advice.csv": forecast.advice(probability)}
    tables["smolt_risk.csv"] = forecast.smolt_risk()
    tables["decisions.csv"] = forecast.decisions()
    return [
        name
        for name, table in tables.items()
        if (out / name).is_file()
        and not _is_written((out / name).read_text("utf-8", "replace"), table)
    ]


def _is_written(text: str, table: pd.DataFrame) -> bool:
    if "advice" in table and ",affected" not in text.partition("\n")[0]:
        table = table.drop(columns="affected", errors="ignore")  # An earlier release wrote it.
    return text == table_text(table)
