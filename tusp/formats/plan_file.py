"""The plan file: a result as JSON, and a plan back from it."""

import json
import re
from dataclasses import asdict
from typing import Any, get_args

from tusp.formats import limits
from tusp.formats.json_source import JsonPath, JsonSource
from tusp.formats.problems import did_you_mean, one_of, shown
from tusp.model.errors import InputError, NoPlanError, Problem
from tusp.model.plan import Action, Plan
from tusp.model.result import Result, Status
from tusp.model.scenario import Timing
from tusp.model.yard import ENDS

FORMAT = "tusp-plan"
VERSION = 1

# What each kind of action carries besides its kind, start, end and units.
_FIELDS = {
    "arrive": ("track", "train"),
    "depart": ("track", "train"),
    "move": ("route",),
    "reverse": ("track",),
    "service": ("track", "task", "facility"),
    "split": ("track", "parts"),
    "combine": ("track", "parts"),
}
_MOST_PROBLEMS = 10
_WHOLE_NUMBER = re.compile(r"\s*([-+]?\d{1,18})(?:[.,]0{1,2})?\s*")


def plan_document(result: Result) -> dict[str, Any]:
    """Return the plan file of a result, as JSON values."""
    document: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "status": result.status,
        "timing": result.timing,
        "algorithm": result.algorithm,
    }
    if result.reason:
        document["reason"] = result.reason
    if result.interrupted:
        document["interrupted"] = True
    if result.plan is not None:
        cost = asdict(result.plan.cost)
        if result.plan.allow_late:
            document["allow_late"] = True
        else:
            del cost["late_seconds"]
        document["cost"] = cost
    document["stats"] = {"search_seconds": 0.0, "compile_seconds": 0.0, **result.stats}
    if result.plan is not None:
        document["actions"] = [_action_document(action) for action in result.plan.actions]
    return document


def plan_json(result: Result) -> str:
    """Return the plan file of a result, with one action on each line."""
    document = plan_document(result)
    actions = document.pop("actions", None)
    members = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    if actions is not None:
        rows = ",".join(f"\n  {json.dumps(action)}" for action in actions)
        members.append(f' "actions": [{rows}\n ]')
    return "{\n" + ",\n".join(members) + "\n}\n"


def _action_document(action: Action) -> dict[str, Any]:
    keys = ("kind", "start", "end", "units", *_FIELDS[action.kind])
    document = {key: _listed(getattr(action, key)) for key in keys}
    optional = {"enters": action.enters, "by": action.by, "late": action.late}
    return document | {key: value for key, value in optional.items() if value}


def _listed(value: Any) -> Any:
    return [_listed(item) for item in value] if isinstance(value, tuple) else value


def is_plan_document(document: dict[str, Any]) -> bool:
    """Whether this is meant as a plan file, however much is wrong with it."""
    actions = document.get("actions")
    first = actions[0] if isinstance(actions, list) and actions else None
    has_our_keys = "format" in document or "timing" in document
    return has_our_keys or (isinstance(first, dict) and "kind" in first)


def read_plan_document(document: dict[str, Any], source: JsonSource) -> Plan:
    """Read a plan file's form. Whether its actions make sense is for the checker to say."""
    top = _Object(document, (), "the plan file", source)
    top.choice("format", (FORMAT,))
    if (version := top.whole("version")) != VERSION:
        raise top.fault("version", f"is {version}, and this tusp reads only version {VERSION}")
    if (status := top.choice("status", get_args(Status))) != "solved":
        cause = f"is '{status}', so the file holds no plan"
        raise NoPlanError(top.fault("status", cause).problems)
    timing = top.choice("timing", get_args(Timing))
    entries = top.get("actions")
    if not isinstance(entries, list):
        raise top.wrong("actions", "a list")
    actions = []
    problems: list[Problem] = []
    for index, entry in enumerate(entries):
        try:
            actions.append(
                _action(_Object(entry, ("actions", index), f"action {index + 1}", source))
            )
        except InputError as error:
            problems += error.problems
            if len(problems) >= _MOST_PROBLEMS:
                break
    if problems:
        raise InputError(problems)
    return Plan(timing, tuple(actions), top.flag("allow_late"))


def _action(entry: "_Object") -> Action:
    kind = entry.choice("kind", tuple(_FIELDS))
    start, end, units = entry.time("start"), entry.time("end"), entry.names("units")
    readers = {"route": entry.names, "parts": entry.halves}
    fields: dict[str, Any] = {key: readers.get(key, entry.name)(key) for key in _FIELDS[kind]}
    if kind == "move" and entry.members.get("enters") is not None:
        fields["enters"] = entry.choice("enters", ENDS)
    if entry.members.get("by") is not None:
        fields["by"] = entry.name("by")
    if kind == "depart" and entry.members.get("late") is not None:
        fields["late"] = entry.time("late")
    return Action(kind, start, end, units, **fields)


class _Object:
    """A JSON object whose members are read by type, each fault pointing at its place."""

    def __init__(self, members: Any, path: JsonPath, title: str, source: JsonSource) -> None:
        if not isinstance(members, dict):
            raise InputError([source.problem(path, f"{title} must be an object in braces")])
        self.members, self.path, self.title, self.source = members, path, title, source

    def fault(self, key: str, what: str) -> InputError:
        message = f"'{key}' of {self.title} {what}"
        return InputError([self.source.problem((*self.path, key), message)])

    def wrong(self, key: str, wanted: str, hint: str = "") -> InputError:
        value = self.members[key]
        written = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        return self.fault(key, f"must be {wanted}, not {shown(written)}{hint}")

    def get(self, key: str) -> Any:
        if key not in self.members:
            raise self.fault(key, "is missing")
        return self.members[key]

    def choice(self, key: str, choices: tuple[str, ...]) -> Any:
        value = self.get(key)
        word = value.strip().lower() if isinstance(value, str) else ""
        if word not in choices:
            raise self.wrong(key, one_of(map(shown, choices)), did_you_mean(word, choices))
        return word

    def flag(self, key: str) -> bool:
        value = self.members.get(key)
        if not isinstance(value, bool | None):
            raise self.wrong(key, "true or false, without quotes")
        return bool(value)

    def whole(self, key: str) -> int:
        value = self.get(key)
        if type(value) is int:
            return value
        if isinstance(value, float | str) and (match := _WHOLE_NUMBER.fullmatch(str(value))):
            return int(match[1])
        raise self.wrong(key, "a whole number")

    def time(self, key: str) -> int:
        seconds = self.whole(key)
        if abs(seconds) > limits.HORIZON:
            raise self.fault(key, limits.PAST_HORIZON)
        return seconds

    def name(self, key: str) -> str:
        value = self.get(key)
        if not _is_name(value):
            raise self.wrong(key, "a name")
        return str(value)

    def names(self, key: str) -> tuple[str, ...]:
        value = self.get(key)
        if not _are_names(value):
            raise self.wrong(key, "a list of one or more names")
        return tuple(map(str, value))

    def halves(self, key: str) -> tuple[tuple[str, ...], ...]:
        value = self.get(key)
        if not (isinstance(value, list) and len(value) == 2 and all(map(_are_names, value))):
            raise self.wrong(key, "two lists: the front units and the rear units")
        return tuple(tuple(map(str, half)) for half in value)


def _is_name(value: Any) -> bool:
    return type(value) in (str, int)


def _are_names(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(map(_is_name, value))
