"""A fit, with the tables that it was fitted to."""

import attrs

from inference import Posterior
from lifecycle import Model
from observations import Inputs
from scenarios.advice import Forecast, forecast
from scenarios.advice.eggs import Count
from scenarios.advice.management.option import Options
from scenarios.advice.options import Hold, Quotas
from scenarios.advice.uncovered import prior_notices, survival_notices


@attrs.frozen(eq=False)
class AssessmentResult:
    inputs: Inputs
    posterior: Posterior
    #: Notices that take seconds to find and suit every forecast, by what is counted.
    _doubts: dict[Count, tuple[str, ...]] = attrs.field(factory=dict, init=False, repr=False)

    @property
    def model(self) -> Model:
        return self.posterior.model

    def forecast(
        self,
        *,
        years: int | None = None,
        quotas: Quotas | None = None,
        count: Count = "spawners",
        hold: Hold = None,
        options: Options = None,
    ) -> Forecast:
        """Take every draw `years` further, under each option and each combination of quotas.

        The arguments are those of `scenarios.forecast`. It uses the fit's seed, and each of its
        tables ends with the fit's `status`.
        """
        fit, seed = (self.model, self.posterior, self.inputs), self.posterior.provenance.seed
        found = forecast(
            *fit, years=years, quotas=quotas, count=count, seed=seed, hold=hold, options=options
        )
        if count not in self._doubts:
            of_survival = survival_notices(self.model, self.posterior)
            self._doubts[count] = (*prior_notices(*fit, count, seed), *of_survival)
        notices = (*found.notices, *self._doubts[count])
        return attrs.evolve(found, notices=notices, status=self.posterior.status)
