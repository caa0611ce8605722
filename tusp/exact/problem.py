"""A scenario as the exhaustive search sees it: kinds of unit, a list of events, places to fill."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from tusp.exact.budget import Budget
from tusp.exact.scope import idle_stands
from tusp.exact.ways import Network
from tusp.model.scenario import (
    Arrival,
    Closure,
    Departure,
    Keep,
    Scenario,
    Stand,
    Task,
    Unit,
    UnitType,
    Want,
)
from tusp.model.yard import Yard

# How long a train may stay where it is.
MUST_GO_ON, HELD, MAY_WAIT = range(3)


class Kind(NamedTuple):
    """All that tells one unit from another. Units of a kind can stand in for each other."""

    type: UnitType
    tasks: tuple[Task, ...]
    name: str | None  # only if some train asks for it by name

    def fills(self, want: Want) -> bool:
        return self.type == want.type and want.unit in (None, self.name)


class Train(NamedTuple):
    heading: int
    kinds: tuple[int, ...]  # head first; indexes into `Problem.kinds`
    waits: int
    escorted: bool = False  # it may have ghosts coupled to it


class Position(NamedTuple):
    """A state of the yard, but for its times."""

    trains: tuple[Train, ...] = ()  # by part, and on a part from its A end
    done: int = 0  # bit mask of events
    left_to_ghosts: int = 0  # bit mask of slots


@dataclass(frozen=True)
class Event:
    """Something that happens at a fixed time. The last event, without a source, is the end."""

    time: int
    source: Stand | Arrival | Departure | Closure | None
    heading: int = 0  # of the train that comes or goes
    units: tuple[Unit, ...] = ()  # those that come, head first
    slots: tuple[int, ...] = ()  # those that a departure fills, head first
    after: int = 0  # bit mask of the events that must go before it


class Slot(NamedTuple):
    """A place that one unit must fill: in a departure, in a kept train, or left over."""

    want: Want
    time: int
    goal: tuple[int, ...]  # headings
    request: Departure | Keep | None


@dataclass(frozen=True)
class Reading:
    """One way to search a problem."""

    exhaustive: bool = True  # else whole journeys only, which is quick but misses plans
    holds: bool = True  # arrivals may be held, if the timing allows it
    lenient: bool = False  # trains may wait on any track
    ghosts: frozenset[int] = frozenset()  # events not followed; needs `lenient`, unless idle
    timed: bool = True  # else only the order of the events counts; needs `lenient`
    probe: int = 0  # bit of a slot that no ghost may fill

    @property
    def is_relaxed(self) -> bool:
        """Whether it allows more than the rules do, so that it cannot give a plan."""
        return self.lenient or bool(self.ghosts)


class Problem:
    def __init__(self, yard: Yard, scenario: Scenario, budget: Budget) -> None:
        self.yard, self.scenario, self.budget = yard, scenario, budget
        self.network = Network(yard, scenario, budget)
        self.step = self.network.table.tick * self.network.table.stepwise
        self.start = scenario.round_up(scenario.start)
        self.horizon = max(self.start, scenario.end, *(d.time for d in scenario.departures))
        self.kinds: list[Kind] = []
        self._numbers: dict[Kind, int] = {}
        requests: list[Departure | Keep] = [*scenario.departures, *scenario.keeps]
        self._named = {want.unit for request in requests for want in request.wants}
        self.slots: list[Slot] = []
        self.events = self._order(list(self._events()))
        self._add_final_slots()
        # For an event that brings units, a bit mask of slots that none of them fills in any plan.
        self.ruled_out: defaultdict[int, int] = defaultdict(int)
        self.stands = (1 << len(scenario.stands)) - 1  # bit mask of their events
        idle = {stand.name for stand in idle_stands(scenario)}
        self.idle = frozenset(n for n, stand in enumerate(scenario.stands) if stand.name in idle)
        self.allows = cache(self._allows)
        self.taken = cache(self._taken)
        self.all_done = (1 << len(self.events)) - 1

    def number(self, kind: Kind) -> int:
        if kind not in self._numbers:
            self._numbers[kind] = len(self.kinds)
            self.kinds.append(kind)
        return self._numbers[kind]

    def kinds_of(self, units: Iterable[Unit]) -> tuple[int, ...]:
        return tuple(
            self.number(
                Kind(unit.type, unit.tasks, unit.name if unit.name in self._named else None)
            )
            for unit in units
        )

    def _allows(self, kinds: tuple[int, ...]) -> list[int]:
        """Return what a train may do, for each heading."""
        allows = self.network.table.allows([self.kinds[kind].type for kind in kinds])
        return list(allows[self.network.part_of].tolist())

    def _taken(self, kinds: tuple[int, ...], heading: int) -> int:
        """Return how much of a part's room a train takes."""
        return sum(self.kinds[kind].type.length + self.network.gap[heading] for kind in kinds)

    def serviced(self, kinds: Sequence[int]) -> bool:
        return all(task.optional for kind in kinds for task in self.kinds[kind].tasks)

    def next_event(self, position: Position) -> int:
        return (~position.done & position.done + 1).bit_length() - 1

    def _events(self) -> Iterable[Event]:
        scenario, table = self.scenario, self.network.table
        heading = table.heading
        for stand in scenario.stands:
            units = stand.units if stand.facing == "a" else stand.units[::-1]
            yield Event(self.start, stand, heading(stand.track, stand.facing), units)
        for arrival in scenario.arrivals:
            inward = table.inward(arrival.gate)
            yield Event(scenario.round_up(arrival.time), arrival, inward, arrival.units)
        for departure in scenario.departures:
            time, first = scenario.round_down(departure.time), len(self.slots)
            outward = heading(*departure.gate)
            self.slots += [Slot(want, time, (outward,), departure) for want in departure.wants]
            yield Event(time, departure, outward, slots=tuple(range(first, len(self.slots))))
        for closure in scenario.closures:
            if max(closure.start, self.start) < closure.end and closure.start < self.horizon:
                time = max(scenario.round_down(closure.start), self.start)
                yield Event(time, closure, heading(closure.track, "a"))
        yield Event(self.horizon, None)

    def _order(self, events: list[Event]) -> list[Event]:
        """Sort by time. Trains of one moment go in any order, but arrivals first on one track."""
        stands = len(self.scenario.stands)
        events[stands:-1] = sorted(events[stands:-1], key=lambda event: event.time)
        ordered = []
        for index, event in enumerate(events):
            after = (1 << index) - 1
            for other in range(index - 1, stands - 1, -1):
                if events[other].time != event.time or not _commute(events[other], event):
                    continue
                after ^= 1 << other
            ordered.append(replace(event, after=after))
            self.budget.check()
        return ordered

    def _add_final_slots(self) -> None:
        network, parking = self.network, self.network.parking
        for keep in self.scenario.keeps:
            goal = tuple(h for h in parking if network.parts[h].name == keep.track)
            self.slots += [Slot(want, self.horizon, goal, keep) for want in keep.wants]
        spare = Counter(unit.type for unit in self.scenario.units.values())
        spare -= Counter(slot.want.type for slot in self.slots)
        self.slots += [Slot(Want(each), self.horizon, parking, None) for each in spare.elements()]


def _commute(earlier: Event, later: Event) -> bool:
    if not isinstance(later.source, Arrival | Departure):
        return False
    return type(earlier.source) is type(later.source) or earlier.heading // 2 != later.heading // 2
