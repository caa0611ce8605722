"""A scenario: the trains that come, go and stay, and when."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from tusp.model.clock import MINUTE
from tusp.model.errors import Problem
from tusp.model.wording import counted
from tusp.model.yard import End, Port

Timing = Literal["step", "route", "section"]

TIMINGS: tuple[Timing, ...] = ("step", "route", "section")
DEFAULT_SECTION_BUFFER = 30
DRIVE = "drive"  # the skill for moves, reversals, splits and combines; other skills are tasks


@dataclass(frozen=True)
class UnitType:
    name: str
    length: int  # millimetres
    reverse_head: int = 2 * MINUTE  # counts when such a unit leads
    reverse_each: int = 0  # counts for every such unit
    split: int = 2 * MINUTE
    combine: int = 3 * MINUTE
    electric: bool = False
    file_start_up: int = field(default=0, compare=False)  # Robust-Rail's; only an export heeds it


@dataclass(frozen=True)
class Task:
    name: str
    seconds: int
    optional: bool = False  # may be left undone, but takes its time when its train is serviced
    file_parts: tuple[int, ...] = field(default=(), compare=False)  # if Robust-Rail lists several


@dataclass(frozen=True)
class Unit:
    name: str
    type: UnitType
    tasks: tuple[Task, ...] = ()  # at most one of a name
    split_from: int = field(default=0, compare=False)  # for an export: its train is whole till then


@dataclass(frozen=True)
class Want:
    """A place in a train that leaves or stays: any unit of a type, or the one named."""

    type: UnitType
    unit: str | None = None


@dataclass(frozen=True)
class Arrival:
    name: str
    time: int
    units: tuple[Unit, ...]  # head first
    gate: Port  # the track, and the end it comes in by


@dataclass(frozen=True)
class Departure:
    name: str
    time: int
    wants: tuple[Want, ...]  # head first
    gate: Port  # the track, and the end it leaves by
    either_way: bool = False  # the mirrored train will do too
    ready: int | None = None  # in place of the scenario's


@dataclass(frozen=True)
class Stand:
    """A train that is there from the start. Those on one track are listed from its A end."""

    name: str
    units: tuple[Unit, ...]  # from the A end
    track: str
    facing: End
    file_time: int | None = field(default=None, compare=False)  # its Robust-Rail arrival time


@dataclass(frozen=True)
class Keep:
    """A train that must be on a track at the end, facing either way."""

    name: str
    wants: tuple[Want, ...]  # from the A end
    track: str
    either_way: bool = False
    place: int | None = None  # of two on one track that have one, the lower is nearer the A end
    file_end: End = field(default="a", compare=False)  # where a Robust-Rail plan takes it off


@dataclass(frozen=True)
class Closure:
    track: str
    start: int
    end: int  # open again at this moment


@dataclass(frozen=True)
class TaskOrder:
    """On a unit that needs both, the task `after` ends before `task` starts."""

    task: str
    after: str


@dataclass(frozen=True)
class Bar:
    """No train with a unit of one of these types is ever on one of these tracks."""

    types: tuple[str, ...]
    tracks: tuple[str, ...]


@dataclass(frozen=True)
class Pin:
    """At this time the unit stands on this track."""

    unit: str
    track: str
    time: int


@dataclass(frozen=True)
class Break:
    """So long without a job or a walk, at any time from `start` to `end`."""

    seconds: int
    start: int
    end: int


@dataclass(frozen=True)
class Crew:
    name: str
    size: int
    skills: tuple[str, ...]  # `DRIVE` or tasks
    shift: tuple[int, int] | None = None  # start and end; else there throughout
    rest: Break | None = None

    @property
    def people(self) -> tuple[str, ...]:
        return tuple(f"{self.name}/{number}" for number in range(1, self.size + 1))


@dataclass(frozen=True)
class Scenario:
    """Times are seconds from midnight of the first day, as written: not yet rounded to steps."""

    name: str
    start: int
    end: int  # every action is over by then
    types: tuple[UnitType, ...] = ()
    arrivals: tuple[Arrival, ...] = ()
    departures: tuple[Departure, ...] = ()
    stands: tuple[Stand, ...] = ()
    keeps: tuple[Keep, ...] = ()
    closures: tuple[Closure, ...] = ()
    timing: Timing = "step"
    step: int = MINUTE
    warnings: tuple[Problem, ...] = field(default=(), compare=False)
    file_version: int | None = field(default=None, compare=False)  # Robust-Rail's; 0 before 1
    buffer: int | None = None  # else the timing's default; see `buffer_seconds`
    ready: int = 0  # how long before it leaves a train is on its track, with every action over
    task_orders: tuple[TaskOrder, ...] = ()
    overlapping: tuple[str, ...] = ()  # tasks that only need the train to stay where it is
    bars: tuple[Bar, ...] = ()
    pins: tuple[Pin, ...] = ()
    crews: tuple[Crew, ...] = ()

    def __repr__(self) -> str:
        groups = {"unit": self.units, "arrival": self.arrivals, "departure": self.departures}
        sizes = ", ".join(counted(len(group), noun) for noun, group in groups.items())
        return f"<Scenario {self.name!r}: {sizes}, {self.timing} timing>"

    @cached_property
    def gate_tracks(self) -> frozenset[str]:
        """The tracks where trains arrive or depart. One of no length is the open line."""
        trains: list[Arrival | Departure] = [*self.arrivals, *self.departures]
        return frozenset(train.gate.part for train in trains)

    @property
    def buffer_seconds(self) -> int:
        """How much longer a part stays closed behind a move. Step timing reserves nothing."""
        if self.timing == "section":
            return DEFAULT_SECTION_BUFFER if self.buffer is None else max(self.buffer, 1)
        return (self.buffer or 0) if self.timing == "route" else 0

    def ready_seconds(self, departure: Departure) -> int:
        return self.round_up(self.ready if departure.ready is None else departure.ready)

    @cached_property
    def units(self) -> dict[str, Unit]:
        """Every unit by name: the standing ones, then the arriving ones.

        A unit that leaves and returns is here once; `model.visits` tells its visits apart.
        """
        trains = [stand.units for stand in self.stands] + [each.units for each in self.arrivals]
        return {unit.name: unit for train in trains for unit in train}

    def meets(self, units: Sequence[str], request: Departure | Keep) -> bool:
        """Whether these units, in this order, are the train asked for."""
        return len(units) == len(request.wants) and any(
            all(
                self.units[unit].type == want.type and want.unit in (None, unit)
                for unit, want in zip(order, request.wants, strict=True)
            )
            for order in ((units, units[::-1]) if request.either_way else (units,))
        )

    def round_up(self, seconds: int) -> int:
        """Round as arrival times and durations are: up to a step, under step timing only."""
        return -(-seconds // self.step) * self.step if self.timing == "step" else seconds

    def round_down(self, seconds: int) -> int:
        """Round as departure times are: down to a step, under step timing only."""
        return seconds // self.step * self.step if self.timing == "step" else seconds

    def reversal_seconds(self, head_first: Sequence[UnitType]) -> int:
        if self.timing == "step":
            return self.step
        return head_first[0].reverse_head + sum(each.reverse_each for each in head_first)


def with_units(scenario: Scenario, changed: Callable[[Unit], Unit]) -> Scenario:
    """Return the scenario with a change made to every unit that stands or arrives."""
    return replace(
        scenario,
        arrivals=tuple(replace(a, units=tuple(map(changed, a.units))) for a in scenario.arrivals),
        stands=tuple(replace(s, units=tuple(map(changed, s.units))) for s in scenario.stands),
    )
