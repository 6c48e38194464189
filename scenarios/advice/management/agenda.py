"""What each option does to a model's years ahead. It needs no draws, so it can refuse early."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import NamedTuple

from lifecycle import InputError, LifecycleError, Model
from lifecycle.errors import listed
from lifecycle.modes.projecting.course import Course
from lifecycle.modes.projecting.differences import Differences
from lifecycle.modes.projecting.edit import Edit
from lifecycle.modes.projecting.levers import Change
from observations import Inputs
from observations.tables.checks.options import UNCHANGED
from scenarios.advice.assumptions import Assumption
from scenarios.advice.catches import CatchPlan, as_in_recent_years, fisheries_of
from scenarios.advice.management.option import Gathered, Option
from scenarios.advice.management.rows import RowReader, each_or_all_refusals
from scenarios.advice.options import QuotaGrid


class Item(NamedTuple):
    """`model` is that of the years ahead. `edit` leads to it, unless it is the fitted one."""

    model: Model
    edit: Edit | None
    changes: list[Change]
    assumptions: list[Assumption]
    notices: list[str]


class Agenda:
    def __init__(
        self,
        fitted: Model,
        model: Model,
        inputs: Inputs,
        options: Gathered,
        years: int,
        grid: QuotaGrid,
        plan: CatchPlan,
    ) -> None:
        self._fitted, self._model, self._plan = fitted, model, plan
        self.course = Course(fitted._runtime, years, self._with_quota(fitted))
        self._reader = cache(partial(RowReader, units=inputs["units"], plan=plan, grid=grid))
        self._base = (
            self._edited(model, None) if model is not fitted else Item(model, None, [], [], [])
        )
        items = each_or_all_refusals(self._item, options)
        self.items = {UNCHANGED: self._base}
        self.items |= {option.name: item for option, item in zip(options, items, strict=True)}

    def _item(self, option: Option) -> Item:
        item = self._base._replace(assumptions=[], notices=[])
        if option.edit is not None:
            with naming(option.name):
                item = self._edited(self._by(option), option.from_year)
        if not option._rows:
            return item
        course = item.edit.course if item.edit else self.course
        reader = self._reader(course)
        changes = reader.changes(option._rows)
        if not all(map(reader.levers.is_of_a_part, (change.name for change in changes))):
            with naming(option.name):
                course.rehearse(reader.levers.on_grids(reader.levers.arrays(changes, changes)))
        return item._replace(
            changes=changes,
            assumptions=[*item.assumptions, *reader.assumptions(option._rows, changes)],
            notices=[*item.notices, *reader.notices(changes)],
        )

    def _by(self, option: Option) -> Model:
        assert option.edit is not None
        if not isinstance(edited := option.edit(self._model), Model):
            raise InputError(f"Its function must return a Model, not {type(edited).__name__}.")
        if not Differences(self._model._runtime.engine.plan, edited._runtime.engine.plan):
            raise InputError(
                "It can change nothing, since its model has the same years ahead. An edit gives a "
                "new model: return that one."
            )
        if self._base.edit and option.from_year not in (None, self._base.edit.from_year):
            raise InputError(
                "The model is already an edit of the one that was fitted, and a forecast takes "
                "edits in one year only. Leave from_year out, or forecast the fitted model."
            )
        return edited

    def _edited(self, model: Model, from_year: int | None) -> Item:
        found = Differences(self._fitted._runtime.engine.plan, model._runtime.engine.plan)
        # Holding the rate in place of the catch is no reason to drop a quota.
        overruled = [
            name
            for name in self.course.given
            if name in found.fished_otherwise
            and (name in found.by_own_rate or name not in as_in_recent_years(model))
        ]
        given = [name for name in self._with_quota(model) if name not in overruled]
        edit = Edit(self.course, model._runtime, from_year, given)
        notices = list(edit.notices())
        if unused := [name for name in self.course.given if name not in given]:
            notices.append(f"From {edit.from_year}, no quota is taken at {listed(unused)}.")
        for name in (name for name in found.fished_otherwise if name in self.course.fisheries):
            closed, course = self._plan.records.still_closed(name), edit.course
            is_set = name in course.by_own_rate or course.engine.has_rule(course.plan.nodes[name])
            if is_set and closed.any():
                units = listed(closed.index[closed])
                notices.append(f"The edit of {name} also applies to {units}, where it was closed.")
        return Item(model, edit, [], list(_described(edit)), notices)

    def _with_quota(self, model: Model) -> list[str]:
        return [name for name in fisheries_of(model) if name in self._plan.with_quota]


@contextmanager
def naming(option: str) -> Iterator[None]:
    try:
        yield
    except LifecycleError as error:
        if option == UNCHANGED:
            raise
        raise type(error)(f"Option {option!r}: {error}") from error


def _described(edit: Edit) -> Iterator[Assumption]:
    found, when = edit.differences, f"from {edit.from_year}"
    yield from (Assumption(name, "", f"removed {when}") for name in found.removed)
    yield from (Assumption(name, "", f"added {when}") for name in found.added)
    for name in found.changed:
        for label in found.of_part(name) or [name]:
            yield Assumption(label, "", f"as edited, {when}")
    yield from (Assumption(name, "", f"as edited, {when}") for name in found.totals)
    for name in found.other_units:
        units = listed(edit.course.plan.nodes[name].units)
        yield Assumption(name, "", f"only for {units}, {when}")
    if not (found.removed or found.added or found.other_units):
        yield from (Assumption(name, "", f"reached another way {when}") for name in found.rerouted)
