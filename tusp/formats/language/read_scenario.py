"""The scenario language, read into a Scenario."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import PurePath
from typing import Any

from lark import Token

from tusp.formats import limits
from tusp.formats.language import values
from tusp.formats.language.crews import Crews
from tusp.formats.language.fleet import Fleet
from tusp.formats.language.gates import Gates
from tusp.formats.language.lines import Line, lines_of
from tusp.formats.language.parsing import Declarations, Node, Report, read_statements, track_named
from tusp.formats.language.rules import Rules
from tusp.formats.language.step_timing import unused_under_steps
from tusp.formats.language.tables import Tables, table_path
from tusp.formats.language.timeline import Timeline, Written, written
from tusp.formats.table.source import Table
from tusp.model.clock import HOUR
from tusp.model.scenario import Arrival, Closure, Departure, Keep, Scenario, Stand
from tusp.model.yard import Yard

# Statements that use what others declare are read afterwards, in this order.
_LATER = (("stand", "arrive"), ("depart", "keep", "close"))
_RULES = ("buffer", "ready", "task_order", "overlap", "bar", "pin")


def scenario_from_text(text: str, yard: Yard, file: str) -> Scenario:
    return _ScenarioReader(yard, file).read(lines_of(text, file))


def scenario_from_table(table: Table, yard: Yard, file: str) -> Scenario:
    reader = _ScenarioReader(yard, file)
    return reader.read(reader.tables.lines(table, file))


def tables_in(text: str, file: str) -> list[str]:
    """Return the paths that the `trains` lines of a scenario name."""
    paths: list[str] = []
    lines = (line for line in lines_of(text, file) if line.text.split()[0].lower() == "trains")
    handlers = {"trains": lambda line, word, _: paths.append(table_path(line, word))}
    read_statements(lines, "scenario", handlers, Report())
    return paths


class _ScenarioReader:
    timeline: Timeline

    def __init__(self, yard: Yard, file: str) -> None:
        self.yard, self.file = yard, file
        self.report, self.declared = Report(), Declarations()
        self.fleet = Fleet(yard, self.report, self.declared)
        self.settings: dict[str, Any] = {"name": PurePath(file).stem}
        self.bounds: dict[str, Written] = {}
        self.gates = Gates(yard, self.report, self.declared)
        self.waiting: list[tuple[str, Line, tuple[Any, ...]]] = []
        self.sizes: Counter[str] = Counter()
        self.stands: list[Stand] = []
        self.arrivals: list[Arrival] = []
        self.departures: list[Departure] = []
        self.keeps: list[Keep] = []
        self.closures: list[Closure] = []
        self.tables = Tables(self.fleet.types, self.report, self.declared)
        self.handlers: dict[str, Callable[..., object]] = {
            "type": self.fleet.declare_type,
            **{kind: partial(self._postpone, kind) for kind in chain(*_LATER, _RULES, ["crew"])},
            **{kind: partial(self._bound, kind) for kind in ("begin", "end")},
            **{kind: getattr(self, f"_{kind}") for kind in ("title", "timing")},
            **{kind: getattr(self.tables, kind) for kind in ("trains", "column", "event", "dates")},
            "gate": self.gates.declare,
        }

    def read(self, lines: Iterable[Line]) -> Scenario:
        for source in (lines, self.tables.included_lines()):
            read_statements(source, "scenario", self.handlers, self.report)
        self.timeline = Timeline(self.bounds.get("begin"), self.bounds.get("end"), self.report)
        self.timeline.take_dates(
            (line, pieces[0]) for kind, line, pieces in self.waiting if kind in ("arrive", "depart")
        )
        for kinds in _LATER:
            self._take_up({kind: getattr(self, f"_{kind}") for kind in kinds})
        self.fleet.check_returns()
        rules = Rules(self.yard, self.fleet, self.timeline, self.report, self.declared)
        crews = Crews(self.fleet, self.timeline, self.report, self.declared)
        self._take_up({"crew": crews.declare} | {kind: getattr(rules, kind) for kind in _RULES})
        self.report.finish()
        scenario = Scenario(
            start=self.timeline.start,
            end=self.timeline.end,
            types=tuple(self.fleet.types.values()),
            arrivals=tuple(self.arrivals),
            departures=tuple(self.departures),
            stands=tuple(self.stands),
            keeps=tuple(self.keeps),
            closures=tuple(self.closures),
            crews=tuple(crews.declared),
            **self.settings,
            **rules.fields(),
        )
        self.timeline.question_midnight(scenario)
        self.timeline.question_start(scenario)
        rules.question(scenario)
        self.report.finish()
        unused = unused_under_steps(self.yard, scenario, self.fleet, self.declared, self.file)
        return replace(scenario, warnings=(*self.report.warnings, *unused))

    def _postpone(self, kind: str, line: Line, *pieces: Any) -> None:
        self.waiting.append((kind, line, pieces))
        for piece in pieces:
            if getattr(piece, "data", "") in ("units", "wants"):
                self.sizes[piece.data] += len(piece.children)
        units = max(self.sizes["units"], self.sizes["wants"])
        self.sizes[kind] += 1
        limits.require_at_most(limits.UNITS, units, "units", line.file, line.number)
        if kind in ("close", *_RULES):
            things = "closures" if kind == "close" else "rules of one kind"
            limits.require_at_most(limits.ITEMS, self.sizes[kind], things, line.file, line.number)

    def _take_up(self, handlers: Mapping[str, Callable[..., object]]) -> None:
        for kind, line, pieces in self.waiting:
            if kind in handlers and not self.report.attempt(handlers[kind], line, *pieces):
                self.report.skip(line)

    def _title(self, line: Line, word: Token) -> None:
        self.declared.once(line, "the scenario's name")
        self.settings["name"] = values.title_of(line, word)

    def _timing(self, line: Line, kind: Token, size: Token | None = None) -> None:
        self.declared.once(line, "the timing")
        self.settings["timing"] = kind.type.lower()
        if size:
            self.settings["step"] = step = values.duration_of(line, size)
            if not 0 < step <= HOUR:
                raise line.error("a step lasts from 1s to 1h", size)

    def _bound(self, kind: str, line: Line, word: Token) -> None:
        self.declared.once(line, "the start" if kind == "begin" else "the end")
        self.bounds[kind] = written(line, word)

    def _stand(self, line: Line, word: Token, units: Node, track: Token, end: Token | None) -> None:
        name = self.declared.add(line, word, "standing train")
        members = self.fleet.units(line, name, units, None)
        facing = values.end_of(end) if end else "a"
        self.stands.append(Stand(name, members, self._track(line, track), facing))

    def _arrive(self, line: Line, time: Token, word: Token, units: Node, via: Node | None) -> None:
        name = self.declared.add(line, word, "arrival")
        seconds = self.timeline.event(line, time)
        members = self.fleet.units(line, name, units, seconds)
        self.arrivals.append(Arrival(name, seconds, members, self.gates.entrance(line, via)))

    def _depart(
        self,
        line: Line,
        time: Token,
        word: Token,
        wants: Node,
        either: Token | None,
        *options: Node,
    ) -> None:
        name = self.declared.add(line, word, "departure")
        seconds = self.timeline.event(line, time)
        members = self.fleet.wants(line, wants, seconds)
        given, via, ready = Declarations(), None, None
        for option in options:
            if option.data == "port":
                given.once(line, "the gate", option.children[0])
                via = option
            else:
                given.once(line, "'ready'", option.children[0])
                ready = values.margin_of(line, option.children[0])
        gate = self.gates.exit(line, via)
        self.departures.append(Departure(name, seconds, members, gate, bool(either), ready))

    def _keep(
        self,
        line: Line,
        word: Token,
        wants: Node,
        either: Token | None,
        on: Token,
        place: Token | None,
    ) -> None:
        name = self.declared.add(line, word, "kept train")
        members, track = self.fleet.wants(line, wants, None), self._track(line, on)
        rank = values.integer_of(line, place) if place else None
        self.keeps.append(Keep(name, members, track, bool(either), rank))

    def _close(self, line: Line, word: Token, period: Token) -> None:
        name = values.name_of(line, word)
        if name not in self.yard.by_name:
            raise self.report.missing(line, word, "track", self.yard.by_name)
        self.closures.append(Closure(name, *self.timeline.period(line, period)))

    def _track(self, line: Line, word: Token) -> str:
        return track_named(line, word, self.yard.by_name, self.report)
