"""Read a header such as `Alder 1SW 97.5%` as labels, and what the column holds of them."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import attrs

from observations.tables import kinds
from observations.tables.reading.words.bounds import MEDIAN, Bound, bound_in
from observations.tables.reading.words.measures import split_measure
from observations.tables.reading.words.names import UnitNames, plain
from observations.tables.reading.words.summaries import summary_in
from observations.tables.schema import Column, Schema
from observations.tables.spelling import identifier

#: One of the schema's headers, a statistic that stands in for one, or a bound.
Role: TypeAlias = str | Bound
#: With spaces, since a table may have columns of its own called sd and mean.
SD, MEAN = "an sd", "a mean"
# A misspelt name or header is at least this like the one that was meant.
ALIKE = 0.75
YEAR = re.compile(r"x?((?:1[7-9]|2[0-2])\d\d)(?:[.,]0+)?", re.IGNORECASE)

_WORD = re.compile(r"[A-Za-z]*\d{1,2}[.,]\d+(?:th)?(?![^\W_])|[^\W_]+|%")
_MOST_WORDS = 10
_ROLE, _SUMMARY, _FILLER = " role", " summary", " filler"
_KEY_WORDS = {
    "year": "annee année yr",
    "unit": "river rivers rivière riviere stock stockunit",
    "management_unit": "unit river rivière riviere stock",
    "sea_age": "age",
}
# The year of a table of returns is not a smolt year.
_YEAR_WORDS = {
    "returns": "yearofreturn returnyear runyear",
    "smolts": "smoltyear migrationyear yearofmigration",
    "catch": "catchyear yearofcatch",
}
_STATISTICS = {
    SD: "sd se std stdev stddev stderr standarddeviation standarderror écarttype",
    "log_sd": "sdlog sdoflog logse",
    "cv": "coefficientofvariation",
}
_REMARKS = re.compile(r"(remark|remarque|comment|commentaire|note|footnote|source|reference)s?")
_FILLERS = {"estimate", "estimates", "estimated", "number", "numbers", "of", "salmon", "fish"}
_FILLERS |= {"posterior", "percentiles", "quantiles"}


@attrs.frozen
class Heading:
    role: Role | None
    labels: Mapping[str, str]
    summary: str = ""
    """The words that make this column a total or a mean."""


@attrs.frozen(slots=False)
class Vocabulary:
    schema: Schema
    names: UnitNames = UnitNames()
    _understood: dict[str, bool] = attrs.field(factory=dict, init=False)

    @cached_property
    def columns(self) -> dict[str, Column]:
        """By each of the schema's headers."""
        return self.schema.headers()

    @cached_property
    def main(self) -> Column | None:
        """The column that is meant by a header with labels alone, and whose error is `log_sd`."""
        others = [c for c in self.schema.columns if c.name not in (*self.schema.key, "log_sd")]
        needed = [column for column in others if not column.optional]
        if len(needed) == 1 and isinstance(needed[0].kind, kinds.Number):
            return None if needed[0].numbered_to else needed[0]
        return None

    @cached_property
    def estimate(self) -> Column | None:
        column = self.main or self.columns.get("catch")
        is_lognormal = "log_sd" in self.columns and column and column.kind is not kinds.SIGNED
        return column if is_lognormal else None

    @cached_property
    def _own(self) -> dict[str, str]:
        return {identifier(header): header for header in self.columns}

    @cached_property
    def _other_words(self) -> dict[str, str]:
        words = {key: _KEY_WORDS[key] for key in self.schema.key if key in _KEY_WORDS}
        if "year" in words:
            subject = "catch" if "catch" in self.columns else self.schema.name
            words["year"] += " " + _YEAR_WORDS.get(subject, "")
        if self.estimate:
            words |= {role: w for role, w in _STATISTICS.items() if role in (SD, *self.columns)}
            words[self.estimate.name] = "median"
            words[MEAN] = "mean" if self.estimate.name == "median" else ""
        if self.schema.name == "conservation_limits":
            words["eggs"] = "limit cl conservationlimit"
        return {word: role for role, each in words.items() for word in each.split()}

    def own_header(self, text: str) -> str | None:
        return self._own.get(identifier(text))

    def role_of(self, text: str) -> str | None:
        """The header that this stands for, if it is one of ours or a usual word for one."""
        return self.own_header(text) or self._other_words.get(plain(text))

    def key_of(self, text: str) -> str | None:
        """A usual word for a key gives way to a unit of that name."""
        role = self.own_header(text) if self.is_name(text) else self.role_of(text)
        return role if role in self.schema.key else None

    def is_remarks(self, text: str) -> bool:
        is_taken = self.own_header(text) or self.is_name(text)
        return bool(_REMARKS.fullmatch(plain(text))) and not is_taken

    def is_name(self, text: str) -> bool:
        return any(self.label(key, text) for key in self.names.codes if key in self.schema.key)

    def understands(self, text: str) -> bool:
        """Whether it could be a header of this table, with no word that is not known."""
        if text not in self._understood:
            bare = split_measure(text)[0]
            found = self.key_of(bare) or self.is_name(text) or self.heading(bare, self.schema.key)
            self._understood[text] = bool(found)
        return self._understood[text]

    def label(self, key: str, text: str) -> str | None:
        """What a long table would have in that column, if this is known to be one of its labels."""
        kind = self.columns[key].kind
        if kind is kinds.YEAR:
            return found[1] if (found := YEAR.fullmatch(text)) else None
        if kind in (kinds.SEA_AGE, kinds.ANY_SEA_AGE):
            age = re.sub(r"^x(?=\d)", "", plain(text))
            return age.upper() if age in kinds.SEA_AGES and not age.isdecimal() else None
        codes = self.names.codes.get(key, {})
        return codes.get(text.casefold()) or codes.get(plain(text))

    def heading(
        self, text: str, spread: Collection[str], named: str | None = None
    ) -> Heading | None:
        """With labels of the keys in `spread`. Words that are not known are the label `named`."""
        if (own := self.own_header(text)) and own not in self.schema.key:
            return Heading(own, {})
        if (year := YEAR.fullmatch(text)) and "year" in spread:
            return Heading(None, {"year": year[1]})
        spans = [word.span() for word in _WORD.finditer(text)]
        if not 0 < len(spans) <= _MOST_WORDS:
            return None
        found = self._parts(text, spans, spread, {})
        if found is None and named and not self._is_misspelt(text):
            found = self._around_a_name(text, spans, [k for k in spread if k != named], named)
        if found is None:
            return None
        found.pop(_FILLER, None)
        role, summary = found.pop(_ROLE, None), found.pop(_SUMMARY, "")
        return Heading(role, found, summary)

    def _around_a_name(
        self, text: str, spans: list[tuple[int, int]], spread: list[str], named: str
    ) -> dict[str, Any] | None:
        for length in range(1, len(spans) + 1):
            for first in range(len(spans) - length + 1):
                before = self._parts(text, spans[:first], spread, {})
                role = (before or {}).get(_ROLE)
                if before is None or (isinstance(role, Bound) and role.percent is None):
                    continue  # The Lower Bay is no bound.
                found = self._parts(text, spans[first + length :], spread, before)
                if found is not None:
                    return found | {named: text[spans[first][0] : spans[first + length - 1][1]]}
        return None

    def _parts(
        self,
        text: str,
        spans: list[tuple[int, int]],
        spread: Collection[str],
        found: dict[str, Any],
    ) -> dict[str, Any] | None:
        """The first way to read all these words, with each kind of part once."""
        if not spans:
            return found
        for count, kind, value in self._beginnings(text, spans, spread):
            if kind == _FILLER or kind not in found:
                whole = self._parts(text, spans[count:], spread, found | {kind: value})
                if whole is not None:
                    return whole
                if kind == _FILLER:
                    break
        return None

    def _beginnings(
        self, text: str, spans: list[tuple[int, int]], spread: Collection[str]
    ) -> Iterator[tuple[int, str, Any]]:
        """Labels come first, since a river may be called Lower."""
        starts = [(n, text[spans[0][0] : spans[n - 1][1]]) for n in range(len(spans), 0, -1)]
        for count, words in starts:
            for key in spread:
                if label := self.label(key, words):
                    yield count, key, label
        for count, words in starts:
            role = self.role_of(words)
            if self.estimate and not role and (bound := bound_in(words)):
                yield count, _ROLE, self.estimate.name if bound == MEDIAN else bound
            elif role and role not in self.schema.key:
                yield count, _ROLE, role
            elif (summary := summary_in(words)) and not summary.rest:
                yield count, _SUMMARY, words
        subjects = {*self.schema.name.split("_"), *_FILLERS}
        if self.estimate and self.estimate.name != "median":
            subjects.add(self.estimate.name)
        if starts[-1][1].casefold() in subjects:
            yield 1, _FILLER, None

    def _is_misspelt(self, text: str) -> bool:
        ours = [*self._own, "remarks", "comments"]
        words = [word for word in map(identifier, [text, *text.split()]) if word not in ours]
        return any(difflib.get_close_matches(word, ours, n=1, cutoff=ALIKE) for word in words)
