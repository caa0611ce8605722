"""Which day each time of a scenario belongs to."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from lark import Token

from tusp.formats import limits
from tusp.formats.language import values
from tusp.formats.language.lines import Line
from tusp.formats.language.parsing import Report
from tusp.model.clock import DAY, HOUR, clock
from tusp.model.errors import InputError
from tusp.model.scenario import Scenario

AFTER_LAST_EVENT = 12 * HOUR  # where a scenario without an `end` line ends
_NOON = 12 * HOUR
_MORNING_TO_EVENING = 6 * HOUR
_JUST_BEFORE_START = 3 * HOUR
_LONG_LULL = 8 * HOUR


class Written(NamedTuple):
    line: Line
    word: Token
    moment: values.Moment


def written(line: Line, word: Token) -> Written:
    return Written(line, word, values.moment_of(line, word))


def period_from(earliest: int, line: Line, word: Token) -> tuple[int, int]:
    """Return the first such period that begins at or after a time."""
    first, last = values.period_of(line, word)
    begin = first.not_before(earliest)
    end = last.not_before(begin + 1)
    if end <= begin:
        raise line.error("this period must end after it begins", word)
    return begin, end


class Timeline:
    def __init__(self, start: Written | None, end: Written | None, report: Report) -> None:
        self._has_start, self._report = start is not None, report
        self._unsure = start is None and "start" in report.skipped
        self.start = start.moment.seconds if start else 0
        self._end = end.moment.not_before(self.start + 1) if end else None
        self._events: dict[int, Written] = {}
        self._ends_too_soon = False
        self._first_day: int | None = None  # the ordinal of its date, if the trains have dates
        self._spans_days = False
        if end and self._end is not None and self._end < self.start:
            report.add(
                end.line.problem(f"the end is before the start, {clock(self.start)}", end.word)
            )
            self._end = None

    @property
    def end(self) -> int:
        last = max(self._events, default=self.start)
        return last + AFTER_LAST_EVENT if self._end is None else self._end

    @property
    def is_settled(self) -> bool:
        """Whether the start and the end are beyond doubt, which a faulty line may leave them in."""
        return not self._report.errors

    def take_dates(self, times: Iterable[tuple[Line, Token]]) -> None:
        """Take the first day from the dates that a table gives its trains."""
        dated = []
        for line, word in times:
            if line.day:
                with suppress(InputError):  # it is reported when the train is read
                    dated.append((line.day * DAY + values.moment_of(line, word).seconds, line))
        if not dated:
            return
        (first, line), last = min(dated, key=lambda each: each[0]), max(t for t, _ in dated)
        if len({each.day for _, each in dated}) > 1:
            just_before = 0 < self.start - first % DAY <= _JUST_BEFORE_START
            self._first_day = first // DAY if just_before else (first - self.start) // DAY
            self._spans_days = last - first > DAY
        elif first % DAY < self.start <= last % DAY:
            message = (
                "all trains have one date, so it is taken for that of the night: times before the "
                f"start, {clock(self.start)}, are read as the next day"
            )
            self._report.warn(line.problem(message))

    def _dated(self, event: Written) -> Written:
        line, word, moment = event
        if self._first_day is None or (line.day is None and not self._spans_days):
            return event
        if line.day is None:
            if line.origins and moment.is_time_of_day:
                raise line.error("this time needs a date, as the other trains have", word)
            return event
        seconds = (line.day - self._first_day) * DAY + moment.seconds
        if seconds > limits.HORIZON:
            first = date.fromordinal(max(self._first_day, 1))
            raise line.error(f"this date {limits.PAST_HORIZON} from the first, {first}", word)
        return Written(line, word, values.Moment(seconds, on_clock=False))

    def event(self, line: Line, word: Token) -> int:
        """Return the time of an arrival or departure."""
        event = self._dated(written(line, word))
        time = event.moment.not_before(self.start)
        if time < self.start:
            message = f"this is {clock(time)}, before the scenario starts at {clock(self.start)}"
            raise line.error(
                message + "; a duration counts from midnight" * word[-1].isalpha(), word
            )
        if self._end is not None and time > self._end and not self._unsure:
            self._after_the_end(event, time, self._end)
        self._events.setdefault(time, event)
        return time

    def instant(self, line: Line, word: Token) -> int:
        """Return a time that must lie within the scenario, once all its events are known."""
        time = values.moment_of(line, word).not_before(self.start)
        if not self.start <= time <= self.end and self.is_settled:
            bounds = f"{clock(self.start)} to {clock(self.end)}"
            raise line.error(f"{clock(time)} is outside the scenario, which is from {bounds}", word)
        return time

    def shift(self, line: Line, word: Token) -> tuple[int, int]:
        """Return a crew's period. It may be under way at the start, and so begin before zero."""
        first, last = values.period_of(line, word)
        begin, end = period_from(self.start, line, word)
        if not (first.is_time_of_day and last.is_time_of_day):
            return begin, end
        earliest, latest = min(self._events, default=self.start), max(self._events, default=end)

        def overlap(offset: int) -> int:
            return min(end + offset, latest) - max(begin + offset, earliest)

        is_under_way = end - DAY > self.start and overlap(-DAY) >= overlap(0)
        return (begin - DAY, end - DAY) if is_under_way else (begin, end)

    def period(self, line: Line, word: Token) -> tuple[int, int]:
        first, last = values.period_of(line, word)
        begin, end = first.not_before(self.start), last.not_before(self.start + 1)
        if end < begin and begin > first.seconds:
            raise line.error(
                f"{clock(first.seconds)} is before the start, so it belongs to the next day and "
                f"this period ends before it begins; begin it at {clock(self.start)}, or end it at "
                f"{clock(last.not_before(begin))}",
                word,
            )
        if end < begin:
            end = last.not_before(begin)
        if end <= begin:
            raise line.error("this period must end after it begins", word)
        return begin, end

    def question_midnight(self, scenario: Scenario) -> None:
        """Speak up if a night seems to be written without the `start` line that makes it one."""
        if self._has_start or self._unsure or self._ends_too_soon:
            return
        if not all(event.moment.on_clock and time < DAY for time, event in self._events.items()):
            return
        evening = max((arrival.time for arrival in scenario.arrivals), default=0)
        latest = min(_NOON - 1, evening - _MORNING_TO_EVENING)
        mornings = [each.time for each in scenario.departures if each.time <= latest]
        if evening < _NOON or not mornings:
            return
        times = sorted(self._events)
        quiet, resumes = max((later - time, later) for time, later in pairwise(times))
        short = _first_shortage(scenario)
        certain = short is not None and short <= latest
        if certain or quiet > DAY - (times[-1] - times[0]):
            time = short if short is not None and certain else min(mornings)
            line, word, _ = self._events[time]
            found = line.problem(
                f"with no 'start' line, {clock(time)} is on the same day as the arrival at "
                f"{clock(evening)}, and before it; if the next morning is meant, add the line "
                f"'start {clock(resumes // HOUR * HOUR)}', and if not, 'start 00:00'",
                word,
            )
            (self._report.add if certain else self._report.warn)(found)

    def question_start(self, scenario: Scenario) -> None:
        """Warn of an arrival that just misses the start, and so comes a day late."""
        cutoff = self.start + DAY - _JUST_BEFORE_START
        before = [time for time in self._events if time < cutoff]
        late = min((each.time for each in scenario.arrivals if each.time >= cutoff), default=None)
        if late is None or not before or late - max(before) < _LONG_LULL:
            return
        line, word, moment = self._events[late]
        if moment.seconds < self.start and max(self._events) < self.start + DAY:
            message = (
                f"{clock(moment.seconds)} is before the start, {clock(self.start)}, so it is read "
                f"as the next day; write {clock(late)} if that is meant, or else "
                f"'start {clock(moment.seconds // HOUR * HOUR)}'"
            )
            self._report.warn(line.problem(message, word))

    def _after_the_end(self, event: Written, time: int, end: int) -> None:
        message = f"{clock(time)} is after the scenario ends at {clock(end)}"
        if time > event.moment.seconds:
            message += f": a time before the start, {clock(self.start)}, belongs to the next day"
        elif not self._has_start and end < DAY:
            if self._ends_too_soon:
                return  # one `start` line mends them all
            self._ends_too_soon = True
            message += "; if it ends the next day, add a line such as "
            message += f"'start {clock(time // HOUR * HOUR)}'"
        self._report.add(event.line.problem(message, event.word))


def _first_shortage(scenario: Scenario) -> int | None:
    """Return the time of the first departure that wants a unit which is not there yet."""
    present = Counter(unit.type.name for stand in scenario.stands for unit in stand.units)
    changes: Sequence[tuple[int, int, str]] = [
        *((each.time, 1, unit.type.name) for each in scenario.arrivals for unit in each.units),
        *((each.time, -1, want.type.name) for each in scenario.departures for want in each.wants),
    ]
    for time, change, kind in sorted(changes, key=lambda entry: (entry[0], -entry[1])):
        present[kind] += change
        if present[kind] < 0:
            return time
    return None
