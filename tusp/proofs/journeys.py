"""The earliest that one unit can be somewhere with its tasks done, were the yard its own."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import add
from typing import NamedTuple

from tusp.model.clock import DAY
from tusp.model.scenario import Unit, UnitType
from tusp.model.yard import Facility
from tusp.proofs.night import Night, Origin, both_ways, length_of
from tusp.proofs.travel import NEVER, Places, Travel, Vehicle


class Goal(NamedTuple):
    places: Places
    types: tuple[str, ...] | None = None  # sorted: the train to be part of, if that is known


class Way(NamedTuple):
    """One of the cases that between them cover all that can happen to a unit's train."""

    vehicle: Vehicle
    tasks: Mapping[str, int]
    coupling: int | None  # seconds spent splitting and combining, if it does either


class Detour(NamedTuple):
    there: int
    back: int
    whole: int


def required_tasks(units: Sequence[Unit]) -> dict[str, int]:
    seconds: defaultdict[str, int] = defaultdict(int)
    for unit in units:
        for task in unit.tasks:
            if not task.optional:
                seconds[task.name] += task.seconds
    return seconds


def _lacks(train: Sequence[str], types: Sequence[str]) -> bool:
    return any(train.count(each) < types.count(each) for each in set(types))


class Journeys:
    def __init__(self, night: Night, travel: Travel) -> None:
        self.night, self.travel = night, travel
        self.parking = Goal(travel.places(night.parking))
        self.coupling = travel.places(night.coupling)
        self.offering: defaultdict[str, list[Facility]] = defaultdict(list)
        self.served: dict[str, Places] = {}
        for facility in night.yard.facilities:
            self.served[facility.name] = travel.places(both_ways(facility.tracks))
            for task in facility.tasks:
                self.offering[task].append(facility)
        types, round_up = night.types, night.scenario.round_up
        self._split = round_up(min((each.split for each in types), default=0))
        self._combine = round_up(min((each.combine for each in types), default=0))
        self._best_head = min(types, key=lambda t: t.reverse_head + t.reverse_each, default=None)
        trains = [self.whole(origin.types) for origin in night.origins]
        self._clumsiest = Vehicle(
            max((each.length for each in trains), default=0),
            any(each.electric for each in trains),
            max((each.reversal for each in trains), default=0),
        )
        self._detours: dict[tuple[Places, Places, Places, Vehicle], Detour] = {}
        self._periods: dict[tuple[str, int], list[tuple[int, int]]] = {}

    def nimblest(self) -> Vehicle:
        """Return a vehicle that can do whatever any train of the scenario can, and as quickly."""
        types = self.night.types
        return Vehicle(
            min(each.length for each in types),
            all(each.electric for each in types),
            min(self.night.scenario.reversal_seconds([each]) for each in types),
        )

    def whole(self, types: Sequence[UnitType]) -> Vehicle:
        reversal = min(map(self.night.scenario.reversal_seconds, (types, types[::-1])))
        return Vehicle(length_of(types), any(each.electric for each in types), reversal)

    def earliest(self, origin: Origin, unit: Unit, goal: Goal, enough: int = -1) -> int:
        """Return a time before which it cannot be at the goal; or any up to `enough`, if one is."""
        best = NEVER
        for way in self.ways(origin, unit, goal):
            # Most units have time to spare, which one table, shared by all, is enough to show.
            if best == NEVER and enough >= 0:
                slow = self.finish(origin, way._replace(vehicle=self._clumsiest), goal.places)
                if slow <= enough:
                    return slow
            best = min(best, self.finish(origin, way, goal.places))
            if best <= enough:
                break
        return best

    def ways(self, origin: Origin, unit: Unit, goal: Goal) -> Iterator[Way]:
        came = tuple(sorted(each.type.name for each in origin.units))
        if goal.types in (None, came):
            yield Way(self.whole(origin.types), required_tasks(origin.units), None)
        if not self.coupling or self._best_head is None:
            return
        tasks = required_tasks([unit])
        splits = goal.types is not None and _lacks(goal.types, came)
        if len(came) > 1 and (goal.types is None or (splits and not _lacks(came, goal.types))):
            yield Way(self._led(unit.type, origin.types), tasks, self._split)
        # Joined to another unit, it may reverse faster: the time depends on the head.
        coupling = self._combine + self._split * (splits or goal.types == came)
        yield Way(self._led(unit.type, [self._best_head]), tasks, coupling)

    def _led(self, own: UnitType, heads: Sequence[UnitType]) -> Vehicle:
        trains = [[own], *([head, own] for head in heads)]
        return Vehicle(
            own.length, own.electric, min(map(self.night.scenario.reversal_seconds, trains))
        )

    def finish(self, origin: Origin, way: Way, targets: Places) -> int:
        """Return the earliest time at a target: all standing work, plus the longest detour."""
        source, round_up = self.travel.places([origin.heading]), self.night.scenario.round_up
        driving, opening = self.travel.between(source, targets, way.vehicle), 0
        if way.coupling is not None:
            driving = max(driving, self.detour(source, self.coupling, targets, way.vehicle).whole)
        for task, seconds in way.tasks.items():
            shortest = soonest = NEVER
            for facility in self.offering[task]:
                detour = self.detour(source, self.usable(facility, seconds), targets, way.vehicle)
                done = self.done(facility, origin.time + detour.there, round_up(seconds))
                if done < NEVER:
                    shortest = min(shortest, detour.whole)
                    soonest = min(soonest, done + detour.back)
            driving, opening = max(driving, shortest), max(opening, soonest)
        standing = sum(map(round_up, way.tasks.values())) + (way.coupling or 0)
        return min(max(origin.time + driving + standing, opening), NEVER)

    def usable(self, facility: Facility, seconds: int) -> Places:
        places, travel = self.served[facility.name], self.travel
        if not (travel.closed and seconds):
            return places
        return tuple(each for each in places if travel.part_at[each].name not in travel.closed)

    def detour(self, source: Places, stops: Places, targets: Places, vehicle: Vehicle) -> Detour:
        key = (source, stops, targets, vehicle)
        if key not in self._detours:
            out = self.travel.times_from(source, vehicle)
            back = self.travel.times_to(targets, vehicle)
            nodes = [self.travel.size + stop for stop in stops]
            legs = [(out[n], back[n ^ 1]) for n in nodes if out[n] + back[n ^ 1] < NEVER]
            there, onward = zip(*legs or [(NEVER, NEVER)], strict=True)
            self._detours[key] = Detour(min(there), min(onward), min(map(add, there, onward)))
        return self._detours[key]

    def done(self, facility: Facility, ready: int, seconds: int) -> int:
        """Return when a service can be over, at the soonest."""
        if not facility.hours:
            return ready + seconds
        if (facility.name, seconds) not in self._periods:
            periods = facility.open_periods(self.night.end + 2 * DAY)
            self._periods[facility.name, seconds] = [(s, e) for s, e in periods if e - s >= seconds]
        periods = self._periods[facility.name, seconds]
        for index in range(bisect_left(periods, ready + seconds, key=lambda p: p[1]), len(periods)):
            done = self.night.scenario.round_up(max(ready, periods[index][0])) + seconds
            if done <= periods[index][1]:
                return done
        return NEVER
