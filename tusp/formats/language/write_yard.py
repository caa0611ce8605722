"""A Yard as text that is fit to edit."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from tusp.formats.language import spelling
from tusp.model.yard import ENDS, End, Facility, Part, Port, Yard, other_end

_NAMES_ON_A_LINE = 6


def yard_text(yard: Yard) -> str:
    """Return a yard in the yard language. Its parts keep their order, and so plans do too."""
    sections = [
        [
            f"yard {spelling.quoted(yard.name)}",
            f"pace track {yard.track_pace}s switch {yard.switch_pace}s",
        ],
        *_parts(yard),
        list(_links(yard)),
        [_facility(facility) for facility in yard.facilities],
        _ids(yard),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _parts(yard: Yard) -> list[list[str]]:
    runs = [list(run) for _, run in groupby(yard.parts, lambda part: (part.kind, part.is_track))]
    sections: list[list[str]] = [[]]
    for run in runs:
        lines = _tracks(run) if run[0].kind == "track" else [_junction(part) for part in run]
        if len(sections[-1]) > 1 and len(lines) > 1:
            sections.append([])
        sections[-1] += lines
    return sections


def _tracks(tracks: Sequence[Part]) -> list[str]:
    return [
        f"track {names}: {traits}"
        for traits, alike in groupby(tracks, _traits)
        for _, names in _in_lines(list(alike))
    ]


def _in_lines(parts: Sequence[Part]) -> Iterator[tuple[Part, str]]:
    """Yield the first part and the names of each line's worth."""
    for at in range(0, len(parts), _NAMES_ON_A_LINE):
        yield parts[at], spelling.names(part.name for part in parts[at : at + _NAMES_ON_A_LINE])


def _traits(track: Part) -> str:
    flags = " park" * track.park + " reverse" * track.reverse + " unwired" * (not track.wired)
    return spelling.length(track.length) + flags


def _junction(part: Part) -> str:
    left, right = (", ".join(_neighbour(port, end) for port in part.side(end)) for end in ENDS)
    sides = f"{left} | {right}".strip()
    return f"{part.kind} {spelling.name(part.name)}: {sides}" + " unwired" * (not part.wired)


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
