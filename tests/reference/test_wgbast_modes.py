"""With the group's own prior for the driftnets, chains in different modes must not pass."""

import attrs
import jax.numpy as jnp
import numpy as np
import pytest

from inference import NUTS, fit
from lifecycle import Uniform
from lifecycle.numerics.optimisers import lbfgs
from observations import import_wgbast
from scenarios import wgbast

pytestmark = [pytest.mark.slow, pytest.mark.long]

#: The correlation and the sd of the driftnets' catchability.
DRIFTS, STEADY = (0.975, 1.18), (0.07, 0.33)
#: The correlation that parts the modes.
VALLEY = 0.65


@attrs.frozen
class OneChainInEachMode:
    model: object

    def sample(self, target, seed):
        first, second = (self.start(target, *mode) for mode in (DRIFTS, STEADY))
        apart = attrs.evolve(self.with_deeper_valley(target), start=first, other_starts=(second,))
        return NUTS(chains=2, warmup=200, draws=300, progress=False).sample(apart, seed)

    def with_deeper_valley(self, target):
        """Otherwise a chain crosses now and then, and chance decides if the run shows anything."""
        fitting, label = self.model._runtime.fitting, "driftnet_correlation"
        middle = fitting.contents.unknowns[label].prior.support.free(VALLEY)

        def log_terms(position):
            log_prior, log_likelihood = target.log_terms(position)
            distance = (position[fitting.coordinates.spans[label]] - middle) / 0.6
            return log_prior - 30 * jnp.exp(-(distance**2).sum() / 2), log_likelihood

        return attrs.evolve(target, log_terms=log_terms, dynamics=None)

    def start(self, target, correlation, sd):
        fitting, position = self.model._runtime.fitting, target.start.copy()
        lowest, highest = np.full(target.size, -np.inf), np.full(target.size, np.inf)
        held = {"driftnet_correlation": correlation, "driftnet_sd": sd}
        for label, unknown in fitting.contents.unknowns.items():
            span = fitting.coordinates.spans[label]
            if label in held:
                position[span] = unknown.prior.support.free(held[label])
            if unknown.spread:
                lowest[span] = highest[span] = position[span]

        def downhill(at):
            density, gradient = map(np.asarray, target.dynamics.with_gradient(at))
            return (-float(density), -gradient) if np.isfinite(density) else (np.inf, 0 * at)

        return lbfgs(downhill, position, (lowest, highest), 300)


def test_chains_that_keep_to_their_modes_are_flagged(shared):
    inputs = import_wgbast(shared / "wgbast" / "data_2025").inputs
    model = wgbast(inputs).with_rate("driftnet_correlation", Uniform(0, 1))
    posterior = fit(model, OneChainInEachMode(model))
    drifting = (posterior["driftnet_correlation"] > VALLEY).mean("draw").values
    r_hat = posterior.summary("driftnet_correlation")["r_hat"].item()
    print(f"share of draws that drift {drifting}, R-hat {r_hat:.2f}", *posterior.problems)
    assert drifting[0] - drifting[1] > 0.5, "the chains mixed, so this run shows nothing"
    assert r_hat > 1.2
    assert posterior.status == "not converged"
    assert "driftnet_" in posterior.problems[0]
