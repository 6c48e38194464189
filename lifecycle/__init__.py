"""The engine: parts in a graph, routes, priors and processes in time."""

from typing import TYPE_CHECKING

from lifecycle._lazy import export_lazily

if TYPE_CHECKING:
    from lifecycle.errors import InputError, LifecycleError, ModelError, SamplingError
    from lifecycle.target import Target

export_lazily(__name__)
