"""A Robust-Rail location, of any generation, as a yard."""

from collections import defaultdict
from dataclasses import replace
from pathlib import PurePath

from tusp.formats import limits
from tusp.formats.problems import did_you_mean
from tusp.formats.robust_rail.nodes import Node, root, unique_name
from tusp.formats.robust_rail.read_staff import ONLY_WITH_STAFF, read_walks
from tusp.model.yard import (
    DEFAULT_SWITCH_PACE,
    DEFAULT_TRACK_PACE,
    ENDS,
    End,
    Facility,
    Part,
    PartKind,
    Port,
    Yard,
    other_end,
)

PART_KINDS: dict[str, PartKind] = {
    "RailRoad": "track",
    "Switch": "switch",
    "EnglishSwitch": "english",
    "HalfEnglishSwitch": "slip",
    "Intersection": "crossing",
    "Bumper": "bumper",
}

# The numbers of neighbours that the two sides may have, and the same in words.
_SHAPES: dict[PartKind, tuple[set[tuple[int, int]], str]] = {
    "track": ({(1, 1), (1, 0), (0, 1), (0, 0)}, "a RailRoad has at most one on each side"),
    "switch": ({(1, 2), (2, 1)}, "a Switch has one on one side and two on the other"),
    "english": ({(2, 2)}, "an EnglishSwitch has two on each side"),
    "slip": ({(2, 2)}, "a HalfEnglishSwitch has two on each side"),
    "crossing": ({(2, 2)}, "an Intersection has two on each side"),
    "bumper": ({(1, 0), (0, 1)}, "a Bumper has one in all"),
}
_LOCATION_KEYS = {
    *("schemaVersion", "trackParts", "facilities", "taskTypes", "distanceEntries"),
    *("movementConstant", "movementTrackCoefficient", "movementSwitchCoefficient"),
}
_PART_KEYS = {
    *("id", "name", "type", "aSide", "bSide", "length"),
    *("sawMovementAllowed", "parkingAllowed", "isElectrified", "stationPlatform"),
}
_FACILITY_KEYS = {
    *("id", "type", "relatedTrackPartIDs", "relatedTrackParts"),
    *("taskTypes", "simultaneousUsageCount", "timeWindow"),
}


def read_location(document: object, file: str = "", text: str = "", *, staff: bool = False) -> Yard:
    """With `staff`, its distances become walks."""
    location = root(document, file, text)
    location.allow(_LOCATION_KEYS)
    location.ignore("movementConstant", "it adds nothing to a move, as in the evaluator")
    if not staff:
        location.ignore("distanceEntries", ONLY_WITH_STAFF)
    version, entries = location.version(), _entries(location["trackParts"])
    parts: dict[int, Part] = {}
    names: set[str] = set()
    for number, entry in entries.items():
        name = unique_name(entry, entry["name"].name(str(number)), names, "part", number)
        names.add(name)
        parts[number] = _part(entry, name, number)
    parts = _joined(entries, parts)
    if not version and not any(part.wired for part in parts.values()):
        parts = _as_the_old_solver_turns(entries, parts)
    parts = _with_wires(location, version, entries, parts)
    facilities = _facilities(location["facilities"], parts)
    yard = Yard(PurePath(file).stem, tuple(parts.values()), facilities, *_paces(location))
    for number, part in parts.items():
        if part.kind == "crossing" and _repeats_connections(yard, part):
            entries[number].warn(
                f"crossing {part.name} only repeats connections that exist without it; an "
                "Intersection joins a0 to b1 and a1 to b0, so its bSide may be in the wrong order"
            )
    if gap := _gap_in_the_wires(yard):
        entries[gap.file_id or 0].warn(
            f"{gap.name} has no overhead line (isElectrified), though it lies between tracks that "
            "have one, so no electric unit can pass it"
        )
    walks = read_walks(location["distanceEntries"], parts) if staff else ()
    return replace(yard, walks=walks, warnings=tuple(location.source.warnings.values()))


def _entries(track_parts: Node) -> dict[int, Node]:
    entries: dict[int, Node] = {}
    for entry in track_parts.items(limits.PARTS, "parts"):
        entry.allow(_PART_KEYS)
        number = entry["id"].id(0)
        if entry["type"].value == "Building":
            entry.warn("ignored: a Building carries no trains", "Building")
        elif number in entries:
            entry["id"].fail(f"two parts have id {number}")
        else:
            entries[number] = entry
    if not entries:
        track_parts.fail("a location needs at least one part")
    return entries


