"""A scenario's crews: their skills, shifts and breaks."""

from functools import cached_property

from lark import Token

from tusp.formats import limits
from tusp.formats.language import values
from tusp.formats.language.fleet import Fleet
from tusp.formats.language.lines import Line
from tusp.formats.language.parsing import Declarations, Node, Report
from tusp.formats.language.timeline import Timeline, period_from
from tusp.formats.problems import choice_hint, shown
from tusp.model.clock import DAY, clock, duration
from tusp.model.scenario import DRIVE, Break, Crew

Period = tuple[int, int]


class Crews:
    def __init__(
        self, fleet: Fleet, timeline: Timeline, report: Report, names: Declarations
    ) -> None:
        self.declared: list[Crew] = []
        self._fleet, self._timeline, self._report, self._names = fleet, timeline, report, names

    def declare(
        self,
        line: Line,
        word: Token,
        count: Token,
        skill_list: Node,
        period: Token | None,
        pause: Node | None,
    ) -> None:
        name, size = self._names.add(line, word, "crew"), values.integer_of(line, count)
        if not size:
            raise line.error("a crew of nobody can do nothing; give it at least 1 person", count)
        people = size + sum(crew.size for crew in self.declared)
        limits.require_at_most(limits.PEOPLE, people, "people", line.file, line.number)
        skills = tuple(dict.fromkeys(self._skill(line, each) for each in skill_list.children))
        shift = self._shift(line, period) if period else None
        rest = self._break(line, shift, *pause.children) if pause else None
        if not {DRIVE, *self._needed}.intersection(skills):
            self._report.warn(line.problem("no unit needs a task that this crew does", word))
        self.declared.append(Crew(name, size, skills, shift and (max(shift[0], 0), shift[1]), rest))

    @cached_property
    def _needed(self) -> set[str]:
        return {task.name for visit in self._fleet.visits() for task in visit.unit.tasks}

    def _skill(self, line: Line, word: Token) -> str:
        name = values.name_of(line, word)
        if name == DRIVE and name in self._needed:
            raise line.error("'drive' is the skill of drivers; rename the task of that name", word)
        if name in self._fleet.offered or name in self._needed:
            return name
        if name.lower() == DRIVE:
            return DRIVE
        hint = choice_hint(name, [DRIVE, *self._fleet.offered])
        raise line.error(
            f"the skill {shown(name)} is not 'drive' or a task of the yard{hint}", word
        )

    def _shift(self, line: Line, word: Token) -> Period:
        shift, night = self._timeline.shift(line, word), (self._timeline.start, self._timeline.end)
        if _overlap(shift, night) <= 0 and self._timeline.is_settled:
            message = (
                f"this crew can do nothing: its shift, {_worded(shift)}, is outside the scenario, "
                f"{_worded(night)}"
            )
            raise line.error(message, word)
        return shift

    def _break(self, line: Line, shift: Period | None, length: Token, word: Token) -> Break | None:
        seconds = values.duration_of(line, length)
        at_work = shift or (self._timeline.start, self._timeline.end)
        start, end = period_from(at_work[0], line, word)
        is_daily = all(each.is_time_of_day for each in values.period_of(line, word))
        if is_daily and _overlap((start, end), at_work) <= 0 < end - DAY - at_work[0]:
            start, end = start - DAY, end - DAY  # it begins a little before the work does
        if seconds > end - start:
            message = f"this break is longer than its period, which lasts {duration(end - start)}"
            raise line.error(message, length)
        if shift and _overlap((start, end), shift) <= 0:
            message = f"this break's period is outside the crew's shift, {_worded(shift)}"
            raise line.error(message, word)
        if shift and end - seconds <= shift[0] and start + seconds >= shift[1]:
            raise line.error("this crew can do nothing: its break fills its shift", length)
        if not seconds:
            self._report.warn(line.problem("a break of no time has no effect", length))
        elif start + seconds <= at_work[0] or end - seconds >= at_work[1]:
            message = f"this break fits outside {_worded(at_work)}, so it has no effect"
            self._report.warn(line.problem(message, word))
        if start >= 0:
            return Break(seconds, start, end)
        # Times begin at zero. What can be taken before then takes nothing from the night.
        left = start + seconds
        return Break(left, 0, end) if left > 0 and end > 0 else None


def _overlap(one: Period, other: Period) -> int:
    return min(one[1], other[1]) - max(one[0], other[0])


def _worded(period: Period) -> str:
    return " to ".join(clock(time if time >= 0 else time % DAY) for time in period)
