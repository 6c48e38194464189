"""Checks of a seed and of the samplers' options, and how a command gives those options."""

import math
from collections.abc import Callable
from numbers import Integral
from typing import Any

import attrs
import numpy as np

from lifecycle.errors import InputError

Validator = Callable[[Any, Any, Any], None]

#: Unknowns. Another sampler may advise SMC only for a model that it can fit.
MOST_FOR_SMC = 100

_BUILT_IN = ("NUTS", "MCLMC", "SMC", "Ensemble")


def whole_number(owner: str, name: str, value: object, least: int, most: float = math.inf) -> None:
    whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if not (whole and least <= value <= most):  # type: ignore[operator]
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{owner} needs {name} to be a whole number {span}, not {value!r}.")


def check_seed(seed: Any) -> None:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or not 0 <= int(seed) < 2**63:
        raise InputError(f"The seed must be a whole number from 0 to 2**63 - 1, not {seed!r}.")


def count(least: int, most: float = math.inf) -> Validator:
    return lambda owner, option, value: whole_number(
        type(owner).__name__, option.name, value, least, most
    )


def optional_count(least: int, most: float = math.inf) -> Any:
    return attrs.field(default=None, validator=attrs.validators.optional(count(least, most)))


def true_or_false(owner: Any, option: Any, value: Any) -> None:
    if not isinstance(value, bool):
        raise InputError(
            f"{type(owner).__name__} needs {option.name} to be True or False, not {value!r}."
        )


def raising(sampler: Any, option: str, value: float) -> str:
    """A remedy that both Python and a command can follow. The sampler's other options stay."""
    built_in = next(each for each in type(sampler).__mro__ if each.__name__ in _BUILT_IN)
    usual = {each.name: each.default for each in attrs.fields(built_in)}
    name, given = built_in.__name__.lower(), {key: getattr(sampler, key) for key in usual}
    # The number of chains follows the machine, and a run of fixed length may be a draft.
    left_out = {"progress", "chains", *(("draws", "warmup") if given.get("draws") else ())}
    own = {key: at for key, at in given.items() if key not in left_out and at != usual[key]}
    written = ",".join(f"{key}={at}" for key, at in (own | {option: value}).items()).lower()
    return f"Raise {option} (--sampler {name}:{written})"


def check_unknowns(sampler: object, size: int, most: float = math.inf) -> None:
    if not size:
        raise InputError("The model has no unknowns, so there is nothing to sample.")
    if size > most:
        raise InputError(
            f"The model has {size:,} unknowns, and the {type(sampler).__name__} sampler can fit at "
            f"most {most:,}. Use NUTS (--sampler nuts) or the default, which fit any size."
        )
