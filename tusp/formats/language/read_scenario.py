"""The scenario language, read into a Scenario."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import chain
from pathlib import Path, PurePath
from typing import Any

from lark import Token

from tusp.formats import limits
from tusp.formats.files import read_text
from tusp.formats.language import values
from tusp.formats.language.fleet import Fleet
from tusp.formats.language.lines import Line, lines_of
from tusp.formats.language.parsing import Declarations, Node, Report, read_statements, track_named
from tusp.formats.language.rules import Rules
from tusp.formats.language.timeline import Timeline, Written, written
from tusp.formats.language.timetable import lines_of_table
from tusp.formats.problems import shown
from tusp.model.clock import HOUR
from tusp.model.errors import InputError
from tusp.model.scenario import Arrival, Closure, Departure, Keep, Scenario, Stand
from tusp.model.yard import ENDS, Port, Yard, other_end

# Statements that use what others declare are read afterwards, in this order.
_LATER = (("stand", "arrive"), ("depart", "keep", "close"))
_RULES = ("buffer", "ready", "task_order", "overlap", "bar", "pin", "crew")


def scenario_from_text(text: str, yard: Yard, file: str) -> Scenario:
    return _ScenarioReader(yard, file).read(lines_of(text, file))


def scenario_from_table(text: str, yard: Yard, file: str) -> Scenario:
    reader = _ScenarioReader(yard, file)
    return reader.read(lines_of_table(text, file, reader.report))


def tables_in(text: str, file: str) -> list[str]:
    """Return the paths that the `trains` lines of a scenario name."""
    paths: list[str] = []
    lines = (line for line in lines_of(text, file) if line.text.split()[0].lower() == "trains")
    handlers = {"trains": lambda line, word: paths.append(_table_path(line, word))}
    read_statements(lines, "scenario", handlers, Report())
    return paths


def _table_path(line: Line, word: Token) -> str:
    return str(Path(line.file).parent / values.name_of(line, word).replace("\\", "/"))


class _ScenarioReader:
    timeline: Timeline

    def __init__(self, yard: Yard, file: str) -> None:
        self.yard, self.file = yard, file
        self.report, self.declared = Report(), Declarations()
        self.fleet = Fleet(yard, self.report, self.declared)
        self.settings: dict[str, Any] = {"name": PurePath(file).stem}
        self.bounds: dict[str, Written] = {}
        self.gate: Port | None = None
        self.waiting: list[tuple[str, Line, tuple[Any, ...]]] = []
        self.sizes: Counter[str] = Counter()
        self.stands: list[Stand] = []
        self.arrivals: list[Arrival] = []
        self.departures: list[Departure] = []
        self.keeps: list[Keep] = []
        self.closures: list[Closure] = []
        self.tables: list[tuple[Line, Token]] = []
        self.handlers: dict[str, Callable[..., object]] = {
            "type": self.fleet.declare_type,
            **{kind: partial(self._postpone, kind) for kind in chain(*_LATER, _RULES)},
            **{kind: partial(self._bound, kind) for kind in ("begin", "end")},
            **{kind: getattr(self, f"_{kind}") for kind in ("title", "timing", "gate", "trains")},
        }

    def read(self, lines: Iterable[Line]) -> Scenario:
        read_statements(lines, "scenario", self.handlers, self.report)
        for line, word in self.tables:
            self._include(line, word)
        self.timeline = Timeline(self.bounds.get("begin"), self.bounds.get("end"), self.report)
        for kinds in _LATER:
            self._take_up({kind: getattr(self, f"_{kind}") for kind in kinds})
        self.fleet.check_returns()
        rules = Rules(self.yard, self.fleet, self.timeline, self.report, self.declared)
        self._take_up({kind: getattr(rules, kind) for kind in _RULES})
        self.report.finish()
        fields = {
            "start": self.timeline.start,
            "end": self.timeline.end,
            "types": tuple(self.fleet.types.values()),
            "arrivals": tuple(self.arrivals),
            "departures": tuple(self.departures),
            "stands": tuple(self.stands),
            "keeps": tuple(self.keeps),
            "closures": tuple(self.closures),
            **self.settings,
            **rules.fields(),
        }
        draft = Scenario(**fields)
        self.timeline.question_midnight(draft)
        self.timeline.question_start(draft)
        self.report.finish()
        return Scenario(**fields, warnings=tuple(self.report.warnings))

    def _postpone(self, kind: str, line: Line, *pieces: Any) -> None:
        self.waiting.append((kind, line, pieces))
        for piece in pieces:
            if getattr(piece, "data", "") in ("units", "wants"):
                self.sizes[piece.data] += len(piece.children)
        units = max(self.sizes["units"], self.sizes["wants"])
        self.sizes[kind] += 1
        limits.require_at_most(limits.UNITS, units, "units", line.file, line.number)
        if kind == "close" or kind in _RULES:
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

    def _gate(self, line: Line, port: Node) -> None:
        self.declared.once(line, "the gate")
        self.gate = gate = self._port(line, port)
        opposite = Port(gate.part, other_end(gate.end))
        if _is_outer(self.yard, opposite) and not _is_outer(self.yard, gate):
            message = (
                f"the {gate.end.upper()} end of {shown(gate.part)} leads into the yard; if trains "
                f"come and go by its outer end, write {port.children[0]}.{opposite.end}"
            )
            self.report.warn(line.problem(message, port.children[0]))

    def _trains(self, line: Line, word: Token) -> None:
        if line.row:
            raise line.error("a table cannot take in another table")
        self.declared.add(line, word, "table")
        self.tables.append((line, word))

    def _include(self, line: Line, word: Token) -> None:
        path = _table_path(line, word)
        try:
            text = read_text(path)
        except InputError as error:
            raise line.error(str(error), word) from None
        rows = lines_of_table(text, path, self.report)
        read_statements(rows, "scenario", self.handlers, self.report)

    def _stand(self, line: Line, word: Token, units: Node, track: Token, end: Token | None) -> None:
        name = self.declared.add(line, word, "standing train")
        members = self.fleet.units(line, name, units, None)
        facing = values.end_of(end) if end else "a"
        self.stands.append(Stand(name, members, self._track(line, track), facing))

    def _arrive(self, line: Line, time: Token, word: Token, units: Node, via: Node | None) -> None:
        name = self.declared.add(line, word, "arrival")
        seconds = self.timeline.event(line, time)
        members = self.fleet.units(line, name, units, seconds)
        self.arrivals.append(Arrival(name, seconds, members, self._gate_for(line, via)))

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
        gate = self._gate_for(line, via)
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

    def _port(self, line: Line, port: Node) -> Port:
        word, end = port.children
        track = track_named(line, word, self.yard.by_name, self.report, open_line=True)
        outer = [side for side in ENDS if _is_outer(self.yard, Port(track, side))]
        if not self.yard.by_name[track].length and len(outer) == 1:
            if end and values.end_of(end) != outer[0]:
                message = (
                    f"the {end.upper()} end of the open line {shown(track)} leads into the yard, "
                    f"so trains come and go by {word}.{outer[0]}"
                )
                self.report.warn(line.problem(message, word))
            return Port(track, outer[0])
        if end is None:
            message = f"say by which end of {shown(track)} trains come and go: {word}.a or {word}.b"
            raise line.error(message, word)
        return Port(track, values.end_of(end))

    def _gate_for(self, line: Line, via: Node | None) -> Port:
        if via is not None:
            return self._port(line, via)
        if self.gate is not None:
            return self.gate
        if "gate" in self.report.skipped:
            raise InputError([])
        self.report.skipped.add("gate")  # one line mends every train, so say it once
        raise line.error(
            "this train has no gate; add a line with the track and end by which trains come and "
            f"go, such as 'gate {_likely_gate(self.yard)}'"
        )


def _is_outer(yard: Yard, port: Port) -> bool:
    neighbours = yard.by_name[port.part].side(port.end)
    return all(yard.by_name[each.part].kind == "bumper" for each in neighbours)


def _likely_gate(yard: Yard) -> Port:
    """Return an outer end of a track, for choice one without parking."""
    outer = [
        (part.park, end, Port(part.name, end))
        for part in yard.parts
        for end in ENDS
        if part.kind == "track" and _is_outer(yard, Port(part.name, end))
    ]
    return min(outer, key=lambda entry: entry[:2])[2] if outer else Port("TRACK", "a")
