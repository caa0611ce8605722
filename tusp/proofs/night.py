"""A scenario as the proofs see it: where units come from and where they are asked for."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from tusp.check.closures import Closures
from tusp.model.clock import clock, duration
from tusp.model.scenario import Scenario, Unit, UnitType, Want
from tusp.model.yard import ENDS, Port, Yard, other_end


@dataclass(frozen=True, eq=False)
class Origin:
    """A train that arrives or stands."""

    name: str
    time: int  # rounded as the timing asks
    written: int | None  # an arrival's time in the timetable
    units: tuple[Unit, ...]
    heading: Port  # its track and the end that it faces

    @cached_property
    def types(self) -> tuple[UnitType, ...]:
        return tuple(unit.type for unit in self.units)

    @property
    def track(self) -> str:
        return self.heading.part

    @property
    def does(self) -> str:
        if self.written is None:
            return f"stands on {self.track} from {clock(self.time)}"
        return f"arrives on {self.track} at {clock(self.written)}"

    def put_off(self, until: int) -> str:
        return f"{self.name} would have to arrive {duration(until - (self.written or 0))} later"


@dataclass(frozen=True, eq=False)
class Request:
    """A train that departs or is kept."""

    name: str
    time: int
    written: int | None  # a departure's time in the timetable
    wants: tuple[Want, ...]
    headings: tuple[Port, ...]  # any one will do

    @cached_property
    def types(self) -> tuple[UnitType, ...]:
        return tuple(want.type for want in self.wants)

    @property
    def track(self) -> str:
        return self.headings[0].part

    @property
    def does(self) -> str:
        if self.written is None:
            return f"must be on {self.track} at the end ({clock(self.time)})"
        return f"leaves {self.track} at {clock(self.written)}"

    def put_off(self, until: int) -> str:
        if self.written is None:
            return end_later(until - self.time)
        return f"{self.name} would have to leave {duration(until - self.written)} later"


class Night:
    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard, self.scenario = yard, scenario
        self.stepwise = scenario.timing == "step"
        self.start = scenario.round_up(scenario.start)
        self.end = max([self.start, scenario.end, *(each.time for each in scenario.departures)])
        self.closures = Closures(scenario.closures)
        self.stands = [
            Origin(each.name, self.start, None, each.units, Port(each.track, each.facing))
            for each in scenario.stands
        ]
        self.arrivals = [
            Origin(
                each.name, scenario.round_up(each.time), each.time, each.units, turned(each.gate)
            )
            for each in sorted(scenario.arrivals, key=lambda each: each.time)
        ]
        self.departures = [
            Request(each.name, scenario.round_down(each.time), each.time, each.wants, (each.gate,))
            for each in sorted(scenario.departures, key=lambda each: each.time)
        ]
        self.keeps = [
            Request(each.name, self.end, None, each.wants, both_ways([each.track]))
            for each in scenario.keeps
        ]
        self.origins = self.stands + self.arrivals
        self.requests = self.departures + self.keeps
        self.types = tuple(dict.fromkeys(unit.type for unit in scenario.units.values()))
        self.named = {w.unit: each for each in self.requests for w in each.wants if w.unit}
        parking = [part for part in yard.parts if part.is_track and part.park]
        self.parking = both_ways(part.name for part in parking)
        self.coupling = both_ways(part.name for part in parking if part.reverse)


def turned(heading: Port) -> Port:
    return Port(heading.part, other_end(heading.end))


def both_ways(tracks: Iterable[str]) -> tuple[Port, ...]:
    return tuple(Port(track, end) for track in tracks for end in ENDS)


def length_of(types: Iterable[UnitType]) -> int:
    return sum(each.length for each in types)


def end_later(seconds: int) -> str:
    return f"the scenario would have to end {duration(seconds)} later"


def proof(obstacle: str, change: str) -> str:
    return f"{obstacle}. To remove this obstacle, {change}."
