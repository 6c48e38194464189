"""The sampler of a draft, and of each of many refits."""

import math
from collections.abc import Iterable

import attrs

from inference import SMC, Ensemble, Sampler
from inference.fitting import check_sampler
from inference.samplers.automatic import Automatic
from inference.samplers.chains.sampling import ChainSampler
from lifecycle import InputError, Model

DRAFT_WARMUP, DRAFT_DRAWS = 100, 150
# Not by the number of cores, so that results are the same wherever they are asked for.
CHAINS = 2


def draft(sampler: ChainSampler) -> ChainSampler:
    return attrs.evolve(sampler, warmup=DRAFT_WARMUP, draws=DRAFT_DRAWS)


def usual_sampler(sampler: Sampler | None, quick: bool, **options: int) -> Sampler:
    """The one that is given, or else the default with these options."""
    if sampler is None:
        usual = Automatic(**options)  # type: ignore[arg-type]
        return draft(usual) if quick else usual
    length = getattr(sampler, "warmup", None), getattr(sampler, "draws", None)
    if quick and length != (DRAFT_WARMUP, DRAFT_DRAWS):
        raise InputError("A quick run sets its own sampler. Give quick or a sampler, not both.")
    return sampler


def refit_sampler(sampler: Sampler | None, quick: bool = False) -> Sampler:
    """Without its progress bar, since those of several workers would garble one another."""
    check_sampler(sampler := usual_sampler(sampler, quick, chains=CHAINS))
    built_in = isinstance(sampler, ChainSampler | SMC | Ensemble)
    return attrs.evolve(sampler, progress=False) if built_in else sampler  # type: ignore[misc]


def cores_used(sampler: Sampler, models: Iterable[object]) -> int:
    """How many one fit keeps busy. That of a small model spends half its time on one core."""
    chains = sampler.chains if isinstance(sampler, ChainSampler) else CHAINS
    are_small = all(isinstance(m, Model) and not m._runtime.fitting.is_costly for m in models)
    return math.ceil(chains / 2) if are_small else chains
