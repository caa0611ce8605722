"""The rails between junctions, however the map divides them into ways."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from tusp.formats.osm.railmap import Node, Way

# What a stretch is to the railway. A branch is a spur or a crossover, and a connection is the
# first stretch that leads away from the yard being drafted.
Role = Literal["siding", "branch", "running line", "connection"]

_ROLES: dict[str | None, Role] = {
    "yard": "siding",
    "siding": "siding",
    "spur": "branch",
    "crossover": "branch",
}
_HEADING_METRES = 10  # over which a leg's direction is measured


class Segment(NamedTuple):
    """The straight rails from one node of a way to the next, or to the one before."""

    start: Node
    end: Node
    way: Way
    forwards: bool
    metres: float

    def backwards(self) -> "Segment":
        return Segment(self.end, self.start, self.way, not self.forwards, self.metres)


class Stretch:
    def __init__(self, segments: list[Segment], role: Role) -> None:
        self.segments, self.role = segments, role
        self.metres = sum(segment.metres for segment in segments)
        self.legs = (
            Leg(self, segments),
            Leg(self, [segment.backwards() for segment in reversed(segments)]),
        )

    @property
    def ends(self) -> tuple[Node, Node]:
        return self.legs[0].node, self.legs[1].node

    def metres_by_tag(self, key: str) -> dict[str, float]:
        """Return how much of the stretch has each value of a tag, the most first."""
        metres = defaultdict[str, float](float)
        for segment in self.segments:
            if value := segment.way.tags.get(key):
                metres[value] += segment.metres
        return dict(sorted(metres.items(), key=lambda entry: -entry[1]))


class Leg:
    """A stretch as seen from one of its ends."""

    def __init__(self, stretch: Stretch, segments: list[Segment]) -> None:
        self.stretch, self.segments, self.node = stretch, segments, segments[0].start

    @property
    def far(self) -> "Leg":
        first, last = self.stretch.legs
        return last if self is first else first

    @cached_property
    def heading(self) -> complex:
        """The direction in which it leaves its node, of length 1."""
        offset = self.offset_at(_HEADING_METRES)
        return offset / abs(offset) if offset else 1

    def offset_at(self, metres: float) -> complex:
        """Return where, from its node, the rails are so far along; or else where they end."""
        for segment in self.segments:
            if segment.metres > metres:
                step = segment.start.to(segment.end) * metres / segment.metres
                return self.node.to(segment.start) + step
            metres -= segment.metres
        return self.node.to(self.far.node)


def segments_of(ways: Iterable[Way]) -> Iterator[Segment]:
    """Yield each segment once, though two ways may share it."""
    seen: set[frozenset[Node]] = set()
    for way in ways:
        for start, end in pairwise(way.nodes):
            if start and end and start is not end and (pair := frozenset((start, end))) not in seen:
                seen.add(pair)
                yield Segment(start, end, way, True, abs(start.to(end)))


def role_on_map(segment: Segment) -> Role:
    return _ROLES.get(segment.way.tags.get("service"), "running line")


def stops_trains(node: Node) -> bool:
    """Whether the rails end here, even if the map draws them further."""
    return node.railway in ("buffer_stop", "turntable")


def trace(roles: Mapping[Segment, Role], is_end: Callable[[Node], bool]) -> list[Stretch]:
    """Join segments of one role into stretches, which stop at junctions and at ends."""
    leaving: dict[Node, list[tuple[Segment, Segment]]] = defaultdict(list)
    for segment in roles:
        leaving[segment.start].append((segment, segment))
        leaving[segment.end].append((segment.backwards(), segment))

    def runs_through(node: Node) -> bool:
        if len(leaving[node]) != 2 or is_end(node):
            return False
        (one, first), (other, second) = leaving[node]
        is_kink = (node.to(one.end) * node.to(other.end).conjugate()).real > 0
        return roles[first] == roles[second] and not is_kink

    inner = {node for node in leaving if runs_through(node)}
    stretches, used = [], set[Segment]()
    for node in sorted(leaving, key=lambda node: (node in inner, node.id)):  # rings come last
        for step, segment in sorted(leaving[node], key=lambda each: each[0].end.id):
            steps, role = [], roles[segment]
            while segment not in used:
                used.add(segment)
                steps.append(step)
                if step.end in inner:
                    step, segment = next(e for e in leaving[step.end] if e[1] is not segment)
            if steps:
                stretches.append(Stretch(steps, role))
    return stretches


def legs_by_node(stretches: Collection[Stretch]) -> dict[Node, list[Leg]]:
    legs = defaultdict(list)
    for leg in (leg for stretch in stretches for leg in stretch.legs):
        legs[leg.node].append(leg)
    return legs
