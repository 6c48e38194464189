"""Cells of which a workbook or a data frame tells more than their text."""

from observations.tables.numerals import written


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
    """Empty, but covered by a merged cell, whose text is `above` if it starts in this column."""

    above: str | None = None

    def value(self, is_label: bool) -> str:
        """A name or a year holds for each row that it spans. An amount could be their total."""
        return self.above if is_label and self.above is not None else MERGED


MERGED = Unusable.of(
    "(merged)",
    "this cell is merged with another, so its own value is not known",
    "Unmerge them, and give each its value.",
)
