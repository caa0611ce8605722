"""A scenario's depot rules, read once its trains are known, and held against those trains."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, product
from typing import Any

from lark import Token

from tusp.formats import limits
from tusp.formats.language import values
from tusp.formats.language.fleet import Fleet
from tusp.formats.language.lines import Line
from tusp.formats.language.parsing import Declarations, Node, Report, place_of, track_named
from tusp.formats.language.timeline import Timeline
from tusp.formats.problems import choice_hint, shown
from tusp.model.clock import clock
from tusp.model.errors import InputError
from tusp.model.scenario import Bar, Pin, Scenario, TaskOrder
from tusp.model.yard import Yard


class Rules:
    """The methods from `buffer` to `pin` each read the statement of that name."""

    def __init__(
        self, yard: Yard, fleet: Fleet, timeline: Timeline, report: Report, declared: Declarations
    ) -> None:
        self._yard, self._fleet, self._timeline = yard, fleet, timeline
        self._report, self._declared = report, declared
        self._margins: dict[str, int] = {}
        self._orders: dict[TaskOrder, Line] = {}
        self._overlapping: list[str] = []
        self._bars: list[Bar] = []
        self._barred: dict[tuple[str, str], Line] = {}  # by type and track
        self._pins: dict[tuple[str, int], tuple[Pin, Line, str]] = {}  # with the unit's type

    def fields(self) -> dict[str, Any]:
        """Return what was read, as fields of a Scenario."""
        return {
            **self._margins,
            "task_orders": tuple(self._orders),
            "overlapping": tuple(dict.fromkeys(self._overlapping)),
            "bars": tuple(self._bars),
            "pins": tuple(pin for pin, _, _ in self._pins.values()),
        }

    def buffer(self, line: Line, word: Token) -> None:
        self._declared.once(line, "the buffer")
        self._margins["buffer"] = values.margin_of(line, word)

    def ready(self, line: Line, word: Token) -> None:
        self._declared.once(line, "'ready'")
        self._margins["ready"] = values.margin_of(line, word)

    def task_order(self, line: Line, later: Node, earlier: Node) -> None:
        tasks, others = self._tasks(line, later), self._tasks(line, earlier)
        count = len(self._orders) + len(tasks) * len(others)
        limits.require_at_most(limits.ITEMS, count, "orders of tasks", line.file, line.number)
        pairs = list(product(tasks, others))
        for task, after in pairs:
            if task == after:
                raise line.error(f"{shown(task)} cannot come after itself", later.children[0])
            self._orders.setdefault(TaskOrder(task, after), line)
        if all(self._needing[task].isdisjoint(self._needing[after]) for task, after in pairs):
            self._report.warn(line.problem("no unit needs both tasks, so this has no effect"))

    def overlap(self, line: Line, names: Node) -> None:
        tasks = self._tasks(line, names)
        if not any(self._needing[task] for task in tasks):
            self._report.warn(line.problem("no unit needs this task, so this has no effect"))
        self._overlapping += tasks

    def bar(self, line: Line, types: Node, tracks: Node) -> None:
        for word in types.children:
            self._fleet.type_named(line, word)
        for word in tracks.children:
            track_named(line, word, self._yard.by_name, self._report, open_line=True)
        bar = Bar(values.names_of(line, types.children), values.names_of(line, tracks.children))
        count = len(self._barred) + len(bar.types) * len(bar.tracks)
        things = "pairs of a type and a barred track"
        limits.require_at_most(limits.BARRED, count, things, line.file, line.number)
        if self._present_types.isdisjoint(bar.types):
            self._report.warn(line.problem("no unit is of such a type, so this has no effect"))
        self._bars.append(bar)
        self._barred.update(dict.fromkeys(product(bar.types, bar.tracks), line))

    def pin(self, line: Line, unit: Token, word: Token, time: Token) -> None:
        seconds = self._timeline.instant(line, time)
        visit = self._fleet.visit(line, unit, seconds)
        name, track = visit.unit.name, track_named(line, word, self._yard.by_name, self._report)
        absent = f"unit {shown(name)} is not in the yard at {clock(seconds)}"
        if visit.arrives is not None and seconds < visit.arrives:
            raise line.error(f"{absent}: it arrives at {clock(visit.arrives)}", time)
        if visit.leaves is not None and seconds > visit.leaves:
            raise line.error(f"{absent}: it leaves at {clock(visit.leaves)}", time)
        entry = Pin(name, track, seconds), line, visit.unit.type.name
        first, first_line, _ = self._pins.setdefault((name, seconds), entry)
        if first.track != track:
            message = f"{place_of(first_line, line)} pins this unit on {shown(first.track)} then"
            raise line.error(message, word)

    def question(self, scenario: Scenario) -> None:
        """Report the rules that contradict each other or the trains."""
        self._report.attempt(self._require_no_cycle)
        self._question_pins(scenario)
        said = set()
        for line, kind, track in self._places(scenario) if self._barred else ():
            if (bar := self._barred.get((kind, track))) and (kind, track) not in said:
                said.add((kind, track))
                message = f"{place_of(bar, line)} bars type {shown(kind)} from {shown(track)}"
                self._report.add(line.problem(f"{message}, where this line needs it to be"))
        if scenario.timing == "section" and scenario.buffer == 0:
            message = "under section timing the buffer is at least 1s, so that is used"
            self._report.warn(self._declared.line_of("the buffer", "").problem(message))

    @cached_property
    def _needing(self) -> defaultdict[str, set[int]]:
        """The visits, by number, that need each task."""
        needing = defaultdict(set)
        for number, visit in enumerate(self._fleet.visits()):
            for task in visit.unit.tasks:
                needing[task.name].add(number)
        return needing

    @cached_property
    def _present_types(self) -> set[str]:
        return {visit.unit.type.name for visit in self._fleet.visits()}

    def _tasks(self, line: Line, names: Node) -> tuple[str, ...]:
        for word in names.children:
            name = values.name_of(line, word)
            if name not in self._fleet.offered and not self._needing[name]:
                hint = choice_hint(name, self._fleet.offered)
                raise line.error(f"no facility of the yard offers {shown(name)}{hint}", word)
        return values.names_of(line, names.children)

    def _require_no_cycle(self) -> None:
        sorter: TopologicalSorter[str] = TopologicalSorter()
        for order in self._orders:
            sorter.add(order.task, order.after)
        try:
            sorter.prepare()
        except CycleError as error:
            tasks = error.args[1][::-1]
            lines = [self._orders[TaskOrder(*pair)] for pair in pairwise(tasks)]
            last = max(lines, key=lambda line: line.number)
            message = "these tasks wait for each other in a cycle: " + " after ".join(tasks)
            raise InputError([last.problem(message)]) from None

    def _question_pins(self, scenario: Scenario) -> None:
        closures = defaultdict(list)
        for closure in scenario.closures:
            closures[closure.track].append(closure)
        for pin, line, _ in self._pins.values():
            if shut := next((c for c in closures[pin.track] if c.start < pin.time < c.end), None):
                period = f"from {clock(shut.start)} to {clock(shut.end)}"
                self._report.add(line.problem(f"{shown(pin.track)} is closed {period}"))

    def _places(self, scenario: Scenario) -> Iterator[tuple[Line, str, str]]:
        """Yield each line that puts a unit on a track, with the unit's type and that track."""
        line_of = self._declared.line_of
        for pin, line, kind in self._pins.values():
            yield line, kind, pin.track
        for stand in scenario.stands:
            for unit in stand.units:
                yield line_of("standing train", stand.name), unit.type.name, stand.track
        for arrival in scenario.arrivals:
            for unit in arrival.units:
                yield line_of("arrival", arrival.name), unit.type.name, arrival.gate.part
        for departure in scenario.departures:
            for want in departure.wants:
                yield line_of("departure", departure.name), want.type.name, departure.gate.part
        for keep in scenario.keeps:
            for want in keep.wants:
                yield line_of("kept train", keep.name), want.type.name, keep.track
