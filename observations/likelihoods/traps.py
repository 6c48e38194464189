"""A trap that takes an uncertain share of the fish each year."""

from typing import Any, ClassVar, Self

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle import POSITIVE, PROPORTION, Beta, Distribution, ModelError, Rate, Table, rate
from lifecycle.errors import describe_cell
from lifecycle.numerics.special import log_gamma
from lifecycle.priors.distributions import Shape
from lifecycle.priors.supports import Support
from observations.likelihoods.discrete import WHOLE, log_choose
from observations.likelihoods.discrete_draws import draw_binomial
from observations.likelihoods.mark_recapture import check_trials
from observations.likelihoods.sparse import SparseObservation

_LEAST_LEFT = 1e-4
# The fall in the log-likelihood for the first fish that a count lacks.
_SLOPE = 10.0
_NO_FISH = 1e-100


@attrs.frozen
class TrapCounts(SparseObservation):
    """A binomial count at a trap whose efficiency differs from year to year.

    Each year's efficiency is Beta(m e + 1, (1 - m) e + 1), and is integrated out exactly. In a year
    with a trial, the same efficiency recaptured some marked fish, and the trial's probability is
    part of that year's term: so it needs a count in that year. A simulation keeps the trials, and
    draws the counts given them.

    The fish are not rounded. With fewer fish than the count, the log-likelihood falls by 10 * count
    * log(count / fish), so that a search can find its way out.

    Args:
        of: The name of the stage, or a list of names for their sum.
        observed: A Table of counts. None, the default, makes a plan for a simulation to fill.
        name: By default `<of>_trap`.
        groups: As for `Observation`.
        efficiency: m, the most likely share that is trapped. Any rate.
        concentration: e. The higher it is, the less the years differ. Any rate.
        removed: Fish that are caught before the trap, up to 99.99% of them. Any rate. Default 0.
        marked: The fish of a year's trials, added up: a number or a Table, with NaN for no trial.
            Default 0.
        recaptured: Those of them that the trap caught, likewise.

    Example:
        >>> from lifecycle import Beta, Table
        >>> from observations import TrapCounts
        >>> counts = Table.by_year({2001: 210, 2002: 340})
        >>> trap = TrapCounts("returns", counts, efficiency=Beta(3, 7), concentration=40, removed=5)
    """

    efficiency: Rate = rate(PROPORTION)
    concentration: Rate = rate(POSITIVE)
    removed: Rate = rate(POSITIVE, 0.0)
    marked: Rate = rate(POSITIVE, 0.0)
    recaptured: Rate = rate(POSITIVE, 0.0)
    kind = "trap"
    support = WHOLE
    optional = ("marked", "recaptured")

    @property
    def normalised(self) -> bool:  # type: ignore[override]
        return self.marked == 0

    def __attrs_post_init__(self) -> None:
        check_trials(self.name, self.marked, self.recaptured)
        trials: tuple[Any, Any] = (self.marked, self.recaptured)
        for each in trials:
            values = np.nan_to_num(each.values if isinstance(each, Table) else each)
            if not WHOLE.holds(values).all():
                raise ModelError(
                    f"The marked and recaptured fish of {self.name!r} must each be {WHOLE}. "
                    "Write NaN for a year without a trial."
                )
        for cell in np.argwhere(self._uncounted(self.observed))[:1]:
            raise ModelError(
                f"{self.name!r} has a trial{describe_cell(trials[0].years, trials[0].units, cell)}"
                ", but no count for it to go with. Give the count, or write NaN for that trial."
            )

    def _uncounted(self, counts: Table | None) -> np.ndarray:
        """The cells of a yearly table of marked fish that have a trial and no count."""
        marked = self.marked
        if counts is None or not isinstance(marked, Table) or marked.years is None:
            return np.zeros((1, 1), bool)
        missing = np.isnan(counts.on(marked.years, marked.units or counts.units))
        return (marked.values > 0) & (missing if marked.units else missing.all(1, keepdims=True))

    def with_tables(self, *tables: Table) -> Self:
        """A trial goes when its count does."""
        if not (lost := self._uncounted(tables[0])).any():
            return super().with_tables(*tables)
        trials: tuple[Any, Any] = (self.marked, self.recaptured)
        cells = trials[0].years, trials[0].units
        marked, recaptured = (
            Table(np.where(lost, np.nan, t.on(*cells) if isinstance(t, Table) else t), *cells)
            for t in trials
        )
        return attrs.evolve(self, observed=tables[0], marked=marked, recaptured=recaptured)

    def distribution(
        self,
        predicted: Array,
        efficiency: Array,
        concentration: Array,
        removed: Any,
        marked: np.ndarray,
        recaptured: np.ndarray,
    ) -> Distribution:
        if (np.where(np.isnan(marked), recaptured, marked * np.isnan(recaptured)) > 0).any():
            raise ModelError(
                f"A trial of {self.name!r} has only one of its fish marked and recaptured. "
                "Give both, or write NaN for both."
            )
        fish = jnp.maximum(predicted - removed, _LEAST_LEFT * predicted)
        a, b = efficiency * concentration + 1, (1 - efficiency) * concentration + 1
        return _Trapped(fish, a, b, np.nan_to_num(marked), np.nan_to_num(recaptured))


@attrs.frozen(eq=False)
class _Trapped(Distribution):
    """A beta-binomial, jointly with a trial. The fish need not be whole."""

    fish: Array
    a: Any
    b: Any
    marked: np.ndarray
    recaptured: np.ndarray
    support: ClassVar[Support] = WHOLE

    def log_density(self, value: Any) -> Array:
        count, a, b = np.asarray(value), self.a, self.b
        enough = self.fish >= count
        passed = jnp.where(enough, self.fish - count, 0.0)
        caught = a + count + self.recaptured
        missed = b + passed + (self.marked - self.recaptured)
        above = [count + passed + 1, caught, missed, a + b]
        below = [passed + 1, caught + missed, a, b]
        # One call, for an eighth of the program.
        logs = log_gamma(jnp.stack(jnp.broadcast_arrays(*above, *below)))
        terms = logs[:4].sum(axis=0) - logs[4:].sum(axis=0)
        terms += log_choose(self.marked, self.recaptured) - log_gamma(count + 1.0)
        # Too few fish are impossible, but a search needs a slope to lead it out.
        short = jnp.log(jnp.maximum(self.fish, _NO_FISH) / np.maximum(count, 1))
        return terms + jnp.where(enough, 0.0, _SLOPE * count * short)

    def draw(self, key: Array, shape: Shape) -> Array:
        first, second = jax.random.split(key)
        given_trial = Beta(self.a + self.recaptured, self.b + self.marked - self.recaptured)
        fish = jnp.broadcast_to(jnp.floor(self.fish), shape)
        return draw_binomial(second, fish, given_trial.draw(first, shape))
