"""Productivity that is in a high or a low phase each year. The phases are summed out."""

from typing import Any, ClassVar

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy import stats

from lifecycle import PROPORTION, REAL, Beta, Normal, Process, Uniform, rate
from lifecycle.priors.distributions import LogMeasurements, Sequential, Shape
from lifecycle.priors.scope import Scope, Unknown
from lifecycle.priors.supports import Support
from lifecycle.processes.walks import over_years
from stages.productivity.step import HIGH_PHASE, VAGUE_SD, Series, integrated, parameters

LOGIT_BOUND = 10.0
_CELLS = 40
_LOGITS = LOGIT_BOUND * ((2 * np.arange(_CELLS) + 1) / _CELLS - 1)
_CHANCES = 1 / (1 + np.exp(-_LOGITS))


@attrs.frozen
class _TwoPhases(Process):
    log_high: Any = rate(REAL, Normal(0, VAGUE_SD))
    #: The log of the low level less that of the high one.
    log_drop: Any = rate(Support(-1e300, 0.0), Uniform(-5, 0))


@attrs.frozen
class RandomPhases(_TwoPhases):
    """Every year has the same `chance_of_high`."""

    chance_of_high: Any = rate(PROPORTION, Beta(2, 2))

    def resolve(self, scope: Scope) -> Unknown:
        return over_years(scope, _Phases(scope.label, **parameters(scope, self)))


@attrs.frozen
class PersistentPhases(_TwoPhases):
    """The logit of the chance of the high phase walks, in steps truncated at -10 and 10."""

    logit_log_variance: Any = rate(REAL, Uniform(-20, 20))

    def resolve(self, scope: Scope) -> Unknown:
        given = parameters(scope, self)
        walk = _BoundedWalk(jnp.exp(given.pop("logit_log_variance") / 2))
        chance = integrated(scope, "chance_of_high", walk, by_year=True)
        prior = _WalkingPhases(scope.label, **given, chance_of_high=chance, walk=walk)
        return over_years(scope, prior)


@attrs.frozen(eq=False)
class _Phases(Series):
    log_high: Any
    log_drop: Any
    chance_of_high: Any

    def draw(self, key: Array, shape: Shape) -> Array:
        return self._levels(key, jnp.broadcast_to(self.chance_of_high, shape))

    def log_evidence(self, measurements: LogMeasurements) -> Array:
        (high, low), log_scale = self._likelihoods(measurements)
        chance = self.chance_of_high
        return log_scale + jnp.log(chance * high + (1 - chance) * low).sum()

    def draw_given(self, key: Array, measurements: LogMeasurements) -> dict[str, Array]:
        return self._phases_given(key, measurements, self.chance_of_high)

    def _phases_given(
        self, key: Array, measurements: LogMeasurements, chance: Array
    ) -> dict[str, Array]:
        (high, low), _ = self._likelihoods(measurements)
        probability = chance * high / (chance * high + (1 - chance) * low)
        return {self.label: self._levels(key, probability), HIGH_PHASE: probability}

    def _levels(self, key: Array, chance_of_high: Array) -> Array:
        is_low = jax.random.uniform(key, chance_of_high.shape) >= chance_of_high
        return jnp.exp(self.log_high + is_low * self.log_drop)

    def _likelihoods(self, measurements: LogMeasurements) -> tuple[Array, Array]:
        """Of each phase in each year, relative to the likelier one; and the log of what remains."""
        levels = jnp.stack([self.log_high, self.log_high + self.log_drop])[:, None]
        logs = stats.norm.logpdf(measurements.logs, levels, jnp.sqrt(measurements.variance))
        logs = jnp.where(measurements.seen, logs, 0.0)
        largest = jax.lax.stop_gradient(logs.max(axis=0))
        return jnp.exp(logs - largest), largest.sum()


