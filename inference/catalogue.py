"""The samplers, by the names that they have on the command line."""

from typing import TYPE_CHECKING

from lifecycle.errors import InputError

if TYPE_CHECKING:
    from inference.samplers.interface import Sampler


def sampler_named(name: str) -> "Sampler":
    """That sampler, at its defaults."""
    # They load JAX, and a command's help must not wait for that.
    from inference.samplers.ensemble.sampler import Ensemble
    from inference.samplers.nuts.sampler import NUTS
    from inference.samplers.smc.sampler import SMC

    samplers = {"nuts": NUTS, "ensemble": Ensemble, "smc": SMC}
    if not isinstance(name, str) or name.lower() not in samplers:
        raise InputError(f"There is no sampler {name!r}. Choose one of {', '.join(samplers)}.")
    return samplers[name.lower()]()
