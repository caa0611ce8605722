"""A yard: its parts, how they join, and its facilities."""

from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Literal, NamedTuple

from tusp.model.clock import DAY, HOUR
from tusp.model.errors import Problem
from tusp.model.wording import counted

End = Literal["a", "b"]
PartKind = Literal["track", "switch", "english", "slip", "crossing", "bumper"]

ENDS: tuple[End, End] = ("a", "b")
DEFAULT_TRACK_PACE = 60
DEFAULT_SWITCH_PACE = 30

_SWITCH_PACES = {"switch": 1, "english": 2, "slip": 2}
MM_PER_M = 1000


def other_end(end: End) -> End:
    return "b" if end == "a" else "a"


class Port(NamedTuple):
    """One end of a part."""

    part: str
    end: End

    def __str__(self) -> str:
        return f"{self.part}.{self.end}"


@dataclass(frozen=True)
class Part:
    """A track, switch, crossing or bumper.

    `a` and `b` list the neighbours' ports that touch each end; every joint is listed by both
    parts. A crossing joins `a[i]` to `b[i]`, and a single slip joins `a[0]` to `b[1]` as well.
    Other parts join all of `a` to all of `b`.
    """

    name: str
    kind: PartKind
    a: tuple[Port, ...] = ()
    b: tuple[Port, ...] = ()
    length: int = 0  # millimetres; zero for connectors and everything that is not a track
    park: bool = False
    reverse: bool = False
    wired: bool = True
    file_id: int | None = field(default=None, compare=False)  # its id in a Robust-Rail location
    speed: int | None = None  # metres an hour; else the yard's
    towards: End | None = None  # one-way: the end by which trains leave
    wait: int | None = None  # without parking: the longest stand between two actions

    @property
    def is_track(self) -> bool:
        """Whether this is a track with a length. One without is a connector, or the open line."""
        return self.kind == "track" and self.length > 0

    def side(self, end: End) -> tuple[Port, ...]:
        return self.a if end == "a" else self.b

    def touches_twice(self, neighbour: str) -> bool:
        """Whether both ends meet a part, so that a route's names do not say which is entered."""
        return all(any(port.part == neighbour for port in self.side(end)) for end in ENDS)


@dataclass(frozen=True)
class Facility:
    name: str
    tasks: tuple[str, ...]
    tracks: tuple[str, ...]
    capacity: int = 1  # trains
    hours: tuple[tuple[int, int], ...] = ()  # none means always open
    daily: bool = True  # `hours` repeat every day, and an end may lie past midnight
    file_id: int | None = field(default=None, compare=False)  # its id in a Robust-Rail location

    def open_periods(self, until: int) -> list[tuple[int, int]]:
        """Return the sorted, merged periods, ends included, in which it is open up to `until`."""
        if not self.hours:
            return [(0, until)]
        offsets = range(-DAY, until + 1, DAY) if self.daily else (0,)
        periods: list[tuple[int, int]] = []
        for start, end in sorted((s + day, e + day) for day in offsets for s, e in self.hours):
            start, end = max(start, 0), min(end, until)
            if periods and start <= periods[-1][1]:
                periods[-1] = (periods[-1][0], max(end, periods[-1][1]))
            elif start <= end:
                periods.append((start, end))
        return periods


@dataclass(frozen=True)
class Walk:
    """The time on foot between any track of one group and any of the other, either way."""

    between: tuple[str, ...]
    to: tuple[str, ...]
    seconds: int


@dataclass(frozen=True)
class Yard:
    name: str
    parts: tuple[Part, ...]
    facilities: tuple[Facility, ...] = ()
    track_pace: int = DEFAULT_TRACK_PACE
    switch_pace: int = DEFAULT_SWITCH_PACE
    warnings: tuple[Problem, ...] = field(default=(), compare=False)
    speed: int | None = None  # metres an hour, for tracks without their own; else `track_pace`
    gap: int = 0  # millimetres that every unit takes beyond its length on a parking track
    walk: int = 0  # seconds between two different tracks, unless `walks` says otherwise
    walks: tuple[Walk, ...] = ()  # of two for the same tracks, the later counts
    start_up: int = field(default=0, compare=False)  # added to `track_pace` for an export

    def __repr__(self) -> str:
        parking = counted(sum(part.park for part in self.parts), "parking track")
        return f"<Yard {self.name!r}: {counted(len(self.parts), 'part')}, {parking}>"

    def _repr_html_(self) -> str:
        """A notebook shows a yard as its diagram."""
        return str(import_module("tusp").show(self)._repr_html_())

    @cached_property
    def by_name(self) -> dict[str, Part]:
        return {part.name: part for part in self.parts}

    def onward(self, left: Port, entered: Port) -> tuple[Port, ...]:
        """Return the ports that the rails lead to next, for a train from `left` into `entered`."""
        part = self.by_name[entered.part]
        exits = part.side(other_end(entered.end))
        if part.kind == "crossing":
            return (exits[part.side(entered.end).index(left)],)
        if part.kind == "slip" and left == (part.a[1] if entered.end == "a" else part.b[0]):
            return (exits[1] if entered.end == "a" else exits[0],)
        return exits

    def seconds_on(self, name: str) -> int:
        """Return what a part adds to the time of a move under route or section timing."""
        part = self.by_name[name]
        if not part.is_track:
            return self.switch_pace * _SWITCH_PACES.get(part.kind, 0)
        speed = part.speed or self.speed
        return self.track_pace if speed is None else -(-part.length * HOUR // (speed * MM_PER_M))

    def walk_seconds(self, origin: str, destination: str) -> int:
        if origin == destination:
            return 0
        return self._walk_times.get((origin, destination), self.walk)

    @cached_property
    def _walk_times(self) -> dict[tuple[str, str], int]:
        return {
            pair: walk.seconds
            for walk in self.walks
            for one in walk.between
            for other in walk.to
            for pair in ((one, other), (other, one))
        }
