"""Two ways to compile that suit a model better than XLA's default. Neither changes a result."""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax
import numpy as np
from jax.experimental.xla_metadata import set_xla_metadata

from lifecycle.hoisting import hoist

# A third of the time to compile, for three times the time to run.
_HASTY = (("xla_backend_optimization_level", 0), ("xla_cpu_use_fusion_emitters", False))
_ONE_KERNEL = (
    ("xla_cpu_experimental_ynn_fusion_type", ""),
    ("xla_cpu_use_fusion_emitters", False),
    ("xla_cpu_multi_thread_eigen", False),
    ("xla_backend_optimization_level", 1),
)
_NEEDS_THE_RUNTIME = re.compile(r"stablehlo\.(custom_call|sort|fft|convolution)|chlo\.top_k")


def reusable_jit(
    function: Callable[..., Any], options: dict[str, Any] | None = None
) -> Callable[..., Any]:
    """As `jax.jit`, but the compiled program holds no data, so the cache can serve other data."""
    programs: dict[Any, Callable[..., Any]] = {}

    def run(*arguments: Any) -> Any:
        leaves, structure = jax.tree.flatten(arguments)
        kinds = tuple((np.shape(leaf), jax.typeof(leaf).dtype) for leaf in leaves)
        if (structure, kinds) not in programs:
            example = jax.tree.unflatten(structure, [jax.ShapeDtypeStruct(*k) for k in kinds])
            code, numbers = hoist(function, *example)
            programs[structure, kinds] = partial(jax.jit(code, compiler_options=options), numbers)
        return programs[structure, kinds](*arguments)

    return run


def quick_jit(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `reusable_jit`, for a function that runs too seldom to repay the compiler's full effort.

    The result cannot be called inside another compiled function.
    """
    return reusable_jit(function, _known(_HASTY))


def one_thread(function: Callable[..., Any], *example: Any) -> Callable[..., Any]:
    """Compile a function, for arguments like `example`, as one kernel that keeps to its thread.

    By default XLA hands each of a gradient's hundreds of small loops to a pool of threads. That
    doubles their cost when chains already fill the cores, and multiplies it on a busy machine.
    A function that calls out to LAPACK or to Python is compiled in the default way.
    """
    code, numbers = hoist(function, *example)
    inner = jax.jit(code)

    def whole(*arguments: Any) -> Any:
        (first, *rest), structure = jax.tree.flatten(inner(*arguments))
        # Marking a result marks the call that made it.
        marked = set_xla_metadata(first, xla_cpu_small_call="true", inlineable="false")
        return jax.tree.unflatten(structure, [marked, *rest])

    lowered = jax.jit(whole).lower(numbers, *example)
    if not _NEEDS_THE_RUNTIME.search(lowered.as_text()):
        try:
            return partial(lowered.compile(_known(_ONE_KERNEL)), numbers)
        except jax.errors.JaxRuntimeError:
            pass
    return partial(inner.lower(numbers, *example).compile(), numbers)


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
