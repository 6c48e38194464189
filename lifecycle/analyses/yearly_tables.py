"""The rates of a model that a forecast takes from a table by year, or by a rule of their own."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from lifecycle.graph.parts import Part
from lifecycle.model import Model
from lifecycle.priors.rates import rate_labels
from lifecycle.priors.variation import Shared
from lifecycle.processes.covariates import WithCovariates
from lifecycle.processes.lags import Ahead
from lifecycle.processes.measured import Measured
from lifecycle.table import Table, tables_in


def yearly_rates(part: Part) -> Iterator[tuple[str, Table | Ahead | str]]:
    """Each with its name in the results, however deep it lies in the part's rates.

    A covariate with a lag or a process has a rule of its own, which is given in words.
    """
    return _within(part, part.name)


def _within(value: Any, label: str) -> Iterator[tuple[str, Table | Ahead | str]]:
    if isinstance(value, Table):
        if value.years:
            yield label, value
    elif isinstance(value, Ahead):
        yield label, value
        yield from _within(value.then, f"{label}_ahead")
    elif isinstance(value, Measured):
        yield label, f"drawn from its {type(value.process).__name__}, given the values in its table"
    elif isinstance(value, WithCovariates):
        yield from _within(value.base, f"{label}_base")
        for name, series in value.covariates.items():
            if (lag := value.lags.get(name)) and isinstance(series, Table):
                rule = "as in the table, and after its end the mean of its last five values"
                yield f"{label}_{name}", f"with a lag of {lag}: {rule}"
            else:
                yield from _within(series, f"{label}_{name}")
        yield from _within(value.coefficients, label)
    elif isinstance(value, Shared):
        yield from _within(value.rate, value.name)
    elif isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _within(inner, f"{label}_{name}")
    elif attrs.has(type(value)):
        labels = rate_labels(value, label)
        for name, inner in attrs.asdict(value, recurse=False).items():
            yield from _within(inner, labels.get(name, label))


def rows_after(model: Model, table: str, last_year: int) -> set[int]:
    """The rows of an input table that the model holds for the years after this one."""
    rows: set[int] = set()
    holders = [*model.parts.values(), *model.totals.values(), *model.observations]
    for held in tables_in([*holders, *model._excluded]):
        if held.source is not None and held.source.table == table and held.years:
            rows |= held.rows_on([year for year in held.years if year > last_year], held.units)
    return rows
