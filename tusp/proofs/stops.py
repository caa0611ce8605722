"""A yard reduced to where a train can stand, and where one move can take it from there."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.model.scenario import Unit
from tusp.network.table import PASS, STOP, TURN
from tusp.proofs.journeys import Journeys, required_tasks
from tusp.proofs.night import Origin, Places, both_ways

_MOST_VISITS = 4  # for one unit; those with the fewest tracks to choose from count

Stops = int  # a bit mask. A stop is a track, or one direction on a track without reversing.


class Journey(NamedTuple):
    """From one of some stops, by one stop of each visit in any order, to one of some others."""

    start: Stops
    visits: frozenset[Stops]
    end: Stops


class StopGraph:
    def __init__(self, journeys: Journeys) -> None:
        self._journeys, self._night = journeys, journeys.night
        night, allows = journeys.night, journeys.travel.nimblest.allows
        self.parts: list[int] = []
        self._bit = [0] * len(night.table.part_of)  # by heading
        for part in night.table.tracks:
            for heading in (2 * part, 2 * part + 1) if allows[part] & STOP else ():
                if not (heading & 1 and allows[part] & TURN):
                    self.parts.append(part)
                self._bit[heading] = 1 << len(self.parts) - 1
        self._onward = [0] * len(self.parts)
        for bit, reached in zip(self._bit, self._reach(allows), strict=True):
            if bit:
                self._onward[bit.bit_length() - 1] |= reached
        self.one_move = self.as_rows(self._onward)
        # Units do not fill a track to the millimetre, least of all if they are all alike.
        lengths = [each.length for each in night.types]
        fits = [night.room[p] // (min(lengths) + night.gap[p]) * max(lengths) for p in self.parts]
        self.holds = np.array([*map(min, fits, [night.room[p] for p in self.parts])], np.float64)
        self.stops = cache(self._stops)
        self._ends = cache(self._last_stops)
        gates = (each.part for each in night.departures if not night.parks(each.part))
        self._exits = self.stops(both_ways(gates))
        self._makeups = {request.makeup for request in night.requests}
        self._offered = {
            task: self.stops(tuple(place for site in sites for place in site.places))
            for task, sites in journeys.offering.items()
        }

    def _reach(self, allows: bytes) -> list[Stops]:
        """Return the stops ahead of each heading. Without a loop, one pass is enough."""
        table = self._night.table
        ahead, part_of = table.ahead, table.part_of
        waiting = list(map(len, ahead))
        order = [heading for heading, count in enumerate(waiting) if not count]
        for heading in order:
            for earlier in table.behind[heading]:
                waiting[earlier] -= 1
                if not waiting[earlier]:
                    order.append(earlier)
        looping = [heading for heading, count in enumerate(waiting) if count]
        reach, pending = [0] * len(ahead), order + looping
        while pending:
            before = [reach[heading] for heading in looping]
            for heading in pending:
                for target in ahead[heading]:
                    if allows[part_of[target]] & PASS:
                        reach[heading] |= self._bit[target] | reach[target]
            pending = looping if before != [reach[heading] for heading in looping] else []
        return reach

    def as_rows(self, masks: Sequence[Stops]) -> NDArray[np.bool_]:
        count, width = len(self.parts), len(self.parts) // 8 + 1
        packed = np.frombuffer(b"".join(m.to_bytes(width, "little") for m in masks), np.uint8)
        rows = np.unpackbits(packed.reshape(-1, width), axis=1, count=count, bitorder="little")
        return rows.astype(np.bool_)

    def _stops(self, places: Places) -> Stops:
        return sum({self._bit[place] for place in places})

    def _last_stops(self, goal: Places) -> Stops:
        """Return where a unit's inner moves can end: at its goal, or a last move short of it."""
        stops = self.stops(goal)
        if not goal or self._night.parks(goal[0] // 2):
            return stops
        return sum(1 << stop for stop, onward in enumerate(self._onward) if onward & stops)

    def journey(self, origin: Origin, unit: Unit) -> Journey:
        night, start, end, outside = self._night, self.stops(origin.places), 0, self._exits
        if start and not night.parks(origin.part):
            outside |= self.stops(both_ways([origin.part]))
            start = self._onward[start.bit_length() - 1]
        for goal in night.goals(unit):
            end |= self._ends(goal)
        visits = {self._offered.get(task, 0) for task in required_tasks([unit])}
        may_stay = all(night.parking in night.goals(each) for each in origin.units)
        if not may_stay and origin.makeup not in self._makeups:
            visits.add(self.stops(night.coupling))
        # A visit that can be made before the first move, or after the last, asks for no other.
        inner = sorted((v for v in visits if not v & outside), key=lambda v: (v.bit_count(), v))
        needed = [v for n, v in enumerate(inner) if all(smaller & ~v for smaller in inner[:n])]
        return Journey(start, frozenset(needed[:_MOST_VISITS]), end)

    def room(self, stops: Stops) -> float:
        own = {part: self.holds[n] for n, part in enumerate(self.parts) if stops >> n & 1}
        return float(sum(own.values()))
