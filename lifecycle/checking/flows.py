"""Checks of what a part returns: its names, its sums, its units and its catch."""

import inspect
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.checking.part_harness import PartHarness
from lifecycle.checking.report import Fault
from lifecycle.errors import listed
from lifecycle.graph.parts import Fishery
from lifecycle.numerics.compilation import quick_jit
from lifecycle.priors.distributions import Distribution
from lifecycle.priors.rates import rate_fields

#: In fish. A formula such as most * (1 - exp(-fish / most)) is this far off, however few they are.
ROUND_OFF = 1e-9
GUARD = (
    "Guard a division, log or power on both sides, as in "
    "jnp.where(fish > 0, a / jnp.where(fish > 0, fish, 1), 0)."
)


def check_runs(harness: PartHarness) -> str:
    part, arguments = harness.part, ", ".join(["self", "fish", *rate_fields(harness.part)])
    try:
        inspect.signature(part.flow).bind(0, **harness.unpack(harness.trials[0])[1])
    except TypeError as error:
        raise Fault(
            f"The engine calls flow({arguments}), which fails: {error}. Declare each rate with "
            "rate(...) in a class marked @attrs.frozen, and give flow an argument of that name."
        ) from None
    returned: list[Any] = []
    try:
        jax.eval_shape(lambda trial: returned.append(harness.flow(trial)), harness.trials[0])
    except (jax.errors.JAXTypeError, jax.errors.JAXIndexError):
        return ""  # The check of gradients explains these.
    (flows,), declared = returned, (*part.outputs, *part.losses, *part.tallies)
    if isinstance(flows, Distribution):
        if len(declared) != 1:
            raise Fault("A part that returns a distribution has one output, and no losses.")
    elif not isinstance(flows, Mapping) or set(flows) != set(declared):
        gave = listed(flows) if isinstance(flows, Mapping) else type(flows).__name__
        raise Fault(
            f"flow must return a dictionary of its outputs and losses ({listed(declared)}), but "
            f"gave: {gave}. Make its keys match the class's `outputs`, `losses` and `tallies`."
        )
    return ""


def leaving(harness: PartHarness, fish: Array, rates: dict[str, Any]) -> dict[str, Array]:
    """The fish in each output and loss. A random output is drawn."""
    flows = harness.part.flow(fish, **rates)
    if isinstance(flows, Distribution):
        return {harness.part.outputs[0]: flows.draw(jax.random.key(0), fish.shape)}
    return {name: jnp.broadcast_to(flow, fish.shape) for name, flow in flows.items()}


def check_balance(harness: PartHarness) -> str:
    flows = harness.each(lambda trial: leaving(harness, *harness.unpack(trial)))(harness.trials)
    if not flows:
        return "Fish leave the model here."
    ways = (*harness.part.outputs, *harness.part.losses)
    names = (*ways, *harness.part.tallies)
    fish, out = harness.trials[:, 0], np.hstack([flows[name] for name in names])
    adds_up = harness.part.conserves and not harness.is_random
    gone = out[:, : len(ways) * harness.width].sum(axis=1)
    faults = {
        f"Every number must be finite. {GUARD}": ~np.isfinite(out).all(axis=1),
        "No number may be negative. Take no more fish than there are, or narrow the rate's "
        "range, as with rate(PROPORTION).": (out < -ROUND_OFF * (1 + fish[:, None])).any(axis=1),
        "These do not add up to the fish that came in. Return the missing fish under a name in "
        "`losses`, or set conserves = False if the part makes or converts fish.": adds_up
        & (np.abs(gone - fish) > 1e-7 * fish + 1e-15),
    }
    for remedy, wrong in faults.items():
        for at in np.flatnonzero(wrong)[:1]:
            gave = listed(f"{name} {flows[name][at].sum():.7g}" for name in names)
            raise Fault(f"{harness.describe(harness.trials[at])}, it gives {gave}. {remedy}")
    if adds_up:
        return f"Outputs and losses add up in {len(fish)} trials."
    why = "Its output is random" if harness.is_random else "It declares conserves = False"
    return f"{why}, so it need only be finite and not negative."


