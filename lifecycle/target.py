"""What a sampler sees of a model."""

from collections.abc import Callable, Iterator

import attrs
import jax
import numpy as np
from jax import Array

from lifecycle.numerics.dynamics import Dynamics

#: Unknowns. With more, gradients are most of a fit's cost.
LARGE = 3000


@attrs.frozen(kw_only=True, eq=False)
class SearchArea:
    """Where to look for modes, if draws from the prior would be too wild."""

    centre: np.ndarray
    sds: np.ndarray
    #: For each coordinate, the number of its series of years. A series also moves as a whole.
    series: np.ndarray
    #: The lowest and the highest values, which keep a search out of funnels.
    bounds: tuple[np.ndarray, np.ndarray]

    def points(self, random: np.random.Generator) -> Iterator[np.ndarray]:
        """In opposite pairs, so that both sides of every coordinate are tried."""
        while True:
            own, common = random.standard_normal((2, len(self.centre)))
            offset = self.sds * (own + common[self.series])
            yield from (self.centre + offset, self.centre - offset)


@attrs.frozen(kw_only=True, eq=False)
class Target:
    """A posterior over a vector of unbounded coordinates. `Model.target` gives a model's.

    Args:
        log_terms: Gives the log prior (normalised, with its Jacobian) and the log likelihood at a
            position. JAX can trace it.
        draw_prior: Gives a position for a random key. JAX can trace it too.
        start: A point near the bulk of the posterior.
        monitor: Turns rows of positions into rows of the values whose convergence matters. By
            default they are the coordinates.
        describe: Names a coordinate for an error message. By default, by its number.
        is_entangled: Whether most coordinates move together with many others, so that a sampler
            needs a dense metric. Default False.
        other_starts: For the second chain and those after it. By default they are searched for.
        dynamics: If the model has them at hand, they spare a sampler from compiling its gradient.
        search_area: Where searches for starts begin. By default, at prior draws.

    Example:
        >>> import jax
        >>> import numpy as np
        >>> from jax.scipy.stats import norm
        >>> from lifecycle import Target
        >>> target = Target(
        ...     log_terms=lambda at: (norm.logpdf(at).sum(), norm.logpdf(1.5, at[0] + at[1])),
        ...     draw_prior=lambda key: jax.random.normal(key, (2,)),
        ...     start=np.zeros(2),
        ... )
        >>> target.size
        2
    """

    log_terms: Callable[[Array], tuple[Array, Array]]
    draw_prior: Callable[[Array], Array]
    start: np.ndarray
    monitor: Callable[[np.ndarray], np.ndarray] = np.asarray
    describe: Callable[[int], str] = "coordinate {}".format
    is_entangled: bool = False
    other_starts: tuple[np.ndarray, ...] = ()
    dynamics: Dynamics | None = None
    search_area: SearchArea | None = None

    @property
    def size(self) -> int:
        return len(self.start)

    def log_prior(self, position: Array) -> Array:
        return self.log_terms(position)[0]

    def log_likelihood(self, position: Array) -> Array:
        return self.log_terms(position)[1]

    def log_density(self, position: Array) -> Array:
        log_prior, log_likelihood = self.log_terms(position)
        return log_prior + log_likelihood

    def gradient(self, position: Array) -> Array:
        return jax.grad(self.log_density)(position)
