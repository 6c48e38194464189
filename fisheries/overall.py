"""A prior on a fishery's overall harvest rate, with the units' own rates scattered around it."""

from typing import Any, ClassVar

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle import PROPORTION, Beta, Distribution, rate
from lifecycle.numerics.special import log_gamma, softplus
from lifecycle.priors.distributions import ABOVE_ZERO, Shape
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import Support


@attrs.frozen
class OverallBeta(Distribution):
    """Harvest rates by unit, whose overall rate in each year is Beta(`a`, `b`).

    A Beta prior on each of many small rates favours a large total catch. This prior is on the
    fishery as a whole. Its overall rate is 1 - exp(-F), where F is the mean, over the units that
    it is open to, of their instantaneous rates -log(1 - harvest). For one unit it is that Beta.
    A simulation that is given only some of a year's rates draws the others without regard to them.

    Args:
        a: The first shape of the Beta.
        b: The second shape.
        log_sd: The sd of the log of the instantaneous rates, among the units in one year.

    Example:
        >>> from fisheries import MixedStockFishery, OverallBeta
        >>> from lifecycle import ByUnitAndYear
        >>> faroes = MixedStockFishery("faroes", harvest=ByUnitAndYear(OverallBeta(1, 2)))
        >>> faroes.harvest.prior.log_sd
        2.0
    """

    a: Any = rate(ABOVE_ZERO, positional=True)
    b: Any = rate(ABOVE_ZERO, positional=True)
    log_sd: Any = rate(ABOVE_ZERO, 2.0)
    #: By year and unit: the rates that count. A model fills this in.
    _cells: Any = attrs.field(default=True, kw_only=True, repr=False, eq=False)
    has_shapes: ClassVar[bool] = True
    support: ClassVar[Support] = PROPORTION

    def over(self, scope: Scope) -> Unknown:
        of_the_year = scope.varying(by_year=scope.grid.years is not None, by_unit=False)
        cells = True if scope.open is None else scope.open
        return scope.unknown(attrs.evolve(self, **of_the_year.fields(self), cells=cells))

    def among(self, cells: np.ndarray) -> "OverallBeta":
        return attrs.evolve(self, cells=self._cells & cells)

    def typical(self) -> Any:
        return jnp.log(self.a / self.b)

    def log_density(self, value: Any) -> Array:
        free = PROPORTION.free(value)
        return self.free_log_density(free) - PROPORTION.log_jacobian(free)

    def free_log_density(self, free: Array) -> Array:
        """Each cell has an equal part of what its year has in common."""
        a, b, log_sd, (cells, count) = self.a, self.b, self.log_sd, self._counted(free.shape)
        own = softplus(free)
        logs = jnp.log(own)
        mean, mean_log = (
            jnp.where(cells, x, 0).sum(-1, keepdims=True) / count for x in (own, logs)
        )
        # The density of the log of the mean, and the constant of the scatter, which sums to 0.
        common = (
            (a - 1) * jnp.log(-jnp.expm1(-mean))
            - b * mean
            + jnp.log(mean)
            + (log_gamma(a + b) - log_gamma(a) - log_gamma(b))
            - (count - 1) * jnp.log(log_sd * np.sqrt(2 * np.pi))
            - np.log(count) / 2
        )
        from_logits = free - own - logs
        return common / count - ((logs - mean_log) / log_sd) ** 2 / 2 + from_logits

    def draw(self, key: Array, shape: Shape) -> Array:
        overall_key, scatter_key = jax.random.split(key)
        cells, count = self._counted(shape)
        overall = Beta(self.a, self.b).draw(overall_key, (*shape[:-1], 1))
        relative = jnp.exp(self.log_sd * jax.random.normal(scatter_key, shape))
        relative /= jnp.where(cells, relative, 0).sum(-1, keepdims=True) / count
        return -jnp.expm1(jnp.log1p(-overall) * relative)

    def _counted(self, shape: Shape) -> tuple[np.ndarray, np.ndarray]:
        """In a closed year all cells count, which keeps its unused density finite."""
        cells = np.broadcast_to(self._cells, shape)
        cells = cells | ~cells.any(axis=-1, keepdims=True)
        return cells, cells.sum(axis=-1, keepdims=True)
