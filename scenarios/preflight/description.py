"""A description of the inputs, in about a screen for one unit and two for hundreds."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from lifecycle.errors import listed, runs
from observations import Inputs
from observations.tables.catalogue import OBSERVED, SCHEMAS
from observations.tables.wgbast_catalogue import RECRUITMENT
from scenarios.examples import is_example
from scenarios.preflight import wgbast
from scenarios.preflight.suitability import about_the_model

WIDTH = 100
MOST_NAMES = 25
MOST_GROUPS = 12
MOST_RUNS = 8
#: The tables in which a year with no value is unobserved, and not a 0.
WITH_GAPS = OBSERVED | {"sea_catches": "catch"}


def describe(inputs: Inputs, everything: bool = False, model: str | None = None) -> str:
    """With `everything`, no list is cut short. `model` names one that has been built on them."""
    names, groups = (10**9,) * 2 if everything else (MOST_NAMES, MOST_GROUPS)
    years = inputs.years
    sections = {
        f"Units: {len(inputs.units):,}": _cut(_units(inputs, names), groups, "complexes"),
        f"Years: {_runs(years)} ({len(years)})": [],
        "Tables:": _tables(inputs),
        **({"How they were read:": list(inputs._explanations)} if inputs._explanations else {}),
        **(_observed if RECRUITMENT in inputs else _unobserved)(inputs, groups, everything),
        "Model:": [f"{model} accepts these tables."] if model else about_the_model(inputs),
    }
    wrapper = textwrap.TextWrapper(
        WIDTH, "  ", "      ", break_long_words=False, break_on_hyphens=False
    )
    lines = ["These data are synthetic."] if inputs.synthetic or is_example(inputs) else []
    for heading, section in sections.items():
        lines += [heading, *map(wrapper.fill, section)]
    return "\n".join(lines)


def _unobserved(inputs: Inputs, most: int, everything: bool) -> dict[str, list[str]]:
    lines = [
        line
        for table in WITH_GAPS
        if table in inputs
        for line in _cut(_gaps(inputs, table, everything), most, f"lines on {table}")
    ]
    return {"Gaps (years that are not observed):": lines or ["none"]}


def _observed(inputs: Inputs, most: int, everything: bool) -> dict[str, list[str]]:
    """Most Baltic series are short, and of a few rivers, so their gaps would say little."""
    lines = []
    for table in wgbast.OBSERVED:
        series = [
            ", ".join([table, listed(who, len(who) if everything else 8)] if who else [table])
            + f": {_runs(years, None if everything else MOST_RUNS)}"
            for years, who in wgbast.observed_years(inputs, table).items()
        ]
        lines += _cut(series, most, f"lines on {table}") or [f"{table}: none"]
    return {"Years that are observed:": lines}


def _units(inputs: Inputs, most: int) -> list[str]:
    complexes = inputs["units"].groupby("complex", sort=False)["unit"]
    return [f"{name} ({len(units)}): {listed(units, most)}" for name, units in complexes]


def _tables(inputs: Inputs) -> list[str]:
    lines, width = [], max(map(len, inputs.tables))
    for name in inputs.tables:
        frame, facts = inputs[name], []
        if "year" in frame:
            years = frame["year"].dropna().astype(int)
            facts += [_runs(range(years.min(), years.max() + 1))] if len(years) else []
            facts += ["rows for every year"] if len(years) < len(frame) else []
        for column, one, many in (("unit", "unit", "units"), ("fishery", "fishery", "fisheries")):
            if column in frame and name != "units" and (count := len(set(frame[column]) - {""})):
                facts.append(f"{count:,} {one if count == 1 else many}")
        if "sea_age" in frame:
            facts.append(", ".join(sorted(frame["sea_age"].unique())))
        if (
            name not in ("reared_traps", *inputs._own)
            and "catch" in frame
            and (closed := int((frame["catch"] == 0).sum()))
        ):
            facts.append(f"{closed:,} with no catch")
        rows = f"{len(frame):>7,} {'row ' if len(frame) == 1 else 'rows'}"
        lines.append(f"{name:<{width}}{rows}  {'; '.join(facts)}".rstrip())
    return lines


def _gaps(inputs: Inputs, table: str, everything: bool) -> list[str]:
    """Series with the same gaps share a line, and the lines with the most missing come first."""
    frame, years = inputs[table], set(inputs.years)
    keys = [key for key in SCHEMAS[table].key if key not in ("year", "age")]
    seen = frame["year"].where(frame[WITH_GAPS[table]].notna())
    missing = {
        key: frozenset(years - set(observed.dropna()))
        for key, observed in seen.groupby([frame[key] for key in keys], sort=False)
    }
    by_gaps = defaultdict(list)
    for label, gaps in _labelled(missing, frame, inputs):
        if gaps:
            by_gaps[gaps].append(label)
    lines = []
    for gaps in sorted(by_gaps, key=len, reverse=True):
        when = "all years" if gaps == years else _runs(gaps, None if everything else MOST_RUNS)
        who = by_gaps[gaps]
        lines.append(f"{table}, {listed(who, len(who) if everything else 8)}: {when}")
    return lines


def _labelled(
    missing: dict[tuple[str, ...], frozenset[int]], frame: pd.DataFrame, inputs: Inputs
) -> list[tuple[str, frozenset[int]]]:
    """A unit is named once if all its series have the same gaps, or if it has no rows."""
    every_year = frozenset(inputs.years)
    kinds = sorted({key[1:] for key in missing})
    owners = inputs.units if "unit" in frame else frame["fishery"].unique()
    labelled = []
    for owner in owners:
        own = {kind: missing.get((owner, *kind), every_year) for kind in kinds}
        if len(set(own.values())) == 1:
            labelled.append((owner, own[kinds[0]]))
        else:
            labelled += [(" ".join((owner, *kind)), gaps) for kind, gaps in own.items()]
    return labelled


def _runs(years: Iterable[int], most: int | None = None) -> str:
    """As in `1990, 1994 to 1997`."""
    found = runs(years)
    return listed(found, most or len(found))


def _cut(lines: list[str], most: int, what: str) -> list[str]:
    if len(lines) <= most + 1:
        return lines
    return [*lines[:most], f"and {len(lines) - most:,} more {what}, which --all shows"]
