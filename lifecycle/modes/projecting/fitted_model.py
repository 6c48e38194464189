"""Whether draws that do not name their model are a fit of this one."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from jax import Array

from lifecycle.errors import ModelError
from lifecycle.graph.parts import Stage
from lifecycle.modes.runtime import Runtime
from lifecycle.numerics.compilation import quick_jit

# Draws are stored in single precision.
_TOLERANCE = 1e-3


def has_unknowns(runtime: Runtime, draws: Mapping[str, xr.DataArray]) -> bool:
    try:
        runtime.draws_in(_first(draws))
    except ModelError:
        return False
    return True


def gives_stages(runtime: Runtime, draws: Mapping[str, xr.DataArray]) -> bool:
    """Whether the first draw's unknowns give the stages that come with it, if any do."""
    nodes, first = runtime.engine.plan.nodes, _first(draws)
    stages = [name for name in first if name in nodes and isinstance(nodes[name].part, Stage)]
    if not stages or runtime.engine.latent:
        return True
    unknowns = {label: np.asarray(a[0], float) for label, a in runtime.draws_in(first).items()}

    def stages_at(values: Mapping[str, Array]) -> dict[str, Array]:
        found = runtime.fitting.run_at(values).handler.values
        return {name: found[name] for name in stages}

    for name, value in quick_jit(stages_at)(unknowns).items():
        own, theirs = xr.align(nodes[name].grid.label(value), first[name])
        if (abs(own - theirs) > _TOLERANCE * (1 + abs(own))).any():
            return False
    return True


def _first(draws: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    return {
        label: array.isel(chain=[0], draw=[0], missing_dims="ignore")
        for label, array in draws.items()
        if isinstance(array, xr.DataArray) and array.size
    }
