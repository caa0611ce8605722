"""A scenario as the proofs see it: where units come from and where they are asked for."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from time import perf_counter

from tusp.model.clock import clock, duration
from tusp.model.scenario import Departure, Keep, Scenario, Unit, UnitType, Want
from tusp.model.yard import End, Yard
from tusp.network.table import PARK, REGROUP, Table
from tusp.proofs.periods import ANY_TIME, Period, merged

Places = tuple[int, ...]  # headings, in order


class OutOfTimeError(Exception):
    """The deadline for the proofs has passed."""


@dataclass(eq=False, slots=True)
class Train:
    """A train that the scenario puts on a track."""

    name: str
    time: int  # rounded as the timing asks
    written: int | None  # the time in the timetable, if it arrives or departs
    types: tuple[UnitType, ...]
    track: str
    places: Places  # any one will do

    @property
    def part(self) -> int:
        return self.places[0] // 2

    @property
    def makeup(self) -> tuple[str, ...]:
        """The names of its types, whatever their order."""
        return tuple(sorted([each.name for each in self.types]))


@dataclass(eq=False, slots=True)
class Origin(Train):
    """A train that arrives or stands."""

    units: tuple[Unit, ...]

    @property
    def does(self) -> str:
        if self.written is None:
            return f"stands on {self.track} from {clock(self.time)}"
        return f"arrives on {self.track} at {clock(self.written)}"

    def put_off(self, until: int) -> str:
        return f"{self.name} would have to arrive {duration(until - (self.written or 0))} later"


@dataclass(eq=False, slots=True)
class Request(Train):
    """A train that departs or is kept."""

    wants: tuple[Want, ...]
    ready: int  # how long before its time every action must be over
    ready_by: int  # that moment, or `ANY_TIME` if it may be late

    @property
    def does(self) -> str:
        if self.written is None:
            return f"must be on {self.track} at the end ({clock(self.time)})"
        ready = f" (ready by {clock(max(self.time - self.ready, 0))})" if self.ready else ""
        return f"leaves {self.track} at {clock(self.written)}{ready}"

    def put_off(self, until: int) -> str:
        """Say what would let it be ready as late as `until`."""
        if self.written is None:
            return end_later(until - self.time)
        delay = until + self.ready - self.written
        return f"{self.name} would have to leave {duration(delay)} later"


class Night:
    def __init__(
        self,
        yard: Yard,
        scenario: Scenario,
        allow_late: bool = False,
        deadline: float | None = None,
    ) -> None:
        self.yard, self.scenario, self._deadline = yard, scenario, deadline
        self.table = table = Table(yard, scenario)
        self.check_deadline()
        # Plain Python reads lists faster than arrays.
        self.uses: list[int] = table.uses.tolist()
        self.room: list[int] = table.room.tolist()
        self.gap: list[int] = table.gap.tolist()
        self.seconds: list[int] = table.seconds.tolist()

        self.allow_late = allow_late and bool(scenario.departures)
        self.start = scenario.round_up(scenario.start)
        self.end = max([self.start, scenario.end, *(each.time for each in scenario.departures)])
        self.last_moment = ANY_TIME if self.allow_late else self.end
        self.closures = _closures(scenario, table)
        self.stands = [
            _origin(each.name, self.start, None, each.units, each.track, heading)
            for each in scenario.stands
            for heading in [table.heading(each.track, each.facing)]
        ]
        self.arrivals = [
            _origin(each.name, time, each.time, each.units, each.gate.part, table.inward(each.gate))
            for each in sorted(scenario.arrivals, key=lambda each: each.time)
            for time in [scenario.round_up(each.time)]
        ]
        departures = sorted(scenario.departures, key=lambda each: each.time)
        self.departures = [self._departure(each) for each in departures]
        self.keeps = [self._keep(each) for each in scenario.keeps]
        self.origins = self.stands + self.arrivals
        self.requests = sorted(self.departures + self.keeps, key=lambda each: each.ready_by)
        self.types = tuple({t.name: t for each in self.origins for t in each.types}.values())
        self.named = {w.unit: each for each in self.requests for w in each.wants if w.unit}
        self.parking = both_ways(part for part in table.tracks if self.uses[part] & PARK)
        self.coupling = both_ways(part for part in table.tracks if self.uses[part] & REGROUP)

    def _departure(self, departure: Departure) -> Request:
        name, wants, (track, end) = departure.name, departure.wants, departure.gate
        time, ready = (
            self.scenario.round_down(departure.time),
            self.scenario.ready_seconds(departure),
        )
        types, places = tuple([want.type for want in wants]), (self.table.heading(track, end),)
        ready_by = ANY_TIME if self.allow_late else time - ready
        return Request(name, time, departure.time, types, track, places, wants, ready, ready_by)

    def _keep(self, keep: Keep) -> Request:
        types, places = tuple([want.type for want in keep.wants]), self.places_on([keep.track])
        return Request(
            keep.name, self.end, None, types, keep.track, places, keep.wants, 0, self.last_moment
        )

    def check_deadline(self) -> None:
        if self._deadline is not None and perf_counter() > self._deadline:
            raise OutOfTimeError

    def places_on(self, tracks: Iterable[str]) -> Places:
        return both_ways(self.table.number[track] for track in tracks)

    def name(self, part: int) -> str:
        return self.yard.parts[part].name

    def parks(self, part: int) -> bool:
        return bool(self.uses[part] & PARK)

    def taken(self, types: Sequence[UnitType], part: int) -> int:
        """Return how much of a part's room these units take."""
        return length_of(types) + len(types) * self.gap[part]

    def closure_at(self, part: int, time: int) -> Period | None:
        closures = self.closures.get(part, ())
        index = bisect_right(closures, time, key=lambda closure: closure[1])
        return closures[index] if index < len(closures) and closures[index][0] <= time else None

    def goals(self, unit: Unit) -> set[Places]:
        """Return the places where a unit can end: those of some requests, or any parking track."""
        request = self.named.get(unit.name)
        return {request.places} if request else self._goals_by_type[unit.type.name]

    @cached_property
    def _goals_by_type(self) -> dict[str, set[Places]]:
        goals: defaultdict[str, set[Places]] = defaultdict(set)
        spare = Counter(each.name for origin in self.origins for each in origin.types)
        for request in self.requests:
            for want in request.wants:
                spare[want.type.name] -= 1
                if want.unit is None:
                    goals[want.type.name].add(request.places)
        for name in +spare:
            goals[name].add(self.parking)
        return goals

    @cached_property
    def has_spare_units(self) -> bool:
        """Whether some units are asked for by no departure and no keep."""
        return sum(len(r.wants) for r in self.requests) < sum(len(o.units) for o in self.origins)

    @cached_property
    def longest_train(self) -> int:
        """No train is longer: each comes as it is, or is put together on some track."""
        lengths = [length_of(origin.types) for origin in self.origins]
        longest_track = max([self.room[place // 2] for place in self.coupling], default=0)
        return max([*lengths, min(longest_track, sum(lengths))])


def _origin(
    name: str, time: int, written: int | None, units: tuple[Unit, ...], track: str, heading: int
) -> Origin:
    types = tuple([unit.type for unit in units])
    return Origin(name, time, written, types, track, (heading,), units)


def _closures(scenario: Scenario, table: Table) -> dict[int, list[Period]]:
    periods = defaultdict(list)
    for closure in scenario.closures:
        periods[table.number[closure.track]].append((closure.start, closure.end))
    return {part: merged(own) for part, own in periods.items()}


def both_ways(parts: Iterable[int]) -> Places:
    return tuple([2 * part + end for part in sorted(set(parts)) for end in (0, 1)])


def places_of(trains: Iterable[Train], also: Places = ()) -> Places:
    return tuple(sorted({place for train in trains for place in train.places}.union(also)))


def end_faced(heading: int) -> End:
    return "b" if heading & 1 else "a"


def length_of(types: Iterable[UnitType]) -> int:
    return sum([each.length for each in types])


def end_later(seconds: int) -> str:
    return f"the scenario would have to end {duration(seconds)} later"


def proof(obstacle: str, change: str) -> str:
    return f"{obstacle}. To remove this obstacle, {change}."
