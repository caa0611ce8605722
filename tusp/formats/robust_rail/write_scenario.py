"""A scenario in Robust-Rail's format."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from tusp.formats.robust_rail.ids import YardIds, train_ids, unit_ids
from tusp.formats.robust_rail.losses import note_returns, note_scenario_losses
from tusp.formats.robust_rail.notes import Notes
from tusp.formats.robust_rail.read_scenario import HEAD_FIRST_VERSION
from tusp.formats.robust_rail.standing import stand_in_time
from tusp.model.clock import clock
from tusp.model.errors import Problem
from tusp.model.scenario import Departure, Keep, Scenario, Unit, UnitType, Want
from tusp.model.visits import Visits
from tusp.model.yard import Port, Yard, other_end

_EITHER_WAY_VERSION = 2
_FAMILY_AND_CARRIAGES = re.compile(r"(.*\S)-([2-9]|[1-9][0-9])", re.DOTALL)


def version_of(scenario: Scenario) -> int:
    """Return the version in which a scenario, and so its plans, are written."""
    if scenario.file_version is not None:
        return max(scenario.file_version, _EITHER_WAY_VERSION)
    lopsided = _lopsided(scenario)
    either_way = lopsided and all(each.either_way for each in lopsided)
    return _EITHER_WAY_VERSION if either_way else HEAD_FIRST_VERSION


def _requests(scenario: Scenario) -> list[Departure | Keep]:
    return [*scenario.departures, *scenario.keeps]


def _lopsided(scenario: Scenario) -> list[Departure | Keep]:
    return [each for each in _requests(scenario) if each.wants != each.wants[::-1]]


def _type_key(unit_type: UnitType) -> dict[str, Any]:
    """Read `SLT-4` as a family and its carriages, if the reversal time divides among them."""
    match = _FAMILY_AND_CARRIAGES.fullmatch(unit_type.name)
    if match and unit_type.reverse_each % int(match[2]) == 0:
        return {"typePrefix": match[1], "carriages": int(match[2])}
    return {"typePrefix": unit_type.name, "carriages": 1}


def note_scenario_quirks(yard: Yard, scenario: Scenario, notes: Notes) -> None:
    """Note what makes their evaluator refuse every plan for a scenario."""
    for gate in sorted(scenario.gate_tracks):
        if not yard.by_name[gate].length:
            notes.add(
                f"the gate {gate} is the open line, of no length",
                "the evaluator refuses a train that is longer than its gate, so give it a length",
            )
    for stand in scenario.stands:
        if (time := stand_in_time(stand, scenario)) != scenario.start:
            notes.add(
                f"{stand.name} stands from {clock(scenario.start)}, and its arrival is {time}",
                "the evaluator stalls unless a standing train's arrival is the startTime",
            )
    for departure in scenario.departures:
        if len({_type_key(want.type)["typePrefix"] for want in departure.wants if want.unit}) > 1:
            case = f"{departure.name} names units of two families"
            notes.add(case, "the evaluator refuses such a departure")
    wanted = sum(len(each.wants) for each in _requests(scenario))
    if wanted < len(scenario.units):
        notes.add(
            f"{len(scenario.units) - wanted} of the units neither depart nor are kept",
            "the evaluator wants the yard to end empty, so add a keep (outStanding) for each",
        )


def scenario_document(
    scenario: Scenario, yard: Yard, warnings: list[Problem] | None = None
) -> dict[str, Any]:
    visits = Visits(scenario).scenario
    writer = _Writer(visits, yard)
    document = writer.document()
    writer.note_losses()
    note_returns(scenario, visits, writer.notes)
    note_scenario_losses(yard, scenario, writer.notes)
    note_scenario_quirks(yard, visits, writer.notes)
    writer.notes.report(warnings)
    return document


class _Writer:
    def __init__(self, scenario: Scenario, yard: Yard) -> None:
        self.scenario, self.notes = scenario, Notes()
        self.yard, self.units, self.trains = YardIds(yard), unit_ids(scenario), train_ids(scenario)
        self.version = version_of(scenario)
        self.head_first = self.version >= HEAD_FIRST_VERSION
        self.unordered = {keep.track for keep in scenario.keeps if keep.place is None}

    def document(self) -> dict[str, Any]:
        scenario, order = self.scenario, 1 if self.head_first else -1
        document = {
            "schemaVersion": self.version,
            "startTime": scenario.start,
            "endTime": scenario.end,
            "trainUnitTypes": [_type(each) for each in scenario.types],
            "in": [
                self.incoming(a.name, a.gate, a.time, a.units[::order]) for a in scenario.arrivals
            ],
            "inStanding": self.stands(),
            "out": [self.outgoing(d.name, d.gate, d.time, d.wants) for d in scenario.departures],
            "outStanding": [self.keep(each) for each in scenario.keeps],
        }
        if scenario.closures:
            document["disabledTrackPart"] = [
                {"trackPart": self.yard.parts[c.track], "arrival": c.start, "departure": c.end}
                for c in scenario.closures
            ]
        return document

    def stands(self) -> list[dict[str, Any]]:
        entries, placed, start = [], Counter[str](), self.scenario.start
        sharing = Counter(stand.track for stand in self.scenario.stands)
        for stand in self.scenario.stands:
            units = stand.units[:: 1 if self.head_first or stand.facing == "b" else -1]
            behind = Port(stand.track, other_end(stand.facing))
            index = placed[stand.track] if sharing[stand.track] > 1 else None
            entry = self.incoming(stand.name, behind, start, units)
            entries.append(entry | {"standingIndex": index})
            placed[stand.track] += 1
        return entries

    def keep(self, keep: Keep) -> dict[str, Any]:
        entry = self.outgoing(keep.name, Port(keep.track, keep.file_end), 0, keep.wants)
        return entry | {"standingIndex": None if keep.track in self.unordered else keep.place}

    def incoming(self, name: str, gate: Port, time: int, units: Sequence[Unit]) -> dict[str, Any]:
        return {
            "id": self.trains[name],
            "entryTrackPart": self.yard.beyond(gate),
            "firstParkingTrackPart": self.yard.parts[gate.part],
            "arrival": time,
            "departure": time,
            "members": [
                {"id": self.units[unit.name], **_type_key(unit.type), "tasks": _tasks(unit)}
                for unit in units
            ],
        }

    def outgoing(self, name: str, gate: Port, time: int, wants: Sequence[Want]) -> dict[str, Any]:
        return {
            "id": self.trains[name],
            "leaveTrackPart": self.yard.beyond(gate),
            "lastParkingTrackPart": self.yard.parts[gate.part],
            "arrival": time,
            "departure": time,
            "trainUnits": [
                {"id": self.units[want.unit] if want.unit else None, **_type_key(want.type)}
                for want in wants
            ],
        }

    def note_losses(self) -> None:
        scenario, notes = self.scenario, self.notes
        if scenario.timing == "step":
            notes.add("the scenario asks for step timing", "Robust-Rail has route timing only")
        for name, number in self.trains.items():
            if name != str(number):
                notes.add(f"train {name} becomes {number}", "the format has numbers for names")
        for request in _lopsided(scenario) if self.head_first else ():
            if request.either_way:
                case = f"{request.name} may be either way round"
                notes.add(case, "in version 3 it must be as listed")
        for stand in scenario.stands if self.head_first else ():
            if stand.facing == "b" and len(stand.units) > 1:
                notes.add(
                    f"{stand.name} stands coupled on {stand.track}, facing its B end",
                    "the evaluator takes such a train's units in the opposite order to the schema",
                )
        for keep in scenario.keeps:
            if keep.place is not None and keep.track in self.unordered:
                case = f"{keep.name} has a place on {keep.track} and another keep has none"
                notes.add(
                    case, "the format orders all of a track's trains or none, so it is dropped"
                )
        for closure in scenario.closures:
            case = f"{closure.track} is closed from {clock(closure.start)}"
            notes.add(case, "that is written as disabledTrackPart, which the evaluator ignores")


def _type(unit_type: UnitType) -> dict[str, Any]:
    key = _type_key(unit_type)
    return key | {
        "length": unit_type.length / 1000,
        "combineDuration": unit_type.combine,
        "splitDuration": unit_type.split,
        "backNormTime": unit_type.reverse_head,
        "backAdditionTime": unit_type.reverse_each // key["carriages"],
        "startUpTime": unit_type.file_start_up,
        "needsElectricity": unit_type.electric,
    }


def _tasks(unit: Unit) -> list[dict[str, Any]]:
    return [
        {
            "type": {"other": task.name},
            "duration": seconds,
            "requiredSkills": [],
            "optional": task.optional,
        }
        for task in unit.tasks
        for seconds in task.file_parts or (task.seconds,)
    ]
