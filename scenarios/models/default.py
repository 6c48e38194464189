"""The model that some tables get unless another is named. It needs no JAX, so `check` can ask."""

from observations import Inputs


def default_model(inputs: Inputs) -> str:
    return "north-atlantic" if "sea_catches" in inputs else "rivers"
