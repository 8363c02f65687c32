"""A binary min-heap of integers, for Dijkstra's algorithm. A key is a distance, with its router in the low bits."""

from optimizer.kernels.jit import Index, inner
from topologies.model.network import Integers

ROUTER_BITS = 16
ROUTER_MASK = (1 << ROUTER_BITS) - 1


@inner
def push(heap: Integers, size: Index, key: int) -> int:
    """Add a key, and return the new size."""
    child = size
    while child > 0 and heap[(child - 1) >> 1] > key:
        heap[child] = heap[(child - 1) >> 1]
        child = (child - 1) >> 1
    heap[child] = key
    return size + 1


@inner
def pop_min(heap: Integers, size: Index) -> int:
    """Remove heap[0], and return the new size."""
    size -= 1
    key = heap[size]
    parent, child = 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1] < heap[child]
        if heap[child] >= key:
            break
        heap[parent] = heap[child]
        parent, child = child, 2 * child + 1
    heap[parent] = key
    return size
