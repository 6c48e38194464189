"""A column's cells, and those of which a workbook or a data frame tells more than their text."""

from collections.abc import Mapping

import attrs

from observations.tables.findings import SERIES_STEP, Place, row_of
from observations.tables.numerals import written
from observations.tables.schema import Column


@attrs.define
class Cells:
    """One column's text by record, and its values less those that were refused."""

    column: Column
    header: str
    texts: dict[int, str]
    values: dict[int, float | str] = attrs.Factory(dict)
    power: int = 0
    """Of ten, by which the column's unit multiplies its numbers."""
    _label_row: int | None = None
    _series: Mapping[int, "Cells"] = attrs.Factory(dict)

    @classmethod
    def stacked(cls, series: Mapping[int, "Cells"]) -> "Cells":
        first = next(iter(series.values()))
        whole = cls(first.column, first.header, {}, series=series)
        for number, cells in series.items():
            start = number * SERIES_STEP
            whole.texts |= {start + row: text for row, text in cells.texts.items()}
            whole.values |= {start + row: value for row, value in cells.values.items()}
        return whole

    def of_rows(self, rows: list[int]) -> "Cells":
        values = {row: self.values[row] for row in rows if row in self.values}
        return attrs.evolve(self, texts={row: self.texts[row] for row in rows}, values=values)

    def repeated(self, rows: list[int]) -> "Cells":
        """The one label that a header gives to all the rows under it."""
        ((top, text),) = self.texts.items()
        values = dict.fromkeys(rows, self.values[top]) if self.values else {}
        return Cells(self.column, self.header, dict.fromkeys(rows, text), values, label_row=top)

    def place(self, file: str, record: int) -> Place:
        """With the header and the value as the user wrote them."""
        own = self._series.get(int(record) // SERIES_STEP, self)
        return Place(file, own._label_row or row_of(record), own.header, self.texts[record])


class Numeric(str):
    """Stored as a number, so it does not show which decimal mark the text beside it has."""

    __slots__ = ()

    @classmethod
    def of(cls, number: float) -> "Numeric":
        return cls(written(number))


class Unusable(str):
    """Harmless in a title, but refused as a value."""

    cause: str
    remedy: str

    @classmethod
    def of(cls, text: str, cause: str, remedy: str) -> "Unusable":
        cell = cls(text)
        cell.cause, cell.remedy = cause, remedy
        return cell


class Merged(str):
    """Empty, but covered by a merged cell, whose text is `above`, or else to the `left`."""

    above: str | None = None
    left: str | None = None

    def value(self, is_label: bool) -> str:
        """A name or a year holds for each row that it spans. An amount could be their total."""
        return self.above if is_label and self.above is not None else MERGED


MERGED = Unusable.of(
    "(merged)",
    "this cell is merged with another, so its own value is not known",
    "Unmerge them, and give each its value.",
)
