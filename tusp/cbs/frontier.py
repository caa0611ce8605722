"""The open list of the constraint tree."""

from collections import deque
from heapq import heappop, heappush

from tusp.cbs.paths import Node

NODE_OVERHEAD_BYTES = 150  # an array's header and its place in a list


class Frontier:
    """Gives the node with the lowest key, and of equals the newest, or else the oldest.

    Few keys differ, so nodes lie in one stack for each. That needs no object for a node besides
    its array, which keeps nodes small and millions of them quick to free.
    """

    def __init__(self, *, oldest_first: bool = False) -> None:
        self._oldest_first = oldest_first
        self._keys: list[tuple[float, ...]] = []
        self._stacks: dict[tuple[float, ...], deque[Node]] = {}
        self.bytes = 0

    def __bool__(self) -> bool:
        return bool(self._keys)

    def push(self, key: tuple[float, ...], node: Node) -> None:
        if key not in self._stacks:
            self._stacks[key] = deque()
            heappush(self._keys, key)
        self._stacks[key].append(node)
        self.bytes += NODE_OVERHEAD_BYTES + node.nbytes

    def pop(self) -> Node:
        stack = self._stacks[self._keys[0]]
        node = stack.popleft() if self._oldest_first else stack.pop()
        if not stack:
            del self._stacks[heappop(self._keys)]
        self.bytes -= NODE_OVERHEAD_BYTES + node.nbytes
        return node
