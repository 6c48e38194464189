"""What the checks need to know of the tables that a modeller has declared."""

from observations.tables.checks.matching import match
from observations.tables.findings import Findings
from observations.tables.kinds import LABEL
from observations.tables.own_tables import OwnSchema
from observations.tables.reading.table import Tables


def own_observations(tables: Tables) -> dict[str, tuple[str, ...]]:
    """The observed columns of each own table, which may be none."""
    return {n: t.schema.observed for n, t in tables.items() if isinstance(t.schema, OwnSchema)}


def own_labels(tables: Tables) -> list[tuple[str, str]]:
    """Each key that no other table lists, with its table."""
    return [
        (name, column.name)
        for name in own_observations(tables)
        for column in tables[name].schema.columns
        if column.kind is LABEL
    ]


def match_management_units(tables: Tables, findings: Findings) -> None:
    cause = f"is not the management unit of any unit in {tables['units'].file}"
    for name in own_observations(tables):
        match(tables[name], "management_unit", tables["units"], cause, findings)
