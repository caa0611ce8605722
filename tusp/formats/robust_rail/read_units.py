"""The unit types, units and tasks of a Robust-Rail scenario."""

from collections import defaultdict
from dataclasses import replace

from tusp.formats import limits
from tusp.formats.problems import did_you_mean, shown
from tusp.formats.robust_rail.nodes import Node, unique_name
from tusp.formats.robust_rail.read_staff import ONLY_WITH_STAFF
from tusp.model.scenario import Task, Unit, UnitType, Want
from tusp.model.yard import Yard

_TypeKey = str | tuple[str, int]  # a display name, or a prefix and carriages

_ANY_UNIT = ("", "****")
_TYPE_KEYS = {
    *("typePrefix", "carriages", "displayName", "length", "splitDuration", "combineDuration"),
    *("backNormTime", "backAdditionTime", "startUpTime", "reversalDuration", "travelSpeed"),
    *("needsElectricity", "needsLoco", "isLoco", "idPrefix"),
}
_MEMBER_KEYS = {"id", "typePrefix", "carriages", "typeDisplayName", "type", "trainUnit", "tasks"}
_TASK_KEYS = {"type", "duration", "optional", "priority", "requiredSkills"}


def type_name(prefix: str, carriages: int) -> str:
    """Return `SLT-4`. A type of one carriage, such as a locomotive, goes by its prefix."""
    return prefix if carriages == 1 else f"{prefix}-{carriages}"


