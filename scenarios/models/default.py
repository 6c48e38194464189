"""The model that some tables get unless another is named. It needs no JAX, so `check` can ask."""

from observations import Inputs
from observations.tables.wgbast_catalogue import RECRUITMENT


def default_model(inputs: Inputs) -> str:
    if RECRUITMENT in inputs:
        return "wgbast"
    return "north-atlantic" if "sea_catches" in inputs else "rivers"
