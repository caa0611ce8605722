"""Which end of each stretch is its A end, and in what order the tracks lie side by side.

A yard file has no coordinates. Its diagram looks like the map because A ends are on the left, and
because tracks are drawn from the top down in the order in which they are written.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import count, pairwise

from tusp.formats.osm.junctions import Junction
from tusp.formats.osm.stretches import Leg, Stretch
from tusp.model.yard import End


class Network:
    """Junctions turned so that most stretches run from a B side to an A side, west to east."""

    def __init__(self, junctions: list[Junction]) -> None:
        self.junctions = junctions
        self.at = {leg: junction for junction in junctions for leg in junction.legs}
        self.stretches = list(dict.fromkeys(leg.stretch for leg in self.at))
        self._turn_to_agree()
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

    def top_down(self, tracks: Collection[Stretch]) -> list[Stretch]:
        """Order tracks so that, at each fork, the upper branch's comes before the lower's."""
        origin, axis = self.junctions[0].node, self._axis()
        middles = {each: each.legs[0].offset_at(each.metres / 2) for each in tracks}
        depth = {t: -((origin.to(t.ends[0]) + at) / axis).imag for t, at in middles.items()}
        waiting = sorted(tracks, key=depth.__getitem__)
        above = defaultdict(list)
        for upper, lower in self._side_by_side(tracks):
            above[lower].append(upper)
        ordered: dict[Stretch, None] = {}
        seen: set[Stretch] = set()
        stack = waiting[::-1]
        while stack:  # a loop can make a track lie above itself; `seen` breaks the circle
            if stack[-1] in seen:
                ordered.setdefault(stack.pop())
            else:
                seen.add(stack[-1])
                stack += [each for each in above[stack[-1]] if each not in seen]
        return list(ordered)

    def _side_by_side(self, tracks: Collection[Stretch]) -> Iterator[tuple[Stretch, Stretch]]:
        for junction in self.junctions:
            for side in (junction.a, junction.b):
                for upper, lower in pairwise(side):
                    one, other = self._first(upper, -1, tracks), self._first(lower, 0, tracks)
                    if one and other and one is not other:
                        yield one, other

    def _first(self, leg: Leg, branch: int, tracks: Collection[Stretch]) -> Stretch | None:
        """Return the first track along a leg, always taking the top (0) or bottom (-1) branch."""
        side, seen = self.side(leg), set[Leg]()
        while leg.stretch not in tracks:
            ahead = self.at[leg.far].b if side == "b" else self.at[leg.far].a
            if leg in seen or not ahead or leg.far in ahead:
                return None
            seen.add(leg)
            leg = ahead[branch]
        return leg.stretch

    def _axis(self) -> complex:
        """The direction from A ends to B ends, on the whole."""
        legs = (self.a_leg(each) for each in self.stretches if each.role == "siding")
        return sum(leg.node.to(leg.far.node) for leg in legs) or 1

    def _turn_to_agree(self) -> None:
        """Merge the two sets of junctions that most stretches join, until none is left.

        Round a loop some stretch must disagree, and this leaves that to a single track, not a fan.
        """
        members = {junction: [junction] for junction in self.junctions}
        agreeing: dict[Junction, Counter[Junction]] = {each: Counter() for each in members}
        shortest: dict[frozenset[Junction], float] = {}
        for stretch in sorted(self.stretches, key=lambda each: -each.metres):
            first, last = stretch.legs
            one, other = self.at[first], self.at[last]
            if one is not other:
                vote = 1 if self.side(first) != self.side(last) else -1
                agreeing[one][other] = agreeing[other][one] = agreeing[one][other] + vote
                shortest[frozenset((one, other))] = stretch.metres
        ticket = count()
        queue = [
            (-abs(votes), shortest[frozenset((one, other))], next(ticket), one, other)
            for one in agreeing
            for other, votes in agreeing[one].items()
        ]
        heapq.heapify(queue)
        while queue:
            weight, metres, _, kept, merged = heapq.heappop(queue)
            if (
                kept not in members
                or merged not in members
                or -weight != abs(agreeing[kept][merged])
            ):
                continue
            if len(members[kept]) < len(members[merged]):
                kept, merged = merged, kept
            sign = -1 if agreeing[kept].pop(merged) < 0 else 1
            for junction in members[merged] if sign < 0 else ():
                junction.turn_round()
            members[kept] += members.pop(merged)
            for other, votes in agreeing.pop(merged).items():
                if other is not kept:
                    del agreeing[other][merged]
                    total = agreeing[kept][other] + sign * votes
                    agreeing[kept][other] = agreeing[other][kept] = total
                    pair = frozenset((kept, other))
                    metres = shortest.setdefault(pair, shortest[frozenset((merged, other))])
                    heapq.heappush(queue, (-abs(total), metres, next(ticket), kept, other))
