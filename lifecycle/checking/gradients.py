"""The check that a sampler can follow a part's gradients."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.checking.flows import GUARD, ROUND_OFF, leaving
from lifecycle.checking.part_harness import PartHarness
from lifecycle.checking.report import Fault

STEP = 1e-5


def check_traceable(harness: PartHarness) -> str:
    jax.eval_shape(lambda trial: leaving(harness, *harness.unpack(trial)), harness.trials[0])
    return ""


def check_gradients(harness: PartHarness) -> str:
    part, trials, room = harness.part, harness.trials, harness.room
    flows = [*part.outputs, *part.losses, *part.tallies]
    names = ["the log density"] if harness.is_random else np.repeat(flows, harness.width).tolist()
    if not names:
        return ""

    def results(trial: Array, unmoved: Array) -> Array:
        if not harness.is_random:
            flows = leaving(harness, *harness.unpack(trial))
            return jnp.hstack([flows[name] for name in names])
        number = harness.flow(unmoved)
        free = number.support.free(number.draw(jax.random.key(0), (1,)))
        return harness.flow(trial).free_log_density(free).sum()[None]

    if harness.is_random:
        # At a bound a distribution may shrink to one point, which has no density.
        inside = (room > 0).all(axis=1)
        trials, room = trials[inside], room[inside]
    # Reverse mode, as in a fit: only there does the unused side of a jnp.where spread its NaN.
    run = harness.each(lambda *both: (results(*both), jax.jacrev(results)(*both)))
    values, gradients = run(trials, trials)
    # Results that are not finite are a fault of conservation, and are reported there.
    finite = np.isfinite(values).all(axis=1, keepdims=True) | harness.is_random
    rounding = 1e-11 * (np.abs(values).max(axis=1) + (1 if harness.is_random else trials[:, 0]))
    rounding += 0 if harness.is_random else ROUND_OFF

    for column, (by, _) in enumerate(harness.columns):
        gradient, step = gradients[..., column], STEP * room[:, [column]]
        # A rate at its bound is a fixed number, but fish are often 0 on the way to an unknown.
        needed = finite & ((step > 0) | (column == 0))
        for at, result in np.argwhere(needed & ~np.isfinite(gradient))[:1]:
            raise Fault(
                f"{harness.describe(trials[at])}, the gradient of {names[result]} by {by} is "
                f"{gradient[at, result]}, which would stop a fit. {GUARD}"
            )
        moved = step * (np.arange(trials.shape[1]) == column)
        up, down = run(trials + moved, trials)[0] - values, values - run(trials - moved, trials)[0]
        # At a kink the two sides differ, and any slope between them will do.
        slack = 1e-3 * np.maximum(np.abs(up), np.abs(down)) + rounding[:, None]
        with np.errstate(invalid="ignore"):
            change = gradient * step
        wrong = (change < np.minimum(up, down) - slack) | (change > np.maximum(up, down) + slack)
        for at, result in np.argwhere(wrong & (step > 0))[:1]:
            slope = (up + down)[at, result] / (2 * step[at, 0])
            raise Fault(
                f"{harness.describe(trials[at])}, the gradient of {names[result]} by {by} is "
                f"{gradient[at, result]:.5g}, but finite differences give {slope:.5g}. Remove "
                "any rounding, cast to integers or stop_gradient: numbers of fish are continuous."
            )
    return "Gradients are finite, and match finite differences."
