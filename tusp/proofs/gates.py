"""Proofs that trains follow one another too closely over a gate without parking."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from tusp.model.clock import clock, duration
from tusp.model.wording import listed
from tusp.model.yard import ENDS, End, Port, other_end
from tusp.proofs.journeys import Journeys
from tusp.proofs.night import Origin, Request, length_of, proof
from tusp.proofs.supply import goal_of
from tusp.proofs.travel import NEVER

Event = Origin | Request


def gate_clashes(journeys: Journeys) -> Iterator[str]:
    night = journeys.night
    events: defaultdict[str, list[Event]] = defaultdict(list)
    every: list[Event] = [*night.arrivals, *night.departures]
    for event in sorted(every, key=lambda each: each.time):  # stable: arrivals go first
        events[event.track].append(event)
    for track, own in events.items():
        if len(own) > 1 and not night.yard.by_name[track].park:
            yield from _Gate(journeys, own).clashes()


class _Gate:
    """Sends each train over the gate as early as it could go, which is never worse."""

    def __init__(self, journeys: Journeys, events: Sequence[Event]) -> None:
        self.journeys, self.night, self.events = journeys, journeys.night, events
        self.track = self.night.yard.by_name[events[0].track]
        shortest = min(length_of(each.types) for each in events)
        moves = {e: journeys.travel.shortest_move(Port(self.track.name, e), shortest) for e in ENDS}
        self.move = {end: seconds for end, seconds in moves.items() if seconds < NEVER}
        self.free: dict[End, int] = {}  # when the part beyond each end is released
        self.queued: list[str] = []  # the arrivals whose moves follow on without a break
        self.tied: defaultdict[int, list[Origin]] = defaultdict(list)  # a plan picks their order
        for event in events:
            if isinstance(event, Origin):
                self.tied[event.time].append(event)

    def clashes(self) -> Iterator[str]:
        for last, event in pairwise(self.events):
            if isinstance(last, Origin):
                possible, why = self._after_arrival(last, event)
            elif isinstance(event, Request):
                self.free = {} if self.night.stepwise else self.free
                possible, why = self._after_departure(last, event)
            else:
                continue
            if event.time < possible < NEVER:
                yield proof(
                    f"{last.name} {last.does} and {event.name} {event.does}, but {self.track.name} "
                    f"has no parking and holds one train at a time{why}",
                    event.put_off(possible),
                )

    def _ends(self, natural: Sequence[End]) -> list[End]:
        return [end for end in self.move if self.track.reverse or end in natural]

    def _coming_in(self, departure: Request, clear: int) -> int:
        """Return when a train can leave that cannot begin to come in before `clear`."""
        exit_end, soonest = departure.headings[0].end, NEVER
        for end in self._ends([other_end(exit_end)]):
            driving = self.night.scenario.step if self.night.stepwise else self.move[end]
            turning = self.journeys.whole(departure.types).reversal if end == exit_end else 0
            soonest = min(soonest, max(clear, self.free.get(end, 0)) + driving + turning)
        return soonest

    def _after_departure(self, last: Request, event: Request) -> tuple[int, str]:
        possible = self._coming_in(event, last.time)
        if last.time == event.time and possible > event.time:
            # Either may go first; `last` is refused too unless it can come in at once.
            possible = possible if self._coming_in(last, last.time) > last.time else event.time
        return possible, f", and bringing a train in takes {duration(possible - last.time)}"

    def _after_arrival(self, last: Origin, event: Event) -> tuple[int, str]:
        tied = self.tied[last.time]
        ends = self._ends([each.heading.end for each in tied])
        if self.night.stepwise:
            self.free = {}  # trains that go the same way follow each other part by part
        leaves = max(last.time, min((self.free.get(end, 0) for end in ends), default=0))
        self.queued = [*self.queued, last.name] if leaves > last.time else [last.name]
        before = dict(self.free)
        if len(ends) == 1:
            self.free[ends[0]] = leaves + self._blocking(ends[0])
        if isinstance(event, Origin):
            if self.night.stepwise:
                return last.time + self.night.scenario.step, ""
            return leaves, self._queue(ends, leaves)
        possible = self._coming_in(event, leaves)
        itself = min(self._turning_round(each, event) for each in tied)
        if itself <= event.time:
            self.free = before
        why = f". {event.name} cannot be ready there before {clock(min(possible, itself))}"
        return min(possible, itself), self._queue(ends, leaves) * (leaves > last.time) + why

    def _queue(self, ends: Sequence[End], leaves: int) -> str:
        if len(self.queued) < 2 or not ends:
            return ""
        return (
            f". Each move away blocks the way for {duration(self.move[ends[0]])} or more, so of "
            f"{listed(self.queued)} the last cannot leave before {clock(leaves)}"
        )

    def _blocking(self, end: End) -> int:
        """Return how long after a train sets out by an end another can set out towards it."""
        if not self.night.stepwise:
            return self.move[end]
        # The two can pass each other no nearer than the first part that offers a choice.
        parts, port = 1, self.track.side(end)[0]
        while (part := self.night.yard.by_name[port.part]).kind == "track":
            if part.park or part.reverse:
                break
            onward = part.side(other_end(port.end))
            if not onward or part is self.track:
                return 0
            parts, port = parts + 1, onward[0]
        return 2 * parts * self.night.scenario.step

    def _turning_round(self, arrival: Origin, departure: Request) -> int:
        """Return when the arriving train could itself be the one that leaves."""
        if departure.types not in (arrival.types, arrival.types[::-1]):
            return NEVER
        goal = goal_of(self.journeys, departure)
        return max(
            self.journeys.earliest(arrival, unit, goal, departure.time) for unit in arrival.units
        )
