"""An assessment for its readers: report.html, which opens offline and prints, and results.xlsx."""


class ReportWarning(UserWarning):
    """The report or the workbook lacks a part, or differs from the tables beside it.

    Attributes:
        args: The one sentence that says what is wrong.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", ReportWarning)  # Refuse an incomplete report.
    """