@attrs.frozen(eq=False)
class _BoundedWalk(Sequential):
    step_sd: Any
    support: ClassVar[Support] = PROPORTION

    def log_density(self, value: Any) -> Array:
        logits = PROPORTION.free(value[:, 0])
        means = jnp.append(0.0, logits[:-1])
        sds = jnp.append(VAGUE_SD, jnp.full(len(logits) - 1, self.step_sd))
        ends = ((bound - means) / sds for bound in (-LOGIT_BOUND, LOGIT_BOUND))
        terms = stats.truncnorm.logpdf(logits, *ends, means, sds)
        return (terms - PROPORTION.log_jacobian(logits)).sum()

    def complete(self, key: Array, given: Array, previous: Array | None) -> Array:
        def year(ahead: Any, now: tuple[Array, Array]) -> tuple[Any, Array]:
            (mean, sd), (quantile, stated) = ahead, now
            low, high = stats.norm.cdf(np.array([-LOGIT_BOUND, LOGIT_BOUND]), mean, sd)
            logit = stats.norm.ppf(low + quantile * (high - low), mean, sd)
            chance = jnp.where(jnp.isnan(stated), jax.nn.sigmoid(logit), stated)
            return (_bounded_logit(chance), self.step_sd), chance

        first: Any = (jnp.zeros(()), jnp.array(VAGUE_SD))
        if previous is not None:
            first = (_bounded_logit(previous[0, 0]), self.step_sd)
        quantiles = jax.random.uniform(key, (len(given),), minval=1e-300)
        return jax.lax.scan(year, first, (quantiles, given[:, 0]))[1][:, None]

    def on_grid(self) -> tuple[np.ndarray, Array]:
        """The chance of each cell in the first year, and of moving from each row to each column."""
        first = np.exp(-((_LOGITS / VAGUE_SD) ** 2) / 2)
        moves = jnp.exp(-((_LOGITS[:, None] - _LOGITS) ** 2) / (2 * self.step_sd**2))
        return first / first.sum(), moves / moves.sum(axis=1, keepdims=True)


def _bounded_logit(chance: Array) -> Array:
    return jnp.clip(PROPORTION.free(chance), -LOGIT_BOUND, LOGIT_BOUND)


@attrs.frozen(eq=False)
class _WalkingPhases(_Phases):
    walk: _BoundedWalk

    def log_evidence(self, measurements: LogMeasurements) -> Array:
        # The years after the last measurement add nothing but time.
        years = np.flatnonzero(measurements.seen).max(initial=0) + 1
        return self._filter(LogMeasurements(*(field[:years] for field in measurements)))[1]

    def draw_given(self, key: Array, measurements: LogMeasurements) -> dict[str, Array]:
        path_key, phase_key = jax.random.split(key)
        filtered, _ = self._filter(measurements)
        moves = self.walk.on_grid()[1]

        def year(onward: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
            totals = jnp.cumsum(now[0] * onward)
            cell = (totals < now[1] * totals[-1]).sum()
            return moves[:, cell], cell

        quantiles = jax.random.uniform(path_key, (len(filtered),), minval=1e-100)
        _, cells = jax.lax.scan(year, jnp.ones(_CELLS), (filtered, quantiles), reverse=True)
        chance = jnp.asarray(_CHANCES)[cells]
        phases = self._phases_given(phase_key, measurements, chance)
        return phases | {f"{self.label}_chance_of_high": chance}

    def _filter(self, measurements: LogMeasurements) -> tuple[Array, Array]:
        """Each cell's chance in each year given the measurements so far, and their evidence."""
        (high, low), log_scale = self._likelihoods(measurements)
        first, moves = self.walk.on_grid()

        def year(ahead: Array, now: Any) -> Any:
            joint = ahead * (_CHANCES * now[0] + (1 - _CHANCES) * now[1])
            total = joint.sum()
            return (joint / total) @ moves, (joint / total, total)

        years: Any = jax.lax.scan(year, jnp.asarray(first), (high, low))[1]
        filtered, totals = years
        return filtered, log_scale + jnp.log(totals).sum()
