"""Compiling functions that run too few times to repay the compiler's full effort."""

from collections.abc import Callable
from functools import cache
from typing import Any

import jax

import lifecycle._jax  # noqa: F401

# A third of the time to compile, for three times the time to run.
_HASTY = {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": False}


def quick_jit(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `jax.jit`, but the result cannot be called inside another compiled function."""
    return jax.jit(function, compiler_options=_known_options())


@cache
def _known_options() -> dict[str, Any]:
    """XLA's options come and go between releases."""
    known = {}
    for option, value in _HASTY.items():
        try:
            jax.jit(lambda: 0).lower().compile({option: value})
        except jax.errors.JaxRuntimeError:
            continue
        known[option] = value
    return known
