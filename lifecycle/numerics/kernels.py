"""Compiling a function as one kernel that keeps to its thread.

By default XLA hands each of a gradient's hundreds of small loops to a pool of threads. That doubles
their cost when chains already fill the cores, and multiplies it on a busy machine.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend.core import Jaxpr, Var
from jax.interpreters.partial_eval import dce_jaxpr

from lifecycle.numerics.closure_conversion import closure_convert
from lifecycle.numerics.compilation import known, meanwhile

ONE_KERNEL = (
    ("xla_cpu_experimental_ynn_fusion_type", ""),
    ("xla_cpu_use_fusion_emitters", False),
    ("xla_cpu_multi_thread_eigen", False),
    ("xla_backend_optimization_level", 1),
)
_KERNELS = (*ONE_KERNEL[:-1], ("xla_backend_optimization_level", 2))
# In operations, with a loop counted as one.
_MOST_IN_ONE_KERNEL, _PIECE = 4000, 400
_NEEDS_THE_RUNTIME = re.compile(r"stablehlo\.(custom_call|sort|fft|convolution)|chlo\.top_k")


def one_thread(
    function: Callable[..., Any], *example: Any, around: Callable[..., Any] | None = None
) -> Callable[..., Any]:
    """Begin to compile it for arguments like `example`, and return it at once.

    With `around`, the result is `around(function, *arguments)`. A loop compiles in half the time
    there that it takes within the kernel. A function that calls out to LAPACK or to Python is
    compiled in the default way.
    """
    code, numbers = closure_convert(function, *example)
    traced = jax.jit(code).trace(numbers, *example)
    is_long = len(traced.jaxpr.eqns) > _MOST_IN_ONE_KERNEL

    def as_kernels(*arguments: Any) -> Any:
        length = _PIECE if is_long else _MOST_IN_ONE_KERNEL
        flat = _in_pieces(traced.jaxpr, jax.tree.leaves(arguments), length)
        return jax.tree.unflatten(jax.tree.structure(traced.out_info), flat)

    def lowered(body: Callable[..., Any]) -> Any:
        def whole(numbers: Any, *arguments: Any) -> Any:
            own = partial(body, numbers)
            return own(*arguments) if around is None else around(own, *arguments)

        return jax.jit(whole).lower(numbers, *example)

    kernels, options = lowered(as_kernels), known(_KERNELS if is_long else ONE_KERNEL)

    def compile_() -> Any:
        if not _NEEDS_THE_RUNTIME.search(kernels.as_text()):
            with suppress(jax.errors.JaxRuntimeError):
                return kernels.compile(options)
        return lowered(code).compile()

    return partial(meanwhile(compile_), numbers)


def _in_pieces(program: Any, arguments: list[Any], length: int) -> list[Any]:
    """As a chain of kernels: the time to compile one grows much faster than its length."""
    jaxpr, _ = dce_jaxpr(program.jaxpr, [True] * len(program.jaxpr.outvars), instantiate=True)
    constants = dict(zip(jaxpr.constvars, program.consts, strict=True))
    values = dict(zip(jaxpr.invars, arguments, strict=True))
    pieces = [jaxpr.eqns[at : at + length] for at in range(0, len(jaxpr.eqns), length)]
    reads = [[v for e in piece for v in e.invars if isinstance(v, Var)] for piece in pieces]
    last_read = {variable: at for at, read in enumerate(reads) for variable in read}
    last_read |= {v: len(pieces) for v in jaxpr.outvars if isinstance(v, Var)}
    for at, piece in enumerate(pieces):
        fixed, inputs = (
            [v for v in dict.fromkeys(reads[at]) if v in each] for each in (constants, values)
        )
        outputs = [v for each in piece for v in each.outvars if last_read.get(v, at) > at]
        own = Jaxpr(fixed, inputs, outputs, piece, debug_info=jaxpr.debug_info.with_unknown_names())
        run = partial(jax.core.eval_jaxpr, own, [constants[v] for v in fixed])
        values |= zip(outputs, _as_kernel(run, [values[v] for v in inputs]), strict=True)
    values |= constants
    return [values[v] if isinstance(v, Var) else v.val for v in jaxpr.outvars]


def _as_kernel(function: Callable[..., Any], arguments: list[Any]) -> list[Any]:
    """XLA aborts the process if it simplifies away a kernel's argument, so each gets a use."""

    def kernel(*filled: Any) -> list[Any]:
        given = iter(filled)
        results = function(*(next(given) if a.size else jnp.zeros_like(a) for a in arguments))
        never = sum(_a_number(each) for each in filled) < -jnp.inf
        if sized := [at for at, result in enumerate(results) if result.size]:
            at = min(sized, key=lambda at: results[at].size)
            results[at] = jnp.where(never, jnp.zeros_like(results[at]), results[at])
        return results

    first, *others = jax.jit(kernel)(*(each for each in arguments if each.size))
    # Marking a result marks the call that made it.
    return [set_xla_metadata(first, xla_cpu_small_call="true", inlineable="false"), *others]


def _a_number(array: Any) -> Any:
    if jnp.issubdtype(array.dtype, jax.dtypes.prng_key):
        array = jax.random.key_data(array)
    return array.ravel()[0].astype(float)
