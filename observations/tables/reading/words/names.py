"""The names of units and their groups, as a header or a total may spell them."""

import re
from collections.abc import Collection, Mapping

import attrs
import pandas as pd


def plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold()


@attrs.frozen
class UnitNames:
    """What the table of units says of the names that other tables may use."""

    codes: Mapping[str, Mapping[str, str]] = attrs.Factory(dict)
    """By column, and then by any `plain` name that means one code alone."""
    groups: Mapping[str, Collection[str]] = attrs.Factory(dict)
    """The units and management units in each group, all `plain`."""

    @classmethod
    def of(cls, units: pd.DataFrame) -> "UnitNames":
        managed = units["management_unit"].where(units["management_unit"] != "", units["unit"])
        names = units["name"].map(plain)
        spelt = dict(zip(names, units["unit"], strict=True))
        spelt = {name: spelt[name] for name in names.drop_duplicates(keep=False)}
        codes = {"unit": _with_river(spelt, units["unit"])}
        of_their_own = {name: code for name, code in spelt.items() if code in set(managed)}
        codes["management_unit"] = _with_river(of_their_own, managed)
        groups: dict[str, set[str]] = {}
        for unit, group, whole in zip(units["unit"], managed, units["complex"], strict=True):
            for name in (group, whole):
                groups.setdefault(plain(name), set()).update(map(plain, (unit, group)))
        return cls(codes, groups)


def _with_river(spelt: Mapping[str, str], codes: pd.Series) -> dict[str, str]:
    own = {**spelt, **{plain(code): code for code in codes}}
    own.pop("", None)
    rivers = {form: own[name] for name in own for form in (f"river{name}", f"{name}river")}
    # Codes that differ in punctuation alone are told apart by it.
    exact = {code.casefold(): code for code in codes}
    return rivers | own | exact
