"""A binary heap of `EVENT` records, with the earliest day on top. The caller keeps its size."""

import numpy as np
from numpy.typing import NDArray

from housingsim.compiling import compiled_in_place


@compiled_in_place
def push(heap: NDArray[np.void], size: int, day: float, item: int) -> None:
    """Add an item to a heap that holds `size`."""
    at, one = np.uint64(size), np.uint64(1)
    while at and heap[(at - one) >> one].day > day:
        parent = (at - one) >> one
        heap[at].day, heap[at].item = heap[parent].day, heap[parent].item
        at = parent
    heap[at].day, heap[at].item = day, item


@compiled_in_place
def pop(heap: NDArray[np.void], size: int) -> int:
    """Take the earliest item from a heap that holds `size`.

    The hole is moved to the bottom of the heap before it is filled (Floyd), which needs no branch
    on a comparison.
    """
    last, one = np.uint64(size - 1), np.uint64(1)
    first, day, item = heap[0].item, heap[last].day, heap[last].item
    at, child = np.uint64(0), one
    while child < last:
        child += np.uint64(heap[child + one].day < heap[child].day)
        heap[at].day, heap[at].item = heap[child].day, heap[child].item
        at, child = child, child + child + one
    if at < last:
        push(heap, int(np.int64(at)), day, item)
    return int(first)
