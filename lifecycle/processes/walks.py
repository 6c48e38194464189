"""Random walks in time, on the logit scale for a proportion and the log for a positive rate."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array
from jax.scipy import stats
from scipy.special import multigammaln

from lifecycle.errors import ModelError
from lifecycle.grid import Grid
from lifecycle.numerics.closure_conversion import as_data
from lifecycle.numerics.matrices import log_det, log_det_with
from lifecycle.numerics.special import log_of_gamma_draws
from lifecycle.priors.distributions import ABOVE_ZERO, Distribution, Sequential, Shape
from lifecycle.priors.rates import Process, rate
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import REAL, Support
from lifecycle.table import Table


class PathPrior(Process):
    """A process in which each year goes on from the year before."""

    __slots__ = ()


@attrs.frozen
class RandomWalk(PathPrior):
    """Each unit walks alone, on the logit scale for a proportion and the log for a positive rate.

    Args:
        step_sd: The sd of a year's step: a number, a table by unit or a prior.
        first_mean: The mean of the first year, which is normal on the scale of the walk.
        first_sd: The sd of the first year.

    Example:
        >>> from lifecycle import HalfNormal, RandomWalk
        >>> from stages import PostSmoltSurvival
        >>> part = PostSmoltSurvival(survival=RandomWalk(HalfNormal(scale=0.3), first_mean=-2))
        >>> part.survival.first_sd
        1.0
    """

    step_sd: Any = rate(ABOVE_ZERO, positional=True)
    first_mean: Any = rate(REAL, 0.0)
    first_sd: Any = rate(ABOVE_ZERO, 1.0)

    def resolve(self, scope: Scope) -> Unknown:
        fields = scope.varying(by_year=False, by_unit=True).fields(self)
        return over_years(scope, _SeparateSteps(scope.support, **fields))


def _by_column(scale: Any) -> Any:
    if isinstance(scale, pd.DataFrame):
        return {str(unit): Table.by_unit(column.to_dict()) for unit, column in scale.items()}
    return scale


@attrs.frozen
class MultivariateWalk(PathPrior):
    """The units walk together, in steps whose covariance is estimated.

    The covariance is inverse Wishart. Fitting integrates it out, and then draws it exactly as
    `<rate>_covariance`.

    Args:
        scale: The scale matrix, which is `R` in `dwish(R, k)` of BUGS. A number multiplies the
            identity. A whole matrix is a data frame with the units on both axes, or a dictionary
            with each unit's column as a `Table`.
        extra_df: The degrees of freedom, beyond the number of units.
        first_mean: The mean of the first year, which is normal on the scale of the walk.
        first_sd: The sd of the first year.
        from_year: The year from which the walk goes on, if that is not the first. The years after
            the first, up to this one, are independent Normal(`first_mean`, 1), and say nothing of
            the covariance.

    Example:
        >>> from lifecycle import MultivariateWalk
        >>> from stages import Maturation
        >>> Maturation(proportion=MultivariateWalk(scale=0.1, from_year=1975)).proportion.scale
        0.1
    """

    scale: float | Mapping[str, Table] = attrs.field(
        default=1.0, kw_only=True, converter=_by_column
    )
    extra_df: float = attrs.field(default=0.0, kw_only=True)
    first_mean: Any = rate(REAL, 0.0)
    first_sd: Any = rate(ABOVE_ZERO, 1.0)
    from_year: int | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not ((isinstance(self.scale, Mapping) or self.scale > 0) and self.extra_df > -1):
            raise ModelError("A MultivariateWalk needs scale above 0 and extra_df above -1.")

    def resolve(self, scope: Scope) -> Unknown:
        fields = scope.varying(by_year=False, by_unit=True).fields(self)
        units = scope.grid.units or ()
        prior = _InverseWishart(len(units) + self.extra_df, self._matrix(scope, units))
        grid = Grid(None, units, units, "other_unit")
        label = f"{scope.label}_covariance"
        covariance = scope.handler.realise_integrated(Unknown(label, prior, grid))
        fields |= {"prior": prior, "label": label, "covariance": covariance}
        return over_years(scope, _JointSteps(scope.support, **fields, row=self._row(scope)))

    def _matrix(self, scope: Scope, units: tuple[str, ...]) -> np.ndarray:
        if not isinstance(self.scale, Mapping):
            return self.scale * np.eye(len(units))
        matrix = np.full((len(units), len(units)), np.nan)
        for at, unit in enumerate(units):
            if unit in self.scale:
                scope.handler.note_rows(self.scale[unit], Grid(None, units))
                matrix[at] = self.scale[unit].on(None, units)
        for one, other in np.argwhere(~np.isclose(matrix, matrix.T) | np.isinf(matrix))[:1]:
            raise ModelError(
                f"The scale of {scope.label!r} has {matrix[one, other]:g} and "
                f"{matrix[other, one]:g} for {units[one]} with {units[other]}. Give each pair of "
                "units one number, in both orders."
            )
        if np.linalg.eigvalsh(matrix)[0] <= 0:
            raise ModelError(
                f"The scale of {scope.label!r} is not positive definite. Make its diagonal larger."
            )
        return matrix

    def _row(self, scope: Scope) -> int:
        if self.from_year is None:
            return 0
        if self.from_year >= scope.years[-1] and not scope.handler.is_forecast:
            raise ModelError(
                f"{scope.label!r} walks on from {self.from_year}, but ends in {scope.years[-1]}, "
                "so it takes no step. Give the model more years, or the walk an earlier from_year."
            )
        return int(np.clip(self.from_year - scope.years.start, 0, len(scope.years) - 1))


def over_years(scope: Scope, path: Distribution) -> Unknown:
    return scope.varying(by_year=True, by_unit=True).unknown(path)


@attrs.frozen(eq=False)
class Path(Sequential):
    """The distribution of a whole series, in which each year depends on the year before."""

    link: Support
    first_mean: Any
    first_sd: Any

    @abstractmethod
    def steps_log_density(self, free: Array) -> Array: ...

    @abstractmethod
    def draw_steps(self, key: Array, shape: Shape) -> Array: ...

    @property
    def starting_years(self) -> int:
        """How many years have a prior of their own, before the first step."""
        return 1

    def expected(self, last: Array) -> Array:
        return last

    @property
    def support(self) -> Support:
        return self.link

    def typical(self) -> Any:
        return self.first_mean

    def free_log_density(self, free: Array) -> Array:
        first = stats.norm.logpdf(free[:1], self.first_mean, self.first_sd)
        return first.sum() + self.steps_log_density(free)

    def log_density(self, value: Any) -> Array:
        free = self.link.free(value)
        return self.free_log_density(free) - self.link.log_jacobian(free).sum()

    def complete(self, key: Array, given: Array, previous: Array | None) -> Array:
        first_key, step_key = jax.random.split(key)
        steps, stated = self.draw_steps(step_key, given.shape), self.link.free(given)
        if previous is None:
            first = self.first_mean + self.first_sd * jax.random.normal(first_key, given[:1].shape)
        else:
            first = self.expected(self.link.free(previous)) + steps[:1]

        def year(last: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
            step, value = now
            value = jnp.where(jnp.isnan(value), self.expected(last) + step, value)
            return value, value[0]

        first = jnp.where(jnp.isnan(stated[:1]), first, stated[:1])
        _, rest = jax.lax.scan(year, first, (steps[1:], stated[1:]))
        return jnp.where(jnp.isnan(given), self.link.constrain(jnp.vstack([first, rest])), given)


@attrs.frozen(eq=False)
class _SeparateSteps(Path):
    step_sd: Any

    def steps_log_density(self, free: Array) -> Array:
        return stats.norm.logpdf(jnp.diff(free, axis=0), 0.0, self.step_sd).sum()

    def draw_steps(self, key: Array, shape: Shape) -> Array:
        return self.step_sd * jax.random.normal(key, shape)


@attrs.frozen(eq=False)
class _InverseWishart(Distribution):
    df: float
    scale: Any
    support: ClassVar[Support] = REAL

    def log_density(self, value: Any) -> Array:
        size = len(self.scale)
        return (
            self.df / 2 * (log_det(self.scale) - size * np.log(2))
            - multigammaln(self.df / 2, size)
            - (self.df + size + 1) / 2 * log_det(value)
            - jnp.trace(jnp.linalg.solve(value, self.scale)) / 2
        )

    def draw(self, key: Array, shape: Shape) -> Array:
        # Bartlett's decomposition.
        size = len(self.scale)
        normal_key, chi_key = jax.random.split(key)
        halves = log_of_gamma_draws(chi_key, (self.df - np.arange(size)) / 2, (size,))
        diagonal = jnp.sqrt(2 * jnp.exp(halves))
        lower = jnp.tril(jax.random.normal(normal_key, (size, size)), -1) + jnp.diag(diagonal)
        root = jnp.linalg.cholesky(self.scale).T
        factor = jax.scipy.linalg.solve_triangular(lower, root, lower=True)
        return (factor.T @ factor).reshape(shape)


@attrs.frozen(eq=False)
class _JointSteps(Path):
    prior: _InverseWishart
    label: str
    covariance: Array | None
    #: That of the year from which the walk goes on.
    row: int = 0

    @property
    def starting_years(self) -> int:
        return self.row + 1

    def free_log_density(self, free: Array) -> Array:
        density = super().free_log_density(free)
        if not self.row:
            return density
        return density + stats.norm.logpdf(free[1 : self.row + 1], self.first_mean).sum()

    def complete(self, key: Array, given: Array, previous: Array | None) -> Array:
        if not self.row:
            return super().complete(key, given, previous)
        start_key, walk_key = jax.random.split(key)
        start = given[: self.row + 1]
        sd = jnp.where(np.arange(len(start))[:, None] == 0, self.first_sd, 1.0)
        drawn = self.first_mean + sd * jax.random.normal(start_key, start.shape)
        start = jnp.where(jnp.isnan(start), self.link.constrain(drawn), start)
        walk = super().complete(walk_key, jnp.vstack([start[-1:], given[len(start) :]]), None)
        return jnp.vstack([start[:-1], walk])

    def steps_log_density(self, free: Array) -> Array:
        steps, size = jnp.diff(free[self.row :], axis=0), free.shape[1]
        df = self.prior.df + len(steps)
        constant = (
            multigammaln(df / 2, size)
            - multigammaln(self.prior.df / 2, size)
            - len(steps) * size / 2 * np.log(np.pi)
            + self.prior.df / 2 * np.linalg.slogdet(self.prior.scale)[1]
        )
        return as_data(constant) - as_data(df / 2) * log_det_with(self.prior.scale, steps)

    def draw_steps(self, key: Array, shape: Shape) -> Array:
        assert self.covariance is not None, "a handler that draws has drawn the covariance"
        return jax.random.normal(key, shape) @ jnp.linalg.cholesky(self.covariance[0]).T

    def recover(self, key: Array, value: Array) -> dict[str, Array]:
        steps, size = jnp.diff(self.link.free(value[self.row :]), axis=0), value.shape[1]
        updated = _InverseWishart(self.prior.df + len(steps), self.prior.scale + steps.T @ steps)
        return {self.label: updated.draw(key, (1, size, size))}
