"""Which units the tables say anything about at a sea age."""

from typing import Any

_CATCHES = ("homewater_catches", "delayed_spawners", "further_catches")


def units_with_data(frames: Any, sea_age: str) -> set[str]:
    """Those that have spawners of this age, wild or stocked. `frames` gives each table by name."""
    stocked = frames["stocking"]
    stocked = stocked[(stocked["spawners"] > 0) & (stocked["sea_age"] == sea_age)]
    return units_with_returns(frames, sea_age) | set(stocked["unit"])


def units_with_returns(frames: Any, sea_age: str) -> set[str]:
    """A catch of 0 tells of the fishery, and not of the fish."""
    found = []
    amounts = {"returns": "median", **dict.fromkeys(_CATCHES, "catch")}
    for name, column in amounts.items():
        rows = frames[name]
        shows_fish = rows[column].notna() if name == "returns" else rows[column] > 0
        found.append(rows[shows_fish & (rows["sea_age"] == sea_age)])
    for name, column in (("counts", "count"), ("indices", "index")):
        rows = frames[name].dropna(subset=column)
        # Adults of all ages, or their eggs, include those of this age.
        of_age = rf"(returns|spawners|eggs)|.*_{sea_age.lower()}"
        found.append(rows[rows["stage"].astype(str).str.fullmatch(of_age)])
    samples = frames["age_compositions"].dropna(subset="count")
    found.append(samples[samples["age"].astype(str).str.endswith("SW")])
    return {unit for rows in found for unit in rows["unit"]}
