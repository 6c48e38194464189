"""What a sampler is, what it returns, and what every sampler's draws must pass."""

from typing import Protocol, runtime_checkable

import attrs
import numpy as np

from inference.options import whole_number
from inference.statistics.convergence import FEWEST_DRAWS
from inference.statistics.layout import Layout
from inference.statistics.stopping import Judged
from inference.storage.checkpoint import Checkpoint
from lifecycle.errors import SamplingError, listed
from lifecycle.target import Target


@attrs.frozen(eq=False)
class Draws:
    """What a sampler returns: positions, and what it has to say about them.

    Args:
        positions: An array by chain, draw and coordinate of the target.
        stats: Arrays by chain and draw, under ArviZ's names. By default none.
        problems: Sentences, any of which means that the fit is not to be trusted. By default none.
        notes: Sentences that are worth showing, but do not condemn it. By default none.
        layout: How the draws are to be judged. By default, as Markov chains.
        log_evidence: The log marginal likelihood.
        log_evidence_error: Its Monte Carlo standard error. Give both or, by default, neither.

    Example:
        >>> import numpy as np
        >>> from inference import Draws
        >>> positions = np.random.default_rng(0).normal(size=(2, 500, 3))
        >>> draws = Draws(positions, notes=("The draws are independent.",))
    """

    positions: np.ndarray = attrs.field(converter=np.asarray)
    stats: dict[str, np.ndarray] = attrs.field(factory=dict)
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    layout: Layout = attrs.field(default=Layout(), kw_only=True)
    log_evidence: float | None = attrs.field(
        default=None, kw_only=True, converter=attrs.converters.optional(float)
    )
    log_evidence_error: float | None = attrs.field(
        default=None, kw_only=True, converter=attrs.converters.optional(float)
    )
    _judged: Judged | None = attrs.field(default=None, kw_only=True, repr=False)


@runtime_checkable
class Sampler(Protocol):
    """Anything that draws from a target, and gives the same draws for the same seed.

    If it also has a method `check_size(unknowns)`, `fit` calls that before any other work.

    Example:
        >>> import jax
        >>> import numpy as np
        >>> from inference import Draws, Sampler
        >>> class Metropolis:
        ...     def sample(self, target, seed):
        ...         random, log_density = np.random.default_rng(seed), jax.jit(target.log_density)
        ...         positions = np.empty((2, 10_000, target.size))
        ...         for chain in positions:
        ...             here = target.start
        ...             for draw in chain:
        ...                 there = here + 0.3 * random.standard_normal(target.size)
        ...                 if log_density(there) - log_density(here) > -random.exponential():
        ...                     here = there
        ...                 draw[:] = here
        ...         return Draws(positions)
        >>> isinstance(Metropolis(), Sampler)
        True
    """

    def sample(self, target: Target, seed: int) -> Draws: ...


class Resumable:
    """A sampler that can save its progress, and go on to the draws of an unbroken run."""

    def sample(self, target: Target, seed: int) -> Draws:
        whole_number(type(self).__name__, "the seed", seed, least=0)
        return self._sample(target, seed, Checkpoint(None))

    def _sample(self, target: Target, seed: int, checkpoint: Checkpoint) -> Draws:
        raise NotImplementedError


def check_draws(draws: Draws, target: Target) -> None:
    """Refuse draws that no summary should be made from, whichever sampler made them."""
    if not isinstance(draws, Draws):
        raise SamplingError(f"A sampler must return Draws, not {type(draws).__name__}.")
    shape = draws.positions.shape
    if len(shape) != 3 or shape[2] != target.size or 0 in shape:
        raise SamplingError(
            f"The sampler returned positions of shape {shape}, where (chains, draws, "
            f"{target.size}) is needed, with at least one chain and one draw."
        )
    _check_layout(draws.layout, *shape[:2])
    _check_evidence(draws.log_evidence, draws.log_evidence_error)
    for name, values in draws.stats.items():
        if np.shape(values) != shape[:2]:
            raise SamplingError(
                f"The sampler's statistic {name!r} has shape {np.shape(values)}, where "
                f"{shape[:2]} is needed: one value for each chain and draw."
            )
    for number, chain in enumerate(draws.positions, start=1):
        lowest, highest = chain.min(axis=0), chain.max(axis=0)
        if (broken := np.flatnonzero(~(np.isfinite(lowest) & np.isfinite(highest)))).size:
            raise SamplingError(
                f"Chain {number} holds values that are not finite for "
                f"{name_coordinates(target, broken)}. Check that their priors are proper."
            )
        if (stuck := np.flatnonzero(lowest == highest)).size:
            where = "" if stuck.size == target.size else f" in {name_coordinates(target, stuck)}"
            raise SamplingError(
                f"Chain {number} never moved{where} in {shape[1]:,} draws, so it says nothing of "
                "the posterior. Look for data that the model cannot produce, or for a prior or "
                "an observation error with almost no spread."
            )


def _check_layout(layout: Layout, chains: int, draws: int) -> None:
    if not isinstance(layout, Layout):
        raise SamplingError(f"The layout of Draws must be a Layout, not {layout!r}.")
    if layout.kind != "chains" and chains < 2:
        raise SamplingError(
            f"Draws of {layout.kind} are judged by comparing independent runs, and the sampler "
            "returned only one. Return at least 2 along the first axis."
        )
    if layout.walkers > 1 and (draws % layout.walkers or draws < FEWEST_DRAWS * layout.walkers):
        raise SamplingError(
            f"The sampler returned {draws:,} draws an ensemble, where {FEWEST_DRAWS} or more "
            f"whole steps of {layout.walkers} walkers are needed."
        )


def _check_evidence(value: float | None, error: float | None) -> None:
    if value is None and error is None:
        return
    if value is None or error is None or not (np.isfinite(value) and 0 <= error < np.inf):
        raise SamplingError(
            f"The sampler returned a log evidence of {value} with an error of {error}. Give both "
            "as finite numbers, the error not negative, or give neither."
        )


def name_coordinates(target: Target, indices: np.ndarray) -> str:
    return listed((target.describe(int(index)) for index in indices), most=5)
