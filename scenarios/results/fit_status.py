"""The status of a fit goes with each table, so that a draft cannot pass for a final result."""

import attrs
import pandas as pd

from lifecycle import InputError
from scenarios.advice import Forecast


def with_status(table: pd.DataFrame, status: str) -> pd.DataFrame:
    if "status" in table:
        raise InputError("The results have a column 'status' of their own. Rename that quota.")
    return table.assign(status=status)


@attrs.frozen(eq=False, repr=False)
class ForecastWithStatus(Forecast):
    """A forecast whose tables end with the `status` of the fit behind it."""

    status: str = attrs.field(kw_only=True)

    @classmethod
    def of(cls, forecast: Forecast, status: str) -> "ForecastWithStatus":
        fields = {f.name.lstrip("_"): getattr(forecast, f.name) for f in attrs.fields(Forecast)}
        return cls(**fields, status=status)

    def __repr__(self) -> str:
        return f"{super().__repr__().removesuffix('>')}; {self.status}>"

    def _for_reader(self, table: pd.DataFrame) -> pd.DataFrame:
        return with_status(table.copy(), self.status)
