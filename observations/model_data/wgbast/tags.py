"""The tagged smolts of the WGBAST model, and the tags that fishers reported."""

from collections.abc import Callable
from typing import Any

import attrs
import pandas as pd

from lifecycle import (
    Beta,
    Formula,
    InputError,
    Levels,
    Observation,
    Part,
    Shared,
    Table,
    Tagging,
    Truncated,
    Uniform,
)
from lifecycle.modes.long_tables import SourceOfSeries
from observations.likelihoods.tags import TagRecaptures
from observations.model_data.wgbast.arithmetic import product, ratio
from observations.model_data.wgbast.stocks import ADULT_AGES, AGES, FEEDING_AGES, Stocks

#: For each kind of recapture: the fisheries, the ages that they take, and whose dispersion it has.
KINDS = {
    "river": (["river"], AGES, "river"),
    "coastal": (["trapnet", "gillnet"], AGES, "coastal"),
    "coastal_driftnet": (["coastal_driftnet"], ADULT_AGES, "driftnet"),
    "offshore_driftnet": (["offshore_driftnet"], AGES[:-1], "driftnet"),
    "offshore_longline": (["offshore_longline"], AGES[:-1], "longline"),
}


def tags(
    stocks: Stocks, at: str, river_fishery: Callable[[int, dict[str, str]], Part]
) -> tuple[list[Tagging], list[Observation]]:
    """The cohorts that are tagged before the part `at`, and their recaptures, if there are any.

    `river_fishery` gives the one that they meet, from their sea age and their origins.
    """
    releases, recaptures = stocks.inputs["tag_releases"], stocks.inputs["tag_recaptures"]
    releases = releases.assign(unit=releases["origin"] + " " + releases["complex"])
    released = stocks.table("tag_releases", releases, "tagged", 0.0)
    # Every input has this covariate, so it counts as read even without coastal recaptures.
    stocks.covariate("coastal_tag_reporting")
    if recaptures.empty:
        return [], []
    cohorts = releases[releases["tagged"] > 0].drop_duplicates("unit").set_index("unit")
    in_river = cohorts["origin"].replace("stocked", "wild").to_dict()
    tagging = Tagging(
        "tags",
        at=at,
        released=released,
        shadows={
            name: _host(stocks, *row) for name, *row in cohorts[["origin", "complex"]].itertuples()
        },
        skipping=[
            *(f"trolling_{age}sw" for age in FEEDING_AGES),
            *(f"april_{age}sw" for age in AGES[:-1]),
            *(f"ladder_{age}sw" for age in ADULT_AGES),
        ],
        replacing=[river_fishery(age, in_river) for age in AGES],
    )
    rows = recaptures.assign(
        unit=(recaptures["origin"] + " " + recaptures["complex"]).str.strip(),
        series=recaptures["fishery"].map(lambda kind: KINDS[kind][2]) + " " + recaptures["origin"],
    )
    rows["series"] += " " + rows["sea_winters"].astype(int).astype(str) + "SW"
    size = Levels("tag_dispersion_size", Uniform(1, 200), sorted(rows["series"]))
    kinds = rows.groupby("fishery", sort=False)
    return [tagging], [_recaptures(stocks, str(kind), own, cohorts, size) for kind, own in kinds]


def _host(stocks: Stocks, origin: str, complex: str) -> str:
    """At sea, all the fish of one origin and complex have the same chances."""
    among = stocks.rivers if origin == "wild" else stocks.reared
    for unit in among:
        if stocks.complex[unit] == complex:
            return unit
    raise InputError(
        f"tag_releases has {origin} fish of {complex}, which has no "
        f"{'wild river' if origin == 'wild' else 'reared unit'} in units. Add one, or remove them."
    )


def _recaptures(
    stocks: Stocks, kind: str, rows: pd.DataFrame, cohorts: pd.DataFrame, size: Levels
) -> TagRecaptures:
    fisheries, possible, _ = KINDS[kind]
    series = rows.drop_duplicates("unit").set_index("unit")
    groups: dict[str, str] = {}
    for name, row in series.iterrows():
        origins = ["reared", "stocked"] if row["origin"] == "hatchery" else [row["origin"]]
        members = cohorts["origin"].isin(origins) & (
            (cohorts["complex"] == row["complex"]) | (not row["complex"])
        )
        for cohort in cohorts.index[members]:
            if groups.setdefault(cohort, str(name)) != name:
                raise InputError(
                    f"tag_recaptures counts the {kind} recaptures of {cohort} both in "
                    f"{groups[cohort]!r} and in {name!r}. Group them in one way for each fishery."
                )
    ages = [age for age in possible if (rows["sea_winters"] == age).any()]
    by_age = {f"{age}SW": rows[rows["sea_winters"] == age] for age in ages}
    sizes = {
        age: dict.fromkeys(series.index, own["series"].iloc[0])
        | dict(own[["unit", "series"]].values)
        for age, own in by_age.items()
    }
    return TagRecaptures(
        {f"{age}SW": [f"tags_{fishery}_{age}sw_catch" for fishery in fisheries] for age in ages},
        {f"{age}SW": _counts(stocks, kind, age, by_age[f"{age}SW"]) for age in ages},
        name=f"{kind}_tags",
        groups=groups,
        dispersion=Formula(ratio, a=1, b=size.at(sizes)),
        **_reporting(stocks, kind, series["origin"].to_dict(), ages),
    )


def _counts(stocks: Stocks, kind: str, age: int, rows: pd.DataFrame) -> Table:
    """Its source says which origin and complex each series is of, for simulated data."""
    named = rows.drop_duplicates("unit")
    series = tuple((row.unit, (row.origin, row.complex)) for row in named.itertuples())
    keys: Any = ("fishery", kind), ("sea_winters", age)
    source = SourceOfSeries("tag_recaptures", "recaptured", keys, ("origin", "complex"), series)
    return attrs.evolve(stocks.table("tag_recaptures", rows, "recaptured"), source=source)


def _reporting(
    stocks: Stocks, kind: str, origins: dict[str, str], ages: list[int]
) -> dict[str, Any]:
    if kind == "river":
        prior = Truncated(Beta(16, 6), 0.3, 0.95)
        levels = {name: "reared" if of == "reared" else "wild" for name, of in origins.items()}
        return {"reporting": Levels("river_tag_reporting", prior, levels.values()).at(levels)}
    if kind == "coastal":
        usual = Shared("coastal_tag_reporting", Truncated(Beta(11, 9), 0.2, 0.8))
        yearly = stocks.covariate("coastal_tag_reporting").on(stocks.years, None)
        table = Table(yearly.repeat(2, axis=1) ** [0, 1], tuple(stocks.years), ("0SW", "older"))
        factor = Levels("coastal_tag_factor", table, ("0SW", "older"))
        by_age = {age: dict.fromkeys(origins, "older" if age else "0SW") for age in ages}
        return {"reporting": Formula(product, a=usual, b=factor.at(by_age))}
    if kind == "offshore_longline":
        return {"reporting": Shared("longline_tag_reporting", Truncated(Beta(10, 4), 0.3, 0.95))}
    return {
        "reporting": Shared("driftnet_tag_reporting", Truncated(Beta(8, 4), 0.2, 0.95)),
        "retention": Shared("tag_retention", Truncated(Beta(20, 8), 0.5, 1)),
    }
