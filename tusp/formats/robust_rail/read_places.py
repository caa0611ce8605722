"""The tracks and track ends that a Robust-Rail scenario points out by the ids of parts."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from tusp.formats.robust_rail.ids import YardIds
from tusp.formats.robust_rail.nodes import Node
from tusp.model.yard import ENDS, End, Part, Port, Yard, other_end

_FARTHEST_ENTRY = 500  # parts searched for an entry part that does not touch its track


class _Way(NamedTuple):
    """From a track to another part."""

    to: str
    end: End
    over_a_track: bool


class Places:
    def __init__(self, yard: Yard, version: int) -> None:
        self.has_ids = any(part.file_id is not None for part in yard.parts)
        self._yard, self._ids = yard, YardIds(yard)
        self._parts = self._ids.yard.by_name
        self._omitted = None if version else 0  # old files leave zeros out
        self._ways: dict[tuple[str, str], _Way] = {}

    def part(self, reference: Node) -> Part:
        number = reference.id(self._omitted)
        if number not in self._ids.names:
            reference.fail(f"the yard has no part with id {number}; is it the right location?")
        return self._parts[self._ids.names[number]]

    def standing(self, track_id: Node, side_id: Node) -> Port:
        """Return a track, and the end of it that an entry or leave part points out."""
        track = self.part(track_id)
        if not track.is_track:
            track_id.fail(f"{track.name} is not a track that a train can stand on")
        return Port(track.name, self._way(track, side_id).end)

    def gate(self, track_id: Node, side_id: Node) -> Port:
        """Return where a train arrives or departs, which may be the open line."""
        track, side = self.part(track_id), self.part(side_id)
        if track.kind != "track" or track.name not in self._yard.by_name:
            track_id.fail(f"{track.name} is not a track on which a train can arrive or depart")
        outer = self._outer_end(track)
        if outer is None:
            return Port(track.name, self._way(track, side_id).end)
        beyond = track.side(outer)[0].part
        if track.length:
            return Port(track.name, self._end_of_gate(track, outer, side_id))
        if side.name != beyond:
            side_id.warn(
                f"{side.name} is not at the outer end of {track.name}, which has no length and so "
                f"is the open line; trains come and go by that end, {outer.upper()}",
                f"open line {track.name}",
            )
        return Port(track.name, outer)

    def _outer_end(self, track: Part) -> End | None:
        """Return the end of a track that leads nowhere, if the other leads into the yard."""
        outer = [end for end in ENDS if self._parts[track.side(end)[0].part].kind == "bumper"]
        return outer[0] if len(outer) == 1 else None

    def _end_of_gate(self, track: Part, outer: End, side_id: Node) -> End:
        way, side = self._way(track, side_id), self.part(side_id)
        # A bumper just beyond a switch is a signal at the yard's edge, where trains do come from.
        if way.end == outer or (side.kind == "bumper" and not way.over_a_track):
            return way.end
        inside = f"{side.name} lies inside the yard, and the outer end of {track.name} is its "
        if track.side(other_end(outer))[0].part != side.name:
            side_id.fail(f"{inside}{outer.upper()} end; name the part that touches that end")
        side_id.warn(f"{inside}{outer.upper()} end; trains use the inner end, as written", inside)
        return way.end

    def _way(self, track: Part, side_id: Node) -> _Way:
        target = self.part(side_id).name
        if (track.name, target) in self._ways:
            return self._ways[track.name, target]
        nearby = islice(self._outwards(track), _FARTHEST_ENTRY)
        way = next((each for each in nearby if each.to == target), None)
        apart = f"{target} does not touch track {track.name}"
        if way is None:
            side_id.fail(f"{apart}, nor is it anywhere near")
        if all(port.part != target for port in track.side(way.end)):
            if not self.has_ids:
                side_id.fail(f"{apart}; the yard gives no ids, so they may mean other parts")
            side_id.warn(f"{apart}; taking the nearer end, {way.end.upper()}")
        self._ways[track.name, target] = way
        return way

    def _outwards(self, track: Part) -> Iterator[_Way]:
        """Yield the ways to the other parts, nearest first."""
        ways = [_Way(port.part, end, False) for end in ENDS for port in track.side(end)]
        seen = {track.name}
        for way in ways:
            if way.to not in seen:
                seen.add(way.to)
                yield way
                part = self._parts[way.to]
                over_a_track = way.over_a_track or part.is_track
                ways += [_Way(port.part, way.end, over_a_track) for port in part.a + part.b]
