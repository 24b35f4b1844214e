"""Sharing independent tasks among the cores, where NumPy or compiled code releases the GIL."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed
from threadpoolctl import threadpool_limits

_MOST_BY_DEFAULT = 8
"""Further threads would mostly wait for the GIL, and each holds a task's arrays in memory."""
_cores: ContextVar[int | None] = ContextVar("cores", default=None)

Outcome = TypeVar("Outcome")


def in_threads(tasks: Iterable[Callable[[], Outcome]]) -> Iterator[Outcome]:
    """Run tasks at the same time, and yield their results in order.

    Tasks must share no random generator, so that the number of cores changes no result.
    """
    threads = _cores.get() or min(cpu_count(), _MOST_BY_DEFAULT)
    parallel = Parallel(threads, backend="threading", return_as="generator")
    with serial_algebra():
        yield from parallel(delayed(task)() for task in tasks)


@contextmanager
def serial_algebra() -> Iterator[None]:
    """Keep linear algebra to one thread, in a block or a decorated function.

    Our matrices are small. On a busy machine, BLAS's threads spin while they wait for each other,
    which can make a fit ten times slower.
    """
    with threadpool_limits(1, "blas"):
        yield


@contextmanager
def using_cores(cores: int | None) -> Iterator[None]:
    """Within the block, `in_threads` uses this many cores, or its default if None."""
    before = _cores.set(cores)
    try:
        yield
    finally:
        _cores.reset(before)
