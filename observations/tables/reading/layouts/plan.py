"""Which of a sheet's columns hold labels, and which hold each series."""

import re
from collections.abc import Mapping, Sequence

import attrs

from lifecycle.errors import listed, suggest
from observations.tables import kinds
from observations.tables.findings import Findings, Place
from observations.tables.numerals import is_missing
from observations.tables.reading.layouts.margins import Body
from observations.tables.reading.words.bounds import Bound
from observations.tables.reading.words.measures import split_measure
from observations.tables.reading.words.names import plain
from observations.tables.reading.words.vocabulary import MEAN, SD, Heading, Role, Vocabulary
from observations.tables.schema import Column

_NOUNS = {"unit": "river or stock unit", "log_sd": "error"}
_EXAMPLES = {"unit": "the river", "sea_age": "1SW or 2SW", "year": "the year"}
_PERIOD = re.compile(r"\d{4} ?(?:[-\u2013/]|to) ?\d\d|\d{4} onwards?|(?:from|since) \d{4}", re.I)
ERRORS = "log_sd, cv, sd (in fish), or two percentiles such as 2.5% and 97.5%"


@attrs.frozen
class Series:
    """The columns that share the labels of their headers. A long table is one, with no labels."""

    labels: Mapping[str, str]
    columns: dict[Role, int]
    is_summary: bool = False

    def __str__(self) -> str:
        return " ".join(dict.fromkeys(self.labels.values()))


@attrs.frozen
class Plan:
    header: Sequence[str]
    keys: dict[str, int]
    series: list[Series]
    remarks: list[int]


def plan_of(
    header: Sequence[str], body: Body, words: Vocabulary, at: Place, findings: Findings
) -> Plan:
    """`at` is the header's row."""
    return _Planner(header, body, words, at, findings).plan()


def noun(column: str) -> str:
    return _NOUNS.get(column, column.replace("_", " "))


def is_in_fish(role: Role) -> bool:
    """Whether it is a statistic of one series, which no other can share."""
    return role in (SD, MEAN) or isinstance(role, Bound)


