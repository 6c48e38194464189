"""Variants of a model: how estimates and advice move, and which variant predicts best."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from scenarios.sensitivity.result import Sensitivity
    from scenarios.sensitivity.run import compare_variants
    from scenarios.sensitivity.variants import cross

export_lazily(__name__)
