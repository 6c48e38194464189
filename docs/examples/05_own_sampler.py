"""A sampler is one method. This one proposes from a t distribution fitted at the mode."""

import jax
import numpy as np
from scipy import stats

from inference import NUTS, Draws, fit
from lifecycle import Beta, End, Model, Route, Stage, Table
from observations import Abundance
from stages import Stocking, Survival


class IndependenceSampler:
    def sample(self, target, seed):
        random = np.random.default_rng(seed)
        curvature = -jax.jit(jax.hessian(target.log_density))(target.start)
        proposal = stats.multivariate_t(target.start, np.linalg.inv(curvature), df=4, seed=random)
        log_density = jax.jit(jax.vmap(target.log_density))
        chains = []
        for _ in range(4):
            points = proposal.rvs(2000).reshape(-1, target.size)
            weights = np.asarray(log_density(points)) - proposal.logpdf(points)
            kept = [0]
            for step in range(1, len(points)):
                moves = weights[step] - weights[kept[-1]] > -random.exponential()
                kept.append(step if moves else kept[-1])
            chains.append(points[kept])
        return Draws(np.array(chains))


synthetic_returns = {2001: 410.0, 2002: 655.0, 2003: 520.0, 2004: 380.0}
route = Route(Stocking("releases", number=10_000)).through(
    Survival("sea", survival=Beta(1, 9)), Stage("returns"), End("river")
)
data = Abundance("returns", Table.by_year(synthetic_returns), log_sd=0.25)
model = Model([route], [data], units=["Synthetic"], years=synthetic_returns)

for sampler in (IndependenceSampler(), NUTS()):
    posterior = fit(model, sampler)
    print(f"{type(sampler).__name__}: {posterior.status}")
    print(posterior.summary("sea_survival")[["q05", "q50", "q95", "ess_bulk", "r_hat"]])
