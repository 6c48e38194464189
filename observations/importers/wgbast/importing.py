"""Turning the working group's files into inputs, with a log of what was done to them."""

import textwrap
from collections import defaultdict
from fnmatch import fnmatchcase
from pathlib import Path

import attrs

from observations.importers.import_folder import UNKNOWN, Import
from observations.importers.wgbast.files import Files
from observations.importers.wgbast.fishing import fishing_tables
from observations.importers.wgbast.monitoring import monitoring_tables
from observations.importers.wgbast.sources import SOURCES, files_of, traced
from observations.importers.wgbast.specs import NOT_USED, SPECS
from observations.importers.wgbast.stocks import stock_tables
from observations.importers.wgbast.tags import tag_tables
from observations.tables.findings import Findings, RefusedTables, summarise
from observations.tables.inputs import Inputs, read_inputs
from observations.tables.reading.folder import SYNTHETIC_MARKER, is_synthetic
from observations.tables.wgbast_catalogue import OLDEST_SEA_AGE

WIDTH = 100
CONVERTED = (
    "Row 1 of a file is 1987. Thousands became fish, log means medians, and precisions sds.",
    "What was by cohort and sea age is by model year, which starts on 1 May: an offshore year is "
    "that in which the winter begins.",
    "Effort, seals and tag reporting have one value a year, on which all cohorts agree.",
    "The priors of release from trolling moved one year back, from calendar to model years.",
    "A missing observation has no row, and the stand-in sample size or sd beside it is dropped.",
)
SUPPLIED = (
    "Each river's assessment unit, smolt age, group of slopes and first year of predicted smolts.",
    "The priors of the counters, of the ladders of Pite and Testeboan, and of survival in Ljungan.",
    "The years in which stocked parr are used, and the first year of Pite's count.",
)


@attrs.frozen(eq=False, repr=False)
class ImportedWgbast(Import):
    """The `inputs`, the reason for each `unused` file, and the values that were `left_out`."""

    left_out: tuple[str, ...]
    warnings: tuple[str, ...]
    model = "wgbast"

    def __repr__(self) -> str:
        return f"<ImportedWgbast: {self.inputs!r}; {len(self.unused)} files not used>"

    def summary(self) -> str:
        inputs, alike = self.inputs, defaultdict(list)
        for file, why in self.unused.items():
            alike[why].append(file)
        sections = {
            "Read": [self._about(table) for table in SOURCES if table in inputs],
            "Converted": CONVERTED,
            "Supplied by the importer, as the group's scripts of 2025 have them": SUPPLIED,
            "Values that were not used": self.left_out,
            "Files that were not used": [f"{', '.join(f)}: {why}" for why, f in alike.items()],
            "Warnings": self.warnings,
        }
        origins, years = inputs["units"]["origin"], inputs.years
        lines = [
            f"Imported {(origins == 'wild').sum()} wild rivers and {(origins == 'reared').sum()} "
            f"reared units, {years[0]} to {years[-1]}{' (synthetic)' if inputs.synthetic else ''}.",
            f"Catches, counts and samples before {years[0] + OLDEST_SEA_AGE} are kept in the "
            "tables, but the fit leaves them out.",
        ]
        wrapper = textwrap.TextWrapper(
            WIDTH, "  ", "      ", break_long_words=False, break_on_hyphens=False
        )
        for heading, items in sections.items():
            lines += ["", heading, *map(wrapper.fill, items or ["None."])]
        return "\n".join(lines) + "\n"

    def _about(self, table: str) -> str:
        frame = self.inputs[table]
        years = f", {frame['year'].min()} to {frame['year'].max()}" if "year" in frame else ""
        return f"{table} ({len(frame):,} rows{years}): {files_of(table) or 'supplied'}"


def import_wgbast(folder: str | Path) -> ImportedWgbast:
    """Read a folder of the text files of ICES WGBAST as inputs for the `wgbast` model.

    The result has `inputs`, `unused`, `left_out`, `warnings` and `summary()`. Its `write(folder)`
    makes an input folder, which appears whole or not at all.

    Row 1 of a file is 1987, and the model's last year is the one after the last catch report. The
    files must run to:

    - The year before the last: `Catch_TrollingSeparated_CR`, `unrep_coefs`, `Wprop`, `Rprop` and
      `Vindel_survival_after_counting`.
    - The last: `M74`, `Parr`, `SmoltR`, `Effort1_withoutTrolling`, `spawner_counts_SimoMSW`,
      `seal_mortality_coeffs`, `reportcAdj`, `tag_releases`, and the 11 files `c*_Obs*`.
    - The last or later: `Effort2`, `Fishladder`, `Scale`, `PropAU16`, `Temperature`, `pFLUme`,
      `rivHR` and `MSW_prop_fem_Ume_Vindel`.
    - The year after it or later: `Trolling_p.release`, which is by calendar year.
    - Two years after it: `SmoltW`.

    `K_prior` has a row for each river, and `Lule_MarkRecap` one for each trial. A file is refused
    if it is missing, has another length, other columns or another order of them, or if two cohorts
    disagree about a year's effort, seals or tag reporting. An unusual length where any greater one
    is allowed gets a warning, as does a comment such as `#2019` on another year's row.
    """
    folder = Path(folder).expanduser()
    files = Files(folder)
    made = (
        stock_tables(files) | fishing_tables(files) | monitoring_tables(files) | tag_tables(files)
    )
    files.findings.raise_problems()
    tables = {name: frame.reset_index(drop=True) for name, frame in made.items() if len(frame)}
    try:
        texts = read_inputs(tables).as_text()
    except RefusedTables as error:
        found = Findings([traced(problem, tables) for problem in error.findings.problems])
        raise found.as_error() from None
    # From text, so that warnings name the rows of the files as they will be written.
    inputs = Inputs.from_text(texts, is_synthetic(folder))
    warnings = (*summarise(files.findings.warnings), *inputs.warnings)
    return ImportedWgbast(inputs, _unused(files), _left_out(files), warnings)


def _unused(files: Files) -> dict[str, str]:
    read = {name.casefold() for name in (SYNTHETIC_MARKER, *(spec.file for spec in SPECS))}
    return {
        path.name: next(
            (why for pattern, why in NOT_USED.items() if fnmatchcase(name, pattern.casefold())),
            UNKNOWN,
        )
        for path in files.paths
        if (name := path.name.casefold()) not in read
    }


def _left_out(files: Files) -> tuple[str, ...]:
    late = files.years[-1]
    return (
        *files.notes,
        "River effort, which is always 10, and the coastal effort of AU 4, which is always 0",
        f"Effort, seals, tag reporting and beta priors after {late}, the model's last year",
    )
