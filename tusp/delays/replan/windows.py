"""Times that may shift within bounds, and that depend on each other: a simple temporal network."""

from collections import deque
from collections.abc import Iterable

Link = tuple[int, int, int]  # a time, a later one, and by how much at least; that may be negative


class Windows:
    """The earliest and the latest that each time can be.

    Once `settle` has succeeded, any one time can be fixed anywhere in its window, and the others
    still have a solution.
    """

    def __init__(self, earliest: list[int], latest: list[int], links: Iterable[Link]) -> None:
        self.earliest, self.latest = earliest, latest
        self._after: list[list[tuple[int, int]]] = [[] for _ in earliest]
        self._before: list[list[tuple[int, int]]] = [[] for _ in earliest]
        for first, second, least in links:
            self._after[first].append((second, least))
            self._before[second].append((first, least))

    def settle(self) -> bool:
        """Narrow the windows to what the links allow. Return whether there is a solution."""
        times = range(len(self.earliest))
        if not self._push_later(times):
            return False
        self._pull_earlier(reversed(times))
        return True

    def fix(self, time: int, wish: int) -> None:
        """Fix a time as near to a wish as it can be."""
        value = min(max(wish, self.earliest[time]), self.latest[time])
        self.earliest[time] = self.latest[time] = value
        self._push_later([time])
        self._pull_earlier([time])

    def _push_later(self, changed: Iterable[int]) -> bool:
        earliest, queue = self.earliest, deque(changed)
        chain = [0] * len(
            earliest
        )  # one that is longer than there are times goes round in a circle
        while queue:
            time = queue.popleft()
            if earliest[time] > self.latest[time] or chain[time] > len(chain):
                return False
            for later, least in self._after[time]:
                if earliest[time] + least > earliest[later]:
                    earliest[later], chain[later] = earliest[time] + least, chain[time] + 1
                    queue.append(later)
        return True

    def _pull_earlier(self, changed: Iterable[int]) -> None:
        latest, queue = self.latest, deque(changed)
        while queue:
            time = queue.popleft()
            for earlier, least in self._before[time]:
                if latest[time] - least < latest[earlier]:
                    latest[earlier] = latest[time] - least
                    queue.append(earlier)
