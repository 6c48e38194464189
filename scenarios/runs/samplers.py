"""The sampler of each of many refits."""

import attrs

from inference import NUTS, SMC, Ensemble, Sampler
from inference.fitting import check_sampler
from lifecycle.errors import InputError

DRAFT_WARMUP, DRAFT_DRAWS = 100, 150
# Not by the number of cores, so that results are the same wherever they are asked for.
CHAINS = 2


def refit_sampler(sampler: Sampler | None, quick: bool = False) -> Sampler:
    """Without its progress bar, since those of several workers would garble one another."""
    if quick and sampler is not None:
        raise InputError("A quick run sets its own sampler. Give quick or a sampler.")
    if quick:
        sampler = NUTS(chains=CHAINS, warmup=DRAFT_WARMUP, draws=DRAFT_DRAWS)
    check_sampler(sampler := NUTS(chains=CHAINS) if sampler is None else sampler)
    built_in = isinstance(sampler, NUTS | SMC | Ensemble)
    return attrs.evolve(sampler, progress=False) if built_in else sampler  # type: ignore[misc]


def cores_used(sampler: Sampler) -> int:
    """How many one fit keeps busy."""
    return sampler.chains if isinstance(sampler, NUTS) else CHAINS
