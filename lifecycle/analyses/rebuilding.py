"""A change to many of a model's parts at once."""

from collections.abc import Callable

from lifecycle.graph.parts import Part
from lifecycle.model import Model


def rebuilt(model: Model, change: Callable[[Part], Part], years: range | None = None) -> Model:
    """Each changed part keeps its name and outputs. If nothing changes, it is the same model."""
    network = model._network.copy()
    network.parts = {name: change(part) for name, part in network.parts.items()}
    years = years or model.years
    if years == model.years and all(network.parts[n] is part for n, part in model.parts.items()):
        return model
    new = object.__new__(Model)
    new._assemble(network, years, model.observations, model._excluded, model._left_out)
    new._ancestors = model._ancestors
    return new
