"""Compiling hot loops with Numba, cached wherever a cache can be written."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function that may allocate arrays. It releases the GIL, so threads scale."""
    return _compile(function)


def compiled_in_place(function: Function) -> Function:
    """Compile a function that allocates nothing, and inline it in compiled callers.

    Numba then skips reference counting, which would otherwise cost more than the work itself
    whenever a tuple of arrays is passed along.
    """
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: Function, **options: Any) -> Function:
    # Numba checks a cache against the function's own file only. Keep its callees in that file.
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the package's folder nor the user's cache is writable.
        return cast(Function, numba.njit(**options)(function))
