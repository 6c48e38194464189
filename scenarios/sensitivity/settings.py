"""How every variant of one comparison is run."""

from collections.abc import Mapping
from typing import Any

import attrs

from inference import Sampler
from inference.options import check_seed
from lifecycle import InputError, Model
from lifecycle.errors import suggest
from observations import Inputs
from scenarios.advice import check_options
from scenarios.advice.eggs import Count
from scenarios.advice.given_limits import GivenLimits
from scenarios.advice.management.option import Gathered
from scenarios.advice.options import Hold, Quotas, check_years
from scenarios.runs.samplers import refit_sampler
from scenarios.sensitivity.variants import naming

FEWEST_HISTORIES, MOST_HISTORIES = 20, 100_000


@attrs.frozen(kw_only=True)
class Settings:
    sampler: Sampler | None
    seed: int
    quick: bool
    simulate: int | None
    from_priors: bool
    given: Mapping[str, Any]
    years: int
    quotas: Quotas | None
    count: Count
    probability: float
    hold: Hold = None
    options: Gathered | None = None
    limits: GivenLimits = None

    def __attrs_post_init__(self) -> None:
        check_seed(self.seed)
        check_years(self.years)
        if not isinstance(self.given, Mapping):
            raise InputError(f"`given` is a dictionary of values by name, not {self.given!r}.")
        if self.simulate is None:
            if self.from_priors or self.given:
                raise InputError(
                    "--from-priors and given values are for simulation. Add --simulate N (in "
                    "Python, simulate=N), or leave them out."
                )
            refit_sampler(self.sampler, self.quick)
        elif self.quick or self.sampler is not None:
            raise InputError("A simulation fits nothing, so leave out --quick and the sampler.")
        elif type(self.simulate) is not int or not (
            FEWEST_HISTORIES <= self.simulate <= MOST_HISTORIES
        ):
            raise InputError(
                f"Simulate a whole number of histories from {FEWEST_HISTORIES} to "
                f"{MOST_HISTORIES:,}, not {self.simulate!r}."
            )

    def check(self, models: Mapping[str, Model], inputs: Inputs | None) -> None:
        """Refuse now what would otherwise be refused after a fit."""
        if inputs is None and self.quotas is not None:
            raise InputError("Quotas need input tables. Give the data.")
        unknowns = {label for model in models.values() for label in model.unknowns}
        for label in self.given:
            if label not in unknowns:
                raise InputError(
                    f"No variant has an unknown {label!r} to give a value to. "
                    + suggest(str(label), unknowns)
                )
        for name, model in models.items():
            with naming(name):
                check_options(model, inputs, probability=self.probability, **self.of_forecast)

    @property
    def of_forecast(self) -> dict[str, Any]:
        names = ("years", "quotas", "count", "hold", "options", "limits")
        return {name: getattr(self, name) for name in names}

    @property
    def contents(self) -> list[Any]:
        """All that bears on the results, wherever the options were read from."""
        return [
            attrs.evolve(self, options=None),
            None if self.options is None else self.options.contents,
        ]
