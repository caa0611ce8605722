"""Python values as statements of the two languages, whose readers then vet and assemble them."""

import datetime as dt
import inspect
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import TypeVar

from tusp.formats.language import spelling
from tusp.model.errors import InputError, Problem, TuspError
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard

Name = str | int
Names = Name | Iterable[Name]
Neighbour = Name | tuple[Name, str]  # a part or, with "a" or "b", one end of it
Neighbours = Neighbour | Iterable[Neighbour]
Length = float | str  # metres, or as in a file: "1.2km"
Speed = float | str  # km/h, or as in a file: "10mph"
Duration = float | str | dt.timedelta  # seconds, or as in a file: "10min"
Time = Duration | dt.time | dt.datetime  # since the first midnight, or as in a file: "22:15"
Period = tuple[Time, Time] | str  # as in a file: "22:00-06:00"
Built = TypeVar("Built", Yard, Scenario)

_QUANTITY = re.compile(r"\d[\w .,:+/\-]*")
_DECIMALS = 6


class Statements:
    """Lines of a language, each with the place in the user's program that made it."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._origins: list[tuple[str, int]] = []

    def add(self, *words: str) -> None:
        self._lines.append(" ".join(filter(None, words)))
        frame = inspect.currentframe()
        while frame and Path(frame.f_code.co_filename).parent == Path(__file__).parent:
            frame = frame.f_back
        self._origins.append((frame.f_code.co_filename, frame.f_lineno) if frame else ("", 0))

    def read(self, reader: Callable[[str], Built]) -> Built:
        try:
            built = reader("\n".join(self._lines))
        except InputError as error:
            raise InputError(map(self._in_the_program, error.problems)) from None
        return replace(built, warnings=tuple(map(self._in_the_program, built.warnings)))

    def _in_the_program(self, problem: Problem) -> Problem:
        def origin(line: int) -> tuple[str, int]:
            return self._origins[line - 1] if 0 < line <= len(self._origins) else ("", 0)

        message = re.sub(r"(?<=\bline )\d+", lambda n: str(origin(int(n[0]))[1]), problem.message)
        file, line = origin(problem.line)
        return replace(problem, message=message, file=file, line=line, column=0)


def clause(keyword: str, value: object, spell: Callable[[object], str]) -> str:
    """Return a keyword with its value, or nothing if that is None."""
    return "" if value is None else f"{keyword} {spell(value)}"


def several(value: object) -> list[object]:
    """Take one thing for a list of one."""
    is_many = isinstance(value, Iterable) and not isinstance(value, str)
    return list(value) if is_many else [value]  # type: ignore[call-overload]


def title(value: object) -> str:
    if isinstance(value, float) and value.is_integer():  # as a table with gaps holds numbers
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise TuspError(f"a name must be a string or a whole number, not {value!r}")
    return spelling.name(str(value))


def names(values: object) -> str:
    return ", ".join(map(title, several(values)))


def is_end_of_part(value: object) -> bool:
    return isinstance(value, tuple) and len(value) == 2 and value[1] in ("a", "b")


def neighbour(value: object) -> str:
    if isinstance(value, tuple) and is_end_of_part(value):
        return f"{title(value[0])}.{value[1]}"
    if isinstance(value, str) and value.endswith((".a", ".b")):
        return title(value[:-2]) + value[-2:]
    return title(value)


def neighbours(values: object) -> str:
    """A list holds neighbours; a tuple does too, but for one such as ("gate", "a")."""
    return ", ".join(map(neighbour, [values] if is_end_of_part(values) else several(values)))


def end(value: object) -> str:
    return choice("an end", value, ("a", "b"))


def choice(what: str, value: object, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise TuspError(f"{what} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def count(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0 or value < 0:
        raise TuspError(f"a count must be a whole number, not {value!r}")
    return str(math.floor(value))


def length(value: object) -> str:
    return _quantity(value, "m", "a length must be a number of metres or a string such as '250m'")


def speed(value: object) -> str:
    return _quantity(value, "km/h", "a speed must be a number of km/h or a string such as '9mph'")


def duration(value: object) -> str:
    value = value.total_seconds() if isinstance(value, dt.timedelta) else value
    rule = "a time must be a number of seconds or a string such as '10min' or '22:15'"
    return _quantity(value, "s", rule)


def time(value: object, midnight: dt.datetime | None = None) -> str:
    if isinstance(value, dt.datetime):
        if midnight is None:
            raise TuspError(f"{value} has a date, so the scenario's start must have one too")
        if (value.tzinfo is None) != (midnight.tzinfo is None) or not value >= midnight:
            raise TuspError(f"{value} must lie after the scenario's start, and in its time zone")
        return duration(value - midnight)
    return value.strftime("%H:%M:%S") if isinstance(value, dt.time) else duration(value)


def period(value: object, midnight: dt.datetime | None = None) -> str:
    if isinstance(value, str):
        return duration(value)
    if len(bounds := several(value)) != 2:
        raise TuspError(f"a period must be two times, or a string such as '22:00-06:00': {value!r}")
    return "-".join(time(each, midnight) for each in bounds)


def _quantity(value: object, unit: str, rule: str) -> str:
    if isinstance(value, str) and _QUANTITY.fullmatch(value.strip()):
        return value.strip()
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise TuspError(f"{rule}, not {value!r}")
    return f"{float(value):.{_DECIMALS}f}".rstrip("0").rstrip(".") + unit
