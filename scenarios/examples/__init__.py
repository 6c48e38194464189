"""The bundled examples: a synthetic basin of 24 stock units, and real series of PFA."""

from functools import cache
from importlib import resources

import pandas as pd

from observations import Inputs, read_inputs

__all__ = ["example_inputs", "example_pfa", "is_example"]


@cache
def example_inputs() -> Inputs:
    """The synthetic basin. Results from it say nothing about real stocks."""
    with resources.as_file(resources.files(__name__) / "basin") as folder:
        return read_inputs(folder)


def example_pfa() -> pd.DataFrame:
    """Real PFA and lagged spawners of three stocks, from appendix 2 of Chaput et al. 2008."""
    with (resources.files(__name__) / "pfa" / "pfa.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file)


def is_example(inputs: Inputs) -> bool:
    """Whether these are the example's data, even in a copy that has lost its synthetic mark."""
    example = example_inputs()
    return inputs.units == example.units and inputs.fingerprint == example.fingerprint
