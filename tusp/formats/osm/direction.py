"""Which end of each stretch is its A end, and in what order the tracks lie side by side.

A yard file has no coordinates. Its diagram looks like the map because A ends are on the left, and
because tracks are drawn from the top down in the order in which they are written.
"""

import cmath
import heapq
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import TypeVar

from tusp.formats.osm.junctions import Junction
from tusp.formats.osm.stretches import Leg, Stretch
from tusp.model.yard import End

_Item = TypeVar("_Item")

_LONG_METRES = 50
_STRAIGHT = 0.7  # the share of its length that a track must advance along the grain


class Network:
    """Junctions turned so that most stretches run from a B side to an A side, west to east."""

    def __init__(self, junctions: list[Junction]) -> None:
        self.junctions = junctions
        self.at = {leg: junction for junction in junctions for leg in junction.legs}
        self.stretches = list(dict.fromkeys(leg.stretch for leg in self.at))
        self._turn_to_agree({})
        if self._has_ring():  # fold it where the map does, or it would be drawn unrolled
            self._turn_to_agree(self._bearings())
        if self._axis().real < 0:
            for junction in junctions:
                junction.turn_round()

    def side(self, leg: Leg) -> End:
        """Return the side of its junction that a leg is on."""
        return "a" if leg in self.at[leg].a else "b"

    def a_leg(self, stretch: Stretch) -> Leg:
        first, last = stretch.legs
        return first if self.side(first) == "b" else last

    def end(self, leg: Leg) -> End:
        """Return the end of its stretch that a leg is."""
        return "a" if leg is self.a_leg(leg.stretch) else "b"

    def top_down(self) -> list[Stretch]:
        """Order the stretches so that, of two side by side, the upper comes first.

        This goes depth first from left to right, and past a junction once all its A side is in.
        """
        origin, axis = self.junctions[0].node, self._axis()
        ordered: dict[Stretch, None] = {}
        done: set[Leg | Junction] = set()
        stack: list[Leg | Junction] = []
        stack += sorted(self.junctions, key=lambda each: (origin.to(each.node) / axis).imag)
        while stack:
            item = stack.pop()
            if isinstance(item, Leg) and (upper := self._start_above(item, done)):
                stack += [item, upper]
            elif isinstance(item, Leg):  # the end at which a stretch arrives
                ordered.setdefault(item.stretch)
                done.add(item)
                stack += [self.at[item]] * (self.side(item) == "a")
            elif isinstance(first := self._first_to_do(item, done), Junction):
                done.add(first)
                stack += [leg.far for leg in reversed(first.b)]
            elif first:
                stack.append(first)
        return list(ordered)

    def _start_above(self, leg: Leg, done: set[Leg | Junction]) -> Junction | None:
        """Return where a dead end begins that is about to join these rails from above."""
        passed: set[Junction] = set()
        while self.side(leg) == "a" and (junction := self.at[leg]) not in passed:
            passed.add(junction)
            if leg is not junction.a[0] and junction.a[0] not in done:
                first = self._first_to_do(junction, done)
                return first if isinstance(first, Junction) else None
            if not junction.b:
                break
            leg = junction.b[0].far
        return None

    def _first_to_do(self, junction: Junction, done: set[Leg | Junction]) -> Leg | Junction | None:
        """Go back along the top to where the rails begin, unless they are already under way."""
        passed: set[Junction] = set()
        while junction not in done:
            leg = next((leg for leg in junction.a if leg not in done), None)
            if leg is None:
                return junction
            if self.side(leg.far) == "a" or junction in passed:  # it comes round a loop
                return leg
            passed.add(junction)
            junction = self.at[leg.far]
        return None

    def _axis(self) -> complex:
        """The direction from A ends to B ends, on the whole."""
        legs = (self.a_leg(each) for each in self.stretches if each.role == "siding")
        return sum(leg.node.to(leg.far.node) for leg in legs) or 1

    def _has_ring(self) -> bool:
        """Whether one can go round for ever from A ends to B ends."""
        onward = {
            junction: [self.at[leg.far] for leg in junction.b if self.side(leg.far) == "a"]
            for junction in self.junctions
        }
        try:
            TopologicalSorter(onward).prepare()
        except CycleError:
            return True
        return False

    def _bearings(self) -> Counter[Junction]:
        """Count a junction's long tracks that run with the yard's grain, less those against it."""
        chords = {leg: leg.node.to(leg.far.node) for leg in self.at if leg.stretch.role == "siding"}
        grain = cmath.sqrt(sum(chord * chord for chord in chords.values())) or 1
        bearings = Counter[Junction]()
        for leg, chord in chords.items():
            along = (chord * abs(grain) / grain).real * (1 if self.side(leg) == "b" else -1)
            if abs(along) > max(_STRAIGHT * leg.stretch.metres, _LONG_METRES):
                bearings[self.at[leg]] += 1 if along > 0 else -1
        return bearings

    def _turn_to_agree(self, bearings: Mapping[Junction, int]) -> None:
        votes: list[tuple[Junction | None, Junction | None, int]] = []
        for stretch in sorted(self.stretches, key=lambda each: each.metres):
            first, last = stretch.legs
            agree = self.side(first) != self.side(last)
            votes.append((self.at[first], self.at[last], 1 if agree else -1))
        votes += [(None, junction, bearing) for junction, bearing in bearings.items()]
        for junction in filter(None, _dissenters(votes)):
            junction.turn_round()


def _dissenters(votes: Sequence[tuple[_Item, _Item, int]]) -> set[_Item]:
    """Return the items to turn round so that few pairs are left with a negative vote.

    This merges the two sets with the strongest vote between them, the earliest of equals first.
    Round a loop some stretch must disagree, and that is then a single track and not a whole fan.
    """
    between: dict[_Item, Counter[_Item]] = defaultdict(Counter)
    first_vote: dict[frozenset[_Item], int] = {}
    for number, (one, other, vote) in enumerate(votes):
        if one is not other:
            between[one][other] = between[other][one] = between[one][other] + vote
            first_vote.setdefault(frozenset((one, other)), number)
    members = {item: [item] for item in between}
    queue: list[tuple[int, int, int, _Item, _Item]] = []
    ticket, turned = count(), set[_Item]()

    def offer(one: _Item, other: _Item) -> None:
        key = -abs(between[one][other]), first_vote[frozenset((one, other))], next(ticket)
        heapq.heappush(queue, (*key, one, other))

    for one in between:
        for other in between[one]:
            offer(one, other)
    while queue:
        weight, _, _, kept, merged = heapq.heappop(queue)
        if not {kept, merged} <= members.keys() or -weight != abs(between[kept][merged]):
            continue
        if len(members[kept]) < len(members[merged]):
            kept, merged = merged, kept
        sign = -1 if between[kept].pop(merged) < 0 else 1
        turned.symmetric_difference_update(members[merged] if sign < 0 else ())
        members[kept] += members.pop(merged)
        for other, vote in between.pop(merged).items():
            if other is not kept:
                del between[other][merged]
                between[kept][other] = between[other][kept] = between[kept][other] + sign * vote
                earlier = first_vote[frozenset((merged, other))]
                first_vote.setdefault(frozenset((kept, other)), earlier)
                offer(kept, other)
    return turned
