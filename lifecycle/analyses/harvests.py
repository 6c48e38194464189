"""What each fishery takes of the fish that reach it, whatever rates it is made of."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from jax import Array

from lifecycle.graph.parts import Fishery
from lifecycle.model import Model
from lifecycle.numerics.batches import draw_by_draw


def fish_and_taken(
    model: Model, draws: Mapping[str, xr.DataArray]
) -> dict[str, tuple[xr.DataArray, xr.DataArray]]:
    """By fishery: the fish present, and those hooked if it tallies them, or else those caught."""
    runtime = model._runtime
    nodes = {n: at for n, at in runtime.engine.plan.nodes.items() if isinstance(at.part, Fishery)}

    def at(values: Mapping[str, Array]) -> dict[str, tuple[Array, Array]]:
        outcomes = runtime.fitting.run_at(values).propagation.outcomes
        flows = {name: outcomes[name].flows for name in nodes}
        return {n: (outcomes[n].fish, f.get("hooked", f["catch"])) for n, f in flows.items()}

    found = draw_by_draw(at, runtime.draws_in(draws), np.float32)
    return {
        name: (node.grid.label(found[name][0], ["draw"]), node.grid.label(found[name][1], ["draw"]))
        for name, node in nodes.items()
    }
