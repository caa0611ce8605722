"""The least time in which a train can get from place to place on an otherwise empty yard.

Every path can be driven backwards in the same time, so one search serves both directions.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from tusp.model.clock import metres
from tusp.model.yard import ENDS, Part, Port, other_end
from tusp.proofs.night import Night

NEVER = 1 << 80

_BREACH = 1 << 60  # what a lenient search pays for breaking a rule
_NODE_BUDGET = 250_000  # once searches have covered this many nodes, the rest answer "no time"


class Vehicle(NamedTuple):
    length: int
    electric: bool
    reversal: int  # seconds


Places = tuple[int, ...]  # headings


class Travel:
    """A heading is a part and the end faced there, `2 * lane + end`; a crossing has two lanes.

    Node `h` is a train that has just entered heading `h`, and `size + h` one that stands there.
    """

    def __init__(self, night: Night) -> None:
        yard = night.yard
        self._lane: dict[str, int] = {}
        self.part_at: list[Part] = []
        for part in yard.parts:
            self._lane[part.name] = len(self.part_at) // 2
            self.part_at += [part] * (4 if part.kind == "crossing" else 2)
        self.size = len(self.part_at)
        self._yard = yard
        self.ahead = [self._next_headings(heading) for heading in range(self.size)]
        step = night.scenario.step
        self._entering = [step if night.stepwise else yard.seconds_on(p.name) for p in self.part_at]
        self._leaving = 0 if night.stepwise else yard.track_pace
        self._room = [part.length if part.is_track else -1 for part in self.part_at]
        self._lengths = sorted(set(self._room))
        self._all_wired = all(part.wired for part in yard.parts)
        self.closed = _closed_throughout(night)
        self._tables: dict[tuple[Places, int, bool, int], list[int]] = {}
        self._mirrors: dict[Places, Places] = {}
        self._budget = _NODE_BUDGET
        self._no_time = [0] * (2 * self.size)

    def _next_headings(self, heading: int) -> list[int]:
        part, end = self.part_at[heading], ENDS[heading % 2]
        exits = part.side(end)
        if part.kind == "crossing":
            exits = (exits[heading // 2 - self._lane[part.name]],)
        found = []
        for port in exits:
            entered = self._yard.by_name[port.part]
            first = 2 * self._lane[port.part] + ENDS.index(other_end(port.end))
            if entered.kind == "crossing":
                lanes = enumerate(entered.side(port.end))
                found += [first + 2 * lane for lane, left in lanes if left == (part.name, end)]
            elif entered.kind != "bumper":
                found.append(first)
        return found

    def places(self, headings: Iterable[Port]) -> Places:
        return tuple(sorted({2 * self._lane[h.part] + ENDS.index(h.end) for h in headings}))

    def times_from(self, sources: Places, vehicle: Vehicle) -> list[int]:
        """Return, for each node, a time that no journey from any of the sources can beat."""
        # Vehicles that fit the same tracks and can use the same parts share a table.
        fits = bisect_left(self._lengths, vehicle.length)
        key = (sources, fits, vehicle.electric and not self._all_wired, vehicle.reversal)
        if key not in self._tables:
            if self._budget <= 0:
                return self._no_time
            self._budget -= 2 * self.size
            self._tables[key] = self._search(sources, vehicle, NEVER)[0]
        return self._tables[key]

    def times_to(self, targets: Places, vehicle: Vehicle) -> list[int]:
        """As `times_from`, towards the targets. Look a node up by its mirror, `node ^ 1`."""
        if targets not in self._mirrors:
            self._mirrors[targets] = tuple(sorted(target ^ 1 for target in targets))
        return self.times_from(self._mirrors[targets], vehicle)

    def between(self, sources: Places, targets: Places, vehicle: Vehicle) -> int:
        back = self.times_to(targets, vehicle)
        return min((back[self.size + (source ^ 1)] for source in sources), default=NEVER)

    def connects(self, sources: Places, targets: Places, vehicle: Vehicle) -> bool:
        return self.between(sources, targets, vehicle._replace(reversal=0)) < NEVER

    def shortest_move(self, heading: Port, length: int) -> int:
        """Return the time of the quickest move that leaves by an end, or comes in by it."""
        times = self.times_from(self.places([heading]), Vehicle(length, False, NEVER))
        stops = (time for time, room in zip(times, self._room, strict=False) if room >= length)
        return min(stops, default=NEVER)

    def changes_needed(self, sources: Places, targets: Places, vehicle: Vehicle) -> list[str]:
        """Return the fewest changes to the yard that open a route; none if there are no rails."""
        times, before = self._search(sources, vehicle._replace(reversal=1), _BREACH)
        node = min((self.size + target for target in targets), key=times.__getitem__, default=-1)
        changes: list[str] = []
        while node >= 0 and times[node] < NEVER:
            part, previous = self.part_at[node % self.size], before[node]
            if vehicle.electric and not part.wired:
                changes.append(f"{part.name} would need an overhead line")
            if part.name in self.closed:
                changes.append(f"{part.name} would have to be open")
            if node >= self.size and part.length < vehicle.length:
                extra = metres(vehicle.length - part.length)
                changes.append(f"{part.name} would have to be {extra} longer")
            if min(node, previous) >= self.size and not part.reverse:
                changes.append(f"{part.name} would have to allow reversing")
            node = previous
        return list(dict.fromkeys(reversed(changes)))

    def _search(
        self, sources: Places, vehicle: Vehicle, breach: int
    ) -> tuple[list[int], Sequence[int]]:
        """Run Dijkstra's algorithm, with `breach` as the price of each thing that is forbidden."""
        size, part_at, room, entering = self.size, self.part_at, self._room, self._entering
        needs_wire = vehicle.electric and not self._all_wired
        times, before = [NEVER] * (2 * size), [-1] * (2 * size)
        queue: list[tuple[int, int]] = []
        for heading in sorted(sources):
            unfit = room[heading] < vehicle.length or (needs_wire and not part_at[heading].wired)
            times[size + heading] = breach * unfit
            heappush(queue, (breach * unfit, size + heading))
        while queue:
            time, node = heappop(queue)
            if time > times[node] or time >= NEVER:
                continue
            heading = node % size
            part = part_at[heading]
            # A closed track can still be a journey's last, entered as the scenario ends.
            onward = time + breach if part.name in self.closed and before[node] >= 0 else time
            steps = []
            if node >= size:
                turning = vehicle.reversal + (0 if part.reverse else breach)
                steps.append((node ^ 1, onward + turning))
                onward += self._leaving
            elif room[heading] >= 0:
                steps.append((size + node, time if room[node] >= vehicle.length else time + breach))
            for after in self.ahead[heading]:
                bare = needs_wire and not part_at[after].wired
                steps.append((after, onward + entering[after] + (breach if bare else 0)))
            for after, reached in steps:
                if reached < times[after]:
                    times[after], before[after] = reached, node
                    heappush(queue, (reached, after))
        return times, before


def _closed_throughout(night: Night) -> set[str]:
    if not (night.stepwise or night.yard.track_pace):
        return set()  # moves that take no time could all be made in the last moment
    closed = {c.track for c in night.closures if c.start <= night.start and c.end >= night.end}
    return closed - {each.track for each in night.origins} - {each.track for each in night.requests}
