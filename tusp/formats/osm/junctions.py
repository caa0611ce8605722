"""Which of the legs that meet at a node a train can pass between.

Geometry settles a node with three legs. With four it cannot tell a diamond from a slip, so the
tags do.
"""

import cmath
import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal

from tusp.formats.osm.railmap import Node
from tusp.formats.osm.stretches import Leg, Stretch, legs_by_node, stops_trains

Kind = Literal["switch", "english", "slip", "crossing", "bumper", "link", "end"]

_SHARPEST_SWITCH = 30  # degrees off straight
_SAME_WAY = 60  # degrees within which two legs leave a node on the same side
_KINDS: dict[tuple[int, ...], Kind] = {(1, 1): "link", (1, 2): "switch", (2, 2): "english"}
_SLIPS: dict[str, Kind] = {"double_slip": "english", "single_slip": "slip"}


@dataclass(eq=False)
class Junction:
    """Whatever a stretch ends at. Seen with `a` on the left, each side runs from the top down."""

    node: Node
    kind: Kind
    a: list[Leg]
    b: list[Leg] = field(default_factory=list)
    note: str = ""

    @property
    def legs(self) -> list[Leg]:
        return self.a + self.b

    @property
    def is_part(self) -> bool:
        return self.kind not in ("link", "end")

    @property
    def curve(self) -> tuple[Leg, Leg]:
        """The two legs that a single slip joins besides its straight routes: the gentler pair."""
        return min(zip(self.a, self.b, strict=True), key=lambda pair: bend(*pair))

    def onward(self, leg: Leg) -> list[Leg]:
        """Return the legs by which a train that comes along one can go on."""
        own, others = (self.a, self.b) if leg in self.a else (self.b, self.a)
        if self.kind == "crossing" or (self.kind == "slip" and leg not in self.curve):
            return [others[1 - own.index(leg)]]
        return others

    def turn_round(self) -> None:
        self.a, self.b = self.b[::-1], self.a[::-1]


def junctions_of(stretches: list[Stretch]) -> list[Junction]:
    """Return a junction for every leg. Some nodes need several, with stretches of no length."""
    return [each for node, legs in legs_by_node(stretches).items() for each in _at(node, legs)]


def bend(one: Leg, other: Leg) -> float:
    """Return by how many degrees a train turns in passing from one leg to another."""
    return abs(math.degrees(cmath.phase(-other.heading / one.heading)))


def _at(node: Node, legs: list[Leg]) -> list[Junction]:
    if node.railway == "buffer_stop":
        return [Junction(node, "bumper", [leg]) for leg in legs]
    if stops_trains(node):
        return _ends(node, legs, "ends at a turntable")
    if len(legs) == 1:
        is_cut = node.is_cut_off or node.railway in ("switch", "railway_crossing")
        return _ends(node, legs, "cut off: the track goes on beyond the map's data" * is_cut)
    if len(legs) == 3 and node.railway == "railway_crossing":
        one, other = min(combinations(legs, 2), key=lambda pair: bend(*pair))
        rest = [leg for leg in legs if leg not in (one, other)]
        note = "guess: ends at a diamond whose fourth leg is not on the map"
        return [Junction(node, "link", [one], [other]), *_ends(node, rest, note)]
    a, b = _sides(legs)
    if not a or not b:
        return _ends(node, legs, "guess: a dead end, as the tracks that meet here all lie one way")
    if len(a) == len(b) == 2:
        return [_four_legs(node, a, b)]
    return _as_switches(node, a, b)


def _ends(node: Node, legs: list[Leg], note: str) -> list[Junction]:
    return [Junction(node, "end", [leg], note=note) for leg in legs]


def _sides(legs: list[Leg]) -> tuple[list[Leg], list[Leg]]:
    """Divide legs into two sides at the two widest gaps between them, each from the top down."""
    around = sorted(legs, key=lambda leg: cmath.phase(leg.heading))  # anticlockwise
    gaps = [
        math.degrees(cmath.phase(leg.heading / around[n - 1].heading)) % 360
        for n, leg in enumerate(around)
    ]
    gaps[0] = 360 - sum(gaps[1:])
    if max(gaps) > 360 - (90 if len(legs) == 2 else _SAME_WAY):
        return legs, []
    cuts = list(combinations(range(len(legs)), 2))
    if len(legs) == 4 and all(bend(around[n], around[n + 2]) < _SAME_WAY for n in (0, 1)):
        cuts = [(0, 2), (1, 3)]  # two rails that cross, at any angle
    first, second = max(cuts, key=lambda cut: gaps[cut[0]] + gaps[cut[1]])
    return around[first:second], (around[second:] + around[:first])[::-1]


def _four_legs(node: Node, a: list[Leg], b: list[Leg]) -> Junction:
    tagged = node.tags.get("railway:switch", "")
    if tagged in _SLIPS:
        note = "guess: the side of this single slip's curve" * (tagged == "single_slip")
        return Junction(node, _SLIPS[tagged], a, b, note)
    if node.railway == "railway_crossing":
        return Junction(node, "crossing", a, b)
    if node.railway == "switch" and max(map(bend, a, b)) <= _SHARPEST_SWITCH:
        return Junction(node, "english", a, b, "guess: a switch with four legs is a double slip")
    return Junction(node, "crossing", a, b, "guess: a diamond; it may be a slip")


def _as_switches(node: Node, a: list[Leg], b: list[Leg]) -> list[Junction]:
    """Join every leg on one side to every leg on the other."""
    note = _doubt(node, a, b)
    junctions = []
    for side in (a, b):
        while len(side) > 2:
            start = side[-1].segments[0]
            inner, outer = Stretch([start._replace(end=node, metres=0)], "siding").legs
            fork = side[-2:] if side is b else side[-2:][::-1]
            junctions.append(Junction(node, "switch", [outer], fork, note))
            side[-2:] = [inner]
    kind = _KINDS[tuple(sorted((len(a), len(b))))]
    return [Junction(node, kind, a, b, note), *junctions]


def _doubt(node: Node, a: list[Leg], b: list[Leg]) -> str:
    count, tagged = len(a) + len(b), node.tags.get("railway:switch", "")
    if count > 4:
        return f"guess: {count} tracks meet at one point, and each joins all on the other side"
    if count == 4:
        return "guess: " * (tagged != "three_way") + "a three-way switch, written as two"
    if count == 3 and tagged in _SLIPS:
        return f"guess: a plain switch, as this {tagged.replace('_', ' ')} has only three legs"
    sharpest = max(bend(one, other) for one in a for other in b)
    if count == 3 and sharpest > _SHARPEST_SWITCH:
        return f"guess: which legs join, as one turns by {sharpest:.0f} degrees"
    return ""
