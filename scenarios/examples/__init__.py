"""The bundled examples: synthetic inputs for the ready-made models, and real series of PFA."""

from functools import cache
from importlib import resources

import attrs
import pandas as pd

from lifecycle.errors import InputError, suggest
from observations import Inputs, read_inputs
from observations.tables.canonical import BASIN_UNITS

__all__ = ["example_inputs", "example_pfa", "is_example"]


_FOLDERS = {
    **dict.fromkeys(("north-atlantic", "north-atlantic-neighbours"), "basin"),
    **dict.fromkeys(("north-atlantic-overall", "wgnas", "wgnas-overall"), "basin"),
    **{n: n for n in ("rivers", "repeat-spawners", "eastern-scotland", "baltic", "wgbast")},
}
# Kept here, so that `check` need not read the basin a second time. A test holds it to the files.
_BASIN_FINGERPRINT = "f3ef1b5fff137ba41a80c1fd4119fb38013e08a02512afe8dba37eb52d5b0db0"


@cache
def example_inputs(model: str = "north-atlantic") -> Inputs:
    """Synthetic inputs for a ready-made model. Results from them say nothing about real stocks."""
    if model not in _FOLDERS:
        raise InputError(f"There is no example for the model {model!r}. {suggest(model, _FOLDERS)}")
    with resources.as_file(resources.files(__name__) / _FOLDERS[model]) as folder:
        return read_inputs(folder)


def example_pfa() -> pd.DataFrame:
    """Real PFA and lagged spawners of three stocks, from appendix 2 of Chaput et al. 2008."""
    with (resources.files(__name__) / "pfa" / "pfa.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file)


def is_example(inputs: Inputs) -> bool:
    """Whether these are the example's data, in any row order, even without the synthetic mark."""
    if set(inputs.units) != set(BASIN_UNITS):
        return False
    data = attrs.evolve(inputs, frames=inputs._frames | {"options": inputs["options"].head(0)})
    return data.tidy().fingerprint == _BASIN_FINGERPRINT
