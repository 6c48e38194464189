"""What people run: ready-made models, catch options and the command line."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    pass

export_lazily(__name__)
