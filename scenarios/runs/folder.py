"""The files of an output folder, and whether a folder may take them.

A command calls `check_for` with the names of its own files before it starts work, and again
before it writes. One whose results may sit beside an assessment's calls `check_writable` alone.
"""

import itertools
import re
import tempfile
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import Path

from lifecycle.disk import patiently
from lifecycle.errors import InputError, listed

FIT = "posterior.nc"
ESTIMATE_FILES = ("estimates.csv", "correlations.csv")
WORKBOOK = "results.xlsx"
FORECAST_FILES = (
    *("risk.csv", "forecast.csv", "advice.csv", "shortfall.csv", "assumptions.csv"),
    *("summary.txt", WORKBOOK),
)
#: Only a model with a stock-recruitment curve has these.
SMOLT_FILES = ("smolt_risk.csv", "smolt_targets.csv")
SCENARIO_FILES = ("removals.csv", "scenarios.csv")
OPTIONAL_FILES = (*SMOLT_FILES, *SCENARIO_FILES, "decisions.csv")
RECORD, REPORT = "assessment.json", "report.html"
ALL_FILES = (FIT, *ESTIMATE_FILES, *FORECAST_FILES, RECORD, REPORT)
FORECAST_FOLDER = "forecast"
PFA_FILES = ("estimates.csv", "summary.txt", "regressions.csv", "reserve.csv", "ranking.csv")
CHANGE_POINT_FILES = ("segments.csv", "change_probability.csv", "changes.txt")
_LONGEST_STEM = 40
_PFA_FIGURE = re.compile(r"pfa-stock-\d+-[a-z0-9-]+\.png")


def check_for_assessment(out: Path, overwrite: bool) -> None:
    """Refuse, without creating it, a folder that cannot or should not take an assessment."""
    check_for((*ALL_FILES, *OPTIONAL_FILES), out, overwrite)


def check_for_pfa(out: Path, overwrite: bool) -> None:
    check_for((*PFA_FILES, *_pfa_figures(out)), out, overwrite)


def check_not_replaced(source: Path, out: Path) -> None:
    if source.exists() and any((out / name).samefile(source) for name in results_in(out)):
        raise InputError(
            f"The results would replace {source}. Rename it, or choose another folder."
        )


def check_for(own: Collection[str], out: Path, overwrite: bool) -> None:
    check_writable(out)
    found = results_in(out)
    if others := [name for name in found if name not in own]:
        raise InputError(
            f"{out} holds the results of another command ({listed(others, most=3)}), which are "
            "never replaced or mixed with these. Choose another folder."
        )
    check_may_replace(found, out, overwrite)


def check_may_replace(found: Collection[str], out: Path, overwrite: bool) -> None:
    if found and not overwrite:
        raise InputError(
            f"{out} already holds results ({listed(found, most=3)}). Choose another folder, or "
            "replace them with --overwrite (in Python, overwrite=True)."
        )


def check_for_forecast(out: Path, overwrite: bool) -> None:
    check_writable(out)
    if {FIT, *ESTIMATE_FILES, RECORD, REPORT} & set(results_in(out)):
        raise InputError(
            f"{out} holds an assessment, and a later forecast never replaces its files. Choose "
            "another folder, or leave out --out to get a new subfolder."
        )
    check_for_assessment(out, overwrite)


def report_path(path: Path) -> Path:
    """The page to write, given it or its folder. No other kind of file is ever replaced."""
    if path.is_dir() or not path.suffix:
        path = path / REPORT
    elif path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report is a web page, so {path} cannot hold it. End it with .html.")
    if any(above.is_file() for above in path.parents):
        raise InputError(f"Cannot write {path}: a part of that path is a file. Give a folder.")
    return path


def results_in(out: Path) -> list[str]:
    names = dict.fromkeys((*ALL_FILES, *OPTIONAL_FILES, *PFA_FILES, *CHANGE_POINT_FILES))
    return [name for name in names if (out / name).exists()] + _pfa_figures(out)


def lacks_workbook(out: Path) -> bool:
    return (out / "risk.csv").exists() and not (out / WORKBOOK).exists()


def _pfa_figures(out: Path) -> list[str]:
    return sorted(path.name for path in out.glob("pfa-*") if _PFA_FIGURE.fullmatch(path.name))


def file_stems(names: Iterable[str], fallback: str) -> dict[str, str]:
    """Plain lower-case stems, which no system takes for a path or for one another."""
    stems: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
        stem = "-".join(re.findall("[a-z0-9]+", plain))[:_LONGEST_STEM] or fallback
        candidates = (f"{stem}-{number}" if number > 1 else stem for number in itertools.count(1))
        stems[name] = next(free for free in candidates if free not in stems.values())
    return stems


def unused_subfolder(out: Path, stem: str) -> Path:
    """The next of `stem-1`, `stem-2` and so on that does not exist."""
    candidates = (out / f"{stem}-{number}" for number in itertools.count(1))
    return next(folder for folder in candidates if not folder.exists())


def remove(out: Path, names: Iterable[str]) -> None:
    """Clear an earlier run's files, so that a failure cannot leave a mixture of two runs."""
    for name in names:
        try:
            patiently((out / name).unlink, missing_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot replace {out / name}: {error.strerror}. Close the program that has it "
                "open, or choose another folder."
            ) from None


def check_writable(out: Path) -> None:
    try:
        nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, so it cannot hold results. Give a folder.")
        if nearest == out and any(_is_units_table(path) for path in out.iterdir()):
            raise InputError(
                f"{out} holds input tables, and results there would be taken for more of them. "
                f"Choose another folder, such as {out / 'results'}."
            )
        tempfile.TemporaryFile(dir=nearest).close()
        for name in results_in(out):
            # On Windows, this fails while a spreadsheet has it.
            patiently((out / name).open, "r+b").close()
    except OSError as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror}. Choose another folder, or close any "
            "program that has its files open."
        ) from None


def _is_units_table(path: Path) -> bool:
    return path.stem.strip().casefold() == "units" and path.is_file()