def _kind(entry: Node, name: str) -> PartKind:
    """Return a part's kind. A switch that has lost branches is what is left of it."""
    type_name = entry["type"].name("RailRoad")
    if type_name not in PART_KINDS:
        entry["type"].fail(f"unknown type {type_name}{did_you_mean(type_name[:60], PART_KINDS)}")
    kind = PART_KINDS[type_name]
    sides = sorted(len(entry[f"{end}Side"].items()) for end in ENDS)
    if kind not in ("track", "bumper") and sides == [1, 1]:
        entry.warn(f"{name} has one neighbour on each side, so it is a plain joint", "joint")
        return "track"
    if kind == "english" and sides == [1, 2]:
        entry.warn(f"{name} has three neighbours, so it is a plain switch", "plain switch")
        return "switch"
    if kind == "slip":
        entry["type"].warn(
            f"{name} is read as documented, a single slip that joins a0 to b0 and b1, and a1 to "
            "b1; Robust-Rail's own tools read a HalfEnglishSwitch in other ways",
            type_name,
        )
    return kind


def _is_railroad(entry: Node) -> bool:
    return entry["type"].name("RailRoad") == "RailRoad"


def _part(entry: Node, name: str, number: int) -> Part:
    kind, length = _kind(entry, name), entry["length"].millimetres(0)
    wired = entry["isElectrified"].flag()
    if _is_railroad(entry) and length:
        park, reverse = entry["parkingAllowed"].flag(), entry["sawMovementAllowed"].flag()
        return Part(name, kind, (), (), length, park, reverse, wired, number)
    if length:
        entry.ignore("length", "only a RailRoad has a length")
    entry.ignore("parkingAllowed", "trains park only on a RailRoad longer than zero")
    entry.ignore("sawMovementAllowed", "trains reverse only on a RailRoad longer than zero")
    return Part(name, kind, wired=wired, file_id=number)


def _joined(entries: dict[int, Node], parts: dict[int, Part]) -> dict[int, Part]:
    """Fill in each part's neighbours. The file names parts, so the ends are worked out here."""
    slots: dict[tuple[int, int], list[tuple[End, int, Node]]] = defaultdict(list)
    for number, entry in entries.items():
        sides = [entry[f"{end}Side"].items() for end in ENDS]
        shapes, rule = _SHAPES[parts[number].kind]
        if (len(sides[0]), len(sides[1])) not in shapes:
            entry.fail(
                f"{parts[number].name} has {len(sides[0])} neighbours on its aSide and "
                f"{len(sides[1])} on its bSide, but {rule}"
            )
        for end, side in zip(ENDS, sides, strict=True):
            for index, neighbour in enumerate(side):
                if neighbour.id() not in parts:
                    neighbour.fail(f"no part has id {neighbour.id()}")
                slots[number, neighbour.id()].append((end, index, neighbour))
    ports: dict[tuple[int, End], list[Port]] = defaultdict(list)
    for (number, other), mine in slots.items():
        theirs = slots.get((other, number), [])
        name, other_name = parts[number].name, parts[other].name
        if len(mine) > len(theirs):
            mine[-1][2].fail(
                f"{name} lists {other_name} (id {other}) as a neighbour, but {other_name} does "
                f"not list {name} (id {number}){' as often' if theirs else ''}"
            )
        if number == other and (parts[number].kind != "track" or len(mine) != 2):
            mine[0][2].fail(f"{name} lists itself as a neighbour")
        if len(mine) > len({end for end, _, _ in mine}) and len(theirs) > len(
            {end for end, _, _ in theirs}
        ):
            mine[-1][2].fail(
                f"{name} and {other_name} are joined twice, side to side; put a RailRoad of "
                "length 0 into one of the joints"
            )
    for (number, other), mine in slots.items():
        # Parts that touch twice are paired in opposite order, which joins A ends to B ends.
        for (end, index, _), (their_end, _, _) in zip(
            mine, slots[other, number][::-1], strict=True
        ):
            ports[number, end].insert(index, Port(parts[other].name, their_end))
    return {
        number: replace(
            part,
            a=tuple(ports[number, "a"]),
            b=tuple(ports[number, "b"][:: -1 if part.kind == "crossing" else 1]),
        )
        for number, part in parts.items()
    }


def _as_the_old_solver_turns(entries: dict[int, Node], parts: dict[int, Part]) -> dict[int, Part]:
    """HIP reverses trains on any parking track, so the files made for it need not say so."""
    parking = {number: part for number, part in parts.items() if part.park}
    unmarked = [number for number, part in parking.items() if not part.reverse]
    if not unmarked:
        return parts
    entry, habit = entries[unmarked[0]], "HIP turns trains on any parking track of such a file"
    if len(unmarked) < len(parking):
        name = parts[unmarked[0]].name
        entry.warn(f"{name} lacks sawMovementAllowed, so no train reverses there; {habit}")
        return parts
    entry.warn(f"no parking track has sawMovementAllowed, but {habit}, and so does tusp")
    return parts | {number: replace(part, reverse=True) for number, part in parking.items()}


