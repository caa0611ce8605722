"""A scenario's unit types and units, and the places in trains that ask for them."""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

from lark import Token

from tusp.formats import limits
from tusp.formats.language import values
from tusp.formats.language.lines import Line
from tusp.formats.language.parsing import Declarations, Node, Report, place_of
from tusp.formats.language.spelling import unit_name
from tusp.formats.problems import choice_hint, shown
from tusp.model.clock import clock
from tusp.model.errors import InputError
from tusp.model.scenario import Task, Unit, UnitType, Want
from tusp.model.yard import Yard


@dataclass
class Visit:
    """One stay of a unit in the yard."""

    unit: Unit
    line: Line
    word: Token
    arrives: int | None  # None for a unit that stands there from the start
    leaves: int | None = None  # known only if a departure names the unit
    taken_on: Line | None = None  # the departure or `keep` that names it


class Fleet:
    def __init__(self, yard: Yard, report: Report, declared: Declarations) -> None:
        self.types: dict[str, UnitType] = {}
        self._visits: defaultdict[str, list[Visit]] = defaultdict(list)  # in order of time
        self.offered = dict.fromkeys(task for each in yard.facilities for task in each.tasks)
        self.timed_reversals: list[tuple[Line, Token]] = []
        self._report, self._declared = report, declared

    def declare_type(self, line: Line, word: Token, size: Token, *options: Node | Token) -> None:
        name, length = self._declared.add(line, word, "type"), values.length_of(line, size)
        if not length:
            raise line.error("a unit must be longer than 0m", size)
        fields: dict[str, Any] = {}
        given = Declarations()
        for option in options:
            if isinstance(option, Token):
                fields["electric"] = True
                continue
            given.once(line, f"the time to {option.data}", option.children[0])
            keys = ("reverse_head", "reverse_each") if option.data == "reverse" else (option.data,)
            for key, figure in zip(keys, option.children, strict=True):
                fields[key] = values.duration_of(line, figure) if figure else 0
            if option.data == "reverse":
                self.timed_reversals.append((line, option.children[0]))
        self.types[name] = UnitType(name, length, **fields)
        limits.require_at_most(limits.ITEMS, len(self.types), "unit types", line.file, line.number)

    def units(self, line: Line, train: str, members: Node, time: int | None) -> tuple[Unit, ...]:
        units = []
        for index, member in enumerate(members.children):
            kind, word, *tasks = member.children
            automatic = unit_name(train, index, len(members.children))
            name = values.name_of(line, word) if word else automatic
            units.append(Unit(name, self.type_named(line, kind), self._tasks(line, tasks)))
            insort(self._visits[name], Visit(units[-1], line, word or kind, time), key=_beginning)
        return tuple(units)

    def wants(self, line: Line, members: Node, time: int | None) -> tuple[Want, ...]:
        """Read the places in a train that leaves at a time or, without one, is kept."""
        return tuple(self._want(line, time, *member.children) for member in members.children)

    def visit(self, line: Line, word: Token, time: int | None) -> Visit:
        """Return the last visit of a named unit that began by a time, or else its first."""
        name = values.name_of(line, word)
        if not (visits := self._visits.get(name)):
            if name.rpartition("/")[0] in self._report.skipped:
                raise InputError([])
            raise self._report.missing(line, word, "arriving or standing unit", self._visits)
        begun = len(visits) if time is None else bisect_right(visits, time, key=_beginning)
        return visits[max(begun - 1, 0)]

    def visits(self) -> Iterator[Visit]:
        return chain.from_iterable(self._visits.values())

    def check_returns(self) -> None:
        """Report each unit that arrives while it is still there, or as another type."""
        for name, visits in self._visits.items():
            for earlier, later in pairwise(visits):
                if name not in self._report.skipped and (fault := _false_return(earlier, later)):
                    self._report.add(later.line.problem(fault, later.word))

    def _want(self, line: Line, time: int | None, first: Token, word: Token | None) -> Want:
        name = values.name_of(line, first)
        is_unit_alone = word is None and name not in self.types and name in self._visits
        kind = None if is_unit_alone else self.type_named(line, first)
        if kind and word is None:
            return Want(kind)
        visit = self.visit(line, word or first, time)
        name, actual = visit.unit.name, visit.unit.type
        if kind and actual != kind:
            message = f"unit {shown(name)} is of type {shown(actual.name)}, not {shown(kind.name)}"
            raise line.error(message, first)
        if visit.taken_on:
            message = f"{place_of(visit.taken_on, line)} already gives a place to unit "
            raise line.error(message + shown(name), word or first)
        visit.taken_on, visit.leaves = line, time
        return Want(actual, name)

    def type_named(self, line: Line, word: Token) -> UnitType:
        name = values.name_of(line, word)
        if name in self.types:
            return self.types[name]
        declare = f"; declare it with its length, as in 'type {word}: 100m'"
        error = self._report.missing(line, word, "unit type", self.types, declare)
        self._report.skipped.add(name)  # it may well be on every line
        raise error

    def _tasks(self, line: Line, entries: list[Node]) -> tuple[Task, ...]:
        tasks: dict[str, Task] = {}
        for entry in entries:
            word, time, optional = entry.children
            name = values.name_of(line, word)
            if name in tasks:
                raise line.error(f"this unit already needs {shown(name)}; add up the times", word)
            if name not in self.offered and not optional:
                hint = choice_hint(name, self.offered)
                raise line.error(f"no facility of the yard offers {shown(name)}{hint}", word)
            tasks[name] = Task(name, values.duration_of(line, time), bool(optional))
        return tuple(tasks.values())


def _beginning(visit: Visit) -> int:
    return -1 if visit.arrives is None else visit.arrives


def _false_return(earlier: Visit, later: Visit) -> str:
    name, before = shown(later.unit.name), place_of(earlier.line, later.line)
    if later.arrives is None or earlier.line is later.line:
        return f"{before} already has a unit named {name}"
    if earlier.leaves is None and later.leaves == later.arrives:
        return f"unit {name} leaves at {clock(later.arrives)}, and can only return after that"
    if earlier.leaves is None:
        return (
            f"{before} already has a unit named {name}; it can arrive again only after a "
            "departure that names it"
        )
    if earlier.unit.type != later.unit.type:
        kinds = shown(earlier.unit.type.name), shown(later.unit.type.name)
        return f"unit {name} is of type {kinds[0]} on {before}, not {kinds[1]}"
    return ""
