"""Parking tracks that meet end to end, as one longer track (section 7.2 of the thesis)."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from tusp.model.yard import ENDS, End, Part, Port, Yard, other_end


class Joined(NamedTuple):
    yard: Yard
    taken_in: dict[str, tuple[str, ...]]  # for each longer track, the parts that it replaces


def join_tracks(yard: Yard, apart: Collection[str] = ()) -> Joined:
    """Join parking tracks that have no switch between them and follow the same rules.

    The longer track has the name and the direction of the first of them in the yard. Connectors
    between them go too. The parts named in `apart` stay as they are.
    """
    moved: dict[Port, Port] = {}  # the far end of each row of tracks, and what it is called now
    taken_in: dict[str, tuple[str, ...]] = {}
    gone: set[str] = set()
    longer: dict[str, Part] = {}
    for track in yard.parts:
        if not track.park or track.name in gone or track.name in apart:
            continue
        row: list[str] = []
        outer = {}
        for end in ENDS:
            exits = [Port(track.name, end), *_further(yard, track, end, {*apart, *row})]
            row += [port.part for port in exits[1:]]
            moved[exits[-1]] = exits[0]
            outer[end] = yard.by_name[exits[-1].part].side(exits[-1].end)
        if row:
            length = track.length + sum(yard.by_name[name].length for name in row)
            longer[track.name] = replace(track, a=outer["a"], b=outer["b"], length=length)
            taken_in[track.name] = tuple(row)
            gone.update(row)

    def ports(side: tuple[Port, ...]) -> tuple[Port, ...]:
        return tuple(moved.get(port, port) for port in side)

    def left(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in names if name not in gone)

    kept = [longer.get(part.name, part) for part in yard.parts if part.name not in gone]
    joined = replace(
        yard,
        parts=tuple(replace(part, a=ports(part.a), b=ports(part.b)) for part in kept),
        facilities=tuple(replace(each, tracks=left(each.tracks)) for each in yard.facilities),
        walks=tuple(replace(w, between=left(w.between), to=left(w.to)) for w in yard.walks),
    )
    return Joined(joined, taken_in)


def _further(yard: Yard, track: Part, end: End, apart: Collection[str]) -> Iterator[Port]:
    """Yield the far end of each part that the track takes in beyond one of its own ends."""
    part, rules, passed = track, _rules(yard, track, end), []
    while len(part.side(end)) == 1:
        (entered,) = part.side(end)
        part, end = yard.by_name[entered.part], other_end(entered.end)
        is_connector = part.kind == "track" and not part.length
        fits = part.wired == track.wired and not part.towards
        if part is track or part.name in apart:
            return
        if not (fits if is_connector else _rules(yard, part, end) == rules):
            return
        passed.append(Port(part.name, end))
        if not is_connector:
            yield from passed
            passed = []


def _rules(yard: Yard, part: Part, ahead: End) -> tuple[object, ...]:
    """Return all that must be the same on two tracks, for a train heading for an end of each."""
    groups = [each.tracks for each in yard.facilities]
    groups += [group for walk in yard.walks for group in (walk.between, walk.to)]
    one_way = part.towards and part.towards == ahead
    listed = [part.name in group for group in groups]
    return part.kind, part.park, part.reverse, part.wired, part.speed or yard.speed, one_way, listed
