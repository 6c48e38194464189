"""Numbers that tell one model from another, in what it fits and in what it forecasts.

They come from running it at one draw, with no random numbers. So they are the same on any machine
and with any libraries, and an edit to a comment or a name in the code does not change them.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.evaluation.handlers import DrawHandler, masked
from lifecycle.graph.parts import Fishery, Stage
from lifecycle.model import Model
from lifecycle.modes.runtime import Runtime
from lifecycle.numerics.compilation import Program, quick_jit
from lifecycle.priors.distributions import Latent
from lifecycle.priors.rates import rate_labels
from lifecycle.priors.unknowns import Unknown

# Stored fits hold the results, so these must never change.
_YEARS_AHEAD, _ANY_FREE_VALUE, _ANY_FISH, _ANY_CATCH = 30, 0.1, 1000.0, 10.0


class Signature(NamedTuple):
    #: The log posterior of the unknowns on their own scales, and on the unbounded ones.
    log_posterior: float
    free_log_posterior: float
    stages: dict[str, np.ndarray]
    #: By the name of a rate, of its prior or of a fishery.
    ahead: dict[str, float | str]


def prepare_signature(model: Model) -> None:
    """Begin to compile it, for a fit that will be saved."""
    runtime = model._runtime
    blank = {label: np.zeros(grid.shape) for label, grid in runtime.simulator.grids.items()}
    _program(runtime).prepare(blank)


def signature(model: Model, unknowns: Mapping[str, np.ndarray]) -> Signature:
    plan = model._runtime.engine.plan
    own, free, stages, ahead = jax.device_get(_program(model._runtime)(dict(unknowns)))
    rules: dict[str, float | str] = {
        f"{name}_in_forecast": _as_text(node.part)
        for name, node in plan.nodes.items()
        if isinstance(node.part, Fishery)
    }
    return Signature(
        float(own), float(free), stages, {k: float(v) for k, v in ahead.items()} | rules
    )


def _program(runtime: Runtime) -> Program:
    return runtime.programs.setdefault("signature", quick_jit(partial(_numbers, runtime)))


def _numbers(runtime: Runtime, values: Mapping[str, Array]) -> Any:
    plan, done = runtime.engine.plan, runtime.fitting.run_at(values)
    counted = [name for name, node in plan.nodes.items() if isinstance(node.part, Stage)]
    free = done.log_prior() + done.log_likelihood()
    jacobian = sum(terms.sum() for terms in done.handler.log_jacobians.values())
    shown = runtime._replay(values) if runtime.engine.latent else done.handler.values
    stages = {name: shown[name] for name in (*counted, *(each.name for each in plan.totals))}
    try:
        ahead = _ahead(runtime, values, done.handler)
    except Exception:  # A model that cannot be forecast must still be saved and opened.
        ahead = {}
    return free - jacobian, free, stages, ahead


def _as_text(fishery: Fishery) -> str:
    way = fishery.in_forecast
    return way if isinstance(way, str) else way.describe(fishery.sees_total)


class _SteadyHandler(DrawHandler):
    """Holds each unknown at its last fitted value, and scores that in place of drawing."""

    densities: dict[str, Array]

    def realise(self, unknown: Unknown) -> Array:
        label, prior, grid = unknown.label, unknown.prior, unknown.grid
        known = self.known.get(f"{label}_if_open", self.known.get(label))
        value = prior.support.constrain(jnp.full(grid.shape, _ANY_FREE_VALUE))
        if known is not None:
            value = jnp.where(known[-1:] == 0, value, known[-1:])
        if (known is None or grid.years) and not isinstance(prior, Latent):
            terms = prior.log_density(value)
            self.densities[f"{label}_prior"] = _digest(jnp.where(jnp.isfinite(terms), terms, 0.0))
        self.record(label, value := masked(unknown.open, value), grid)
        return value


def _ahead(runtime: Runtime, values: Mapping[str, Array], past: Any) -> dict[str, Array]:
    engine = runtime.engine.ahead(_YEARS_AHEAD)
    handler = _SteadyHandler(engine.plan, jax.random.key(0), values, runtime.grids)
    handler.past, handler.densities = past, {}
    inputs, found = engine.node_inputs(handler)[0], handler.densities
    for name, node in engine.plan.nodes.items():
        part, rates = node.part, inputs[name].rates
        for field, label in rate_labels(part, name).items():
            if (rate := rates.get(field)) is not None:
                found[label] = _digest(rate + np.zeros(_whole(rate, node.grid.shape)))
        if isinstance(part, Fishery):
            others = {field: each[0] for field, each in rates.items() if field != part.control}
            catch, fish = (jnp.full(len(node.units), n) for n in (_ANY_CATCH, _ANY_FISH))
            flows = part.flow_for(catch, fish, **others)
            found[f"{name}_{part.outputs[0]}"] = _digest(flows[part.outputs[0]])
    return found


def _whole(rate: Any, shape: tuple[int, ...]) -> tuple[int, ...]:
    """A set of shares has an axis between the years and the units."""
    return (shape[0], *[1] * (rate.ndim - 2), shape[-1])


def _digest(values: Any) -> Array:
    """A sum that changes when a value moves to another cell."""
    return jnp.ravel(values) @ (2 + np.cos(np.arange(np.size(values))))
