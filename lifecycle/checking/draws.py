"""The check that what simulation draws is what inference scores."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.integrate import cumulative_trapezoid
from scipy.special import expit

from lifecycle.checking.observation_harness import ObservationHarness
from lifecycle.checking.part_harness import PartHarness
from lifecycle.checking.report import Fault
from lifecycle.errors import listed
from lifecycle.graph.parts import Part
from lifecycle.numerics.compilation import quick_jit
from lifecycle.priors.distributions import Latent
from lifecycle.priors.supports import Simplex, Support
from lifecycle.priors.unknowns import Density, Shape

DRAWS = 20_000
#: Sound draws pass each limit but for about one time in a million.
MOST_GAP, MOST_ERRORS = 0.02, 5.5
#: Beyond this logit, a proportion is rounded to 1.
HIGHEST_LOGIT = 27.0
SAME = "Give draw and log_density the same parameters, on the same scale."

Maker = Callable[[Array | None], Density]


def check_draws(harness: PartHarness) -> str:
    checked = []
    if isinstance(harness.part, Part) and harness.is_random:
        inside = harness.trials[(harness.room > 0).all(axis=1)]
        ordinary = inside[(inside[:, 1:] == inside[0, 1:]).all(axis=1) & (inside[:, 0] < 1e9)][:2]
        units = np.repeat(ordinary[:1], 2, axis=0)
        units[1] = ordinary[-1]
        checked.append("its output")
        _compare("its output", lambda _: harness.flow(jnp.asarray(units.T)), (2,))
    checked += check_priors(harness)
    return f"Draws match the density of {listed(checked)}." if checked else "Nothing is random."


def check_priors(harness: PartHarness | ObservationHarness) -> list[str]:
    """The names of the unknowns whose priors passed."""
    checked = []

    def prior(label: str, key: Array | None) -> Density:
        return harness.read(key)[1][label].prior

    unknowns: dict[str, Any] = {}
    jax.eval_shape(lambda: unknowns.update(harness.read()[1]))
    for label, unknown in unknowns.items():
        # What is integrated out is scored by its observation, and has no density of its own.
        if not isinstance(unknown.prior, Latent):
            alone = unknown.grid.shape == (1, 1) and unknown.prior.independent
            shape = (1, 2) if alone else unknown.grid.shape
            _compare(f"the prior of {label}", partial(prior, label), shape)
            checked.append(label)
    return checked


def _compare(what: str, make: Maker, shape: Shape) -> None:
    seen: dict[str, Any] = {}

    def draw(key: Array) -> tuple[Array, Array, Array]:
        first, second = jax.random.split(key)
        scored = make(None)
        seen.update(support=scored.support, independent=scored.independent)
        value = make(first).complete(second, jnp.full(shape, jnp.nan), None)
        free = scored.support.free(value)
        seen["by_cell"] = seen["independent"] and scored.free_log_density(free).shape == shape
        return value, free, jax.grad(lambda free: scored.free_log_density(free).sum())(free)

    run = quick_jit(lambda: jax.vmap(draw)(jax.random.split(jax.random.key(0), DRAWS)))
    values, free, slopes = (array.reshape(DRAWS, -1) for array in jax.device_get(run()))
    support = seen["support"]
    for value in values[~support.holds(values)][:1]:
        raise Fault(
            f"A draw of {what} is {value:.5g}, but its `support` says {support}. Correct one."
        )
    if isinstance(support, Simplex):
        active = np.broadcast_to(support.breaks, shape).ravel()
        _compare_slopes(what, free[:, active], slopes[:, active], support)
    elif seen["by_cell"]:
        _compare_cells(what, make, shape, free, support)
        if not np.isfinite(slopes[np.abs(free) < HIGHEST_LOGIT]).all():
            raise Fault(f"The density of {what} has no finite gradient at some of its own draws.")
    else:
        _compare_slopes(what, free, slopes, support)


def _compare_cells(what: str, make: Maker, shape: Shape, free: Any, support: Support) -> None:
    """Integrate each cell's density, and compare it with the share of draws below each point."""
    low, middle, high = np.quantile(free, [0.25, 0.5, 0.75], axis=0)
    if (low == high).any():
        raise Fault(
            f"Most draws of {what} are equal. An unknown must be continuous, with a spread above 0."
        )
    points = middle + (high - low) * np.sinh(np.linspace(-9, 9, 6001))[:, None]
    points = np.minimum(points, HIGHEST_LOGIT if np.isfinite(support.high) else np.inf)

    def densities(free: Array) -> tuple[Array, Array, Array]:
        scored, value = make(None), support.constrain(free)
        own = scored.log_density(value) + support.log_jacobian(free)
        return scored.free_log_density(free), own, value

    results = jax.device_get(quick_jit(jax.vmap(densities))(points.reshape(-1, *shape)))
    logs, own, values = (array.reshape(points.shape) for array in results)
    central = (points > low) & (points < np.minimum(high, 15))
    if not np.allclose(logs[central], own[central], atol=1e-5, equal_nan=True):
        raise Fault(f"log_density and free_log_density of {what} disagree. Write only the first.")
    below = cumulative_trapezoid(np.exp(np.where(logs < np.inf, logs, -np.inf)), points, axis=0)
    for cell, drawn in enumerate(np.sort(free, axis=0).T):
        scored, value = below[:, cell], values[1:, cell]
        share = np.searchsorted(drawn, points[1:, cell]) / DRAWS
        if abs(scored[-1] - share[-1]) > MOST_GAP / 2:
            raise Fault(
                f"The density of {what} integrates to {scored[-1]:.3g}, not 1. Keep its "
                "normalising terms, and write it for the value itself, not for its log."
            )
        if np.abs(scored - share).max() > MOST_GAP:
            first, second = (
                ", ".join(f"{np.interp(p, curve, value):.4g}" for p in (0.05, 0.5, 0.95))
                for curve in (share, scored)
            )
            raise Fault(
                f"The 5%, 50% and 95% points of {what} are {first} in its draws, but {second} "
                f"by its density. {SAME}"
            )
    above = np.atleast_2d(np.corrcoef((free > middle).T))
    if np.abs(above - np.eye(len(above))).max() > MOST_ERRORS / np.sqrt(DRAWS):
        raise Fault(
            f"Units or years share their draws of {what}, but are scored as independent. "
            "Pass `shape` to the random function, so that each has its own."
        )


