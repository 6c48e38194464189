"""Ways to compile that suit a model better than XLA's default. None changes a result.

Tracing runs the user's code, and so stays on the caller's thread. Only the compiler, which lets go
of Python's lock, works on others.
"""

import ctypes
import hashlib
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any

import jax
import numpy as np

from lifecycle.numerics.closure_conversion import closure_convert
from lifecycle.numerics.jax_settings import ensure_double_precision

Options = tuple[tuple[str, Any], ...]

_LEAN = (
    ("xla_cpu_experimental_ynn_fusion_type", ""),
    ("xla_cpu_use_fusion_emitters", False),
    ("xla_cpu_parallel_codegen_split_count", 2),
)
#: Half the time of XLA's default to compile, and about as quick to run.
EVERYDAY = (*_LEAN, ("xla_backend_optimization_level", 1))
# A third of that to compile, for three times the time to run.
_QUICK_TO_COMPILE = (*_LEAN, ("xla_backend_optimization_level", 0))


class Program:
    """As `jax.jit`, but the compiled program holds no data, so the cache can serve other data.

    Functions with one `shared` dictionary compile once if they differ only in their numbers.
    Those, and any with `options` or that is prepared, cannot be called inside a compiled function.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        options: Options = (),
        shared: dict[Any, Any] | None = None,
    ) -> None:
        self._function, self._options, self._shared = function, options, shared
        self._by_kind: dict[Any, Callable[..., Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        return self._for(arguments, ahead=False)(*arguments)

    def prepare(self, *example: Any) -> None:
        """Begin to compile for such arguments, while the caller goes on with other work."""
        self._for(example, ahead=True)

    def _for(self, arguments: tuple[Any, ...], ahead: bool) -> Callable[..., Any]:
        ensure_double_precision()
        leaves, structure = jax.tree.flatten(arguments)
        kinds = tuple((np.shape(leaf), jax.typeof(leaf).dtype) for leaf in leaves)
        if (structure, kinds) not in self._by_kind:
            example = jax.tree.unflatten(structure, [jax.ShapeDtypeStruct(*k) for k in kinds])
            code, numbers = closure_convert(self._function, *example)
            program: Callable[..., Any]
            if self._shared is not None:
                program = _compiled_once(code, (numbers, *example), self._options, self._shared)
            elif ahead or self._options:
                lowered = jax.jit(code).lower(numbers, *example)
                program = meanwhile(partial(lowered.compile, known(self._options)))
            else:
                program = jax.jit(code)
            self._by_kind[structure, kinds] = partial(program, numbers)
        return self._by_kind[structure, kinds]


def quick_jit(function: Callable[..., Any]) -> Program:
    """For a function that runs too seldom to repay the compiler's full effort."""
    return Program(function, _QUICK_TO_COMPILE)


def meanwhile(compile_: Callable[[], Callable[..., Any]]) -> Callable[..., Any]:
    """A function that is compiled on another thread. Its first call waits for that."""

    def compiled() -> Callable[..., Any]:
        program = compile_()
        _give_back_freed_memory()
        return program

    pool = ThreadPoolExecutor(1, "compiler")
    program = pool.submit(compiled)
    pool.shutdown(wait=False)
    return lambda *arguments: program.result()(*arguments)


def _compiled_once(code: Any, example: Any, options: Options, shared: dict[Any, Any]) -> Any:
    # With unused arguments dropped, programs that read different ones could have the same text.
    lowered = jax.jit(code, keep_unused=True).lower(*example)
    key = hashlib.sha256(lowered.as_text().encode()).digest(), lowered.in_tree, lowered.out_tree
    if key not in shared:
        shared[key] = meanwhile(partial(lowered.compile, known(options)))
    return shared[key]


def _give_back_freed_memory() -> None:
    """glibc keeps what the compiler frees: 0.5 GB for each large program. Others need no help."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@cache
def known(options: Options) -> dict[str, Any]:
    """XLA's options come and go between releases."""
    try:
        jax.jit(lambda: 0).lower().compile(dict(options))
    except jax.errors.JaxRuntimeError:
        return {k: v for k, v in options if len(options) > 1 and known(((k, v),))}
    return dict(options)
