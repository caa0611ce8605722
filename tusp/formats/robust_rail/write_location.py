"""A yard as a Robust-Rail location."""

from typing import Any

from tusp.formats.robust_rail.ids import YardIds
from tusp.formats.robust_rail.losses import note_yard_losses
from tusp.formats.robust_rail.nodes import NEWEST_VERSION
from tusp.formats.robust_rail.notes import Notes
from tusp.formats.robust_rail.read_location import PART_KINDS
from tusp.model.clock import DAY, clock
from tusp.model.errors import Problem
from tusp.model.yard import Facility, Part, Yard

_TYPE_NAMES = {kind: name for name, kind in PART_KINDS.items()}


def location_document(yard: Yard, warnings: list[Problem] | None = None) -> dict[str, Any]:
    ids, notes = YardIds(yard), Notes()
    if not any(part.wired for part in ids.yard.parts):
        notes.add("no part is wired", "such a location is read as wired throughout")
    if not (yard.track_pace or yard.switch_pace):
        notes.add("both paces are zero", "such a location is read with the default paces")
    note_yard_losses(yard, notes)
    if yard.walk or yard.walks:
        notes.add("the export loses a rule", "walking times (`walk`) are not written")
    for part in yard.parts:
        if part.kind == "slip":
            notes.add(
                f"the single slip {part.name} is written as a HalfEnglishSwitch",
                "Robust-Rail has deprecated that type, and its tools read it in different ways",
            )
    document = {
        "schemaVersion": NEWEST_VERSION,
        "trackParts": [_part(part, ids) for part in ids.yard.parts],
        "facilities": [_facility(each, ids, notes) for each in yard.facilities],
        "taskTypes": [],
        "movementConstant": 0,
        "movementTrackCoefficient": yard.track_pace,
        "movementSwitchCoefficient": yard.switch_pace,
    }
    notes.report(warnings)
    return document


def time_window(facility: Facility) -> tuple[int, int] | None:
    """Return the one opening period that a location has room for."""
    if facility.daily and facility.open_periods(2 * DAY) == [(0, 2 * DAY)]:
        return None
    return facility.hours[0] if facility.hours else None


def _part(part: Part, ids: YardIds) -> dict[str, Any]:
    b_side = part.b[::-1] if part.kind == "crossing" else part.b  # theirs joins a0 to b1
    return {
        "id": ids.parts[part.name],
        "name": part.name,
        "type": _TYPE_NAMES[part.kind],
        "aSide": [ids.parts[port.part] for port in part.a],
        "bSide": [ids.parts[port.part] for port in b_side],
        "length": part.length / 1000,
        "sawMovementAllowed": part.reverse,
        "parkingAllowed": part.park,
        "isElectrified": part.wired,
    }


def _facility(facility: Facility, ids: YardIds, notes: Notes) -> dict[str, Any]:
    entry = {
        "id": ids.facilities[facility.name],
        "type": facility.name,
        "relatedTrackPartIDs": [ids.parts[track] for track in facility.tracks],
        "taskTypes": [{"other": task} for task in facility.tasks],
        "simultaneousUsageCount": facility.capacity,
    }
    if window := time_window(facility):
        entry["timeWindow"] = {"start": window[0], "end": window[1]}
        if facility.daily or len(facility.hours) > 1:
            notes.add(
                f"{facility.name} is written as open from {clock(window[0])} to {clock(window[1])}",
                "a location holds one opening period for a facility, and it does not repeat",
            )
    return entry