@attrs.frozen
class _Planner:
    header: Sequence[str]
    body: Body
    words: Vocabulary
    at: Place
    findings: Findings

    def plan(self) -> Plan:
        keys: dict[str, int] = {}
        remarks, others = [], {}
        for position, text in enumerate(self.header):
            bare = text if self.words.is_name(text) else split_measure(text)[0]
            if (key := self._key_at(bare)) in keys:
                self._refuse_double(position, keys[key])
            elif key:
                keys[key] = position
            elif self.words.is_remarks(text):
                remarks.append(position)
            elif text:
                others[position] = bare
        headings = self._headings(others, [k for k in self.words.schema.key if k not in keys])
        spread = [k for k in self.words.schema.key if any(k in h.labels for h in headings.values())]
        plan = Plan(self.header, keys, self._series(headings, spread), remarks)
        self._require_columns(plan, spread)
        return plan

    def _key_at(self, text: str) -> str | None:
        """A usual word for a key gives way to our own."""
        key = self.words.key_of(text)
        if self.words.own_header(text):
            return key
        has_own = any(self.words.own_header(other) == key for other in self.header)
        return None if has_own else key

    def _headings(self, texts: dict[int, str], absent: list[str]) -> dict[int, Heading]:
        words = self.words
        found = {position: words.heading(text, absent) for position, text in texts.items()}
        labelled = {key for heading in found.values() if heading for key in heading.labels}
        is_long = words.main and any(
            each == Heading(words.main.name, {}) for each in found.values()
        )
        free = [key for key in absent if _takes_any_name(words, key)]
        free = [key for key in free if key in labelled or not words.names.codes.get(key)] or (
            [] if labelled else free
        )
        if len(free) == 1 and not is_long:
            unread = [at for at in texts if not found[at] and not self._holds_words(at)]
            found |= {at: words.heading(texts[at], absent, free[0]) for at in unread}
        headings = {}
        for position, heading in found.items():
            if heading and (role := heading.role or (words.main and words.main.name)):
                headings[position] = attrs.evolve(heading, role=role)
            elif heading and heading.labels:
                names = [c.name for c in words.schema.columns if c.name not in words.schema.key]
                remedy = f"Add one of these to its header: {listed(names)}."
                self._refuse(position, "the header does not say what this column holds", remedy)
            else:
                self._refuse_unread(position)
        return headings

    def _holds_words(self, position: int) -> bool:
        cells = [row[position] for row in self.body.values() if position < len(row)]
        filled = [cell for cell in cells if not is_missing(cell)]
        return bool(filled) and not any(re.search(r"\d", cell) for cell in filled)

    def _series(self, headings: dict[int, Heading], spread: list[str]) -> list[Series]:
        found: dict[tuple[str, ...], Series] = {}
        shared = {}
        for position, heading in headings.items():
            assert heading.role
            labels, role = dict(heading.labels), heading.role
            lacking = sorted((key for key in spread if key not in labels), key="year".__ne__)
            summary = heading.summary or ("mean" if role == MEAN and lacking else "")
            groups = [key for key in labels if not self.words.label(key, labels[key])]
            if summary and groups and not lacking:
                labels[groups[0]] += f" {summary}"
            elif summary and spread:
                # A last column of totals may have taken the labels of the header above it.
                over = lacking or sorted(spread, key="year".__ne__)
                labels |= dict.fromkeys(over, "total") | {over[0]: summary}
                role = role if heading.summary else "median"
            elif summary:
                self._refuse_unread(position)
                continue
            elif lacking:
                shared[position] = heading
                continue
            cell = tuple(labels[key].casefold() for key in spread)
            labels = {key: labels[key] for key in spread}
            self._add(found.setdefault(cell, Series(labels, {}, bool(summary))), role, position)
        for position, heading in shared.items():
            self._share(heading, position, [s for s in found.values() if not s.is_summary], spread)
        return list(found.values()) or [Series({}, {})]

    def _share(
        self, heading: Heading, position: int, series: list[Series], spread: list[str]
    ) -> None:
        """One column of CVs may serve several series."""
        assert heading.role
        served = [each for each in series if heading.labels.items() <= each.labels.items()]
        own = (self.words.main, self.words.estimate)
        if (
            served
            and not is_in_fish(heading.role)
            and self.words.columns[str(heading.role)] not in own
        ):
            for each in served:
                self._add(each, heading.role, position)
            return
        key = next(key for key in spread if key not in heading.labels)
        cause = f"the header names no {noun(key)}, as other headers do"
        self._refuse(position, cause, f"Add {_EXAMPLES.get(key, 'it')} to the header.")

    def _add(self, series: Series, role: Role, position: int) -> None:
        def filled(role: Role) -> Role:
            return role if is_in_fish(role) else self.words.columns[str(role)].name

        for other, taken in series.columns.items():
            if filled(other) == filled(role):
                return self._refuse_double(position, taken)
        series.columns[role] = position

    def _require_columns(self, plan: Plan, spread: list[str]) -> None:
        schema, columns = self.words.schema, self.words.columns
        data = [each for each in plan.series if not each.is_summary] or plan.series
        for column in (c for c in schema.columns if not c.optional):
            members = [member.name for member in column.members()]
            if column.name in (*plan.keys, *spread):
                continue
            lacking = [
                s for s in data if not any(_filled(r, columns) in members for r in s.columns)
            ]
            if not lacking:
                continue
            place, cause = attrs.evolve(self.at, column=members[0]), "the column is missing"
            remedy = f"Add it. The columns are: {schema.describe()}."
            if len(lacking) < len(data):
                cause = f"the column is missing for {listed(lacking)}"
            if column.name == "log_sd" and self.words.estimate:
                cause += ", so the estimates have no error"
                remedy = f"Add {ERRORS}. One column of log_sd or cv may serve a whole row."
            elif column.name == "year" and column.empty is not None:
                remedy = "Add it. Left empty, it means every year."
            elif column.name in schema.key and spread:
                cause += f", and no header names a {noun(column.name)}"
                remedy = f"Add it, or put {_EXAMPLES.get(column.name, 'that')} in each header."
            self.findings.refuse(place, cause, remedy)

    def _refuse_unread(self, position: int) -> None:
        text, ours = self.header[position], self.words.columns
        hints = [suggest(part, ours) for part in (text, *reversed(text.split()))]
        hint = next((hint for hint in hints if hint.endswith("?")), hints[0])
        families = [c.name for c in self.words.schema.columns if c.numbered_to]
        if family := next((name for name in families if plain(name) == plain(text)), None):
            hint = f"Give a column for each, as {family}_1, {family}_2 and so on."
        elif "year" in self.words.schema.key and _PERIOD.search(text):
            is_limit = self.words.schema.name == "conservation_limits"
            hint = "A header takes one year" + (": the first of its period." if is_limit else ".")
        self._refuse(position, "nothing reads this column", f"{hint} Rename or remove it.")

    def _refuse_double(self, position: int, other: int) -> None:
        cause = f"this gives the same thing as column {self.header[other]}"
        self._refuse(position, cause, "Keep one of them.")

    def _refuse(self, position: int, cause: str, remedy: str) -> None:
        self.findings.refuse(attrs.evolve(self.at, column=self.header[position]), cause, remedy)


def _filled(role: Role, columns: Mapping[str, Column]) -> str:
    """The column of the tidy table that it goes into."""
    if is_in_fish(role):
        return "median" if role == MEAN else "log_sd"
    return columns[str(role)].name


def _takes_any_name(words: Vocabulary, key: str) -> bool:
    kind = words.columns[key].kind
    is_age = kind in (kinds.SEA_AGE, kinds.ANY_SEA_AGE)
    return isinstance(kind, kinds.Text) and not is_age and len(words.schema.key) > 1
