"""What the page's script is told about the yard and the plan.

Tracks, units, types and lines are referred to by number, so that no name is ever used as a key.
"""

from collections.abc import Collection, Sequence
from datetime import timedelta
from itertools import pairwise
from typing import Any

from tusp.check.checker import Fault, trace
from tusp.check.timetable import late_seconds
from tusp.formats.spreadsheet import Value
from tusp.model.clock import MINUTE, duration, metres
from tusp.model.plan import Action, Plan, origin
from tusp.model.scenario import Scenario
from tusp.model.yard import ENDS, Port, Yard
from tusp.report import sheets
from tusp.report.duties import duties
from tusp.report.page.layout.diagram import Diagram
from tusp.report.page.layout.grid import Point
from tusp.report.page.layout.labels import Box, in_runs, natural_order, short_names
from tusp.report.page.motion import Pose, poses
from tusp.report.page.svg import describe, describe_facility
from tusp.report.page.unfinished import Unfinished
from tusp.report.rules import describe_crew, describe_rules
from tusp.report.summary import (
    describe_cost,
    describe_lateness,
    describe_scenario,
    describe_staff,
    describe_yard,
)
from tusp.report.visits import Visit, visits

Data = dict[str, Any]

_LEAD_IN = 5 * MINUTE  # shown before the first action and after the last


def yard_data(yard: Yard, scenario: Scenario | None, diagram: Diagram) -> Data:
    rules = describe_rules(yard, scenario or Scenario("", 0, 0, timing="route"))
    return {
        "yard": yard.name,
        "scenario": scenario.name if scenario else "",
        "summary": describe_scenario(scenario) if scenario else describe_yard(yard),
        "warnings": [str(each) for each in yard.warnings + (scenario.warnings if scenario else ())],
        "facilities": [[each.name, describe_facility(each)] for each in yard.facilities],
        "rules": [[kind, "; ".join(texts)] for kind, texts in rules.items()],
        "tracks": [
            {
                "name": name,
                "length": diagram.open_lines.get(name) or yard.by_name[name].length,
                "parks": yard.by_name[name].park and name not in diagram.open_lines,
                "about": describe(yard.by_name[name], name in diagram.open_lines),
                "ends": [", ".join(p.part for p in yard.by_name[name].side(end)) for end in ENDS],
                **diagram.tracks[name]._asdict(),
            }
            for name in _track_names(diagram)
        ],
    }


def _track_names(diagram: Diagram) -> list[str]:
    return sorted(diagram.tracks, key=natural_order)


def unfinished_data(yard: Yard, scenario: Scenario, search: Unfinished, diagram: Diagram) -> Data:
    data = replay_data(yard, scenario, search.plan, diagram, None, search.stop)
    data["fault"]["message"] = search.stop.message
    return data | {"verdict": search.progress, "unfinished": {"reason": search.reason}}


def replay_data(
    yard: Yard,
    scenario: Scenario,
    plan: Plan,
    diagram: Diagram,
    changed: Collection[int] | None,
    stop: Fault | None = None,
) -> Data:
    traced = trace(yard, scenario, plan)
    fault = stop or traced.verdict.fault
    numbers = _Numbers(scenario, diagram)
    replayed = {frame.action for frame in traced.frames}
    connectors = {p.name: "" for p in yard.parts if p.kind == "track" and not p.is_track}
    waypoints = short_names(yard) | connectors
    start, end = _period(scenario, plan, fault)
    ready = {each.name: scenario.ready_seconds(each) for each in scenario.departures}
    late, marked = late_seconds(scenario, plan), set(changed or ())
    return {
        "start": start,
        "end": end,
        "verdict": describe_cost(traced.verdict.cost),
        "lateness": "" if fault else describe_lateness(scenario, plan),
        "replanned": changed is not None,
        "fault": fault and _fault(fault, yard, plan, diagram, numbers),
        "types": [
            {
                "name": kind.name,
                "about": metres(kind.length),
                "barred": _barred(kind.name, scenario, diagram),
            }
            for kind in numbers.types
        ],
        "units": _units(scenario, plan, numbers),
        "people": _people(yard, scenario, plan, is_valid=fault is None),
        "sheets": None if fault else _sheets(yard, scenario, plan),
        "actions": [
            {
                "kind": action.kind,
                "start": action.start,
                "end": action.end,
                "units": [numbers.units.get(unit, unit) for unit in action.units],
                "track": origin(action),
                "to": action.route[-1] if action.route else "",
                "details": _details(action, waypoints, late.get(index, 0)),
                "train": action.train,
                "ready": ready.get(action.train, 0) if action.kind == "depart" else 0,
                "late": index in late,
                "changed": index in marked,
                "by": action.by,
                "replayed": index in replayed,
            }
            for index, action in enumerate(plan.actions)
        ],
        "closures": [
            vars(each) | {"track": numbers.tracks.get(each.track), "box": _box(each.track, diagram)}
            for each in scenario.closures
        ],
        "poses": [_pose(each, numbers) for each in poses(yard, scenario, plan, traced, diagram)],
        "lines": [_flat(line) for line in numbers.lines],
    }


class _Numbers:
    def __init__(self, scenario: Scenario, diagram: Diagram) -> None:
        kinds = dict.fromkeys([*scenario.types, *(unit.type for unit in scenario.units.values())])
        used = {unit.type for unit in scenario.units.values()}
        self.types = {kind: n for n, kind in enumerate(kind for kind in kinds if kind in used)}
        self.units = {name: number for number, name in enumerate(scenario.units)}
        self.tracks = {name: number for number, name in enumerate(_track_names(diagram))}
        self.lines: dict[tuple[Point, ...], int] = {}


