"""Distributions of single numbers. Each serves as a prior and as a likelihood."""

import sys
import warnings
from abc import abstractmethod
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Self

import attrs
import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy import stats

from lifecycle._sources import PACKAGE_NAMES
from lifecycle.errors import ModelError
from lifecycle.numerics.closure_conversion import as_data
from lifecycle.numerics.special import log_gamma, log_of_gamma_draws, softplus
from lifecycle.priors.conventions import doubt_about
from lifecycle.priors.rates import Process, rate
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import POSITIVE, PROPORTION, REAL, Support
from lifecycle.priors.unknowns import Density, Shape
from lifecycle.table import Table

ABOVE_ZERO = Support(1e-300)


def log_sd_of(cv: Any) -> Any:
    """The sd of the log of a lognormal variable that has this coefficient of variation."""
    log_sd = jnp.sqrt(jnp.log1p(jnp.square(cv)))
    return float(log_sd) if isinstance(cv, Real) else log_sd


class Distribution(Density, Process):
    """A prior or a likelihood. Used as a rate, it is one unknown for all years and units.

    As a start, it is one for each unit and year. Its fields are rates themselves, which is how
    hierarchies are written. A field may be a `Table` if the prior is spread over the same axes. For
    one of your own, write `support`, a normalised `log_density` and `draw`.

    Example:
        >>> import attrs
        >>> import jax
        >>> import jax.numpy as jnp
        >>> from lifecycle import POSITIVE, Distribution, Rate, rate
        >>> @attrs.frozen
        ... class Exponential(Distribution):
        ...     mean: Rate = rate(POSITIVE, positional=True)
        ...     support = POSITIVE
        ...
        ...     def log_density(self, value):
        ...         return -jnp.log(self.mean) - value / self.mean
        ...
        ...     def draw(self, key, shape):
        ...         return self.mean * jax.random.exponential(key, shape)
        >>> Exponential(0.2)
        Exponential(mean=0.2)
    """

    __slots__ = ()

    def over(self, scope: Scope) -> Unknown:
        """One unknown with this prior in each cell of the scope."""
        return scope.unknown(self._with_numbers(scope))

    def _with_numbers(self, scope: Scope) -> "Distribution":
        return attrs.evolve(self, **scope.fields(self))  # type: ignore[misc]

    def resolve(self, scope: Scope) -> Any:
        return self.over(scope.varying(by_year=False, by_unit=False))


class Sequential(Distribution):
    """A series that `complete` draws year by year, each from those before it."""

    __slots__ = ()
    independent: ClassVar[bool] = False

    def draw(self, key: Array, shape: Shape) -> Array:
        return self.complete(key, jnp.full(shape, jnp.nan), None)


class LogMeasurements(NamedTuple):
    """Yearly measurements of the log of a rate, with normal errors. Only those `seen` count."""

    logs: Any
    variance: Any
    seen: Any


class Latent(Distribution):
    """The prior of a part's rate that no sampler sees, because an observation integrates it out.

    Simulations and forecasts draw it like any other. See `Observation.marginal`.
    """

    __slots__ = ()
    independent: ClassVar[bool] = False

    @abstractmethod
    def log_evidence(self, measurements: LogMeasurements) -> Array:
        """The log density of the measurements, with the rate integrated out."""

    @abstractmethod
    def draw_given(self, key: Array, measurements: LogMeasurements) -> dict[str, Array]:
        """Draw, by label, the rate and the unknowns behind it, given the measurements."""

    def log_density(self, value: Any) -> Array:
        raise ModelError(
            "A process that is integrated out must be the rate of one part: it cannot be Shared, "
            "or be a start or a field of a prior."
        )


def _plain(argument: Any) -> Any:
    """Outside a model, nothing has laid out the table that a Series became."""
    return argument.values.squeeze() if isinstance(argument, Table) else argument


class _AlsoInBugs(Distribution):
    """BUGS gives its arguments another meaning, so those that seem to be copied get a warning."""

    __slots__ = ()

    def __new__(cls, *unnamed: Any, **named: Any) -> Self:
        # A built-in part passes on its own arguments, which the user has named.
        caller = sys._getframe(1).f_globals.get("__name__", "").partition(".")[0]
        is_checked = cls.__module__ == __name__ and caller not in PACKAGE_NAMES
        if is_checked and (doubt := doubt_about(cls.__name__, unnamed, named)):
            warnings.warn(doubt, stacklevel=2)
        by_rate = named.get("rate") is not None and named.pop("scale", None) is None
        if cls is Gamma and by_rate and len(unnamed) < 2:
            return _GammaByRate(*unnamed, **named)  # type: ignore[return-value]
        return super().__new__(cls)


