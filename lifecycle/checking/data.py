"""Checks of an observation: that it runs, has gradients, and draws the data that it scores."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle.checking.draws import DRAWS, MOST_ERRORS, MOST_GAP, SAME, check_priors
from lifecycle.checking.flows import GUARD
from lifecycle.checking.gradients import STEP
from lifecycle.checking.observation_harness import ORDINARY_FISH, ObservationHarness
from lifecycle.checking.report import Fault
from lifecycle.errors import ModelError, listed
from lifecycle.numerics.compilation import quick_jit
from lifecycle.priors.distributions import Distribution

#: The fish, as multiples of those that the data were drawn from.
FACTORS = (1.0, 0.73, 1e-2, 1e-9, 1e6)
POINTS = 1000


def check_data_run(harness: ObservationHarness) -> str:
    jax.eval_shape(lambda: harness.read()[0])
    try:
        has_data = any((~np.isnan(table.values)).any() for table in harness.simulated.tables)
    except ModelError as error:
        raise Fault(
            f"It refuses its own draws: {error} Make `support` and the draws agree."
        ) from None
    if not has_data:
        raise Fault("It has no datum to try. Give it one, or no table at all.")
    jax.eval_shape(lambda: harness.aligned({}).log_likelihood())
    return "Its draws are accepted as data."


def check_data_gradients(harness: ObservationHarness) -> str:
    names, is_fish = harness.names, np.isin(harness.names, harness.part.quantities)

    def total(moves: Array) -> Array:
        return harness.aligned(dict(zip(names, moves, strict=True))).log_likelihood().sum()

    steps = STEP * np.vstack([np.zeros(len(names)), np.eye(len(names)), -np.eye(len(names))])
    run = quick_jit(jax.value_and_grad(total))
    for factor in FACTORS:
        where = f"With about {factor * ORDINARY_FISH:g} fish, and data drawn for {ORDINARY_FISH:g}"
        (value, gradient), *moved = (run(is_fish * np.log(factor) + step) for step in steps)
        if value == -np.inf and factor != 1:
            continue
        if not np.isfinite(value):
            raise Fault(f"{where}, the log-likelihood is {value}. {GUARD}")
        ups, downs = np.array([each - value for each, _ in moved]).reshape(2, -1)
        for name, slope, up, down in zip(names, np.asarray(gradient), ups, -downs, strict=True):
            if not np.isfinite(slope):
                raise Fault(
                    f"{where}, the gradient by {name} is {slope}, which would stop a fit. Cells "
                    f"without data count too: they hold 1 fish and a datum of 1. {GUARD}"
                )
            # At a kink the two sides differ, and any slope between them will do.
            slack = 1e-3 * max(abs(up), abs(down)) + 1e-9 * (1 + abs(value))
            if not min(up, down) - slack <= slope * STEP <= max(up, down) + slack:
                raise Fault(
                    f"{where}, the gradient by {name} is {slope:.5g}, but finite differences "
                    f"give {(up + down) / (2 * STEP):.5g}. Remove any rounding, cast to integers "
                    "or stop_gradient: numbers of fish are continuous."
                )
    return "Gradients are finite, and match finite differences."


def check_data_draws(harness: ObservationHarness) -> str:
    found: dict[str, np.ndarray] = {}

    def repeated(count: int, factor: Any = 1.0) -> Distribution:
        """That of the year with most data, `count` times. `factor` scales its first cell's fish."""
        aligned = harness.aligned({})
        year = int(aligned.used.reshape(len(aligned.used), -1).sum(axis=1).argmax())
        found["used"] = used = aligned.used[year]
        first = np.arange(used.size).reshape(used.shape) == used.argmax()
        fish = jnp.where(used, aligned.predicted[year], 1.0) * jnp.where(first, factor, 1.0)
        rates = {
            field: rate[min(year, len(rate) - 1)][None] for field, rate in aligned.rates.items()
        }
        shape = (count, *used.shape)
        used, observed = (np.broadcast_to(a[year], shape) for a in (aligned.used, aligned.observed))
        return harness.simulated.likelihood(jnp.broadcast_to(fish, shape), used, rates, observed)

    def draw() -> Array:
        return repeated(DRAWS).draw(jax.random.key(1), (DRAWS, *found["used"].shape))

    def score(values: np.ndarray, *factors: float) -> np.ndarray:
        data = np.ones((len(values), *used.shape))
        data[:, used] = values
        run = quick_jit(lambda factor: repeated(len(data), factor).log_density(data))
        return np.array([np.asarray(run(factor))[:, used] for factor in factors])

    drawn, used = np.asarray(quick_jit(draw)()), found["used"]
    drawn, support = drawn[:, used], harness.part.support
    for value in drawn[~support.holds(drawn)][:1]:
        raise Fault(f"A draw is {value:.5g}, but its `support` says {support}. Correct one.")
    if harness.part.joint:
        _compare_scores(score(drawn, *np.exp([-1e-3, 0, 1e-3])).sum(axis=2))
    else:
        is_whole = not support.holds(drawn + 0.5).any() and (drawn == np.floor(drawn)).all()
        edges = np.column_stack([_edges(column, is_whole) for column in drawn.T])
        points = (edges[1:] + edges[:-1]) / 2
        (logs,) = score(np.floor(points) if is_whole else points, 1.0)
        _compare_cells(drawn, edges, logs, harness.part.normalised)
    return f"Draws match the density of {listed(['its data', *check_priors(harness)])}."


