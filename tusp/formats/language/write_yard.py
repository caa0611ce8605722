"""A Yard as text that is fit to edit."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from tusp.formats.language import spelling
from tusp.model.yard import DEFAULT_TRACK_PACE, ENDS, End, Facility, Part, Port, Yard, other_end

_NAMES_ON_A_LINE = 6


def yard_text(
    yard: Yard, heading: Sequence[str] = (), comments: Mapping[str, str] | None = None
) -> str:
    """Return a yard in the yard language. Its parts keep their order, and so plans do too.

    `heading` is lines of comment for the top, and `comments` has one for any part, by its name.
    """
    sections = [
        list(map(spelling.comment, heading)),
        list(_settings(yard)),
        *_parts(yard, comments or {}),
        list(_links(yard)),
        [_facility(facility) for facility in yard.facilities],
        list(_walks(yard)),
        _ids(yard),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _settings(yard: Yard) -> Iterator[str]:
    yield f"yard {spelling.quoted(yard.name)}"
    has_track_pace = yard.speed is None or yard.track_pace != DEFAULT_TRACK_PACE
    yield "pace" + f" track {yard.track_pace}s" * has_track_pace + f" switch {yard.switch_pace}s"
    if yard.speed:
        yield f"speed {spelling.speed(yard.speed)}"
    if yard.gap:
        yield f"gap {spelling.length(yard.gap)}"


def _walks(yard: Yard) -> Iterator[str]:
    if yard.walk:
        yield f"walk {spelling.duration(yard.walk)}"
    for walk in yard.walks:
        between, to = spelling.names(walk.between), spelling.names(walk.to)
        yield f"walk {between} to {to}: {spelling.duration(walk.seconds)}"


def _parts(yard: Yard, comments: Mapping[str, str]) -> list[list[str]]:
    runs = [list(run) for _, run in groupby(yard.parts, lambda part: (part.kind, part.is_track))]
    sections: list[list[str]] = [[]]
    for run in runs:
        lines = list((_tracks if run[0].kind == "track" else _junctions)(run, comments))
        if len(sections[-1]) > 1 and len(lines) > 1:
            sections.append([])
        sections[-1] += lines
    return sections


def _tracks(tracks: Sequence[Part], comments: Mapping[str, str]) -> Iterator[str]:
    for traits, alike in groupby(tracks, lambda track: _traits(track) + _remark(track, comments)):
        yield from (f"track {names}: {traits}" for _, names in _in_lines(list(alike)))


def _remark(part: Part, comments: Mapping[str, str]) -> str:
    return f"  {spelling.comment(comments[part.name])}" if comments.get(part.name) else ""


def _in_lines(parts: Sequence[Part]) -> Iterator[tuple[Part, str]]:
    """Yield the first part and the names of each line's worth."""
    for at in range(0, len(parts), _NAMES_ON_A_LINE):
        yield parts[at], spelling.names(part.name for part in parts[at : at + _NAMES_ON_A_LINE])


def _traits(track: Part) -> str:
    flags = " park" * track.park + " reverse" * track.reverse + " unwired" * (not track.wired)
    if track.speed:
        flags += f" speed {spelling.speed(track.speed)}"
    if track.towards:
        flags += f" towards {track.towards}"
    if track.wait is not None:
        flags += f" wait {spelling.duration(track.wait)}"
    return spelling.length(track.length) + flags


def _junctions(parts: Sequence[Part], comments: Mapping[str, str]) -> Iterator[str]:
    at = 0
    while at < len(parts):
        first, switches = parts[at], _ladder_from(parts, at)
        if len(switches) > 1:
            for switch in switches:
                if comments.get(switch.name):
                    yield spelling.comment(f"{switch.name}: {comments[switch.name]}")
            outer = _branching_end(first)
            roads = (*(each.side(outer)[0] for each in switches), switches[-1].side(outer)[1])
            a, b = (roads, first.b) if outer == "a" else (first.a, roads)
            yield _junction("ladder", first.name[:-1], a, b, first.wired)
        else:
            text = _junction(first.kind, first.name, first.a, first.b, first.wired)
            yield text + _remark(first, comments)
        at += len(switches)


def _branching_end(switch: Part) -> End:
    return "a" if len(switch.a) > 1 else "b"


def _ladder_from(parts: Sequence[Part], at: int) -> list[Part]:
    """Return a part and those after it that one `ladder` statement would make just as they are."""
    switches = [first := parts[at]]
    if first.kind != "switch" or len(first.name) < 2 or not first.name.endswith("1"):
        return switches
    outer = _branching_end(first)
    inner = other_end(outer)
    for index in range(at + 1, len(parts)):
        last, switch = switches[-1], parts[index]
        if (
            switch.name != f"{first.name[:-1]}{len(switches) + 1}"
            or switch.wired != first.wired
            or last.side(outer)[1] != Port(switch.name, inner)
            or switch.side(inner) != (Port(last.name, outer),)
        ):
            break
        switches.append(switch)
    return switches


def _junction(keyword: str, name: str, a: Sequence[Port], b: Sequence[Port], wired: bool) -> str:
    left = ", ".join(_neighbour(port, "a") for port in a)
    right = ", ".join(_neighbour(port, "b") for port in b)
    sides = f"{left} | {right}".strip()
    return f"{keyword} {spelling.name(name)}: {sides}" + " unwired" * (not wired)


def _neighbour(port: Port, side: End) -> str:
    return spelling.name(port.part) if port.end == other_end(side) else spelling.port(port)


def _links(yard: Yard) -> Iterator[str]:
    written: set[Port] = set()
    for end in reversed(ENDS):  # from a B end, a link needs no `.a` or `.b`
        for part in yard.parts:
            here = Port(part.name, end)
            for there in part.side(end):
                if part.kind == yard.by_name[there.part].kind == "track" and here not in written:
                    written.add(there)
                    yield f"link {_neighbour(here, 'a')} | {_neighbour(there, 'b')}"


def _facility(facility: Facility) -> str:
    tasks, tracks = spelling.names(facility.tasks), spelling.names(facility.tracks)
    text = f"facility {spelling.name(facility.name)}: {tasks} on {tracks}"
    if facility.capacity != 1:
        text += f" capacity {facility.capacity}"
    if facility.hours:
        periods = (f"{spelling.time(s)}-{spelling.time(e, s + 1)}" for s, e in facility.hours)
        text += f" open {', '.join(periods)}" + " once" * (not facility.daily)
    return text if facility.file_id is None else f"{text} id {facility.file_id}"


def _ids(yard: Yard) -> list[str]:
    known = sorted((part.file_id, part) for part in yard.parts if part.file_id is not None)
    lines = [
        f"ids {first.file_id}: {names}"
        for _, run in groupby(enumerate(known), lambda entry: entry[1][0] - entry[0])
        for first, names in _in_lines([part for _, (_, part) in run])
    ]
    return ["# Robust-Rail scenarios and plans know the parts by these numbers.", *lines] * bool(
        lines
    )
