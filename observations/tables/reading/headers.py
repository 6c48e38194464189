"""Find a sheet's header, and which column of the tidy table each cell under it belongs to."""

from lifecycle.errors import listed
from observations.tables.findings import Findings, Place
from observations.tables.reading.cells import Cells
from observations.tables.reading.layouts import margins
from observations.tables.reading.layouts.outline import Outline, outlines
from observations.tables.reading.layouts.plan import Plan, plan_of
from observations.tables.reading.layouts.records import Records
from observations.tables.reading.layouts.uncertainty import chosen
from observations.tables.reading.sheets import Sheet
from observations.tables.reading.words.measures import is_scaled, split_measure
from observations.tables.reading.words.names import UnitNames
from observations.tables.reading.words.vocabulary import Vocabulary
from observations.tables.schema import Schema


def columns_of(
    sheet: Sheet,
    schema: Schema,
    findings: Findings,
    names: UnitNames | None = None,
    is_ours: bool = False,
) -> dict[str, Cells] | None:
    """The known columns that the sheet has, by canonical name. None if it has no header.

    A sheet that `is_ours` was stored by this package, so each of its rows is data.
    """
    words, earlier = Vocabulary(schema, names or UnitNames()), len(findings.warnings)
    sheet = sheet if is_ours else margins.without_footnotes(sheet, words, findings)
    if (outline := _best_outline(sheet, words)) is None:
        cause = "no header row was found" if sheet.rows else "the table is empty"
        findings.refuse(Place(sheet.file), cause, f"Start it with: {schema.describe()}.")
        return None
    margins.check_title(sheet, outline.rows[0], sum(map(bool, outline.header)), findings)
    at = Place(sheet.file, outline.rows[0])
    plan, body, measures = _planned(sheet, outline, words, findings)
    if not any(map(is_scaled, [*measures, *(split_measure(text)[1] for text in plan.header)])):
        findings.warnings[earlier:] = map(margins.with_unused_scale, findings.warnings[earlier:])
    body = margins.aligned(sheet.file, list(plan.header), body, findings)
    if len(outline.rows) > 1:
        findings.explain(Place(sheet.file), f"rows {listed(outline.rows)} were read as one header")
    if outline.measures_row:
        units = listed(dict.fromkeys(filter(None, outline.measures)))
        cause = f"row {outline.measures_row} was left out as a row of units ({units})"
        findings.explain(Place(sheet.file), cause)
    return Records(plan, body, measures, words, at, findings).columns(has_totals=not is_ours)


def has_header(sheet: Sheet, schema: Schema) -> bool:
    """Whether the sheet has the labels that identify a row of this table."""
    words = Vocabulary(schema)
    if (outline := _best_outline(sheet, words)) is None:
        return False
    plan, _, _ = _planned(sheet, outline, words, Findings())
    return {*plan.keys, *plan.series[0].labels} >= set(schema.needed_key)


def _best_outline(sheet: Sheet, words: Vocabulary) -> Outline | None:
    """A row above the header is part of it only if that leaves less to refuse, or gives units."""

    def doubts(outline: Outline) -> tuple[int, int]:
        plan, _, _ = _planned(sheet, outline, words, found := Findings())
        for series in plan.series:
            chosen(series.columns, list(plan.header), Place(sheet.file), found)
        return len(found.problems), sum(not split_measure(text)[1] for text in plan.header)

    possible = list(outlines(sheet, words))
    return min(possible, key=doubts) if len(possible) > 1 else next(iter(possible), None)


def _planned(
    sheet: Sheet, outline: Outline, words: Vocabulary, findings: Findings
) -> tuple[Plan, margins.Body, list[str]]:
    """With the rows of data, and the unit that is written under each header."""
    rows = [*outline.rows, *filter(None, [outline.measures_row])]
    repeated = [sheet.rows[row] for row in rows]
    body = {n: cells for n, cells in sheet.rows.items() if n > rows[-1] and cells not in repeated}
    header, body, lost = margins.without_row_names(outline.header, body, words)
    measures = outline.measures[lost:] if lost >= 0 else ["", *outline.measures]
    return plan_of(header, body, words, Place(sheet.file, rows[0]), findings), body, measures
