"""The yards in a map, and which stretches belong to each."""

import heapq
from dataclasses import dataclass, replace
from functools import cached_property

from tusp.formats.osm.railmap import TRACK_KINDS, Node, RailMap
from tusp.formats.osm.stretches import (
    Leg,
    Role,
    Segment,
    Stretch,
    legs_by_node,
    role_on_map,
    segments_of,
    stops_trains,
    trace,
)
from tusp.formats.problems import one_of, refusal

_TRAM_KINDS = ("tram", "light_rail")
_SHORTEST_PARKING = {"train": 60, "tram": 30}  # metres
_LONGEST_BRIDGE = 100  # metres of spur or crossover that still make two groups one
_BRANCH_REACH = 600  # metres from the sidings within which spurs and crossovers are the yard's
_LONGEST_BYPASS = 1500  # metres of other track between two of the yard's junctions that are kept
_NEARBY = 1500  # metres
_CONNECTION_METRES = 100  # kept of a track that leads away, for the shape of its junction


@dataclass(eq=False)
class Group:
    """Yard tracks and sidings that are joined to each other."""

    stretches: list[Stretch]

    @cached_property
    def metres(self) -> float:
        return sum(stretch.metres for stretch in self.stretches)

    @cached_property
    def is_for_trams(self) -> bool:
        by_kind = [stretch.metres_by_tag("railway") for stretch in self.stretches]
        return 2 * sum(each.get(kind, 0) for each in by_kind for kind in _TRAM_KINDS) > self.metres

    @property
    def shortest_parking(self) -> int:
        return _SHORTEST_PARKING["tram" if self.is_for_trams else "train"]

    @property
    def long_tracks(self) -> int:
        return sum(stretch.metres >= self.shortest_parking for stretch in self.stretches)

    @cached_property
    def middle(self) -> Node:
        """A point on its rails near the middle, which no other group is nearer to."""
        steps = [segment for stretch in self.stretches for segment in stretch.segments]
        origin = steps[0].start
        mean = sum(origin.to(step.start) * step.metres for step in steps) / self.metres
        step = min(
            steps, key=lambda step: abs(origin.to(step.start) + origin.to(step.end) - 2 * mean)
        )
        start, end = step.start, step.end
        return Node(0, (start.latitude + end.latitude) / 2, (start.longitude + end.longitude) / 2)

    def metres_from(self, point: Node) -> float:
        return min(_distance(point, step) for each in self.stretches for step in each.segments)


def _distance(point: Node, segment: Segment) -> float:
    along, offset = segment.start.to(segment.end), segment.start.to(point)
    share = min(max((offset / along).real, 0), 1) if along else 0
    return abs(offset - share * along)


def _first_metres(leg: Leg) -> list[Segment]:
    """Copy the start of a leg on to nodes of its own, so that it meets nothing further on."""
    copies: list[Segment] = []
    for segment in leg.segments:
        end = replace(segment.end, tags={}, is_cut_off=False, is_outside=True)
        copies.append(segment._replace(start=copies[-1].end if copies else leg.node, end=end))
        if sum(each.metres for each in copies) >= _CONNECTION_METRES:
            break
    return copies


class Railway:
    """A map's stretches, and the groups among them from the largest down."""

    def __init__(self, rail_map: RailMap) -> None:
        self.map = rail_map
        roles = {segment: role_on_map(segment) for segment in segments_of(rail_map.ways)}
        stretches = trace(roles, stops_trains)
        self._legs = legs_by_node(stretches)
        self.groups = sorted(self._find_groups(stretches), key=lambda group: -group.metres)
        if not self.groups:
            raise refusal(self._why_no_yard(stretches), rail_map.file)

    def place_near(self, group: Group) -> str:
        """Return the name of the nearest yard or station on the map, if there is one nearby."""
        distances = {place: abs(group.middle.to(place)) for place in self.map.places}
        nearby = (place for place, metres in distances.items() if metres <= _NEARBY)
        place = min(nearby, key=distances.__getitem__, default=None)
        return place.tags["name"] if place else ""

    def yard_of(self, group: Group) -> list[Stretch]:
        """Return a group's stretches with those that it needs, and those that lead away."""
        own = dict.fromkeys([*group.stretches, *self._branches_near(group)])
        inside = {node for stretch in own for node in stretch.ends if not stops_trains(node)}
        roles: dict[Segment, Role] = {step: "siding" for each in own for step in each.segments}
        for node in sorted(inside, key=lambda node: node.id):
            others = [leg for leg in self._legs[node] if leg.stretch not in own]
            only_cross = node.railway == "railway_crossing" and len(others) == 2
            if only_cross and not any(leg.far.node in inside for leg in others):
                continue
            for leg in others:
                stays = leg.far.node in inside or stops_trains(leg.far.node)
                if stays and leg.stretch.metres <= _LONGEST_BYPASS:
                    is_line = leg.stretch.role == "running line"
                    role: Role = "running line" if is_line else "siding"
                    roles |= dict.fromkeys(leg.stretch.segments, role)
                else:
                    roles |= dict.fromkeys(_first_metres(leg), "connection")
        return trace(roles, stops_trains)

    def _neighbours(self, stretch: Stretch) -> list[Stretch]:
        nodes = (node for node in stretch.ends if not stops_trains(node))
        return [leg.stretch for node in nodes for leg in self._legs[node]]

    def _find_groups(self, stretches: list[Stretch]) -> list[Group]:
        free = {each for each in stretches if each.role == "siding" or self._is_bridge(each)}
        groups = []
        for first in stretches:
            if first.role == "siding" and first in free:
                free.remove(first)
                members = [first]
                for member in members:
                    joined = [
                        each for each in dict.fromkeys(self._neighbours(member)) if each in free
                    ]
                    free.difference_update(joined)
                    members += joined
                groups.append(Group(members))
        groups = [group for group in groups if group.long_tracks]
        # A lone track that joins nothing is usually a fragment, such as a shed's road.
        attached = [g for g in groups if len(set(self._neighbours(g.stretches[0]))) > 1]
        return attached or groups

    def _is_bridge(self, stretch: Stretch) -> bool:
        is_short = stretch.role == "branch" and stretch.metres <= _LONGEST_BRIDGE
        return is_short and all(each.role != "running line" for each in self._neighbours(stretch))

    def _branches_near(self, group: Group) -> list[Stretch]:
        """Spurs and crossovers are part of a yard as far as they stay close to it."""
        nodes = {node.id: node for stretch in group.stretches for node in stretch.ends}
        queue = [(0.0, number) for number in sorted(nodes)]
        found: dict[Stretch, None] = {}
        while queue:
            reached, number = heapq.heappop(queue)
            for leg in () if stops_trains(nodes[number]) else self._legs[nodes[number]]:
                metres, far = reached + leg.stretch.metres, leg.far.node
                is_near = metres <= _BRANCH_REACH or stops_trains(far)
                if leg.stretch.role == "branch" and is_near and leg.stretch not in found:
                    found[leg.stretch], nodes[far.id] = None, far
                    heapq.heappush(queue, (metres, far.id))
        return list(found)

    def _why_no_yard(self, stretches: list[Stretch]) -> str:
        if not self.map.ways:
            return f"this map has no railway: no way is tagged railway={one_of(TRACK_KINDS)}"
        if not stretches:
            return "this map has tracks but not their nodes; export the ways with their nodes"
        if any(stretch.role == "siding" for stretch in stretches):
            return "this map has no yard: its sidings are too short to park on"
        return "this map has no yard: no track is tagged service=yard or service=siding"
