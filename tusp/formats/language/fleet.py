"""A scenario's unit types and units, and the places in trains that ask for them."""

from typing import Any

from lark import Token

from tusp.formats import limits
from tusp.formats.language import values
from tusp.formats.language.lines import Line
from tusp.formats.language.parsing import Declarations, Node, Report
from tusp.formats.language.spelling import unit_name
from tusp.formats.problems import did_you_mean, one_of, shown
from tusp.model.errors import InputError
from tusp.model.scenario import Task, Unit, UnitType, Want
from tusp.model.yard import Yard


class Fleet:
    def __init__(self, yard: Yard, report: Report, declared: Declarations) -> None:
        self.types: dict[str, UnitType] = {}
        self._units: dict[str, Unit] = {}
        self._offered = dict.fromkeys(task for each in yard.facilities for task in each.tasks)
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
        self.types[name] = UnitType(name, length, **fields)
        limits.require_at_most(limits.ITEMS, len(self.types), "unit types", line.file, line.number)

    def units(self, line: Line, train: str, members: Node) -> tuple[Unit, ...]:
        units = []
        for index, member in enumerate(members.children):
            kind, word, *tasks = member.children
            automatic = unit_name(train, index, len(members.children))
            name = self._declared.add(line, word or kind, "unit", None if word else automatic)
            units.append(Unit(name, self._type(line, kind), self._tasks(line, tasks)))
            self._units[name] = units[-1]
        return tuple(units)

    def wants(self, line: Line, members: Node) -> tuple[Want, ...]:
        return tuple(self._want(line, *member.children) for member in members.children)

    def _want(self, line: Line, type_word: Token, word: Token | None) -> Want:
        kind = self._type(line, type_word)
        if word is None:
            return Want(kind)
        name = values.name_of(line, word)
        if name not in self._units:
            if name.rpartition("/")[0] in self._report.skipped:
                raise InputError([])
            raise self._report.missing(line, word, "arriving or standing unit", self._units)
        if (actual := self._units[name].type) != kind:
            message = f"unit {shown(name)} is of type {shown(actual.name)}, not {shown(kind.name)}"
            raise line.error(message, type_word)
        self._declared.once(line, "a place to unit", word, name)
        return Want(kind, name)

    def _type(self, line: Line, word: Token) -> UnitType:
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
            if name not in self._offered and not optional:
                hint = did_you_mean(name, self._offered)
                if not hint and 0 < len(self._offered) <= 8:
                    hint = f"; choose from {one_of(map(shown, self._offered))}"
                raise line.error(f"no facility of the yard offers {shown(name)}{hint}", word)
            tasks[name] = Task(name, values.duration_of(line, time), bool(optional))
        return tuple(tasks.values())
