"""Which trains hold which parts, under route and section timing."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple


class Hold(NamedTuple):
    holder: Hashable  # equal for the same train, whichever way it faces
    name: str  # of the train
    until: int
    clear: int  # when the buffer behind it has passed too


class Holds:
    """Holds are added and asked for in time order, so those that are over are forgotten."""

    def __init__(self) -> None:
        self._on: defaultdict[str, list[Hold]] = defaultdict(list)

    def add(self, parts: Iterable[str], hold: Hold) -> None:
        for part in parts:
            self._on[part].append(hold)

    def against(self, part: str, holder: Hashable, now: int) -> Hold | None:
        """Return the hold that keeps a train out of a part the longest, if any does."""
        holds = self._on[part] = [each for each in self._on[part] if each.clear > now]
        others = holds and [each for each in holds if each.holder != holder]
        return max(others, key=lambda each: each.clear) if others else None
