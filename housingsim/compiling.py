"""Compiling hot loops with Numba, cached wherever a cache can be written.

Numba bakes constants and callees into machine code, but checks its cache against a function's own
file only. So each function is cached under a digest of every file that its module imports from its
own package, directly or not.
"""

import ast
import hashlib
import time
from collections.abc import Callable, Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from housingsim.version import IMPORTED_AT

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
    options |= {"nogil": True, "error_model": "numpy"}
    if digest := _digest_of_sources(function):
        function.__qualname__ += f"_{digest}"  # Numba names its cache files by this.
    try:
        return cast(Function, numba.njit(cache=bool(digest), **options)(function))
    except RuntimeError:  # Neither the package's folder nor the user's cache is writable.
        return cast(Function, numba.njit(**options)(function))


def _digest_of_sources(function: Callable[..., Any]) -> str | None:
    """A digest of the files that a function can depend on, or None if it is unsafe to cache.

    It is unsafe if a file cannot be read, or has changed since the package was imported: the code
    in memory may then be older than the file.
    """
    digests: dict[Path, bytes] = {}
    unread = [(Path(function.__code__.co_filename), function.__globals__.get("__package__") or "")]
    try:
        while unread:
            path, package = unread.pop()
            if path not in digests:
                digests[path], imported = _read_module(path, package)
                unread += imported
                if IMPORTED_AT < path.stat().st_mtime <= time.time():
                    return None
    except (OSError, SyntaxError):
        return None
    return hashlib.sha256(b"".join(digests.values())).hexdigest()[:16]


@cache
def _read_module(path: Path, package: str) -> tuple[bytes, list[tuple[Path, str]]]:
    """A module's digest, and the file and package of each module of ours that it imports."""
    source, root = path.read_bytes(), path.parents[package.count(".") + bool(package)]
    imported = []
    for name in _imported_names(ast.parse(source), package):
        parts = name.split(".")
        if parts[0] == package.partition(".")[0]:
            stem = root.joinpath(*parts)
            for file in filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py")):
                imported.append((file, ".".join(file.relative_to(root).parent.parts)))
    return hashlib.sha256(source).digest(), imported


def _imported_names(node: ast.AST, package: str) -> Iterator[str]:
    """Every dotted name that is imported within a node. Not all of them are modules."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield from (module, *(f"{module}.{alias.name}" for alias in node.names))
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imported_names(child, package)
