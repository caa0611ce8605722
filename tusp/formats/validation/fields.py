"""Holding each field of the model to its annotation and its range.

The checks are made from the annotations, so a new field is covered as soon as it is declared.
"""

import dataclasses
import math
import reprlib
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from numbers import Real
from operator import is_
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from tusp.formats import limits
from tusp.formats.problems import did_you_mean, one_of
from tusp.model.clock import HOUR
from tusp.model.errors import Problem, TuspError
from tusp.model.plan import Action
from tusp.model.scenario import Closure, Crew, Departure, Keep, Scenario, UnitType
from tusp.model.yard import Facility, Part, Port, Walk, Yard

Model = TypeVar("Model")
Range = tuple[float, float]
# Returns its argument if that conforms, a tidy copy if that is merely of a like type, or raises.
Conform = Callable[[Any], Any]

_ANY_TIME: Range = (0, 2 * limits.HORIZON)  # for every number that is not listed below
_ENDLESS: Range = (0, math.inf)
_SPEED: Range = (limits.SLOWEST, limits.FASTEST)
_MARGIN: Range = (0, limits.MARGIN)
_RANGES: dict[type, dict[str, Range]] = {
    Yard: {"speed": _SPEED, "gap": (0, limits.GAP), "walk": _MARGIN},
    Part: {"length": (0, limits.LENGTH), "speed": _SPEED},
    Facility: {"capacity": (1, math.inf), "hours": _ENDLESS},
    Walk: {"seconds": _MARGIN},
    Scenario: {"step": (1, HOUR), "buffer": _MARGIN, "ready": _MARGIN},
    UnitType: {"length": (1, limits.LENGTH)},
    Departure: {"ready": _MARGIN},
    Keep: {"place": (-math.inf, math.inf)},
    Closure: {"start": _ENDLESS, "end": _ENDLESS},
    Crew: {"size": (1, limits.PEOPLE)},
    Action: dict.fromkeys(("start", "end", "late"), (-_ANY_TIME[1], _ANY_TIME[1])),
}
_UNCHECKED = ("file_id", "file_version")  # only carried along, for writing a file again


class _MisfitError(Exception):
    def __init__(self, wanted: str, value: object, hint: str = "") -> None:
        self.complaint = f"must be {wanted}, not {_shown(value)}{hint}"
        self.path = self.owner = ""

    def within(self, step: str) -> "_MisfitError":
        self.path = step + self.path
        return self


def conformed(value: object, kind: type[Model], name: str) -> Model:
    try:
        tidy: Model = _conformer(cast(type, kind), _ANY_TIME)(value)
    except _MisfitError as misfit:
        is_path = isinstance(value, str) or hasattr(value, "__fspath__")
        hint = f"; open a file with tusp.read_{name}" if is_path else ""
        raise TuspError(f"{name}{misfit.path}{misfit.owner} {misfit.complaint}{hint}") from None
    return tidy


def _shown(value: object) -> str:
    return f"a {type(value).__name__}" if dataclasses.is_dataclass(value) else reprlib.repr(value)


@cache
def _conformer(kind: Any, bounds: Range) -> Conform:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Literal:
        return _choice(arguments)
    if origin in (Union, UnionType):
        [present] = (_conformer(each, bounds) for each in arguments if each is not NoneType)
        return lambda value: None if value is None else present(value)
    if origin is tuple:
        return _sequence(_conformer(arguments[0], bounds), None if ... in arguments else arguments)
    if kind is Problem:
        return lambda value: value
    if dataclasses.is_dataclass(kind):
        return _record(kind)
    return {int: _whole(*bounds), str: _text, bool: _flag, Port: _port}[kind]


def _record(kind: Any) -> Conform:
    ranges = _RANGES.get(kind, {})
    fields = [
        (name, _conformer(hint, ranges.get(name, _ANY_TIME)))
        for name, hint in get_type_hints(kind).items()
        if name not in _UNCHECKED
    ]

    def conform(record: Any) -> Any:
        if not isinstance(record, kind):
            raise _MisfitError(f"a {kind.__name__}", record)
        changes = {}
        for name, conform_field in fields:
            value = getattr(record, name)
            try:
                if (tidy := conform_field(value)) is not value:
                    changes[name] = tidy
            except _MisfitError as misfit:
                raise misfit.within(f".{name}") from None
        return dataclasses.replace(record, **changes) if changes else record

    return conform


def _sequence(conform_item: Conform, fixed: tuple[Any, ...] | None) -> Conform:
    def conform(items: Any) -> Any:
        if type(items) is not tuple:
            # A set has no order, and the same input has to give the same plan.
            if not isinstance(items, Iterable) or isinstance(items, str | Mapping | set):
                raise _MisfitError("a tuple or a list", items)
            items = tuple(items)
        if fixed and len(items) != len(fixed):
            raise _MisfitError(f"{len(fixed)} values", items)
        tidy: list[Any] = []
        try:
            for item in items:
                tidy.append(conform_item(item))
        except _MisfitError as misfit:
            name = getattr(items[len(tidy)], "name", None)
            if isinstance(name, str) and not misfit.owner:
                misfit.owner = f" (of {name!r})"
            raise misfit.within(f"[{len(tidy)}]") from None
        return items if all(map(is_, tidy, items)) else tuple(tidy)

    return conform


def _whole(least: float, most: float) -> Conform:
    def conform(value: Any) -> Any:
        if type(value) is not int:
            if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0:
                raise _MisfitError("a whole number", value)
            value = math.floor(value)
        if not least <= value <= most:
            span = f"{least:,} or more" if most == math.inf else f"from {least:,} to {most:,}"
            raise _MisfitError(span, value)
        return value

    return conform


def _choice(choices: tuple[str, ...]) -> Conform:
    def conform(value: Any) -> Any:
        if not isinstance(value, str) or value not in choices:
            hint = did_you_mean(value, choices) if isinstance(value, str) else ""
            raise _MisfitError(one_of(map(repr, choices)), value, hint)
        return value

    return conform


def _text(value: Any) -> Any:
    if not isinstance(value, str):
        raise _MisfitError("a string", value)
    return value


def _flag(value: Any) -> Any:
    if type(value) is not bool and (hasattr(value, "__len__") or value not in (0, 1)):
        raise _MisfitError("True or False", value)
    return bool(value)


def _port(value: Any) -> Any:
    match value:
        case (str(part), "a" | "b" as end):
            return value if type(value) is Port else Port(part, end)
    raise _MisfitError("a part and its end, such as ('gate', 'a')", value)
