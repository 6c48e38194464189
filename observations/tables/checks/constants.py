"""What the input may state in place of a model's defaults: constants, and errors of catches."""

from lifecycle.errors import suggest
from observations.tables.catalogue import CONSTANTS, RIVER_CATCHES, YEARLY_CONSTANTS
from observations.tables.findings import Findings
from observations.tables.kinds import CellError
from observations.tables.reading.table import Tables


def check_constants(tables: Tables, findings: Findings) -> None:
    constants = tables["constants"]
    for row, name, value in constants.frame[["constant", "value"]].itertuples(name=None):
        if name not in CONSTANTS:
            cause = "nothing reads this constant"
            findings.refuse(constants.place(row, "constant"), cause, suggest(name, CONSTANTS))
        elif not constants.any_refused([row], "value"):
            try:
                CONSTANTS[name].checked(value)
            except CellError as error:
                findings.refuse(constants.place(row, "value"), *error.args)
    dated = constants.frame.dropna(subset="year")["constant"]
    for row in dated.index[dated.isin(CONSTANTS.keys() - YEARLY_CONSTANTS)]:
        cause = "only the sample sizes of origins may vary by year"
        findings.refuse(constants.place(row, "year"), cause, "Give one row, with an empty year.")


def tidy_catch_errors(tables: Tables, findings: Findings) -> None:
    """An empty `log_sd` column is dropped, so that it is no part of a fingerprint."""
    for name in RIVER_CATCHES:
        table = tables[name]
        frame = table.frame
        for row in frame.index[(frame["catch"] > 0) & (frame["log_sd"] == 0)]:
            remedy = "Give one (0.01 for a full count), or empty the cell for a CV of 0.05."
            findings.refuse(table.place(row, "log_sd"), "a catch needs a log sd above 0", remedy)
        frame["log_sd"] = frame["log_sd"].where(frame["log_sd"] > 0)
        if frame["log_sd"].isna().all():
            table.frame = frame.drop(columns="log_sd")
