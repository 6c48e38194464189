"""Tagged fish, against the fish that they shadow and the fisheries that report them."""

from collections import defaultdict
from itertools import chain, product

from observations.tables.checks.refused_rows import drop_rows, refuse_where
from observations.tables.checks.wgbast.common import model_years
from observations.tables.findings import Findings, row_of
from observations.tables.reading.table import Tables
from observations.tables.wgbast_catalogue import OLDEST_SEA_AGE

#: The origins and complexes whose tags a row counts.
Group = frozenset[tuple[str, str]]


def check_releases(tables: Tables, findings: Findings) -> None:
    """Tagged fish share the rates of their complex's other fish, so there must be some."""
    table, units, releases = tables["tag_releases"], tables["units"], tables["releases"]
    if not units.complete or units.any_refused(units.frame.index, "origin", "complex"):
        return
    present = set(zip(units.frame["origin"], units.frame["complex"], strict=True))
    none = releases.frame[releases.frame["smolts"] == 0].merge(units.frame[["unit", "complex"]])
    empty = set(zip(none["year"], none["complex"], strict=True))
    for row in table.frame[table.frame["tagged"] > 0].itertuples():
        shadowed = "wild" if row.origin == "wild" else "reared"
        if (shadowed, row.complex) not in present:
            cause = f"{units.file} has no {shadowed} unit in {row.complex} for these fish to follow"
            remedy = "Correct the complex or the origin, or add the unit."
        elif shadowed == "reared" and (row.year, row.complex) in empty:
            cause = f"{releases.file} has no reared smolts of {row.complex} in this year"
            remedy = "Tagged hatchery fish follow them, so give that release, or write 0 here."
        else:
            continue
        findings.refuse(table.place(row.Index, "tagged"), cause, remedy)


def check_fisheries(tables: Tables, findings: Findings) -> None:
    table, sea, coast = tables["tag_recaptures"], tables["effort"], tables["coastal_effort"]
    frame = table.frame
    fishery, age = frame["fishery"], frame["sea_winters"]
    remedy = "Correct the age or the fishery, or remove the row."
    young = (fishery == "coastal_driftnet") & (age == 0)
    cause = "coastal driftnets take no post-smolts"
    refuse_where(table, young, "sea_winters", cause, remedy, findings)
    old = fishery.str.startswith("offshore") & (age == OLDEST_SEA_AGE)
    cause = "all fish of this age have matured, so none is offshore"
    refuse_where(table, old, "sea_winters", cause, remedy, findings)

    closed = set(sea.frame.loc[sea.frame["effort"] == 0, ["fishery", "year"]].itertuples(False))
    fished = coast.frame[coast.frame["effort"] != 0]
    open_coasts = {
        *zip(fished["year"], fished["complex"], strict=True),
        *product(fished["year"], [""]),
    }
    # A year that coastal_effort lacks is refused there.
    dated = set(coast.frame["year"]) & set(model_years(tables)) if coast.complete else set()
    for row in frame[frame["recaptured"] > 0].itertuples():
        on_coast = row.fishery == "coastal" and row.year in dated
        if on_coast and (row.year, row.complex) not in open_coasts:
            file = coast.file
        elif (row.fishery, row.year) in closed:
            file = sea.file
        else:
            continue
        cause = f"tags were reported, but {file} has no effort for them in this year"
        findings.refuse(table.place(row.Index, "recaptured"), cause, "Correct one of them.")


def check_groups(tables: Tables, findings: Findings) -> None:
    """No tag is counted twice, and a fishery's series are the same in all years."""
    table, frame = tables["tag_recaptures"], tables["tag_recaptures"].frame
    series = frame.groupby(["fishery", "origin", "complex"]).groups
    counted: dict[tuple[str, tuple[str, str]], int] = {}
    # The longest series first, so that the slip is what is refused.
    for (fishery, origin, name), rows in sorted(series.items(), key=lambda pair: -len(pair[1])):
        members = [(fishery, member) for member in _group(tables, origin, name)]
        if not (others := [counted[member] for member in members if member in counted]):
            counted |= dict.fromkeys(members, rows[0])
            continue
        cause = f"row {row_of(min(others))} groups some of the same fish in another way"
        remedy = "In one fishery, give origins and complexes either together or apart."
        for row in rows:
            findings.refuse(table.place(row, "origin"), cause, remedy)
        drop_rows(table, rows, "origin")


def _group(tables: Tables, origin: str, name: str) -> Group:
    named = (
        tables[table].frame["complex"].unique() for table in ("tag_releases", "tag_recaptures")
    )
    origins = ("stocked", "reared") if origin == "hatchery" else (origin,)
    return frozenset(product(origins, [name] if name else chain(*named)))


def check_cohorts(tables: Tables, findings: Findings) -> None:
    table, releases = tables["tag_recaptures"], tables["tag_releases"]
    cohorts: dict[int, dict[int, Group]] = defaultdict(dict)
    for (origin, name), rows in table.frame.groupby(["origin", "complex"]):
        group = _group(tables, origin, name)
        for row, cohort in (rows["year"] - rows["sea_winters"]).items():
            if not table.any_refused([row], "sea_winters"):
                cohorts[cohort][row] = group
    if not releases.complete or releases.any_refused(releases.frame.index, "tagged"):
        return
    if releases.frame.empty and cohorts:
        cause = f"there are recaptures, but no releases in {releases.file}"
        remedy = f"Add that table, with the columns ({releases.schema.describe()})."
        findings.refuse(table.place(table.frame.index[0], "recaptured"), cause, remedy)
        return
    for cohort, groups in cohorts.items():
        _compare_with_releases(tables, cohort, groups, findings)


def _compare_with_releases(
    tables: Tables, cohort: int, groups: dict[int, Group], findings: Findings
) -> None:
    table, releases = tables["tag_recaptures"], tables["tag_releases"]
    own = releases.frame[releases.frame["year"] == cohort]
    tagged = {(row.origin, row.complex): row.tagged for row in own.itertuples()}
    recaptured = table.frame.loc[list(groups), "recaptured"].fillna(0).to_dict()
    # The smallest groups first, since they point most nearly at the slip.
    for group in sorted(set(groups.values()), key=lambda group: (len(group), sorted(group))):
        released = sum(tagged.get(member, 0) for member in group)
        rows = [row for row in recaptured if groups[row] <= group]
        total = sum(recaptured[row] for row in rows)
        if not released:
            cause = f"{releases.file} has no such fish in {cohort}, which is year less sea_winters"
            remedy = "Add the release, correct the year or the age, or remove the row."
        elif total > released:
            cause = f"{total:.0f} such tags of {cohort} were reported, of {released:.0f} released"
            remedy = f"Correct the recaptures of this cohort, or its release in {releases.file}."
        else:
            continue
        for row in [max(rows, key=recaptured.__getitem__)] if released else rows:
            findings.refuse(table.place(row, "recaptured"), cause, remedy)
        recaptured = {row: count for row, count in recaptured.items() if row not in rows}