def _edges(drawn: np.ndarray, is_whole: bool) -> np.ndarray:
    """Narrow intervals over nearly all the draws. Those of counts end between whole numbers."""
    knots = np.quantile(drawn, np.linspace(0.001, 0.999, POINTS // 5 + 1), method="inverted_cdf")
    if is_whole and knots[-1] - knots[0] < POINTS:
        return np.minimum(knots[0] + np.arange(POINTS + 1), knots[-1] + 1) - 0.5
    edges = np.interp(np.arange(POINTS + 1) / 5, np.arange(len(knots)), knots)
    return np.round(edges) + 0.5 if is_whole else edges


def _compare_cells(drawn: np.ndarray, edges: np.ndarray, logs: Any, normalised: bool) -> None:
    for own, ends, terms in zip(np.sort(drawn, axis=0).T, edges.T, logs.T, strict=True):
        below = np.searchsorted(own, ends, side="right") / DRAWS
        share, widths = below[1:] - below[0], np.diff(ends)
        terms = np.where(widths > 0, terms, -np.inf)
        scored = np.cumsum(widths * np.exp(terms - (0 if normalised else terms.max())))
        if not normalised:
            scored *= share[-1] / scored[-1]
        if not np.abs(scored - share).max() <= MOST_GAP:
            at = np.nan_to_num(np.abs(scored - share), nan=np.inf).argmax()
            raise Fault(
                f"{share[at]:.1%} of its draws are between {ends[0]:.4g} and {ends[at + 1]:.4g}, "
                f"but its density gives that {scored[at]:.1%}. {SAME} Keep the normalising terms."
            )
    above = drawn > np.median(drawn, axis=0)
    above = above[:, above.any(axis=0)]
    if above.shape[1] > 1:
        together = np.abs(np.corrcoef(above.T) - np.eye(above.shape[1]))
        if together.max() > MOST_ERRORS / np.sqrt(DRAWS):
            raise Fault(
                "Units or categories share their draws, but are scored as independent. "
                "Pass `shape` to the random function, so that each has its own."
            )


def _compare_scores(logs: np.ndarray) -> None:
    """Over data drawn from it, a likelihood's first and second differences have a mean of 0."""
    fewer, more = np.expm1(logs[[0, 2]] - logs[1])
    for terms in (more - fewer, more + fewer):
        errors = abs(terms.mean()) * np.sqrt(DRAWS) / max(terms.std(), 1e-9)
        if not errors < MOST_ERRORS:
            raise Fault(
                f"Its draws differ from its density in their centre or spread, by {errors:.0f} "
                f"standard errors. {SAME}"
            )
