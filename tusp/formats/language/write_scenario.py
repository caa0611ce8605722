"""A Scenario as text or as a table, either of them fit to edit."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tusp.formats import limits
from tusp.formats.language import spelling
from tusp.formats.spreadsheet import csv_text
from tusp.formats.table.workbook import Sheet, workbook_bytes
from tusp.model.clock import MINUTE
from tusp.model.scenario import Closure, Crew, Departure, Keep, Scenario, Unit, UnitType
from tusp.model.yard import Port


class _Train(NamedTuple):
    event: str
    time: str
    train: str
    units: str
    track: str = ""
    facing: str = ""
    place: str = ""
    gate: str = ""
    ready: str = ""


def scenario_text(scenario: Scenario) -> str:
    """Return a scenario in the scenario language. Its trains keep their order."""
    gate = _usual_gate(scenario)
    sections = [
        _settings(scenario, gate),
        [_type(kind) for kind in scenario.types],
        *([_statement(train) for train in group] for group in _trains(scenario, gate)),
        [_closure(closure, scenario.start) for closure in scenario.closures],
        list(_rules(scenario)),
        [_crew(crew, scenario) for crew in scenario.crews],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def scenario_csv(scenario: Scenario) -> str:
    return csv_text(_rows(scenario))


def scenario_workbook(scenario: Scenario) -> bytes:
    return workbook_bytes([Sheet("Timetable", _rows(scenario))])


def _rows(scenario: Scenario) -> list[Sequence[str]]:
    """Return a scenario as a table of its trains, with its other statements below them."""
    gate = _usual_gate(scenario)
    others = [
        *_settings(scenario, gate),
        *map(_type, scenario.types),
        *(_closure(closure, scenario.start) for closure in scenario.closures),
        *_rules(scenario),
        *(_crew(crew, scenario) for crew in scenario.crews),
    ]
    trains = [train for group in _trains(scenario, gate) for train in group]
    padding = [""] * (len(_Train._fields) - 1)
    return [_Train._fields, *trains, *([line, *padding] for line in ["", *others])]


def _usual_gate(scenario: Scenario) -> Port | None:
    uses = Counter([a.gate for a in scenario.arrivals] + [d.gate for d in scenario.departures])
    return uses.most_common(1)[0][0] if uses else None


def _settings(scenario: Scenario, gate: Port | None) -> list[str]:
    has_own_step = scenario.timing == "step" and scenario.step != MINUTE
    return [
        f"scenario {spelling.quoted(scenario.name)}",
        f"timing {scenario.timing}" + f" {spelling.duration(scenario.step)}" * has_own_step,
        f"start {spelling.time(scenario.start)}",
        f"end {spelling.time(scenario.end, scenario.start + 1)}",
        *([f"gate {spelling.port(gate)}"] if gate else []),
    ]


def _type(kind: UnitType) -> str:
    return (
        f"type {spelling.name(kind.name)}: {spelling.length(kind.length)} "
        f"reverse {kind.reverse_head}s+{kind.reverse_each}s "
        f"split {spelling.duration(kind.split)} combine {spelling.duration(kind.combine)}"
    ) + " electric" * kind.electric


def _closure(closure: Closure, start: int) -> str:
    first, last = spelling.time(closure.start, start), spelling.time(closure.end, start + 1)
    return f"close {spelling.name(closure.track)} {first}-{last}"


def _rules(scenario: Scenario) -> Iterator[str]:
    name = spelling.name
    if scenario.buffer is not None:
        yield f"buffer {spelling.duration(scenario.buffer)}"
    if scenario.ready:
        yield f"ready {spelling.duration(scenario.ready)}"
    for order in scenario.task_orders:
        yield f"task {name(order.task)} after {name(order.after)}"
    for task in scenario.overlapping:
        yield f"task {name(task)} overlaps"
    for bar in scenario.bars:
        yield f"bar {spelling.names(bar.types)} from {spelling.names(bar.tracks)}"
    for pin in scenario.pins:
        time = spelling.time(pin.time, scenario.start)
        yield f"pin {name(pin.unit)} on {name(pin.track)} at {time}"


def _crew(crew: Crew, scenario: Scenario) -> str:
    text = f"crew {spelling.name(crew.name)}: {crew.size} {spelling.names(crew.skills)}"
    if crew.shift:
        text += f" {spelling.period(*crew.shift, scenario.start, limits.HORIZON)}"
    if rest := crew.rest:
        bounds = crew.shift or (scenario.start, scenario.end)
        window = spelling.period(rest.start, rest.end, *bounds)
        text += f" break {spelling.duration(rest.seconds)} {window}"
    return text


def _trains(scenario: Scenario, gate: Port | None) -> list[list[_Train]]:
    name = spelling.name

    def time(seconds: int) -> str:
        return spelling.time(seconds, scenario.start)

    def via(port: Port) -> str:
        return "" if port == gate else spelling.port(port)

    def ready(departure: Departure) -> str:
        return "" if departure.ready is None else spelling.duration(departure.ready)

    def place(keep: Keep) -> str:
        return "" if keep.place is None else str(keep.place)

    return [
        [
            _Train("stand", "", name(s.name), _units(s.name, s.units), name(s.track), s.facing)
            for s in scenario.stands
        ],
        [
            _Train("arrive", time(a.time), name(a.name), _units(a.name, a.units), gate=via(a.gate))
            for a in scenario.arrivals
        ],
        [
            _Train(
                "depart", time(d.time), name(d.name), _wants(d), gate=via(d.gate), ready=ready(d)
            )
            for d in scenario.departures
        ],
        [
            _Train("keep", "", name(k.name), _wants(k), name(k.track), place=place(k))
            for k in scenario.keeps
        ],
    ]


def _statement(train: _Train) -> str:
    clauses = {
        "on": train.track,
        "via": train.gate,
        "ready": train.ready,
        "facing": train.facing,
        "place": train.place,
    }
    head = " ".join(filter(None, (train.event, train.time, train.train)))
    tail = "".join(f" {word} {value}" for word, value in clauses.items() if value)
    return f"{head}: {train.units}{tail}"


def _units(train: str, units: Sequence[Unit]) -> str:
    members = []
    for index, unit in enumerate(units):
        is_named = unit.name != spelling.unit_name(train, index, len(units))
        tasks = ", ".join(
            f"{spelling.name(t.name)} {spelling.duration(t.seconds)}" + " optional" * t.optional
            for t in unit.tasks
        )
        text = _member(unit.type, unit.name if is_named else None)
        members.append(f"{text} needs {tasks}" if tasks else text)
    return " + ".join(members)


def _wants(train: Departure | Keep) -> str:
    text = " + ".join(_member(want.type, want.unit) for want in train.wants)
    return text + " either-way" * train.either_way


def _member(kind: UnitType, unit: str | None) -> str:
    return spelling.name(kind.name) + ("" if unit is None else f" as {spelling.name(unit)}")
