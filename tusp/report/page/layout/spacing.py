"""Integer positions that keep hard distances and come as near as they can to wished ones.

This linear programme is the dual of a minimum-cost flow. It is solved by successive shortest
paths, with the positions as the node potentials.
"""

import heapq
import random
from collections import defaultdict
from collections.abc import Hashable, Iterable
from graphlib import TopologicalSorter

_HARD = 1 << 60


class Spacing:
    def __init__(self) -> None:
        self._number: dict[Hashable, int] = {}
        self._hard: dict[tuple[int, int], int] = {}
        self._wishes: list[tuple[int, int, int, int]] = []

    def require(self, low: Hashable, high: Hashable, distance: int) -> None:
        """Keep `high` at least `distance` past `low`. Requirements must not form a cycle."""
        pair = self.add(low), self.add(high)
        self._hard[pair] = max(distance, self._hard.get(pair, distance))

    def pull(self, low: Hashable, high: Hashable, weight: int) -> None:
        """Charge `weight` for each unit by which `high` lies past `low`."""
        self.prefer(high, low, 0, weight)

    def prefer(self, low: Hashable, high: Hashable, distance: int, weight: int) -> None:
        """Charge `weight` for each unit by which `high` falls short of `distance` past `low`."""
        self._wishes.append((self.add(low), self.add(high), distance, weight))

    def align(self, one: Hashable, other: Hashable, weight: int) -> None:
        self.pull(one, other, weight)
        self.pull(other, one, weight)

    def add(self, item: Hashable) -> int:
        return self._number.setdefault(item, len(self._number))

    def solve(self, centred: Iterable[Hashable] = ()) -> dict[Hashable, int]:
        """Return the cheapest positions, from zero; then put some in the middle of their room."""
        flow = _Flow(self._tightest())
        for (low, high), distance in self._hard.items():
            flow.add_arc(low, high, distance, _HARD)
        for wish in self._wishes:
            flow.add_arc(*wish)
        # Each push clears all the excess on its path, so in a random order few go far.
        sources = random.Random(0).sample(range(len(self._number)), len(self._number))
        while sources:
            if flow.excess[source := sources.pop()] > 0:
                sources += flow.push_from(source)
        for item in centred:
            flow.centre(self._number[item])
        lowest = min(flow.position, default=0)
        return {item: flow.position[number] - lowest for item, number in self._number.items()}

    def _tightest(self) -> list[int]:
        before = defaultdict(list)
        for low, high in self._hard:
            before[high].append(low)
        position = [0] * len(self._number)
        for high in TopologicalSorter(before).static_order():
            for low in before.get(high, ()):
                position[high] = max(position[high], position[low] + self._hard[low, high])
        return position


class _Flow:
    """A residual network. Arc `n ^ 1` is the reverse of arc `n`."""

    def __init__(self, position: list[int]) -> None:
        self.position = position
        self.excess = [0] * len(position)
        self.leaving: list[list[tuple[int, int, int]]] = [[] for _ in position]
        self.room: list[int] = []

    def add_arc(self, low: int, high: int, distance: int, capacity: int) -> None:
        flow = capacity if self.position[high] - self.position[low] < distance else 0
        self.leaving[low].append((len(self.room), high, distance))
        self.leaving[high].append((len(self.room) + 1, low, -distance))
        self.room += [capacity - flow, flow]
        self.excess[low] -= flow
        self.excess[high] += flow

    def centre(self, node: int) -> None:
        lows, highs = list[int](), list[int]()
        for arc, other, distance in self.leaving[node]:
            if self.room[arc] + self.room[arc ^ 1] == _HARD:
                (lows if arc % 2 else highs).append(self.position[other] - distance)
        self.position[node] = (max(lows) + min(highs)) // 2

    def push_from(self, source: int) -> list[int]:
        """Send flow to the nearest node that lacks some, moving the nodes passed on the way.

        Return the nodes of the path that have an excess afterwards.
        """
        position, room = self.position, self.room
        slack, settled = {source: 0}, list[int]()
        came_by: dict[int, tuple[int, int]] = {}
        queue = [(0, 0, source)]
        pushes = 0  # breaks ties breadth first, which keeps the search near the source
        while True:
            reached, _, node = heapq.heappop(queue)
            if reached > slack[node]:
                continue
            if self.excess[node] < 0:
                break
            settled.append(node)
            base = reached - position[node]
            for arc, target, distance in self.leaving[node]:
                total = base + position[target] - distance
                if room[arc] and total < slack.get(target, _HARD):
                    slack[target], came_by[target] = total, (arc, node)
                    pushes += 1
                    heapq.heappush(queue, (total, pushes, target))
        for passed in settled:
            position[passed] += reached - slack[passed]
        path = []
        while node != source:
            arc, before = came_by[node]
            path.append((before, arc, node))
            node = before
        for before, arc, node in reversed(path):
            amount = min(self.excess[before], room[arc])
            room[arc] -= amount
            room[arc ^ 1] += amount
            self.excess[before] -= amount
            self.excess[node] += amount
        return [each for each in (source, *(step[2] for step in path)) if self.excess[each] > 0]