def _compare_slopes(what: str, free: Any, slopes: Any, support: Support) -> None:
    """Stein's identity, for a joint density p: f' + f (log p)' has mean 0 for any f that fades."""
    if not free.size:
        return
    low, middle, high = np.quantile(free, [0.16, 0.5, 0.84], axis=0)
    scale, width = np.maximum(high - low, 1e-12) / 2, max(4.0, free.shape[1] / 2)
    scaled = (free - middle) / scale
    rounded = expit(free - (HIGHEST_LOGIT - 10)) * np.isfinite(support.high)
    weight = np.exp(-(scaled**2).sum(axis=1) / (2 * width)) * (1 - rounded).prod(axis=1)
    pull = np.where(weight[:, None] > 1e-9, (slopes - rounded) * scale - scaled / width, 0.0)
    for cell, own in enumerate(pull.T):
        terms = np.column_stack([own[:, None] * scaled, own])
        terms[:, cell] += 1
        terms *= weight[:, None]
        errors = np.abs(terms.mean(axis=0)) * np.sqrt(DRAWS) / terms.std(axis=0)
        if not (errors < MOST_ERRORS).all():
            raise Fault(
                f"The draws of {what} differ from its density in their centre, spread or "
                f"correlation, by {errors.max():.0f} standard errors. {SAME}"
            )
