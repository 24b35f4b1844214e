"""Timing that the benchmarks share."""

from collections.abc import Callable
from pathlib import Path
from time import perf_counter

SHARED = Path(__file__).resolve().parents[2] / "shared"
"""The reference cases and public data, kept beside the checkout."""


def timed(work: Callable[[], object], repeats: int = 1) -> tuple[float, object]:
    """The least seconds that the work took, which noise can only add to, and its result."""
    best = float("inf")
    for _ in range(repeats):
        start = perf_counter()
        result = work()
        best = min(best, perf_counter() - start)
    return best, result