@attrs.frozen
class Normal(_AlsoInBugs):
    """A normal distribution. Either argument may be any rate.

    Args:
        mean: On the variable's own scale.
        sd: The standard deviation, and not the precision that BUGS takes.

    Example:
        >>> from lifecycle import Normal
        >>> coefficient = Normal(0, sd=0.5)
    """

    mean: Any = rate(REAL, positional=True)
    sd: Any = rate(ABOVE_ZERO, positional=True)
    support: ClassVar[Support] = REAL

    def log_density(self, value: Any) -> Array:
        return stats.norm.logpdf(value, self.mean, self.sd)

    def draw(self, key: Array, shape: Shape) -> Array:
        return _plain(self.mean) + _plain(self.sd) * jax.random.normal(key, shape)

    def typical(self) -> Any:
        return self.mean


class _NormalWhenFree(_AlsoInBugs):
    """Normal on the unbounded scale of its support, around `typical()`."""

    __slots__ = ()

    @property
    @abstractmethod
    def spread(self) -> Any: ...

    def free_log_density(self, free: Array) -> Array:
        return stats.norm.logpdf(free, self.typical(), self.spread)

    def log_density(self, value: Any) -> Array:
        free = self.support.free(value)
        return self.free_log_density(free) - self.support.log_jacobian(free)

    def draw(self, key: Array, shape: Shape) -> Array:
        error = _plain(self.spread) * jax.random.normal(key, shape)
        return self.support.constrain(self.typical() + error)


@attrs.frozen
class LogNormal(_NormalWhenFree):
    """A positive number whose log is normal. Either argument may be any rate.

    Args:
        median: On the variable's own scale, and not the mean of the log that BUGS takes.
        log_sd: The sd of its log. `log_sd_of` gives it for a CV.

    Example:
        >>> from lifecycle import LogNormal
        >>> capacity = LogNormal(20_000, log_sd=1)
    """

    median: Any = rate(ABOVE_ZERO, positional=True)
    log_sd: Any = rate(ABOVE_ZERO, positional=True)
    support: ClassVar[Support] = POSITIVE

    @property
    def spread(self) -> Any:
        return self.log_sd

    def typical(self) -> Any:
        return jnp.log(self.median)


@attrs.frozen
class LogitNormal(_NormalWhenFree):
    """A proportion whose logit is normal. Either argument may be any rate.

    Args:
        median: A proportion, and not the mean of the logit.
        logit_sd: The sd of its logit.

    Example:
        >>> from lifecycle import LogitNormal
        >>> survival = LogitNormal(0.08, logit_sd=0.5)
    """

    median: Any = rate(PROPORTION, positional=True)
    logit_sd: Any = rate(ABOVE_ZERO, positional=True)
    support: ClassVar[Support] = PROPORTION

    @property
    def spread(self) -> Any:
        return self.logit_sd

    def typical(self) -> Any:
        return PROPORTION.free(self.median)


@attrs.frozen
class HalfNormal(_AlsoInBugs):
    """The positive half of a Normal around 0.

    Args:
        scale: The standard deviation of that Normal. Any rate.

    Example:
        >>> from lifecycle import HalfNormal, RandomWalk
        >>> survival = RandomWalk(step_sd=HalfNormal(0.2), first_mean=-2)
    """

    scale: Any = rate(ABOVE_ZERO, positional=True)
    support: ClassVar[Support] = POSITIVE

    def log_density(self, value: Any) -> Array:
        return jnp.log(2.0) + stats.norm.logpdf(value, 0.0, self.scale)

    def draw(self, key: Array, shape: Shape) -> Array:
        return _plain(self.scale) * jnp.abs(jax.random.normal(key, shape))

    def typical(self) -> Any:
        return jnp.log(self.scale)


