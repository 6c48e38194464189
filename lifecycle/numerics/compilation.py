"""Two ways to compile that suit a model better than XLA's default. Neither changes a result."""

import ctypes
import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax
import numpy as np
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend.core import Jaxpr, Var
from jax.interpreters.partial_eval import dce_jaxpr

from lifecycle.numerics.closure_conversion import closure_convert
from lifecycle.numerics.jax_settings import ensure_double_precision

# A third of the time to compile, for three times the time to run.
_QUICK_TO_COMPILE = (("xla_backend_optimization_level", 0), ("xla_cpu_use_fusion_emitters", False))
_ONE_KERNEL = (
    ("xla_cpu_experimental_ynn_fusion_type", ""),
    ("xla_cpu_use_fusion_emitters", False),
    ("xla_cpu_multi_thread_eigen", False),
    ("xla_backend_optimization_level", 1),
)
_KERNELS = (*_ONE_KERNEL[:-1], ("xla_backend_optimization_level", 2))
# In operations, with a loop counted as one.
_MOST_IN_ONE_KERNEL, _PIECE = 4000, 400
_NEEDS_THE_RUNTIME = re.compile(r"stablehlo\.(custom_call|sort|fft|convolution)|chlo\.top_k")


def reusable_jit(
    function: Callable[..., Any],
    options: dict[str, Any] | None = None,
    shared: dict[Any, Any] | None = None,
) -> Callable[..., Any]:
    """As `jax.jit`, but the compiled program holds no data, so the cache can serve other data.

    Functions with one `shared` dictionary compile once if they differ only in their numbers.
    Those cannot be called inside another compiled function.
    """
    programs: dict[Any, Callable[..., Any]] = {}

    def run(*arguments: Any) -> Any:
        ensure_double_precision()
        leaves, structure = jax.tree.flatten(arguments)
        kinds = tuple((np.shape(leaf), jax.typeof(leaf).dtype) for leaf in leaves)
        if (structure, kinds) not in programs:
            example = jax.tree.unflatten(structure, [jax.ShapeDtypeStruct(*k) for k in kinds])
            code, numbers = closure_convert(function, *example)
            if shared is None:
                program = jax.jit(code, compiler_options=options)
            else:
                program = _compiled_once(code, (numbers, *example), options, shared)
            programs[structure, kinds] = partial(program, numbers)
            results = programs[structure, kinds](*arguments)
            _give_back_freed_memory()
            return results
        return programs[structure, kinds](*arguments)

    return run


def _compiled_once(code: Any, example: Any, options: Any, shared: dict[Any, Any]) -> Any:
    # With unused arguments dropped, programs that read different ones could have the same text.
    lowered = jax.jit(code, keep_unused=True).lower(*example)
    key = hashlib.sha256(lowered.as_text().encode()).digest(), lowered.in_tree, lowered.out_tree
    if key not in shared:
        shared[key] = lowered.compile(options)
    return shared[key]


def quick_jit(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `reusable_jit`, for a function that runs too seldom to repay the compiler's full effort.

    The result cannot be called inside another compiled function.
    """
    return reusable_jit(function, _known(_QUICK_TO_COMPILE))


def one_thread(function: Callable[..., Any], *example: Any) -> Callable[..., Any]:
    """Compile a function, for arguments like `example`, as one kernel that keeps to its thread.

    By default XLA hands each of a gradient's hundreds of small loops to a pool of threads. That
    doubles their cost when chains already fill the cores, and multiplies it on a busy machine.
    A function that calls out to LAPACK or to Python is compiled in the default way.
    """
    code, numbers = closure_convert(function, *example)
    inner = jax.jit(code)
    traced = inner.trace(numbers, *example)
    is_long = len(traced.jaxpr.eqns) > _MOST_IN_ONE_KERNEL

    def whole(*arguments: Any) -> Any:
        if is_long:
            flat = _in_pieces(traced.jaxpr, jax.tree.leaves(arguments))
            return jax.tree.unflatten(jax.tree.structure(traced.out_info), flat)
        flat, structure = jax.tree.flatten(inner(*arguments))
        return jax.tree.unflatten(structure, _as_kernel(flat))

    lowered = jax.jit(whole).lower(numbers, *example)
    if not _NEEDS_THE_RUNTIME.search(lowered.as_text()):
        try:
            return partial(lowered.compile(_known(_KERNELS if is_long else _ONE_KERNEL)), numbers)
        except jax.errors.JaxRuntimeError:
            pass
    return partial(inner.lower(numbers, *example).compile(), numbers)


def _give_back_freed_memory() -> None:
    """glibc keeps what the compiler frees: 0.5 GB for each large program. Others need no help."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _as_kernel(results: list[Any]) -> list[Any]:
    # Marking a result marks the call that made it.
    first = set_xla_metadata(results[0], xla_cpu_small_call="true", inlineable="false")
    return [first, *results[1:]]


def _in_pieces(program: Any, arguments: list[Any]) -> list[Any]:
    """As a chain of kernels: the time to compile one grows much faster than its length."""
    jaxpr, _ = dce_jaxpr(program.jaxpr, [True] * len(program.jaxpr.outvars), instantiate=True)
    values = dict(
        zip((*jaxpr.constvars, *jaxpr.invars), (*program.consts, *arguments), strict=True)
    )
    pieces = [jaxpr.eqns[at : at + _PIECE] for at in range(0, len(jaxpr.eqns), _PIECE)]
    reads = [[v for e in piece for v in e.invars if isinstance(v, Var)] for piece in pieces]
    last_read = {variable: at for at, read in enumerate(reads) for variable in read}
    last_read |= {v: len(pieces) for v in jaxpr.outvars if isinstance(v, Var)}
    for at, piece in enumerate(pieces):
        inputs = [variable for variable in dict.fromkeys(reads[at]) if variable in values]
        outputs = [v for each in piece for v in each.outvars if last_read.get(v, at) > at]
        own = Jaxpr([], inputs, outputs, piece, debug_info=jaxpr.debug_info.with_unknown_names())
        run = jax.jit(partial(jax.core.eval_jaxpr, own, []))
        values |= zip(outputs, _as_kernel(run(*(values[v] for v in inputs))), strict=True)
    return [values[v] if isinstance(v, Var) else v.val for v in jaxpr.outvars]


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
