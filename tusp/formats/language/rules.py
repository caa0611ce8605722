"""A scenario's depot rules and crews, read once its trains are known."""

from typing import Any

from lark import Token

from tusp.formats import limits
from tusp.formats.language import values
from tusp.formats.language.fleet import Fleet
from tusp.formats.language.lines import Line
from tusp.formats.language.parsing import Declarations, Node, Report, track_named
from tusp.formats.language.timeline import Timeline, period_from
from tusp.model.scenario import DRIVE, Bar, Break, Crew, Pin, TaskOrder
from tusp.model.yard import Yard


class Rules:
    """Each public method reads the statement of its name."""

    def __init__(
        self, yard: Yard, fleet: Fleet, timeline: Timeline, report: Report, declared: Declarations
    ) -> None:
        self._yard, self._fleet, self._timeline = yard, fleet, timeline
        self._report, self._declared = report, declared
        self._margins: dict[str, int] = {}
        self._orders: list[TaskOrder] = []
        self._overlapping: list[str] = []
        self._bars: list[Bar] = []
        self._pins: list[Pin] = []
        self._crews: list[Crew] = []

    def fields(self) -> dict[str, Any]:
        """Return what was read, as fields of a Scenario."""
        return {
            **self._margins,
            "task_orders": tuple(dict.fromkeys(self._orders)),
            "overlapping": tuple(dict.fromkeys(self._overlapping)),
            "bars": tuple(self._bars),
            "pins": tuple(self._pins),
            "crews": tuple(self._crews),
        }

    def buffer(self, line: Line, word: Token) -> None:
        self._declared.once(line, "the buffer")
        self._margins["buffer"] = values.margin_of(line, word)

    def ready(self, line: Line, word: Token) -> None:
        self._declared.once(line, "'ready'")
        self._margins["ready"] = values.margin_of(line, word)

    def task_order(self, line: Line, later: Node, earlier: Node) -> None:
        for task in values.names_of(line, later.children):
            for after in values.names_of(line, earlier.children):
                self._orders.append(TaskOrder(task, after))

    def overlap(self, line: Line, tasks: Node) -> None:
        self._overlapping += values.names_of(line, tasks.children)

    def bar(self, line: Line, types: Node, tracks: Node) -> None:
        for word in types.children:
            self._fleet.type_named(line, word)
        for word in tracks.children:
            track_named(line, word, self._yard.by_name, self._report, open_line=True)
        kinds = values.names_of(line, types.children)
        self._bars.append(Bar(kinds, values.names_of(line, tracks.children)))

    def pin(self, line: Line, unit: Token, track: Token, time: Token) -> None:
        seconds = self._timeline.instant(line, time)
        visit = self._fleet.visit(line, unit, seconds)
        name = track_named(line, track, self._yard.by_name, self._report)
        self._pins.append(Pin(visit.unit.name, name, seconds))

    def crew(
        self,
        line: Line,
        word: Token,
        count: Token,
        skills: Node,
        period: Token | None,
        pause: Node | None,
    ) -> None:
        name, size = self._declared.add(line, word, "crew"), values.integer_of(line, count)
        people = size + sum(crew.size for crew in self._crews)
        limits.require_at_most(limits.PEOPLE, people, "people", line.file, line.number)
        able = [DRIVE if s.lower() == DRIVE else s for s in values.names_of(line, skills.children)]
        shift = self._timeline.shift(line, period) if period else None
        rest = None
        if pause:
            length, window = pause.children
            begin, end = period_from(shift[0] if shift else self._timeline.start, line, window)
            rest = Break(values.duration_of(line, length), max(begin, 0), max(end, 0))
        shift = shift and (max(shift[0], 0), shift[1])
        self._crews.append(Crew(name, size, tuple(able), shift, rest))
