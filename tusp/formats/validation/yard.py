"""What a yard must be beyond the range of each field: its parts fit together."""

from collections import Counter
from collections.abc import Iterable, Iterator

from tusp.formats.problems import shown
from tusp.model.yard import ENDS, Part, Port, Yard

# The numbers of neighbours that the two ends may have.
_SHAPES = {
    "track": {(0, 0), (0, 1), (1, 0), (1, 1)},
    "switch": {(1, 2), (2, 1)},
    "bumper": {(0, 1), (1, 0)},
    **{kind: {(2, 2)} for kind in ("english", "slip", "crossing")},
}


def yard_faults(yard: Yard) -> Iterator[str]:
    if not yard.parts:
        yield "it has no parts"
    yield from repeats("parts", (part.name for part in yard.parts))
    yield from repeats("facilities", (facility.name for facility in yard.facilities))
    for part in yard.parts:
        for fault in _part_faults(yard, part):
            yield f"{part.kind} {shown(part.name)} {fault}"
    for facility in yard.facilities:
        owner = f"facility {shown(facility.name)}"
        yield from not_tracks(yard, facility.tracks, owner)
        if any(end < start for start, end in facility.hours):
            yield f"{owner} has opening hours that end before they begin"
    for walk in yard.walks:
        yield from not_tracks(yard, walk.between + walk.to, "a walk", open_line=True)


def _part_faults(yard: Yard, part: Part) -> Iterator[str]:
    if (len(part.a), len(part.b)) not in _SHAPES[part.kind]:
        yield f"cannot have {len(part.a)} neighbours at its A end and {len(part.b)} at its B end"
    if part.kind != "track" and (part.length or part.speed or part.towards or part.wait):
        yield "has a length, a speed, a direction or a waiting limit, which only a track can"
    if not part.is_track and (part.park or part.reverse):
        yield "allows parking or reversing, which only a track longer than zero can"
    for end, neighbours in zip(ENDS, (part.a, part.b), strict=True):
        for port in neighbours:
            if port.part not in yard.by_name:
                yield f"is joined to {shown(port.part)}, which is no part of the yard"
            elif port == (part.name, end) or neighbours.count(port) > 1:
                yield f"is joined to {port} twice"
            elif (part.name, end) not in yard.by_name[port.part].side(port.end):
                yield f"is joined to {port}, but that is not joined to {Port(part.name, end)}"


def repeats(things: str, names: Iterable[str]) -> Iterator[str]:
    for name, count in Counter(names).items():
        if count > 1:
            yield f"{count} {things} are named {shown(name)}"


def not_tracks(
    yard: Yard, names: Iterable[str], owner: str, open_line: bool = False
) -> Iterator[str]:
    """Yield a fault for each name that is not that of a track on which a train can be."""
    for name in names:
        part = yard.by_name.get(name)
        if part is None:
            yield f"{owner} names track {shown(name)}, which the yard does not have"
        elif not (part.is_track or (open_line and part.kind == "track")):
            yield f"{owner} names {shown(name)}, which is not a track that a train can stand on"
