"""What each fishery takes of the fish that reach it, whatever rates it is made of."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from jax import Array

from lifecycle.graph.parts import Fishery
from lifecycle.model import Model
from lifecycle.numerics.compilation import quick_jit


def fish_and_taken(
    model: Model, draws: Mapping[str, xr.DataArray]
) -> dict[str, tuple[xr.DataArray, xr.DataArray]]:
    """By fishery: the fish present, and those hooked if it tallies them, or else those caught."""
    runtime = model._runtime
    nodes = {n: at for n, at in runtime.engine.plan.nodes.items() if isinstance(at.part, Fishery)}

    @quick_jit
    def at(values: Mapping[str, Array]) -> dict[str, tuple[Array, Array]]:
        outcomes = runtime.fitting.run_at(values).propagation.outcomes
        flows = {name: outcomes[name].flows for name in nodes}
        return {n: (outcomes[n].fish, f.get("hooked", f["catch"])) for n, f in flows.items()}

    unknowns = runtime.draws_in(draws)
    count = len(next(iter(unknowns.values())))
    found = {n: np.empty((2, count, *node.grid.shape), np.float32) for n, node in nodes.items()}
    for row in range(count):
        for name, both in at(
            {n: values[row].astype(float) for n, values in unknowns.items()}
        ).items():
            found[name][:, row] = both
    return {
        name: (nodes[name].grid.label(fish, ["draw"]), nodes[name].grid.label(taken, ["draw"]))
        for name, (fish, taken) in found.items()
    }
