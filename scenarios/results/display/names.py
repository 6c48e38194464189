"""The display names of one assessment, in which no two things share a name."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from inference import Posterior
from inference.checks import FitChecks
from lifecycle import Fishery, Model
from lifecycle.analyses.yearly_tables import yearly_rates
from lifecycle.priors.rates import rate_labels
from observations import Inputs
from scenarios.advice import Forecast
from scenarios.results.display.measures import measures_of, usual_measure
from scenarios.results.display.wording import capitalised, in_words, is_identifier, word_by_word

_ALL_OF, _STOCKED, _OWN = "all of ", " stocked", "OWN"
#: Code and file names, which a reader must be able to type.
_CODE = r"`[^`]*`|(?<!\w)--[\w-]+|[\w./\\-]*\w\.[A-Za-z]\w*(?:\([^()]*\))?|\w+\([^()]*\)|\w+=\S*"
_OF_RESULTS: WeakKeyDictionary[Any, "Names"] = WeakKeyDictionary()


class Names:
    """Labels start with a capital. `phrase` and `in_text` give the form for a sentence."""

    def __init__(
        self,
        units: pd.DataFrame | Mapping[str, str] | None = None,
        quotas: Iterable[str] = (),
        model: Model | None = None,
        quantities: Iterable[str] = (),
    ) -> None:
        self._model, self._quotas = model, frozenset(quotas)
        if isinstance(units, pd.DataFrame):
            units = unit_names(units, model.units if model else ())
        self._units = dict(units or {})
        parts = model.parts if model else {}
        self._fisheries = self._quotas | {n for n, p in parts.items() if isinstance(p, Fishery)}
        known = dict.fromkeys([*sorted(self._quotas), *_identifiers(model), *quantities])
        self._known = frozenset(known)
        self._own_wording = [name for name in parts if not is_identifier(name)]
        self._phrases = _distinct({name: self._worded(name) for name in known})
        self._taken = {phrase.casefold() for phrase in self._phrases.values()}

    @classmethod
    def of(cls, source: Any = None) -> "Names":
        """Those of any result, of `Inputs` or of nothing. `Names` are passed on."""
        if source is None or isinstance(source, Names):
            return source or cls()
        if isinstance(source, Inputs):
            return cls(source["units"], source["quotas"]["quota"])
        if source not in _OF_RESULTS:
            _OF_RESULTS[source] = cls._of_result(source)
        return _OF_RESULTS[source]

    @classmethod
    def _of_result(cls, result: Any) -> "Names":
        if isinstance(result, FitChecks):
            return cls.of(result._fit)
        if isinstance(result, Forecast):
            return cls(result._units, result.quotas)
        if isinstance(result, Posterior):
            fit, units, quotas = result, _saved(result, "units"), _saved(result, "quotas")
        elif hasattr(result, "_unit_names"):
            return cls(result._unit_names)  # Saved refits keep neither their model nor its inputs.
        else:
            fit, units, quotas = result.posterior, result.inputs["units"], result.inputs["quotas"]
        return cls(units, () if quotas is None else quotas["quota"], fit.model, fit)

    def unit(self, code: str) -> str:
        """Of a stock unit, a management unit, or a group such as "all of Europe"."""
        if code in self._units:
            return self._units[code]
        return capitalised(code) if code.startswith(_ALL_OF) else code

    def fishery(self, code: str) -> str:
        """Of a fishery or a quota."""
        return self.quantity(code)

    def quantity(self, name: str) -> str:
        """Of a stage, a rate, a total or an observation."""
        phrase = self.phrase(name)
        return phrase if phrase == name and not is_identifier(name) else capitalised(phrase)

    def phrase(self, name: str) -> str:
        """A fishery or a quantity, as it stands in the middle of a sentence."""
        if name not in self._phrases:
            phrase = self._worded(name)
            if phrase.casefold() in self._taken and phrase != name:
                phrase = f"{phrase} ({name})"
            self._phrases[name] = phrase
            self._taken.add(phrase.casefold())
        return self._phrases[name]

    def measure(self, name: str) -> str:
        """Such as "fish", "share" or "per month", and "tonnes" for a quota. Empty if not known."""
        if name in self._measures:
            return self._measures[name]
        return "tonnes" if name in self._quotas else usual_measure(name)

    def in_text(self, sentence: str) -> str:
        """With display names for the model's identifiers. File names and code stay as they are."""

        def shown(match: re.Match[str]) -> str:
            text = match[0]
            if match.lastgroup == "unit":
                return self._units[text]
            if match.lastgroup != "name" or not self._stands_out(text):
                return text
            starts = re.search(r"(^|[.!?] )$", sentence[: match.start()])
            return self.quantity(text) if starts else self.phrase(text)

        return self._in_text.sub(shown, sentence)

    def _worded(self, name: str) -> str:
        if name in self._fisheries:
            return word_by_word(name)
        for own in self._own_wording:
            if name.startswith(f"{own}_"):
                return in_words(_OWN + name.removeprefix(own)).replace(_OWN, own)
        stem, _, last = name.rpartition("_")
        if stem and last in self._units and not last.isdigit():
            return f"{in_words(stem)} ({self._units[last]})"
        return in_words(name)

    def _stands_out(self, word: str) -> bool:
        """Whether a word is surely an identifier: `ladder` and `leaving` are English too."""
        return word in self._known and ("_" in word or word_by_word(word) != word)

    @cached_property
    def _measures(self) -> dict[str, str]:
        return measures_of(self._model) if self._model else {}

    @cached_property
    def _in_text(self) -> re.Pattern[str]:
        renamed = [code for code, name in self._units.items() if name != code]
        # A code such as "A", "12" or "main" is a unit only in a phrase like "for A in 2001".
        sure = [c for c in renamed if len(c) > 1 and (c.lower() != c or "_" in c)]
        # What is a display name already may hold a code, as "Upper Tay" holds "Tay".
        whole = [n for n in self._units.values() if any(c in n for c in renamed)]
        return re.compile(
            rf"(?P<code>{_CODE})|(?P<shown>{_any(whole)})"
            rf"|(?P<unit>{_any(sure)}|(?<=for ){_any(renamed)}(?= in \d| \(|[,;:.](?:\s|$)|$))"
            rf"|(?P<name>{_any(n for n in self._known if not is_identifier(n))}|\w+(?:\.\d\w*)*)"
        )


