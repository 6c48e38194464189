"""Fitting a model with any sampler."""

from typing import Any

import attrs
import numpy as np

from inference.options import check_seed
from inference.posterior import Posterior
from inference.samplers.automatic import Automatic
from inference.samplers.interface import Draws, Resumable, Sampler, check_draws
from inference.statistics.summaries import convergence_of_all
from inference.storage.checkpoint import Checkpoint
from inference.storage.provenance import Provenance
from lifecycle import InputError, Model


def fit(model: Model, sampler: Sampler | None = None, *, seed: int = 0) -> Posterior:
    """Draw from the model's posterior.

    The default sampler is NUTS up to 300 unknowns, and MCLMC above that: adjusted up to 3,000.
    A fit that has not converged is returned all the same: look at its `converged`.
    """
    sampler = Automatic() if sampler is None else sampler
    return posterior_of(model, draw(model, sampler, seed, Checkpoint(None)), sampler, seed)


def draw(model: Model, sampler: Sampler, seed: int, checkpoint: Checkpoint) -> Draws:
    """The first half of a fit. Only a built-in sampler saves its progress."""
    if not isinstance(model, Model):
        raise InputError(f"fit needs a Model, not a {type(model).__name__}.")
    check_sampler(sampler)
    check_seed(seed)
    if check_size := getattr(sampler, "check_size", None):
        check_size(model.size)
    model._runtime.prepare()
    seed, target = int(seed), model.target()
    sampler = sampler.chosen(target) if isinstance(sampler, Automatic) else sampler
    if isinstance(sampler, Resumable) and type(sampler).sample is Resumable.sample:
        checkpoint.starting_at(target.start)
        draws = sampler._sample(target, seed, checkpoint)
    else:
        draws = sampler.sample(target, seed)
    check_draws(draws, target)
    return draws


def posterior_of(model: Model, draws: Draws, sampler: Sampler, seed: int) -> Posterior:
    seed = int(seed)
    sampler = sampler.chosen(model.target()) if isinstance(sampler, Automatic) else sampler
    values = model.values_at(draws.positions, seed=seed)
    stats, problems, notes, judged = draws.stats, draws.problems, draws.notes, draws._judged
    layout, evidence, error = draws.layout, draws.log_evidence, draws.log_evidence_error
    del draws  # The positions are about as large as the values.
    return Posterior(
        model=model,
        draws=values,
        convergence=convergence_of_all({k: values[k] for k in model.estimated}, layout, judged),
        stats={name: np.asarray(array) for name, array in stats.items()},
        sampler_problems=tuple(problems),
        notes=tuple(notes),
        layout=layout,
        log_evidence=evidence,
        log_evidence_error=error,
        provenance=Provenance(seed=seed, sampler=settings_of(sampler)),
    )


def check_sampler(sampler: object) -> None:
    if isinstance(sampler, type) or not isinstance(sampler, Sampler):
        raise InputError(
            f"{sampler!r} is not a sampler. Give an object with a method sample(target, seed), "
            "such as NUTS()."
        )


def settings_of(sampler: Any) -> dict[str, Any]:
    """The sampler's name and plain options. Other objects have no text that stays the same."""
    kind = type(sampler)
    options = getattr(sampler, "__dict__", {})
    if attrs.has(kind):
        options = attrs.asdict(sampler, recurse=False)
    settings: dict[str, Any] = {"name": kind.__name__}
    for name, value in options.items():
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, str | int | float) and name != "progress" and name[0] != "_":
            settings.setdefault(name, value)
    return settings
