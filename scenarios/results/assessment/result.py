"""A fit, with the tables that it was fitted to."""

import attrs

from inference import Posterior
from lifecycle import Model
from observations import Inputs
from scenarios.advice import Forecast, forecast
from scenarios.advice.eggs import Count
from scenarios.advice.options import Quotas


@attrs.frozen(eq=False)
class AssessmentResult:
    inputs: Inputs
    posterior: Posterior

    @property
    def model(self) -> Model:
        return self.posterior.model

    def forecast(
        self, *, years: int | None = None, quotas: Quotas | None = None, count: Count = "spawners"
    ) -> Forecast:
        """Take every draw `years` further, under each combination of the quotas, in tonnes.

        `years` is 10 by default for the inputs of WGBAST, and otherwise 5.
        It uses the fit's seed, and each of its tables ends with the fit's `status`.
        """
        posterior, seed = self.posterior, self.posterior.provenance.seed
        found = forecast(
            self.model, posterior, self.inputs, years=years, quotas=quotas, count=count, seed=seed
        )
        return attrs.evolve(found, status=posterior.status)
