"""A binary min-heap of (key, item) pairs packed into integers. Element 0 holds its size."""

import numpy as np
from numpy.typing import NDArray

from tusp.network.jit import inline

ITEM_BITS = 22
ITEM_MASK = (1 << ITEM_BITS) - 1


@inline
def push(heap: NDArray[np.int64], key: int, item: int) -> None:
    packed = (key << ITEM_BITS) | item
    heap[0] += 1
    at = heap[0]
    while at > 1 and heap[at >> 1] > packed:
        heap[at] = heap[at >> 1]
        at >>= 1
    heap[at] = packed


@inline
def pop(heap: NDArray[np.int64]) -> int:
    """Remove the pair with the lowest key and return its item."""
    item: int = heap[1] & ITEM_MASK
    last = heap[heap[0]]
    heap[0] -= 1
    size = heap[0]
    at = 1
    while 2 * at <= size:
        child = 2 * at
        if child < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= last:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = last
    return item
