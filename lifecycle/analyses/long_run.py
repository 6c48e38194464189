"""Where a life cycle settles with no fishing and no stocking, at the random rates of a forecast."""

from collections.abc import Mapping
from typing import Any

import attrs
import jax
import numpy as np
from jax import Array

from lifecycle.evaluation.handlers import DrawHandler
from lifecycle.evaluation.propagation import Propagation
from lifecycle.evaluation.step import Step
from lifecycle.graph.parts import Fishery, Part
from lifecycle.modes.fitting import Fitting
from lifecycle.numerics.batches import in_batches
from lifecycle.numerics.compilation import Program
from lifecycle.numerics.kernels import ONE_KERNEL
from lifecycle.priors.unknowns import Unknown
from lifecycle.processes.autoregression import _Stationary

# Only so many draws have all their years in memory at once.
_BATCH = 25


class NeverSettles(Exception):
    """A rate of the forecast wanders without bound. Its argument is that rate's name."""


class _StationaryHandler(DrawHandler):
    def realise(self, unknown: Unknown) -> Array:
        prior = unknown.prior
        if unknown.grid.years and not (prior.independent or isinstance(prior, _Stationary)):
            raise NeverSettles(unknown.label)
        return super().realise(unknown)


@attrs.frozen
class _Unstocked(Part):
    """Passes on what a part does to the fish that come, without those that it adds."""

    part: Part

    def flow(self, fish: Array, **rates: Array) -> dict[str, Array]:
        some, none = self.part.flow(fish, **rates), self.part.flow(0 * fish, **rates)
        return {way: some[way] - none[way] for way in some}


@attrs.frozen
class _Closed(Part):
    """A fishery whose only loss is its catch. Passing it by halves the work of a run."""

    way: str

    def flow(self, fish: Array, **rates: Array) -> dict[str, Array]:
        return {self.way: fish}


def long_run_means(
    fitting: Fitting,
    draws: Mapping[str, np.ndarray],
    part: str,
    *,
    years: int,
    last: int,
    seed: int,
) -> dict[str, np.ndarray]:
    """By draw and unit, means over the `last` of the `years`: what comes `/in` to a part, what
    goes `/out`, and each of its rates."""
    engine = fitting.engine.ahead(years)
    plan, node = engine.plan, engine.plan.nodes[part]
    controls = {n: at.part.control for n, at in plan.nodes.items() if isinstance(at.part, Fishery)}
    steps = {name: Step(at.part, {}) for name, at in plan.nodes.items()}
    for name, at in plan.nodes.items():
        if not at.part.needs_fish and name not in engine.random_outputs:
            steps[name] = Step(_Unstocked(name, at.part), {})
        elif name in controls and at.part.losses == ("catch",) and len(at.part.outputs) == 1:
            steps[name] = Step(_Closed(name, at.part.outputs[0]), {})

    def one(draw: tuple[Array, dict[str, Array]], seed: Array) -> dict[str, Any]:
        number, values = draw
        fitted = fitting.run_at(values)
        # The offset keeps these random numbers apart from a forecast's with the same seed.
        key = jax.random.fold_in(jax.random.key(seed), 2**29 + number)
        usual = fitting.handler_ahead(plan, key, values, fitted)
        handler = _StationaryHandler(plan, key, usual.known, usual.known_grids)
        handler.past = usual.past
        inputs, _ = engine.node_inputs(handler, controls)
        for name, control in controls.items():
            inputs[name].rates[control] = np.zeros((1, 1))
            if isinstance(steps[name].part, _Closed):
                inputs[name].rates.clear()
        before = fitted.propagation.carried_into(plan)
        outcome = Propagation(plan, steps, inputs, before, {}).outcomes[part]
        series = {"/in": outcome.fish, "/out": outcome.flows[node.part.outputs[0]]}
        return {
            name: each[-last:].mean(axis=0) + np.zeros(len(node.units))
            for name, each in (inputs[part].rates | series).items()
        }

    # Hundreds of small loops a year: the settings for a gradient suit them too.
    run = Program(jax.vmap(one, (0, None)), ONE_KERNEL)
    numbers = np.arange(len(next(iter(draws.values()))))
    return in_batches(run, _BATCH, None, (numbers, dict(draws)), seed)
