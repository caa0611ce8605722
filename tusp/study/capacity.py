"""How many units a yard can handle: raise the number until generated scenarios go unsolved."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import NormalDist, fmean

from tusp.model.errors import TuspError
from tusp.model.scenario import Closure, Scenario
from tusp.model.visits import Visits
from tusp.model.yard import Yard
from tusp.study.cases import Case, Record
from tusp.study.gates import Access
from tusp.study.generate import MAX_UNITS, Traffic, generate
from tusp.study.sweep import generated_instances

CONFIDENCE = 0.95
_STRIDES_TO_FULL = 6
_MOST_STRIDES = {"night": range(1, 13), "mixed": (1, 2, 4, 8, 16, 32)}
_MOST_UNITS = 1000


@dataclass(frozen=True)
class Question:
    yard: Yard
    traffic: Traffic
    instances: int  # of each size
    time_limit: float
    share: float  # of the instances that must be solved for a size to count as handled
    sizes: Sequence[int] = ()  # none: choose them
    closed: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.instances < 1 or not 0 <= self.time_limit < math.inf or not 0 < self.share <= 1:
            raise TuspError(
                "a capacity study needs 1 instance or more, a time limit of 0 or more, "
                "and a required share above 0 and at most 1"
            )
        for name in self.closed:
            if name not in self.yard.by_name:
                raise TuspError(f"this yard has no track or switch {name!r} to close")

    @cached_property
    def sample(self) -> Scenario:
        """A night with every gate and rule of those that are tried."""
        like = self.traffic.like
        units = min(len(Visits(like).scenario.units), MAX_UNITS) if like else _STRIDES_TO_FULL
        return generate(self.yard, replace(self.traffic, units=max(units, 1)), 1)

    @cached_property
    def access(self) -> Access:
        return Access.of(self.yard, self.sample)

    def cases(self, units: int) -> list[Case]:
        """Closures are added afterwards, so that the traffic is the same with and without them."""
        cases = []
        drawn = generated_instances(self.yard, self.traffic, [units], self.instances)
        for name, scenario in drawn.items():
            closures = tuple(Closure(track, scenario.start, scenario.end) for track in self.closed)
            name = " without ".join(filter(None, (name, ", ".join(self.closed))))
            scenario = replace(scenario, closures=scenario.closures + closures)
            cases.append(Case(name, self.yard, scenario, time_limit=self.time_limit))
        return cases

    def parking_length(self) -> int:
        """Return the millimetres of open parking track on a way from gate to gate."""
        return self.access.room(self.closed)

    def mean_length(self, cases: Sequence[Case]) -> float:
        """Return the millimetres that all the units of a case take when parked, on average."""
        fleets = (case.scenario.units.values() for case in cases)
        return fmean(sum(self.access.room_taken(unit.type) for unit in fleet) for fleet in fleets)


@dataclass(frozen=True)
class Tally:
    """What became of the instances of one size."""

    units: int
    length: float  # of all their units together, on average, in millimetres
    solved: int
    impossible: int
    unknown: int
    held: int  # those of the solved whose plan holds an arrival

    @property
    def total(self) -> int:
        return self.solved + self.impossible + self.unknown

    def interval(self, count: int) -> tuple[float, float]:
        """Return Wilson's score interval for the share that `count` of these instances make."""
        z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
        spread = z * math.sqrt(count * (self.total - count) / self.total + z * z / 4)
        low, high = ((count + z * z / 2 + way * spread) / (self.total + z * z) for way in (-1, 1))
        return (0.0 if count == 0 else low), (1.0 if count == self.total else high)


@dataclass
class Study:
    """A question, and its answer so far."""

    question: Question
    tallies: list[Tally] = field(default_factory=list)  # by size

    @property
    def first_failing(self) -> Tally | None:
        share = self.question.share
        return next((each for each in self.tallies if each.solved / each.total < share), None)

    @property
    def capacity(self) -> Tally | None:
        """The largest size that was handled, with every smaller one tried."""
        failing = self.first_failing
        handled = self.tallies[: self.tallies.index(failing)] if failing else self.tallies
        return handled[-1] if handled else None

    @property
    def first_disproved(self) -> Tally | None:
        """The smallest size at which no solver could reach the share, on these instances."""
        share = self.question.share
        return next((t for t in self.tallies if (t.total - t.impossible) / t.total < share), None)

    def run(self, solve_all: Callable[[list[Case]], list[Record]]) -> Iterator[Tally]:
        """Try one size after another, and yield each when it is done."""
        for units in self.question.sizes or self._choose_sizes():
            cases = self.question.cases(units)
            records = solve_all(cases)
            solved = [record for record in records if record.status == "solved"]
            impossible = sum(record.status == "impossible" for record in records)
            unknown = len(records) - len(solved) - impossible
            held = sum(bool(record.held_seconds) for record in solved)
            length = self.question.mean_length(cases)
            tally = Tally(units, length, len(solved), impossible, unknown, held)
            self.tallies = sorted([*self.tallies, tally], key=lambda each: each.units)
            yield tally

    def _choose_sizes(self) -> Iterator[int]:
        """Stride up until nothing is solved, then halve the gap in which the capacity lies."""
        question = self.question
        unit_length = question.mean_length(question.cases(_STRIDES_TO_FULL)) / _STRIDES_TO_FULL
        full = min(question.access.room() / unit_length, _MOST_UNITS)
        stride = max(round(full / _STRIDES_TO_FULL), 1)
        night = question.sample
        last_arrival = max(each.time for each in night.arrivals)
        is_mixed = any(each.time < last_arrival for each in night.departures)
        for count in _MOST_STRIDES["mixed" if is_mixed else question.traffic.pattern]:
            yield min(count * stride, _MOST_UNITS)
            if self.tallies[-1].solved == 0 or self.tallies[-1].units == _MOST_UNITS:
                break
        while failing := self.first_failing:
            handled = self.capacity.units if self.capacity else 0
            if failing.units - handled == 1:
                return
            yield (handled + failing.units) // 2
