"""Random walks in time, on the logit scale for a proportion and the log for a positive rate."""

from abc import abstractmethod
from typing import Any, ClassVar

import attrs
import jax
import jax.numpy as jnp
import numpy as np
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


class PathPrior(Process):
    """A process in which each year goes on from the year before."""

    __slots__ = ()


@attrs.frozen
class RandomWalk(PathPrior):
    """Each unit walks alone, in steps of `step_sd`, from Normal(`first_mean`, `first_sd`)."""

    step_sd: Any = rate(ABOVE_ZERO, positional=True)
    first_mean: Any = rate(REAL, 0.0)
    first_sd: Any = rate(ABOVE_ZERO, 1.0)

    def resolve(self, scope: Scope) -> Unknown:
        fields = scope.varying(by_year=False, by_unit=True).fields(self)
        return over_years(scope, _SeparateSteps(scope.support, **fields))


@attrs.frozen
class MultivariateWalk(PathPrior):
    """The units walk together, in steps whose covariance is estimated.

    The precision of the steps is Wishart(I / `scale`, number of units + `extra_df`). Fitting
    integrates it out, and then draws it exactly as `<rate>_covariance`.
    """

    scale: float = attrs.field(default=1.0, kw_only=True)
    extra_df: float = attrs.field(default=0.0, kw_only=True)
    first_mean: Any = rate(REAL, 0.0)
    first_sd: Any = rate(ABOVE_ZERO, 1.0)

    def __attrs_post_init__(self) -> None:
        if not (self.scale > 0 and self.extra_df > -1):
            raise ModelError("A MultivariateWalk needs scale above 0 and extra_df above -1.")

    def resolve(self, scope: Scope) -> Unknown:
        fields = scope.varying(by_year=False, by_unit=True).fields(self)
        units = scope.grid.units or ()
        prior = _InverseWishart(len(units) + self.extra_df, self.scale * np.eye(len(units)))
        grid = Grid(None, units, units, "other_unit")
        label = f"{scope.label}_covariance"
        covariance = scope.handler.realise_integrated(Unknown(label, prior, grid))
        walk = _JointSteps(scope.support, **fields, prior=prior, label=label, covariance=covariance)
        return over_years(scope, walk)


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

    def steps_log_density(self, free: Array) -> Array:
        steps, size = jnp.diff(free, axis=0), free.shape[1]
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
        steps, size = jnp.diff(self.link.free(value), axis=0), value.shape[1]
        updated = _InverseWishart(self.prior.df + len(steps), self.prior.scale + steps.T @ steps)
        return {self.label: updated.draw(key, (1, size, size))}
