"""Two ways to compile that suit a model better than XLA's default. Neither changes a result."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

import jax
from jax.experimental.xla_metadata import set_xla_metadata

import lifecycle._jax  # noqa: F401

# A third of the time to compile, for three times the time to run.
_HASTY = (("xla_backend_optimization_level", 0), ("xla_cpu_use_fusion_emitters", False))
_ONE_KERNEL = (
    ("xla_cpu_experimental_ynn_fusion_type", ""),
    ("xla_cpu_use_fusion_emitters", False),
    ("xla_cpu_multi_thread_eigen", False),
    ("xla_backend_optimization_level", 1),
)
_NEEDS_THE_RUNTIME = re.compile(r"stablehlo\.(custom_call|sort|fft|convolution)|chlo\.top_k")


def quick_jit(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `jax.jit`, for a function that runs too few times to repay the compiler's full effort.

    The result cannot be called inside another compiled function.
    """
    return jax.jit(function, compiler_options=_known(_HASTY))


def one_thread(function: Callable[..., Any], *example: Any) -> Callable[..., Any]:
    """Compile a function, for arguments like `example`, as one kernel that keeps to its thread.

    By default XLA hands each of a gradient's hundreds of small loops to a pool of threads. That
    doubles their cost when chains already fill the cores, and multiplies it on a busy machine.
    A function that calls out to LAPACK or to Python is compiled in the default way.
    """
    inner = jax.jit(function)

    def whole(*arguments: Any) -> Any:
        (first, *rest), structure = jax.tree.flatten(inner(*arguments))
        # Marking a result marks the call that made it.
        marked = set_xla_metadata(first, xla_cpu_small_call="true", inlineable="false")
        return jax.tree.unflatten(structure, [marked, *rest])

    lowered = jax.jit(whole).lower(*example)
    if not _NEEDS_THE_RUNTIME.search(lowered.as_text()):
        try:
            return lowered.compile(_known(_ONE_KERNEL))
        except jax.errors.JaxRuntimeError:
            pass
    return inner.lower(*example).compile()


@cache
def _known(options: tuple[tuple[str, Any], ...]) -> dict[str, Any]:
    """XLA's options come and go between releases."""
    known = {}
    for option, value in options:
        try:
            jax.jit(lambda: 0).lower().compile({option: value})
        except jax.errors.JaxRuntimeError:
            continue
        known[option] = value
    return known