def check_units(harness: PartHarness, mixes_units: bool) -> str:
    def results(fish: Array, rates: dict[str, Any]) -> Array:
        flows = harness.part.flow(fish, **rates)
        if isinstance(flows, Distribution):
            flows = {"density": flows.free_log_density(jnp.ones(fish.shape))}
        rows = [jnp.broadcast_to(flow, fish.shape) for flow in flows.values()]
        return jnp.array(rows).reshape(-1, len(fish))

    def compare(units: Array) -> list[tuple[Array, Array]]:
        fish, rates = harness.unpack(units)
        together = results(fish, rates)
        rolled = results(*harness.unpack(jnp.roll(units, 1, axis=1)))
        alone = jnp.hstack([results(*harness.unpack(column)) for column in units.T])
        one = {field: value[..., :1] for field, value in rates.items()}
        each = {field: jnp.repeat(value, len(fish), -1) for field, value in one.items()}
        return [
            (jnp.roll(together, 1, axis=1), rolled),
            (results(fish, one), results(fish, each)),
            (together, together if mixes_units else alone),
        ]

    inside = harness.trials[(harness.room[:, 1:] > 0).all(axis=1)]
    units = inside[[0, len(inside) // 2, -1]].T.copy()
    units[0] = (1000, 40, 7)
    remedies = (
        "Its results depend on the order of the units. `fish` has one number for each unit: do "
        "not index it, and give what differs among units as a rate, with Table.by_unit.",
        "A rate that is the same for all units comes as one number, and then the results differ. "
        "Let rates broadcast against `fish`.",
        "A unit's results depend on the other units, as they do after fish.sum() or fish.mean(). "
        "Work element by element, or pass mixes_units=True to check_part if that is meant. If "
        "fish change unit here, set moves_fish = True in the class.",
    )
    for (first, second), remedy in zip(quick_jit(compare)(units), remedies, strict=True):
        if not np.allclose(first, second, rtol=1e-8, atol=1e-9, equal_nan=True):
            raise Fault(remedy)
    return "Their order does not matter" + ("." if mixes_units else ", and none affects another.")


def check_catch(harness: PartHarness) -> str:
    part = harness.part
    assert isinstance(part, Fishery)
    if part.control not in harness.own_rates:
        raise Fault(f"Its `control` is {part.control!r}: set that to the name of one of its rates.")

    def asking(trial: Array) -> Array:
        fish, rates = harness.unpack(trial)
        others = {field: value for field, value in rates.items() if field != part.control}

        # A catch that some control gave is one that can be taken.
        asked = leaving(harness, fish, rates)["catch"]
        taken = [part.flow_for(catch, fish, **others)["catch"] for catch in (asked, 2 * fish + 1)]
        closed = leaving(harness, fish, {**others, part.control: jnp.zeros(1)})["catch"]
        return jnp.hstack([asked, *taken, closed])

    fish = harness.trials[:, 0]
    asked, taken, most, closed = harness.each(asking)(harness.trials).T
    slack = 1e-6 * asked + 1e-9 * fish
    for at in np.flatnonzero(np.abs(closed) > 1e-12 * fish)[:1]:
        raise Fault(
            f"It takes {closed[at]:.7g} of {fish[at]:g} fish when {part.control} is 0. That is "
            "how a fishery is closed, so it must take none."
        )
    for at in np.flatnonzero(~(np.abs(taken - asked) <= slack))[:1]:
        raise Fault(
            f"{harness.describe(harness.trials[at])}, the catch is {asked[at]:.7g}. Asked for that "
            f"catch, control_for gives a {part.control} that takes {taken[at]:.7g}. "
            "Make it the inverse of flow, also where there are no fish."
        )
    for at in np.flatnonzero(~((most >= asked - slack) & (most <= fish + slack)))[:1]:
        raise Fault(
            f"Asked for {2 * fish[at] + 1:g} of {fish[at]:g} fish, it takes {most[at]:.7g}. Where "
            f"the catch is too large, control_for must give a finite {part.control} that takes "
            "all that can be taken."
        )
    return "Also when that is 0, or more than there is."
