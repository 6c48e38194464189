"""Input tables, and the likelihoods that tie them to a model."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    pass

export_lazily(__name__)
