"""Checks of an input for the Baltic assessment."""

from observations.tables.table import Table
from observations.tables.wgbast_catalogue import MARK

CHECKS = ()


def is_meant(tables: dict[str, Table]) -> bool:
    return not tables[MARK].frame.empty
