"""What a forecast assumes of the fisheries, in a few short sentences."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import pandas as pd

from lifecycle import Ahead, FactorWalk, Fishery, Measured, Model, Table
from lifecycle.analyses.yearly_tables import yearly_rates
from lifecycle.processes.walks import PathPrior
from scenarios.advice import Forecast
from scenarios.advice.assumptions import FISH
from scenarios.advice.catches import fisheries_of
from scenarios.results.assessment.choices import fish_text
from scenarios.results.display import Names
from scenarios.results.display.wording import capitalised
from scenarios.results.plain_text import joined

_CLOSED, _HELD = "closed", "the same effort or harvest rate as in the last year of the data"
_MOST_UNITS, _MOST_FISHERIES, _MOST_SENTENCES = 4, 7, 5
_AGE, _AGE_IN_WORDS = re.compile(r"_(\d+sw|msw)$"), re.compile(r" (\d+SW|MSW|post-smolt)$")


def fishing_assumed(model: Model, forecast: Forecast, names: Names) -> list[str]:
    """Of every fishery that has no quota, and of the units that meet none."""
    table, fisheries = forecast.assumptions(), fisheries_of(model)
    rows = table[table["name"].isin(fisheries) & ~table["assumption"].str.startswith("the quota ")]
    texts = [_plainly(row, fisheries[row.name], table) for row in rows.itertuples()]
    alike: dict[tuple[str, tuple[str, ...]], list[pd.DataFrame]] = {}
    for (_, text), own in rows.assign(text=texts).groupby(["name", "text"], sort=False):
        everywhere = len(own) == len(model.units) or "" in set(own["unit"])
        units = () if everywhere or text == _HELD else tuple(own["unit"])
        alike.setdefault((text, units), []).append(own)
    found = []
    for (text, units), each in alike.items():
        own = pd.concat(each)
        who = _fisheries(list(own["name"].unique()), fisheries, names)
        where = f" in {_units(units, names)}" if units else ""
        found.append(f"{capitalised(who)}{where}: {names.in_text(text)}{_amount(own, text)}.")
    if len(found) > _MOST_SENTENCES:
        found[_MOST_SENTENCES - 1 :] = ["Other fisheries have assumptions of their own."]
    return [*found, *_unfished(table, model, names)]


def _plainly(row: Any, fishery: Fishery, table: pd.DataFrame) -> str:
    if row.assumption.startswith(_CLOSED):
        return _CLOSED
    if row.assumption.endswith("that the model gives") and pd.isna(row.value):
        labels = [label for label, _ in yearly_rates(fishery)]
        rules = table.loc[table["name"].isin(labels), "assumption"]
        control = table.loc[table["name"] == f"{fishery.name}_{fishery.control}", "value"]
        if len(control) and (control == 0).all():
            return _CLOSED
        if len(rules) and rules.str.startswith("held at the last").all() and not _varies(fishery):
            return _HELD
        if labels == [f"{fishery.name}_{fishery.control}"] and rules.nunique() == 1:
            return f"the {fishery.control.replace('_', ' ')} is {rules.iloc[0]}"
    return re.sub(r"\bharvest\b(?! rate)", "harvest rate", row.assumption)


def _varies(value: Any) -> bool:
    """Whether a rate is drawn anew in the years ahead, beside those that are held."""
    if isinstance(value, Ahead | Table):
        return False
    if isinstance(value, PathPrior | FactorWalk | Measured) or getattr(value, "by_year", False):
        return True
    if attrs.has(type(value)):
        value = attrs.asdict(value, recurse=False)
    return isinstance(value, Mapping) and any(map(_varies, value.values()))


def _fisheries(these: Sequence[str], among: Mapping[str, Any], names: Names) -> str:
    """The sea ages of one fishery go by its name alone, if all of them are meant."""
    others = {_AGE.sub("", name) for name in among if name not in these}
    shown: dict[str, None] = {}
    for name in these:
        phrase = names.phrase(name)
        shown[phrase if _AGE.sub("", name) in others else _AGE_IN_WORDS.sub("", phrase)] = None
    if len(shown) > _MOST_FISHERIES:
        return f"{names.phrase(these[0])} fishing, and {len(these) - 1} other fisheries"
    return f"{joined(list(shown))} fishing"


def _units(units: Sequence[str], names: Names) -> str:
    if len(units) > _MOST_UNITS:
        return f"{len(units)} stock units"
    return joined([names.unit(unit) for unit in units])


def _amount(rows: pd.DataFrame, text: str) -> str:
    values = rows["value"]
    if values.isna().any():
        return ""
    if (rows["measure"] == FISH).all():
        return f" ({fish_text(values.sum())} fish a year)"
    if "harvest rate" not in text:
        return ""
    ends = dict.fromkeys(f"{100 * end:.3g}%" for end in values.round(3).agg(["min", "max"]))
    by = ", by age and stock" * (len(ends) > 1)
    return f" ({' to '.join(ends)} of the fish{by})"


def _unfished(table: pd.DataFrame, model: Model, names: Names) -> Iterator[str]:
    if not fisheries_of(model):
        yield "The model has no fishery."
        return
    for text, own in table[table["name"] == "fishing"].groupby("assumption", sort=False):
        where = _units(list(own["unit"]), names)
        if which := re.fullmatch("none of (.*) in the model", str(text)):
            yield f"The model has no fishing of {names.in_text(which[1])} in {where}."
        else:
            yield f"The model has no fishing in {where}."
