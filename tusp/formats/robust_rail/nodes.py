"""Typed access to a JSON document, with errors and warnings that say where."""

import json
import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, NoReturn

from tusp.formats.json_source import JsonSource
from tusp.formats.limits import require_at_most
from tusp.formats.problems import did_you_mean, problem
from tusp.model.errors import InputError, Problem

FileKind = Literal["location", "scenario", "plan"]

NEWEST_VERSION = 3
LARGEST_NUMBER = 10**9  # of seconds, millimetres or anything else that is counted
LARGEST_ID = 2**63 - 1

_MOST_WARNINGS = 30
_SCENARIO_KEYS = ("trainUnitTypes", "in", "out", "inStanding", "outStanding")


def kind_of(document: object) -> FileKind | None:
    """Tell which Robust-Rail file a parsed JSON document is, if any."""
    if not isinstance(document, dict) or "format" in document:
        return None
    # Early plans carry a `trackParts` of their own, which is usually empty.
    if isinstance(document.get("actions"), list):
        return "plan"
    if document.get("trackParts"):
        return "location"
    if "actions" in document or "plan" in document:
        return "plan"
    if any(key in document for key in _SCENARIO_KEYS):
        return "scenario"
    return "location" if "trackParts" in document else None


@dataclass
class Source:
    json: JsonSource
    warnings: dict[str, Problem] = field(default_factory=dict)  # by topic


@dataclass(slots=True)
class Node:
    """A value and its place. A missing key and `null` both give a node that holds None."""

    value: object
    source: Source
    path: tuple[str | int, ...] = ()

    # Reporting

    def problem(self, message: str) -> Problem:
        steps = (f"[{step}]" if isinstance(step, int) else f".{step[:60]}" for step in self.path)
        place = "".join(steps).removeprefix(".")
        return self.source.json.problem(self.path, f"{place}: {message}" if place else message)

    def fail(self, message: str) -> NoReturn:
        raise InputError([self.problem(message)])

    def warn(self, message: str, topic: str = "") -> None:
        """Note a warning, once for each topic."""
        warnings = self.source.warnings
        if (topic or message) in warnings:
            return
        if len(warnings) < _MOST_WARNINGS:
            placed = self.problem(message)
            warnings[topic or message] = problem(placed.message, placed.file, placed.line)
        else:
            warnings[""] = problem("further warnings are left out", self.source.json.file)

    def expected(self, what: str) -> NoReturn:
        if self.value is None:
            self.fail(f"is missing; expected {what}")
        if isinstance(self.value, dict | list):
            found = "a list" if isinstance(self.value, list) else "an object"
        else:
            found = json.dumps(self.value, ensure_ascii=False)[:40]
        self.fail(f"expected {what}, found {found}")

    # Containers

    @property
    def given(self) -> bool:
        return self.value is not None

    def _fields(self) -> dict[str, object]:
        if not isinstance(self.value, dict):
            self.expected("an object")
        return self.value

    def __getitem__(self, key: str) -> "Node":
        return Node(self._fields().get(key), self.source, (*self.path, key))

    def first(self, *keys: str) -> "Node":
        """Return a field that went by several names over the generations."""
        fields = self._fields()
        return self[next((key for key in keys if fields.get(key) is not None), keys[0])]

    def items(self, most: int | None = None, things: str = "") -> list["Node"]:
        """Return the entries of a list; an absent list is empty."""
        if self.value is None:
            return []
        if not isinstance(self.value, list):
            self.expected("a list")
        if most is not None:
            require_at_most(most, len(self.value), things, self.source.json.file)
        return [Node(item, self.source, (*self.path, i)) for i, item in enumerate(self.value)]

    def allow(self, known: Collection[str]) -> None:
        for key in self._fields():
            if key not in known and len(self.source.warnings) <= _MOST_WARNINGS:
                topic = f"unknown {key}"
                if topic not in self.source.warnings:
                    self[key].warn(f"unknown field, ignored{did_you_mean(key[:60], known)}", topic)

    def ignore(self, key: str, why: str) -> None:
        """Warn that a field has no effect, unless it is empty or zero anyway."""
        if self._fields().get(key) not in (None, 0, "0", "0.0", "", "false", [], {}):
            self[key].warn(f"ignored: {why}", key)

    # Values

    def number(self, default: float | None = None) -> float:
        if self.value is None and default is not None:
            return default
        if isinstance(self.value, bool) or not isinstance(self.value, int | float | str):
            self.expected("a number")
        try:
            value = self.value
            number = float(value.replace(",", ".") if isinstance(value, str) else value)
        except (ValueError, OverflowError):
            self.expected("a number")
        if not math.isfinite(number) or abs(number) > LARGEST_NUMBER:
            self.expected(f"a number of at most {LARGEST_NUMBER}")
        return number

    def whole(self, default: int | None = None) -> int:
        number = self.number(default)
        if number < 0 or number != int(number):
            self.expected("a whole number, zero or more")
        return int(number)

    def millimetres(self, default: int | None = None) -> int:
        length = round(self.number(default) * 1000)
        if not 0 <= length <= LARGEST_NUMBER:
            self.expected(f"a length from 0 to {LARGEST_NUMBER // 1000} metres")
        return length

    def flag(self, default: bool = False) -> bool:
        if self.value is None:
            return default
        word = str(self.value).strip().lower() if isinstance(self.value, int | str) else ""
        if word not in ("true", "false", "1", "0"):
            self.expected("true or false")
        return word in ("true", "1")

    def name(self, default: str | None = None) -> str:
        """Return a name or id as text, whether it is written as text or as a number."""
        if self.value in (None, "") and default is not None:
            return default
        if isinstance(self.value, str) and self.value.strip():
            return self.value
        if isinstance(self.value, float) and self.value.is_integer():
            return str(int(self.value))
        if isinstance(self.value, bool) or not isinstance(self.value, int):
            self.expected("a name or a whole number")
        return str(self.value)

    def id(self, default: int | None = None) -> int:
        if self.value is None and default is not None:
            return default
        number = whole_id(self.name().strip())
        return self.whole() if number is None else number

    def version(self) -> int:
        """Return a document's `schemaVersion`, or 0 for the generations that had none."""
        version = self["schemaVersion"].whole(0)
        if version > NEWEST_VERSION:
            self["schemaVersion"].warn(f"newer than tusp knows; read as version {NEWEST_VERSION}")
        return min(version, NEWEST_VERSION)


def whole_id(name: str) -> int | None:
    """Return the integer id that a name spells, if it spells one."""
    if name.isascii() and name.isdigit() and len(name) < 20 and str(int(name)) == name:
        return int(name) if int(name) <= LARGEST_ID else None
    return None


def root(document: object, file: str, text: str) -> Node:
    return Node(document, Source(JsonSource(text, file)))


def unique_name(node: Node, name: str, taken: Collection[str], what: str, mark: object) -> str:
    """Return `name`, with a warning and a suffix if another `what` already has it."""
    fresh = name
    while fresh in taken:
        fresh = f"{fresh}_{mark}"
    if fresh != name:
        node.warn(f"another {what} is called {name}, so this one goes by {fresh}")
    return fresh