def _any(texts: Iterable[str]) -> str:
    longest_first = sorted(texts, key=len, reverse=True)
    return rf"(?<![\w-])(?:{'|'.join(map(re.escape, longest_first)) or '(?!)'})(?![\w-])"


def _saved(posterior: Posterior, table: str) -> pd.DataFrame | None:
    text = posterior.provenance.tables.get(table)
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False) if text else None


def _identifiers(model: Model | None) -> Iterator[str]:
    if model is None:
        return
    yield from (*model.parts, *model.totals, *(each.name for each in model.observations))
    for name, part in model.parts.items():
        yield from rate_labels(part, name).values()
        yield from (label for label, _ in yearly_rates(part))
        yield from (f"{name}_{loss}" for loss in part.losses)


def unit_names(table: pd.DataFrame, modelled: Iterable[str]) -> dict[str, str]:
    """Stock units, management units and complexes, by the codes that the results use."""
    codes = table["unit"].tolist()
    names = dict(zip(codes, table.get("name", codes), strict=True))
    members: dict[str, list[str]] = {}
    for code, group in zip(codes, table.get("management_unit", codes), strict=True):
        members.setdefault(group or code, []).append(code)
    for group, own in members.items():
        if own != [group] and (group in names or own[1:] or names[own[0]] != group):
            # Other fish than those of the stock unit that has this code or name.
            names[group] = group
    for code in modelled:
        if code not in names and (river := names.get(code.removesuffix(_STOCKED))):
            names[code] = f"{river} (stocked)"
    found = _distinct({code: name or code for code, name in names.items()})
    return {name: name for name in table["complex"]} | found


def _distinct(names: Mapping[str, str]) -> dict[str, str]:
    """Names that would be the same end with their identifiers."""
    uses = Counter(name.casefold() for name in names.values())
    return {
        code: name if uses[name.casefold()] == 1 or name == code else f"{name} ({code})"
        for code, name in names.items()
    }
