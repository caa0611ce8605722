"""Proofs that trains follow one another too closely over a gate."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from tusp.model.clock import clock, duration
from tusp.model.wording import listed
from tusp.network.table import PARK, TURN
from tusp.proofs.journeys import Journeys, goal_of
from tusp.proofs.night import Night, Origin, Request, proof
from tusp.proofs.periods import NEVER

Event = Origin | Request


def events_by_gate(night: Night) -> dict[int, list[Event]]:
    """Return the arrivals and departures on each track in order, arrivals first within a moment."""
    events: defaultdict[int, list[Event]] = defaultdict(list)
    every: list[Event] = [*night.arrivals, *night.departures]
    for event in sorted(every, key=lambda each: each.time):
        events[event.part].append(event)
    return events


def gate_clashes(journeys: Journeys) -> Iterator[str]:
    night = journeys.night
    for part, events in events_by_gate(night).items():
        if night.allow_late:  # from then on, any arrival might leave again as a late departure
            first = min((each.time for each in events if isinstance(each, Request)), default=NEVER)
            events = [each for each in events if each.time < first]
        if len(events) > 1:
            gate = _Gate(journeys, events)
            yield from gate.blocked_departures() if night.parks(part) else gate.clashes()


class _Gate:
    """Sends each train over the gate as early as it could go, which is never worse.

    An end of the gate goes by the heading of a train that faces it.
    """

    def __init__(self, journeys: Journeys, events: Sequence[Event]) -> None:
        self.journeys, self.night, self.events = journeys, journeys.night, events
        self.table, travel = journeys.night.table, journeys.travel
        self.part, self.name = events[0].part, events[0].track
        self.parks, ends = self.night.parks(self.part), (2 * self.part, 2 * self.part + 1)
        vehicle = travel.nimblest if self.parks else travel.best_of(each.types for each in events)
        self.move_out = {end: travel.shortest_move(end, vehicle) for end in ends}
        self.move_in = {end: travel.shortest_move(end ^ 1, vehicle, backwards=True) for end in ends}
        self.blocking = {end: self._blocking(end) for end in ends if self.move_out[end] < NEVER}
        # From when a train can set out by each end, and from when one can come in by it.
        self.may_follow: dict[int, int] = {}
        self.may_enter: dict[int, int] = {}
        self.queued: list[str] = []  # the arrivals whose moves follow on without a break
        # A plan picks the order of the trains that arrive, or depart, at one moment.
        self.arriving: defaultdict[int, list[Origin]] = defaultdict(list)
        self.leaving: defaultdict[int, list[Request]] = defaultdict(list)
        for event in events:
            if isinstance(event, Origin):
                self.arriving[event.time].append(event)
            else:
                self.leaving[event.time].append(event)

    def clashes(self) -> Iterator[str]:
        """A gate without parking holds one train at a time."""
        for last, event in pairwise(self.events):
            self.night.check_deadline()
            if isinstance(last, Origin):
                possible, why = self._after_arrival(last, event)
            elif isinstance(event, Request):
                possible, why = self._after_departure(last, event)
            else:
                continue
            due = event.time if isinstance(event, Origin) else event.ready_by
            if due < possible < NEVER:
                yield proof(
                    f"{last.name} {last.does} and {event.name} {event.does}, but {self.name} "
                    f"has no parking and holds one train at a time{why}",
                    event.put_off(possible),
                )

    def blocked_departures(self) -> Iterator[str]:
        """On a parking gate, a train that has just come in stands in front of all the others."""
        for last, event in pairwise(self.events):
            if not (isinstance(last, Origin) and isinstance(event, Request)):
                continue
            way_out, inward = event.places[0], event.places[0] ^ 1
            leads_on = self.table.ahead[way_out] or self.table.behind[inward]
            if last.places[0] != inward or leads_on or len(self.leaving[event.time]) > 1:
                continue
            self.may_enter = {inward: last.time + self.blocking.get(inward, NEVER)}
            possible = self._coming_in(event, last.time)
            if possible <= event.ready_by:
                continue
            goal, trains = goal_of(event), self.arriving[last.time]
            units = [(each, u) for each in trains for u in each.units if u.type in event.types]
            own = (self.journeys.earliest(*each, goal, event.ready_by) for each in units)
            possible = min([possible, *own])
            if event.ready_by < possible < NEVER:
                yield proof(
                    f"{last.name} {last.does} and {event.name} {event.does} by the same end, so "
                    f"{last.name} stands in front of any other train there. Whether it turns round "
                    f"or makes way, {event.name} cannot be ready before {clock(possible)}",
                    event.put_off(possible),
                )

    def _ends(self, natural: Sequence[int], moves: dict[int, int]) -> list[int]:
        turns = self.night.uses[self.part] & TURN
        return [
            end for end, seconds in moves.items() if seconds < NEVER and (turns or end in natural)
        ]

    def _coming_in(self, departure: Request, clear: int) -> int:
        """Return when a train can be ready that cannot begin to take the gate before `clear`."""
        way_out, soonest = departure.places[0], NEVER
        for end in self._ends([way_out ^ 1], self.move_in):
            whole_route = self.table.holds.whole_route
            seconds = self.move_in[end] if whole_route else self.night.seconds[self.part]
            if end == way_out:
                seconds += self.journeys.travel.whole(departure.types).reversal
            soonest = min(soonest, max(clear, self.may_enter.get(end, 0)) + seconds)
        return soonest

    def _after_departure(self, last: Request, event: Request) -> tuple[int, str]:
        if not self.table.holds.whole_route:
            self.may_enter = {}
        possible = self._coming_in(event, last.time)
        if possible <= event.ready_by:
            return possible, ""
        if last.time == event.time and self._coming_in(last, last.time) <= last.ready_by:
            return event.ready_by, ""  # they can go in the other order
        return possible, f", and bringing a train in takes {duration(possible - last.time)}"

    def _after_arrival(self, last: Origin, event: Event) -> tuple[int, str]:
        tied, holds = self.arriving[last.time], self.table.holds
        ends = self._ends([each.places[0] for each in tied], self.move_out)
        if not holds.whole_route:  # trains that go the same way follow each other part by part
            self.may_follow, self.may_enter = {}, {}
        leaves = max(last.time, min((self.may_follow.get(end, 0) for end in ends), default=0))
        self.queued = [*self.queued, last.name] if leaves > last.time else [last.name]
        # No buffer holds against the same units, and those that leave by name may return.
        may_return = any(each.units[0].name in self.night.named for each in tied)
        waived = holds.margin if may_return and not self.table.stepwise else 0
        before = dict(self.may_enter)
        if len(ends) == 1:
            self.may_enter[ends[0]] = leaves + self.blocking[ends[0]]
        self.may_follow = dict(self.may_enter)
        if isinstance(event, Origin):
            if len(ends) == 1:
                self.may_follow[ends[0]] += holds.margin - waived
            return leaves + int(holds.origin[self.part]) - waived, self._queue(ends, leaves)
        possible = self._coming_in(event, leaves + int(holds.lead[self.part]))
        itself = min(self._turning_round(each, event) for each in tied)
        others = (each for each in self.leaving[event.time] if each is not event)
        if any(self._turning_round(a, other) <= other.ready_by for other in others for a in tied):
            itself = event.ready_by
        if itself <= event.ready_by:
            self.may_follow, self.may_enter = dict(before), before
        why = f". {event.name} cannot be ready there before {clock(min(possible, itself))}"
        return min(possible, itself), self._queue(ends, leaves) + why

    def _queue(self, ends: Sequence[int], leaves: int) -> str:
        if len(self.queued) < 2 or not ends:
            return ""
        seconds = min(self.move_out[end] for end in ends)
        return (
            f". Each move away blocks the way for {duration(seconds)} or more, so of "
            f"{listed(self.queued)} the last cannot leave before {clock(leaves)}"
        )

    def _blocking(self, end: int) -> int:
        """Return how long after a train sets out by an end another can begin to come in by it."""
        night, table = self.night, self.table
        if table.holds.whole_route:
            return self.move_out[end]
        part = table.part_of[table.ahead[end][0]]
        if not table.stepwise:  # the one leaves the gate, and then each passes the next part
            return night.seconds[self.part] + 2 * night.seconds[part]
        # The two can pass each other no nearer than the first part that offers a choice.
        parts, heading = 1, table.ahead[end][0]
        while night.yard.parts[part].kind == "track" and not night.uses[part] & (PARK | TURN):
            if night.name(part) in night.scenario.gate_tracks or not table.ahead[heading]:
                break
            parts, heading = parts + 1, table.ahead[heading][0]
            part = table.part_of[heading]
        return 2 * parts * table.tick

    def _turning_round(self, arrival: Origin, departure: Request) -> int:
        """Return when the arriving train could itself be the one that leaves."""
        if departure.types not in (arrival.types, arrival.types[::-1]):
            return NEVER
        goal, due = goal_of(departure), departure.ready_by
        return max(self.journeys.earliest(arrival, unit, goal, due) for unit in arrival.units)
