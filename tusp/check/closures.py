"""When each part is closed."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator

from tusp.model.scenario import Closure


class Closures:
    def __init__(self, closures: Iterable[Closure]) -> None:
        self._merged: dict[str, list[Closure]] = {}
        for closure in sorted(closures, key=lambda each: each.start):
            if closure.start >= closure.end:
                continue
            known = self._merged.setdefault(closure.track, [])
            if known and closure.start <= known[-1].end:
                known[-1] = Closure(closure.track, known[-1].start, max(closure.end, known[-1].end))
            else:
                known.append(closure)

    def __iter__(self) -> Iterator[Closure]:
        for closures in self._merged.values():
            yield from closures

    def during(self, part: str, start: int, end: int) -> Closure | None:
        """Return a closure that covers the moment `start` or any later one before `end`."""
        closures = self._merged.get(part)
        if closures is None:
            return None
        index = bisect_right(closures, start, key=lambda each: each.end)
        if index < len(closures) and closures[index].start < max(end, start + 1):
            return closures[index]
        return None
