"""Estimates of pre-fishery abundance, from whose likelihood the productivity is integrated out."""

from typing import Any

import attrs
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from lifecycle import REAL, LogNormal, Observation, Rate, Uniform, rate
from lifecycle.graph.observation import Marginal
from lifecycle.priors.distributions import ABOVE_ZERO, Latent, LogMeasurements


@attrs.frozen
class Recruits(Observation):
    """One stock's recruits, lognormal around lagged spawners times productivity.

    A fit also draws `<of>_predicted`: the recruits that each year could have had, or will have.
    """

    log_variance: Rate = rate(REAL, Uniform(-20, 10))
    integrates = "productivity"
    support = ABOVE_ZERO
    kind = "estimate"

    def distribution(self, predicted: Array, log_variance: Array) -> LogNormal:
        return LogNormal(predicted, jnp.exp(log_variance / 2))

    def marginal(
        self,
        prior: Latent,
        predicted: Array,
        observed: np.ndarray,
        rates: dict[str, Any],
    ) -> Marginal:
        seen = ~np.isnan(observed[:, 0])
        log_observed = np.log(np.where(seen, observed[:, 0], 1.0))
        variance = jnp.broadcast_to(jnp.exp(rates["log_variance"]), predicted.shape)[:, 0]
        logs = log_observed - jnp.log(jnp.where(seen, predicted[:, 0], 1.0))
        return _Lognormal(
            self, prior, LogMeasurements(logs, variance, seen), predicted, log_observed
        )


@attrs.frozen(eq=False)
class _Lognormal(Marginal):
    observation: Recruits
    prior: Latent
    measurements: LogMeasurements
    predicted: Array
    log_observed: np.ndarray

    def log_likelihood(self) -> Array:
        return self.prior.log_evidence(self.measurements) - self.log_observed.sum()

    def recover(self, key: Array) -> dict[str, Array]:
        prior_key, noise_key = jax.random.split(key)
        drawn = self.prior.draw_given(prior_key, self.measurements)
        variance = self.measurements.variance
        noise = jnp.exp(jnp.sqrt(variance) * jax.random.normal(noise_key, variance.shape))
        recruits = self.predicted[:, 0] * drawn[self.observation.integrates] * noise
        drawn[f"{self.observation.of}_predicted"] = recruits
        return {label: value.reshape(-1, 1) for label, value in drawn.items()}
