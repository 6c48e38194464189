"""report.html: an assessment on one page, which opens offline and prints on A4."""


class ReportWarning(UserWarning):
    """The report was written, but it lacks a part or differs from the tables beside it."""