class Fleet:
    """The types and units met so far."""

    def __init__(self, scenario: Node, version: int, yard: Yard, staff: bool) -> None:
        self.types: dict[str, UnitType] = {}
        self.units: dict[str, Unit] = {}
        self.required_skills: dict[str, dict[str, Node]] = {}  # by task
        self._staff = staff
        self._offered = {task for facility in yard.facilities for task in facility.tasks}
        self._namesakes: defaultdict[str, list[UnitType]] = defaultdict(list)
        self._listed: dict[_TypeKey, UnitType] = {}
        self._entries: dict[str, Node] = {}
        self._omitted = None if version else 0  # old files leave zeros out
        self._wanted: set[str] = set()
        for entry in scenario["trainUnitTypes"].items(limits.ITEMS, "unit types"):
            key: _TypeKey
            if entry["displayName"].given and not (version and entry["typePrefix"].given):
                key = name = entry["displayName"].name()
            else:
                key = entry["typePrefix"].name(), entry["carriages"].whole(0)
                name = type_name(*key)
            unit_type = self._define(entry, _figures(entry, name, electric=False))
            if self._listed.setdefault(key, unit_type) != unit_type:
                entry.fail(f"type {name} is given twice, with different figures")

    def _define(self, entry: Node, figures: UnitType) -> UnitType:
        """Return the type with these figures. Two may be written under one name."""
        namesakes = self._namesakes[figures.name]
        for known in namesakes:
            if replace(known, name=figures.name) == figures:
                return known
        limits.require_at_most(limits.ITEMS, len(self.types), "unit types", entry.source.json.file)
        name = unique_name(entry, figures.name, self.types, "type", len(namesakes) + 1)
        namesakes.append(replace(figures, name=name))
        self.types[name], self._entries[name] = namesakes[-1], entry
        return namesakes[-1]

    def _embedded_type(self, entry: Node, is_request: bool) -> UnitType:
        family = entry.first("typePrefix", "displayName").name()
        name = type_name(family, entry["carriages"].whole(0))
        namesakes = self._namesakes[name]
        # The old solver's files cannot say so, but the units that they describe are electric.
        figures = _figures(entry, name, electric=namesakes[0].electric if namesakes else True)
        as_long = [each for each in namesakes if each.length == figures.length]
        if is_request and len(as_long) == 1:
            return as_long[0]  # the times that a request states bear on nothing
        return self._define(entry, figures)

    def _listed_type(self, unit: Node) -> UnitType:
        key: _TypeKey
        if unit["typeDisplayName"].given:
            key = name = unit["typeDisplayName"].name()
        else:
            key = unit["typePrefix"].name(), unit["carriages"].whole(0)
            name = type_name(*key)
        if key not in self._listed and name not in self.types:
            unit.fail(f"type {name} is not in trainUnitTypes{did_you_mean(name[:60], self.types)}")
        return self._listed.get(key) or self.types[name]

    def _type_of(self, unit: Node, is_request: bool = False) -> UnitType:
        unit.allow(_MEMBER_KEYS)
        embedded = unit["type"]
        found = (
            self._embedded_type(embedded, is_request) if embedded.given else self._listed_type(unit)
        )
        entry = self._entries[found.name]
        entry.ignore("startUpTime", "only a plan that is exported to Robust-Rail allows for it")
        entry.ignore("needsLoco", "tusp lets every unit drive by itself")
        entry.ignore("reversalDuration", "backNormTime and backAdditionTime time a reversal")
        return found

    def unit(self, member: Node) -> Unit:
        member.allow(_MEMBER_KEYS)
        entry = member["trainUnit"] if member["trainUnit"].given else member
        unit = Unit(entry["id"].name(), self._type_of(entry), self._tasks(member["tasks"]))
        if unit.name in self.units:
            entry["id"].fail(f"two units have id {unit.name}")
        self.units[unit.name] = unit
        return unit

    def want(self, request: Node) -> Want:
        """Read a requested unit. Every incoming unit must have been read."""
        unit_type, name = self._type_of(request, is_request=True), request["id"].name("")
        request.ignore("tasks", "tasks count on incoming units only")
        if name in _ANY_UNIT:
            return Want(unit_type)
        if name not in self.units:
            request["id"].fail(f"no unit with id {name} arrives or stands; null means any unit")
        if self.units[name].type != unit_type:
            request.fail(
                f"unit {name} is of type {self.units[name].type.name}, not {unit_type.name}"
            )
        if name in self._wanted:
            request["id"].fail(f"unit {name} is requested twice")
        self._wanted.add(name)
        return Want(unit_type, name)

    def _tasks(self, entries: Node) -> tuple[Task, ...]:
        """Read a unit's tasks. One service does all that share a name, so those are added up."""
        tasks: dict[str, Task] = {}
        for entry in entries.items():
            entry.allow(_TASK_KEYS)
            entry.ignore(
                "priority", "the task is required, as in Robust-Rail's own upgrade of its files"
            )
            name, optional = entry["type"]["other"].name(), entry["optional"].flag()
            if name not in self._offered and not optional:
                hint = did_you_mean(name[:60], self._offered)
                entry["type"]["other"].fail(f"no facility of the yard offers {shown(name)}{hint}")
            self._note_skills(entry, name)
            before = tasks.get(name, Task(name, 0, optional=True))
            parts = (*before.file_parts, entry["duration"].whole(self._omitted))
            tasks[name] = Task(name, sum(parts), optional and before.optional, file_parts=parts)
        return tuple(tasks.values())

    def _note_skills(self, task: Node, name: str) -> None:
        if not self._staff:
            task.ignore("requiredSkills", ONLY_WITH_STAFF)
        elif name in self._offered:
            skills = self.required_skills.setdefault(name, {})
            for skill in task["requiredSkills"].items():
                skills.setdefault(skill.name(), skill)


def _figures(entry: Node, name: str, electric: bool) -> UnitType:
    entry.allow(_TYPE_KEYS)
    if not entry["length"].millimetres():
        entry["length"].fail(f"type {name} must be longer than zero")
    return UnitType(
        name,
        entry["length"].millimetres(),
        reverse_head=entry["backNormTime"].whole(0),
        reverse_each=entry["carriages"].whole(0) * entry["backAdditionTime"].whole(0),
        split=entry["splitDuration"].whole(0),
        combine=entry["combineDuration"].whole(0),
        electric=entry["needsElectricity"].flag(electric),
        file_start_up=entry["startUpTime"].whole(0),
    )
