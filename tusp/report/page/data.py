"""What the page's script is told about the yard and the plan.

Tracks, units, types and lines are referred to by number, so that no name is ever used as a key.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from tusp.check.checker import Fault, Trace, trace
from tusp.model.clock import MINUTE, metres
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Scenario
from tusp.model.yard import ENDS, Port, Yard
from tusp.report.page.layout.diagram import Diagram
from tusp.report.page.layout.grid import Point
from tusp.report.page.layout.labels import Box, natural_order, short_names
from tusp.report.page.motion import Pose, poses
from tusp.report.page.svg import describe, describe_facility
from tusp.report.summary import describe_cost, describe_scenario, describe_yard

Data = dict[str, Any]

_LEAD_IN = 5 * MINUTE  # shown before the first action and after the last


def yard_data(yard: Yard, scenario: Scenario | None, diagram: Diagram) -> Data:
    return {
        "yard": yard.name,
        "scenario": scenario.name if scenario else "",
        "summary": describe_scenario(scenario) if scenario else describe_yard(yard),
        "warnings": [str(each) for each in yard.warnings + (scenario.warnings if scenario else ())],
        "facilities": [[each.name, describe_facility(each)] for each in yard.facilities],
        "tracks": [
            {
                "name": name,
                "length": yard.by_name[name].length,
                "about": describe(yard.by_name[name]),
                "ends": [", ".join(p.part for p in yard.by_name[name].side(end)) for end in ENDS],
                **diagram.tracks[name]._asdict(),
            }
            for name in _track_names(diagram)
        ],
    }


def _track_names(diagram: Diagram) -> list[str]:
    return sorted(diagram.tracks, key=natural_order)


def replay_data(yard: Yard, scenario: Scenario, plan: Plan, diagram: Diagram) -> Data:
    traced = trace(yard, scenario, plan)
    fault = traced.verdict.fault
    numbers = _Numbers(scenario, diagram)
    replayed = {frame.action for frame in traced.frames}
    connectors = {p.name: "" for p in yard.parts if p.kind == "track" and not p.is_track}
    waypoints = short_names(yard) | connectors
    start, end = _period(scenario, plan, fault)
    return {
        "start": start,
        "end": end,
        "verdict": describe_cost(plan.cost),
        "fault": fault and _fault(fault, yard, plan, diagram, numbers),
        "types": [{"name": kind.name, "about": metres(kind.length)} for kind in numbers.types],
        "units": _units(scenario, plan, traced, numbers),
        "actions": [
            {
                "kind": action.kind,
                "start": action.start,
                "end": action.end,
                "units": [numbers.units.get(unit, unit) for unit in action.units],
                "track": action.route[0] if action.route else action.track,
                "to": action.route[-1] if action.route else "",
                "details": _details(action, waypoints),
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


def _units(scenario: Scenario, plan: Plan, traced: Trace, numbers: _Numbers) -> list[Data]:
    services: dict[tuple[str, str], int] = {}
    for frame in traced.frames:
        if frame.action is not None and (action := plan.actions[frame.action]).kind == "service":
            for unit in action.units:
                services.setdefault((unit, action.task), frame.action)
    return [
        {
            "name": name,
            "type": numbers.types[unit.type],
            "length": unit.type.length,
            "tasks": [{"name": t.name, "action": services.get((name, t.name))} for t in unit.tasks],
        }
        for name, unit in scenario.units.items()
    ]


def _details(action: Action, waypoints: dict[str, str]) -> str:
    groups = [" + ".join(units) for units in action.parts]
    match action.kind:
        case "arrive" | "depart":
            name = "" if action.units == (action.train,) else f"as {action.train}"
            return ", ".join(filter(None, (name, "held" * (action.end > action.start))))
        case "service":
            return action.task + (
                f" at {action.facility}" * (action.facility not in ("", action.task))
            )
        case "split" | "combine":
            return f"{'into' if action.kind == 'split' else 'from'} {' and '.join(groups)}"
    via = [text for name in action.route[1:-1] if (text := waypoints.get(name, name))]
    entering = [f"entering by end {action.enters.upper()}"] if action.enters else []
    return "; ".join([f"via {', '.join(via)}"] * bool(via) + entering)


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
