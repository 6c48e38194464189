"""How a sampler's draws depend on one another, which decides how they are judged."""

from typing import Literal

import attrs
import numpy as np

from inference.options import whole_number
from inference.statistics.convergence import (
    Estimator,
    ess_and_r_hat,
    ess_of_ensembles,
    ess_of_particles,
    tail_ess,
)
from lifecycle.errors import InputError

_KINDS = ("chains", "ensembles", "particles")


@attrs.frozen
class Layout:
    """What lies along the axis `draw`. The entries of the axis `chain` are always independent.

    - "chains": the steps of a Markov chain. ESS comes from their autocorrelation.
    - "ensembles": all walkers at one step, then at the next. ESS comes from the autocorrelation
      time.
    - "particles": equally weighted particles, in any order. ESS comes from the spread between the
      runs.

    R-hat compares whole entries, and so never one walker with another.

    Args:
        kind: One of the three above. Default "chains".
        walkers: The number in each ensemble, from 2. Other kinds keep the default, 1.

    Example:
        >>> from inference import Layout
        >>> Layout("ensembles", walkers=32).describe(chains=4, draws=3200)
        '4 independent ensembles of 3,200 draws'
    """

    kind: Literal["chains", "ensembles", "particles"] = "chains"
    walkers: int = attrs.field(default=1, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.kind not in _KINDS:
            raise InputError(f"A Layout is of {' or '.join(_KINDS)}, not of {self.kind!r}.")
        whole_number("A Layout", "walkers", self.walkers, least=1)
        object.__setattr__(self, "walkers", int(self.walkers))
        if (self.kind == "ensembles") != (self.walkers > 1):
            raise InputError("A Layout of ensembles needs 2 or more walkers, and no other has any.")

    def judge(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Bulk ESS and R-hat for each cell of `values` (chain x draw x cell)."""
        return ess_and_r_hat(*self._with_estimator(values))

    def statistics(self, values: np.ndarray) -> np.ndarray:
        """Rows of bulk ESS, tail ESS and R-hat, for the same."""
        bulk, r_hat = self.judge(values)
        return np.array([bulk, tail_ess(*self._with_estimator(values)), r_hat])

    def _with_estimator(self, values: np.ndarray) -> tuple[np.ndarray, Estimator | None]:
        if self.kind != "ensembles":
            return values, ess_of_particles if self.kind == "particles" else None
        # Each half of a run must hold whole steps.
        whole_steps = values[:, values.shape[1] % (2 * self.walkers) :]
        return whole_steps, lambda halves: ess_of_ensembles(halves, self.walkers)

    def describe(self, chains: int, draws: int) -> str:
        if self.kind == "ensembles":
            return f"{chains} independent ensembles of {draws:,} draws"
        if self.kind == "particles":
            return f"{chains} independent runs of {draws:,} particles"
        return f"{chains} chain{'' if chains == 1 else 's'} of {draws:,} draws"
