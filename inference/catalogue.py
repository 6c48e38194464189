"""The samplers, by the names that they have on the command line."""

from typing import TYPE_CHECKING

import inference
from lifecycle.errors import InputError

if TYPE_CHECKING:
    from inference.samplers.interface import Sampler

SAMPLERS = {"nuts": "NUTS", "ensemble": "Ensemble", "smc": "SMC"}


def sampler_named(name: str) -> "Sampler":
    """That sampler, at its defaults."""
    if not isinstance(name, str) or name.lower() not in SAMPLERS:
        raise InputError(f"There is no sampler {name!r}. Choose one of {', '.join(SAMPLERS)}.")
    return getattr(inference, SAMPLERS[name.lower()])()
