"""Catches, against the fish that there were to catch."""

from observations.tables.findings import Findings
from observations.tables.table import Table


def compare_homewater_with_returns(tables: dict[str, Table], findings: Findings) -> None:
    catches, returns = tables["homewater_catches"], tables["returns"]
    both = catches.frame.reset_index().merge(returns.frame, on=["year", "unit", "sea_age"])
    for record in both[both["catch"] > both["median"]].itertuples():
        remedy = (
            f"The {record.sea_age} returns to {record.unit} in {record.year} are "
            f"{record.median:.10g}. They are uncertain, so both can be right, but check them."
        )
        cause = "the catch is above the median returns"
        findings.warn(catches.place(record.row, "catch"), cause, remedy)


def require_delayed_fish(tables: dict[str, Table], findings: Findings) -> None:
    delayed = tables["delayed_spawners"]
    if not delayed.complete:
        return
    frame = delayed.frame
    # A refused proportion is NaN here, and gets the benefit of the doubt.
    delaying = frame.loc[frame["proportion"] != 0, ["unit", "sea_age", "year"]]
    waiting = set(delaying.itertuples(index=False, name=None))
    for record in frame[frame["catch"] > 0].itertuples():
        if (record.unit, record.sea_age, record.year - 1) not in waiting:
            cause = "this is a catch of fish that delayed the year before, but none did"
            remedy = f"Give a proportion above 0 for {record.year - 1}, or make this catch 0."
            findings.refuse(delayed.place(record.Index, "catch"), cause, remedy)


def compare_origins_with_catches(tables: dict[str, Table], findings: Findings) -> None:
    origins, catches = tables["catch_origins"], tables["sea_catches"]
    if not origins.complete:
        return
    frame = origins.frame
    shares = frame["proportion"].to_numpy()
    every_year = 0
    sets = frame.groupby(["fishery", frame["year"].fillna(every_year)]).indices
    for record in catches.frame.itertuples():
        own = sets.get((record.fishery, record.year))
        applying = sets.get((record.fishery, every_year)) if own is None else own
        if applying is None:
            continue
        first = frame.index[applying[0]]
        if record.catch > 0 and not shares[applying].any():
            cause = "fish were caught, but their origins are all 0"
            remedy = f"Correct the catch, or the origins from row {first} of {origins.file}."
            findings.refuse(catches.place(record.Index, "catch"), cause, remedy)
        elif record.catch == 0 and own is not None and shares[own].any():
            cause = f"{record.fishery} was closed in this year, so these origins are not used"
            remedy = f"If it was open, correct its catch of 0 in {catches.file}."
            findings.warn(origins.place(first, "year"), cause, remedy)


def compare_effort_with_catches(tables: dict[str, Table], findings: Findings) -> None:
    effort, catches = tables["effort"], tables["sea_catches"]
    both = effort.frame.reset_index().merge(catches.frame, on=["year", "fishery"])
    for row in both.loc[(both["effort"] == 0) & (both["catch"] > 0), "row"]:
        cause = f"there was no effort, but {catches.file} has a catch"
        findings.refuse(effort.place(row, "effort"), cause, "Correct one of them.")