def _with_wires(
    location: Node, version: int, entries: dict[int, Node], parts: dict[int, Part]
) -> dict[int, Part]:
    bumpers = {number for number, part in parts.items() if part.kind == "bumper"}
    switches = {number for number in parts.keys() - bumpers if not _is_railroad(entries[number])}
    marked = {number for number, part in parts.items() if part.wired}
    wired = bumpers
    if not marked:
        location.warn("no part is marked isElectrified, so the yard counts as wired throughout")
        wired = set(parts)
    elif not version and switches and marked.isdisjoint(switches | bumpers):
        location.warn("only tracks are marked isElectrified, so the switches count as wired")
        wired = switches | bumpers
    return {n: replace(part, wired=True) if n in wired else part for n, part in parts.items()}


def _gap_in_the_wires(yard: Yard) -> Part | None:
    """Return an unwired switch or connector by which one wired track leads to another."""
    if all(part.wired or part.is_track for part in yard.parts):
        return None
    ways: list[tuple[Port, Port, Part | None]] = [
        (Port(part.name, end), port, None)
        for part in yard.parts
        if part.is_track and part.wired
        for end in ENDS
        for port in part.side(end)
    ]
    seen: set[tuple[Port, Port, bool]] = set()
    for left, entered, gap in ways:
        part = yard.by_name[entered.part]
        if part.is_track:
            if gap and part.wired:
                return gap
            continue
        gap = gap or (None if part.wired else part)
        for port in yard.onward(left, entered):
            way = Port(part.name, other_end(entered.end)), port
            if (*way, gap is None) not in seen:
                seen.add((*way, gap is None))
                ways.append((*way, gap))
    return None


def _paces(location: Node) -> tuple[int, int]:
    track = location["movementTrackCoefficient"].whole(0)
    switch = location["movementSwitchCoefficient"].whole(0)
    if track or switch:
        return track, switch
    location.warn(
        f"no movement coefficients are set, so a move takes the default {DEFAULT_TRACK_PACE} s "
        f"a track and {DEFAULT_SWITCH_PACE} s a switch"
    )
    return DEFAULT_TRACK_PACE, DEFAULT_SWITCH_PACE


def _facilities(entries: Node, parts: dict[int, Part]) -> tuple[Facility, ...]:
    facilities: dict[str, Facility] = {}
    for entry in entries.items(limits.ITEMS, "facilities"):
        entry.allow(_FACILITY_KEYS)
        number, tracks, tasks = entry["id"].id(0), [], []
        for related in entry.first("relatedTrackPartIDs", "relatedTrackParts").items():
            if related.id() in parts and parts[related.id()].is_track:
                tracks.append(parts[related.id()].name)
            else:
                related.warn(f"ignored: {related.id()} is not the id of a track to stand on")
        for task in entry["taskTypes"].items():
            if task["other"].given:
                tasks.append(task["other"].name())
            else:
                task.warn("ignored: only a task type given as `other` is a service", "predefined")
        capacity, hours = entry["simultaneousUsageCount"].whole(1), _hours(entry["timeWindow"])
        name = entry["type"].name(str(number))
        if not (tracks and tasks and capacity):
            entry.warn(f"ignored: facility {name} has no track, no task or no room")
            continue
        name = unique_name(entry, name, facilities, "facility", number)
        offered, on = tuple(dict.fromkeys(tasks)), tuple(dict.fromkeys(tracks))
        facilities[name] = Facility(name, offered, on, capacity, hours, not hours, number)
    return tuple(facilities.values())


def _hours(window: Node) -> tuple[tuple[int, int], ...]:
    if window.value in (None, {}):
        return ()
    window.allow(("start", "end"))
    start, end = window["start"].whole(0), window["end"].whole(0)
    if end < start:
        window.fail(f"it ends at {end}, before it starts at {start}")
    return ((start, end),)


def _repeats_connections(yard: Yard, crossing: Part) -> bool:
    """Whether both lines over a crossing run between parts that connectors alone also join."""

    def beyond_connectors(port: Port) -> Port:
        while (part := yard.by_name[port.part]).kind == "track" and not part.length:
            if not (onward := part.side(other_end(port.end))):
                break
            port = onward[0]
        return port

    def repeated(one: Port, other: Port) -> bool:
        beside = yard.by_name[one.part].side(one.end)
        return one.part != crossing.name and other in map(beyond_connectors, beside)

    lines = zip(crossing.a, crossing.b, strict=True)
    return all(repeated(beyond_connectors(a), beyond_connectors(b)) for a, b in lines)
