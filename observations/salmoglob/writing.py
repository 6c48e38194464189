"""An import is written by `observations.tables.import_folder`, which all importers share."""

from observations.tables.import_folder import (
    ACCOUNT,
    FORMAT_VERSION,
    check_destination,
    write_folder,
)

__all__ = ["ACCOUNT", "FORMAT_VERSION", "check_destination", "write_folder"]
