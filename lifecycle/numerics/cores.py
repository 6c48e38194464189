"""Using every core for work that lets go of Python's lock, as JAX and NumPy do."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from loky import cpu_count
from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 8


def side_by_side(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """In the order of the items. After an error or Ctrl-C, no further item is begun."""
    # These threads fill the cores, so those of BLAS could only get in their way.
    with threadpool_limits(1), ThreadPoolExecutor(min(cpu_count(), _MOST_THREADS)) as pool:
        return list(pool.map(work, items))


def one_ahead(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """As `map`, but the next item is worked on while the caller uses the last.

    The first, which may trace the user's code, is done on the caller's thread.
    """
    if not items:
        return
    result = work(items[0])
    with ThreadPoolExecutor(1) as pool:
        for item in items[1:]:
            coming = pool.submit(work, item)
            yield result
            result = coming.result()
    yield result
