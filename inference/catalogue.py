"""The samplers, by the names that they have on the command line."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import attrs

from lifecycle.errors import InputError, listed

if TYPE_CHECKING:
    from inference.samplers.interface import Sampler


def sampler_named(name: str, **defaults: Any) -> "Sampler":
    """That sampler, with any options that follow its name, as in `nuts:chains=4,warmup=1000`.

    It takes those of the `defaults` that it has, and that the name does not give.
    """
    # They load JAX, and a command's help must not wait for that.
    from inference.samplers.automatic import Automatic
    from inference.samplers.ensemble.sampler import Ensemble
    from inference.samplers.mclmc.sampler import MCLMC
    from inference.samplers.nuts.sampler import NUTS
    from inference.samplers.smc.sampler import SMC

    samplers: dict[str, Any] = {"auto": Automatic, "nuts": NUTS, "mclmc": MCLMC}
    samplers |= {"ensemble": Ensemble, "smc": SMC}
    kind, _, written = str(name).lower().partition(":")
    if kind not in samplers:
        raise InputError(f"There is no sampler {name!r}. Choose one of {', '.join(samplers)}.")
    known = [option for option in attrs.fields_dict(samplers[kind]) if option != "progress"]
    given: dict[str, Any] = {}
    for item in written.split(",") if written else ():
        option, _, value = (part.strip() for part in item.partition("="))
        option = option.replace("-", "_")
        if option not in known or not value or option in given:
            raise InputError(
                f"--sampler {name}: cannot use {item!r}. Write {kind}:OPTION=VALUE, with commas "
                f"only between options, and each once. They are {listed(known, most=len(known))}."
            )
        given[option] = _value_of(value)
    return samplers[kind](**{key: at for key, at in defaults.items() if key in known} | given)


def _value_of(text: str) -> Any:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return {"true": True, "false": False}.get(text, text)
