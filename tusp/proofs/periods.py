"""Periods of time: closures, opening hours and shifts."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from tusp.model.clock import DAY
from tusp.model.yard import Facility
from tusp.network.paths import NO_JOURNEY

NEVER = NO_JOURNEY
ANY_TIME = 1 << 60  # later than anything that happens, but not never

Period = tuple[int, int]
ALWAYS: Period = (0, ANY_TIME)

_DAYS_LISTED = 4  # of daily hours: the day before a moment, its own, and a whole period after it


def merged(periods: Iterable[Period]) -> list[Period]:
    """Sort periods, and join those that overlap or touch."""
    joined: list[Period] = []
    for start, end in sorted(periods):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        elif start < end:
            joined.append((start, end))
    return joined


def common(lists: Sequence[Sequence[Period]]) -> list[Period]:
    """Return the time that all of these merged lists cover."""
    own = [period for periods in lists for period in periods]
    changes = sorted([(start, 1) for start, _ in own] + [(end, -1) for _, end in own])
    covering, found = 0, []
    for (time, change), (until, _) in pairwise(changes):
        covering += change
        if covering == len(lists):
            found.append((time, until))
    return found


def without(periods: Sequence[Period], gaps: Sequence[Period]) -> Iterator[Period]:
    """Yield what the gaps leave of the periods; both are merged."""
    for start, end in periods:
        index = bisect_right(gaps, start, key=lambda gap: gap[1])
        while index < len(gaps) and gaps[index][0] < end:
            if start < gaps[index][0]:
                yield start, gaps[index][0]
            start, index = gaps[index][1], index + 1
        if start < end:
            yield start, end


def overlap(one: Period, other: Period) -> int:
    return max(min(one[1], other[1]) - max(one[0], other[0]), 0)


class OpeningHours:
    """When a facility is open, however far ahead."""

    def __init__(self, facility: Facility) -> None:
        self._repeats = facility.daily and bool(facility.hours)
        until = _DAYS_LISTED * DAY if self._repeats else ANY_TIME
        self._periods = facility.open_periods(until)
        self.always = self._periods == [(0, until)]

    def around(self, time: int) -> list[Period]:
        """Return the periods before and after a moment; of daily ones, each at least once."""
        skipped = self._days_before(time)
        return [(start + skipped, end + skipped) for start, end in self._periods]

    def first_start(self, ready: int, seconds: int) -> int:
        """Return the first moment from `ready` on at which it is open for so long."""
        if self.always:
            return ready
        skipped, periods = self._days_before(ready), self._periods
        first = bisect_left(periods, ready - skipped + seconds, key=lambda period: period[1])
        for index in range(first, len(periods)):
            if periods[index][1] - periods[index][0] >= seconds:
                return max(ready, periods[index][0] + skipped)
        return NEVER

    def _days_before(self, time: int) -> int:
        return max(time // DAY - 1, 0) * DAY if self._repeats else 0
