"""The bundled example: a synthetic basin of 24 stock units."""

from functools import cache
from importlib import resources

from observations import Inputs, read_inputs

__all__ = ["example_inputs", "is_example"]


@cache
def example_inputs() -> Inputs:
    """The synthetic basin. Results from it say nothing about real stocks."""
    with resources.as_file(resources.files(__name__) / "basin") as folder:
        return read_inputs(folder)


def is_example(inputs: Inputs) -> bool:
    """Whether these are the example's data, even in a copy that has lost its synthetic mark."""
    example = example_inputs()
    return inputs.units == example.units and inputs.fingerprint == example.fingerprint