@attrs.frozen(init=False)
class Gamma(_AlsoInBugs):
    """A gamma distribution. Give `scale` or `rate`, by name. Each argument may be any rate.

    Args:
        shape: Above 0. The CV is 1 / sqrt(`shape`).
        scale: The mean is `shape` times this. A second argument without a name is a scale, with a
            warning.
        rate: The mean is `shape` over this. It is what BUGS, JAGS and Stan take.

    Example:
        >>> from lifecycle import Gamma
        >>> Gamma(2, rate=4).scale
        0.25
    """

    shape: Any = rate(ABOVE_ZERO, positional=True)
    scale: Any = rate(ABOVE_ZERO, positional=True)
    support: ClassVar[Support] = POSITIVE

    def __init__(self, shape: Any, scale: Any = None, *, rate: Any = None) -> None:
        if scale is None or rate is not None:
            raise ModelError(
                "Gamma takes a shape, and either scale= or rate=, which is 1 / scale. "
                "For dgamma(a, b) of BUGS, write Gamma(a, rate=b)."
            )
        self.__attrs_init__(shape, scale)  # type: ignore[attr-defined]

    def log_density(self, value: Any) -> Array:
        return stats.gamma.logpdf(value, self.shape, scale=self.scale)

    def draw(self, key: Array, shape: Shape) -> Array:
        return _plain(self.scale) * jnp.exp(log_of_gamma_draws(key, self.shape, shape))

    def typical(self) -> Any:
        return jnp.log(self.shape * self.scale)


@Gamma.register
@attrs.frozen(repr=False)
class _GammaByRate(Distribution):
    """`Gamma(shape, rate=...)`. With a field of its own, the rate has its own name in a model."""

    shape: Any = rate(ABOVE_ZERO, positional=True)
    rate: Any = rate(ABOVE_ZERO)
    support: ClassVar[Support] = POSITIVE

    def __repr__(self) -> str:
        return f"Gamma(shape={self.shape!r}, rate={self.rate!r})"

    @property
    def scale(self) -> Any:
        return 1 / self.rate

    def _with_numbers(self, scope: Scope) -> Distribution:
        fields = scope.fields(self)
        return Gamma(fields["shape"], scale=1 / fields["rate"])

    log_density, draw, typical = Gamma.log_density, Gamma.draw, Gamma.typical


# Messages name the class.
_GammaByRate.__name__ = "Gamma"


@attrs.frozen
class Beta(Distribution):
    """A proportion with the mean a / (a + b), as in BUGS. Either argument may be any rate.

    Args:
        a: The first shape, above 0.
        b: The second shape, above 0.

    Example:
        >>> from lifecycle import Beta
        >>> kelt_survival = Beta(2, 8)  # Its mean is 0.2.
    """

    a: Any = rate(ABOVE_ZERO, positional=True)
    b: Any = rate(ABOVE_ZERO, positional=True)
    has_shapes: ClassVar[bool] = True
    support: ClassVar[Support] = PROPORTION

    def log_density(self, value: Any) -> Array:
        return stats.beta.logpdf(value, self.a, self.b)

    def free_log_density(self, free: Array) -> Array:
        a, b = self.a, self.b
        log_beta = log_gamma(a) + log_gamma(b) - log_gamma(a + b)
        return a * free - (a + b) * softplus(free) - log_beta

    def draw(self, key: Array, shape: Shape) -> Array:
        both = jnp.stack([jnp.broadcast_to(side, shape) for side in (self.a, self.b)])
        first, second = log_of_gamma_draws(key, both, both.shape)
        return jax.nn.sigmoid(first - second)

    def typical(self) -> Any:
        return jnp.log(self.a / self.b)


@attrs.frozen
class Uniform(Distribution):
    """Equally likely between two bounds, which are finite numbers and cannot be other rates.

    Args:
        low: The lower bound.
        high: The upper bound.

    Example:
        >>> from lifecycle import Uniform
        >>> correlation = Uniform(-1, 1)
    """

    low: float = attrs.field(converter=float)
    high: float = attrs.field(converter=float)

    def __attrs_post_init__(self) -> None:
        if not -jnp.inf < self.low < self.high < jnp.inf:
            raise ModelError(f"{self} needs two finite bounds, the lower one first.")

    @property
    def support(self) -> Support:
        return Support(self.low, self.high)

    def log_density(self, value: Any) -> Array:
        return stats.uniform.logpdf(value, as_data(self.low), as_data(self.high - self.low))

    def free_log_density(self, free: Array) -> Array:
        return PROPORTION.log_jacobian(free)

    def draw(self, key: Array, shape: Shape) -> Array:
        return jax.random.uniform(key, shape, minval=as_data(self.low), maxval=as_data(self.high))
