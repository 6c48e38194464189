"""What a WGBAST input says of the model's rates: their priors and covariates."""

from observations.tables import kinds
from observations.tables.checks.refused_rows import refuse_where
from observations.tables.checks.wgbast.common import (
    absent_years,
    model_years,
    refuse_absent,
    units_of,
)
from observations.tables.findings import Findings, Place
from observations.tables.reading.table import Tables
from observations.tables.spans import spans
from observations.tables.wgbast_catalogue import BY_RIVER, COVARIATES


def check_rate_priors(tables: Tables, findings: Findings) -> None:
    table = tables["rate_priors"]
    frame = table.frame
    at_sea, named = frame["rate"] == "trolling_released", frame["unit"] != ""
    cause = "trolling has one rate for all units"
    refuse_where(table, at_sea & named, "unit", cause, "Empty the cell.", findings)
    cause = "this rate is given river by river"
    refuse_where(table, ~at_sea & ~named, "unit", cause, "Give each river a row.", findings)
    for unit in frame.loc[(frame["rate"] == "ladder") & named, "unit"].unique():
        if absent := absent_years(table, model_years(tables), rate="ladder", unit=unit):
            cause = f"ladder of {unit} has no row for {spans(absent)}, so nearly all fish pass then"
            findings.warn(Place(table.file), cause, "Add rows, with 10000 and 10 if that is meant.")


def check_covariates(tables: Tables, findings: Findings) -> None:
    table, years = tables["covariates"], model_years(tables)
    frame = table.frame
    for_all = frame["covariate"].isin(COVARIATES.keys() - {BY_RIVER})
    cause = "this covariate is one for all units"
    refuse_where(table, for_all & (frame["unit"] != ""), "unit", cause, "Empty the cell.", findings)
    known = frame[frame["covariate"].isin(COVARIATES)]
    for row, name, value in known[["covariate", "value"]].dropna().itertuples(name=None):
        try:
            COVARIATES[name].checked(value)
        except kinds.CellError as error:
            findings.refuse(table.place(row, "value"), *error.args)
    if not years:
        return
    empty = known["value"].isna() & known["year"].isin(years)
    refuse_where(table, empty, "value", "the model needs this value", "Fill it in.", findings)
    remedy = f"Give one for each of the model's years, {years[0]} to {years[-1]}."
    for name in COVARIATES:
        if name != BY_RIVER:
            refuse_absent(table, name, absent_years(table, years, covariate=name), remedy, findings)
    if not (frame["covariate"] == BY_RIVER).any():
        absent = absent_years(table, years, covariate=BY_RIVER)
        refuse_absent(table, BY_RIVER, absent, f"{remedy} An empty unit stands for all.", findings)
        return
    own_needed = absent_years(table, years, covariate=BY_RIVER, unit="")
    for unit in units_of(tables, "wild"):
        absent = absent_years(table, own_needed, covariate=BY_RIVER, unit=unit)
        refuse_absent(table, f"{BY_RIVER} of {unit}", absent, remedy, findings)