def _period(scenario: Scenario, plan: Plan, fault: Fault | None) -> tuple[int, int]:
    times = [action.start for action in plan.actions[:1]] + ([fault.time] if fault else [])
    start = max(min(times, default=scenario.start) - _LEAD_IN, 0)
    if fault:
        return start, max(fault.time, start)
    return start, max((action.end for action in plan.actions), default=start) + _LEAD_IN


def _barred(unit_type: str, scenario: Scenario, diagram: Diagram) -> list[Box]:
    tracks = (track for bar in scenario.bars if unit_type in bar.types for track in bar.tracks)
    return [box for track in dict.fromkeys(tracks) if (box := _box(track, diagram))]


def _units(scenario: Scenario, plan: Plan, numbers: _Numbers) -> list[Data]:
    units: dict[str, Data] = {
        name: {
            "name": name,
            "type": numbers.types[unit.type],
            "length": unit.type.length,
            "visits": [],
            "pins": [],
        }
        for name, unit in scenario.units.items()
    }
    for visit in visits(scenario, plan):
        units[visit.unit.name]["visits"].append(_visit(visit))
    for pin in scenario.pins:
        units[pin.unit]["pins"].append({"track": numbers.tracks[pin.track], "time": pin.time})
    return list(units.values())


def _visit(visit: Visit) -> Data:
    return {
        "start": visit.arrives or 0,
        "tasks": [{"name": t.name, "action": visit.service(t.name)} for t in visit.unit.tasks],
        "departure": next(reversed(visit.actions)) if visit.departure else None,
    }


def _people(yard: Yard, scenario: Scenario, plan: Plan, *, is_valid: bool) -> list[Data]:
    """Those who have a job. Under an invalid plan, walks and breaks may not fit."""
    return [
        {
            "name": duty.person,
            "about": describe_crew(duty.crew),
            "spells": [each._asdict() for each in duty.spells if is_valid or each.kind == "job"],
            "rows": [list(map(_cell, row)) for row in sheets.duty_rows(duty, plan) if is_valid],
        }
        for duty in duties(yard, scenario, plan)
        if duty.spells
    ]


def _sheets(yard: Yard, scenario: Scenario, plan: Plan) -> Data:
    """The page makes the stabling sheet itself, for whatever time it shows."""
    departures = sheets.departure_sheet(yard, scenario, plan)
    return {
        "stabling": sheets.STABLING_HEADERS,
        "fullest": sheets.fullest_time(yard, scenario, plan),
        "departures": [list(map(_cell, row)) for row in departures.rows],
        "duties": sheets.DUTY_HEADERS,
        "staff": list(describe_staff(yard, scenario, plan)),
    }


def _cell(value: Value) -> Data | str:
    return {"time": sheets.seconds_of(value)} if isinstance(value, timedelta) else str(value)


def _details(action: Action, waypoints: dict[str, str], late: int) -> str:
    if action.kind in ("arrive", "depart"):
        facts = [f"as {action.train}"] * (action.units != (action.train,))
        facts += ["held"] * (action.end > action.start) + [f"{duration(late)} late"] * bool(late)
        return ", ".join(facts)
    if action.kind != "move":
        return sheets.describe_work(action)
    via = [text for name in action.route[1:-1] if (text := waypoints.get(name, name))]
    entering = [f"entering by end {action.enters.upper()}"] if action.enters else []
    return "; ".join([f"via {', '.join(in_runs(via))}"] * bool(via) + entering)


def _pose(pose: Pose, numbers: _Numbers) -> Data:
    return {
        **vars(pose),
        "units": [numbers.units[unit] for unit in pose.units],
        "line": numbers.lines.setdefault(pose.line, len(numbers.lines)),
        "stops": [round(stop, 2) for stop in pose.stops],
        "origin": numbers.tracks[pose.origin],
        "track": numbers.tracks[pose.track],
        "place": round(pose.place),
    }


def _fault(fault: Fault, yard: Yard, plan: Plan, diagram: Diagram, numbers: _Numbers) -> Data:
    route = () if fault.action is None else plan.actions[fault.action].route
    lines = [
        diagram.between(Port(here, end), port)
        for here, there in pairwise(route)
        for end in ENDS
        for port in (yard.by_name[here].side(end) if here in yard.by_name else ())
        if port.part == there
    ]
    passed = [diagram.tracks[name] for name in route[1:-1] if name in diagram.tracks]
    lines += [[track.at("a"), track.at("b")] for track in passed]
    return {
        "message": str(fault),
        "units": [numbers.units[unit] for unit in fault.units if unit in numbers.units],
        "track": numbers.tracks.get(fault.track),
        "action": fault.action,
        "box": _box(fault.track, diagram),
        "route": [_flat(line) for line in lines],
    }


def _box(part: str, diagram: Diagram) -> Box | None:
    if part in diagram.marks:
        _, x, y = diagram.marks[part]
        return Box(x - 11, y - 11, x + 11, y + 11)
    return diagram.tracks[part].box if part in diagram.tracks else None


def _flat(line: Sequence[Point]) -> list[float]:
    return [round(value, 1) for point in line for value in point]
