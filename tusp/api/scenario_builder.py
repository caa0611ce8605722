"""Building a scenario in code."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field

from tusp.api import statements as spell
from tusp.api.statements import (
    Duration,
    Length,
    Name,
    Names,
    Neighbour,
    Period,
    Statements,
    Time,
    clause,
)
from tusp.formats.language.read_scenario import scenario_from_text
from tusp.formats.language.spelling import quoted
from tusp.formats.limits import check_scenario
from tusp.formats.validation import valid_yard
from tusp.model.errors import TuspError
from tusp.model.scenario import TIMINGS, Scenario, UnitType
from tusp.model.yard import Yard


@dataclass(frozen=True)
class Member:
    """A unit in a train, where more is to be said than the name of its type."""

    type: Name
    name: Name | None = None
    _: KW_ONLY
    needs: Mapping[str, Duration] = field(default_factory=dict)  # each task, and how long it takes
    optional: Mapping[str, Duration] = field(default_factory=dict)  # tasks that may be left undone


Train = Name | Member | Iterable[Name | Member]  # head first


class ScenarioBuilder:
    """Collects a night's trains and rules. Each method adds one statement of a `.scn` file.

    A number is metres or seconds; a string is read as in a file, such as "22:15" or "10min".
    """

    def __init__(
        self,
        yard: Yard,
        name: str = "",
        *,
        timing: str = "route",
        step: Duration | None = None,
        start: Time | None = None,
        end: Time | None = None,
        gate: Neighbour | None = None,
        buffer: Duration | None = None,
        ready: Duration | None = None,
    ) -> None:
        self._yard, self._statements = valid_yard(yard), Statements()
        self._add = self._statements.add
        self._midnight = None
        if isinstance(start, dt.datetime):
            self._midnight = dt.datetime.combine(start.date(), dt.time(), start.tzinfo)
        if step is not None and timing != "step":
            raise TuspError(f"a step belongs to step timing, not to {timing} timing")
        self._add("scenario", quoted(str(name)))
        timing = spell.choice("timing", timing, TIMINGS)
        self._add("timing", timing, "" if step is None else spell.duration(step))
        self._add(clause("start", start, self._time))
        self._add(clause("end", end, self._time))
        self._add(clause("gate", gate, spell.neighbour))
        self._add(clause("buffer", buffer, spell.duration))
        self._add(clause("ready", ready, spell.duration))

    def add_type(
        self,
        name: Name,
        length: Length,
        *,
        reverse_head: Duration = UnitType.reverse_head,
        reverse_each: Duration = UnitType.reverse_each,
        split: Duration = UnitType.split,
        combine: Duration = UnitType.combine,
        electric: bool = False,
    ) -> None:
        """Add a type of unit. A train reverses in its head's time, plus each unit's."""
        self._add(
            f"type {spell.title(name)}: {spell.length(length)}",
            f"reverse {spell.duration(reverse_head)}+{spell.duration(reverse_each)}",
            f"split {spell.duration(split)} combine {spell.duration(combine)}",
            "electric" if electric else "",
        )

    def add_arrival(
        self, name: Name, time: Time, units: Train, *, gate: Neighbour | None = None
    ) -> None:
        head = f"arrive {self._time(time)} {_name(name)}:"
        self._add(head, _train(units), clause("via", gate, spell.neighbour))

    def add_departure(
        self,
        name: Name,
        time: Time,
        units: Train,
        *,
        gate: Neighbour | None = None,
        either_way: bool = False,
        ready: Duration | None = None,
    ) -> None:
        """Ask for a train. Any unit of the right type will do, unless a `Member` names one."""
        self._add(
            f"depart {self._time(time)} {_name(name)}: {_train(units, may_need=False)}",
            "either-way" if either_way else "",
            clause("via", gate, spell.neighbour),
            clause("ready", ready, spell.duration),
        )

    def add_stand(self, name: Name, units: Train, track: Name, *, facing: str = "a") -> None:
        """Put a train in the yard from the start. Its units are listed from the track's A end."""
        place = f"on {spell.title(track)} facing {spell.end(facing)}"
        self._add(f"stand {spell.title(name)}: {_train(units)} {place}")

    def add_keep(
        self,
        name: Name,
        units: Train,
        track: Name,
        *,
        either_way: bool = False,
        place: int | None = None,
    ) -> None:
        """Ask for a train to stand on a track at the end."""
        self._add(
            f"keep {spell.title(name)}: {_train(units, may_need=False)}",
            "either-way" if either_way else "",
            f"on {spell.title(track)}",
            clause("place", place, spell.count),
        )

    def add_closure(self, track: Name, start: Time, end: Time) -> None:
        self._add(f"close {spell.title(track)} {self._period((start, end))}")

    def add_task_rule(self, task: Name, *, after: Names = (), overlaps: bool = False) -> None:
        """Have a task follow others, or let other work on its train go on meanwhile."""
        if earlier := spell.names(after):
            self._add(f"task {spell.title(task)} after {earlier}")
        if overlaps:
            self._add(f"task {spell.title(task)} overlaps")

    def add_bar(self, types: Names, tracks: Names) -> None:
        self._add(f"bar {spell.names(types)} from {spell.names(tracks)}")

    def add_pin(self, unit: Name, track: Name, time: Time) -> None:
        self._add(f"pin {spell.title(unit)} on {spell.title(track)} at {self._time(time)}")

    def add_crew(
        self,
        name: Name,
        size: int,
        skills: Names,
        *,
        shift: Period | None = None,
        rest: Duration | None = None,
        rest_within: Period | None = None,
    ) -> None:
        """Add people who can "drive" or do tasks. Each gets a break of `rest`, within a period."""
        if (rest is None) != (rest_within is None):
            raise TuspError("a break needs both its length, rest, and its period, rest_within")
        self._add(
            f"crew {spell.title(name)}: {spell.count(size)} {spell.names(skills)}",
            "" if shift is None else self._period(shift),
            "" if rest is None else f"break {spell.duration(rest)} {self._period(rest_within)}",
        )

    def build(self) -> Scenario:
        """Return the scenario, or raise a TuspError that names the line of each mistake."""
        return self._statements.read(
            lambda text: check_scenario(scenario_from_text(text, self._yard, ""), "")
        )

    def _time(self, value: object) -> str:
        return spell.time(value, self._midnight)

    def _period(self, value: object) -> str:
        return spell.period(value, self._midnight)


def _name(train: Name) -> str:
    """After a time, a train called `5min` would be read as more of that time."""
    name = spell.title(train)
    return name if name[0].isalpha() or name[0] == '"' else quoted(name)


def _train(units: Train, may_need: bool = True) -> str:
    return " + ".join(_member(each, may_need) for each in spell.several(units))


def _member(member: object, may_need: bool) -> str:
    if not isinstance(member, Member):
        return spell.title(member)
    tasks = []
    for given, mark in ((member.needs, ""), (member.optional, " optional")):
        if not isinstance(given, Mapping):
            raise TuspError(f"tasks are given as in {{'clean': '20min'}}, not as {given!r}")
        tasks += [f"{spell.title(name)} {spell.duration(t)}{mark}" for name, t in given.items()]
    if tasks and not may_need:
        raise TuspError("tasks belong to the unit where it arrives or stands, not where it leaves")
    words = spell.title(member.type), clause("as", member.name, spell.title)
    return " ".join(filter(None, (*words, clause("needs", ", ".join(tasks) or None, str))))
