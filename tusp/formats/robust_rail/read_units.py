"""The unit types, units and tasks of a Robust-Rail scenario."""

from tusp.formats import limits
from tusp.formats.problems import did_you_mean
from tusp.formats.robust_rail.nodes import Node
from tusp.model.scenario import Task, Unit, UnitType, Want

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

    def __init__(self, scenario: Node, version: int) -> None:
        self.types: dict[str, UnitType] = {}
        self.units: dict[str, Unit] = {}
        self._entries: dict[str, Node] = {}
        self._omitted = None if version else 0  # old files leave zeros out
        self._wanted: set[str] = set()
        for entry in scenario["trainUnitTypes"].items(limits.ITEMS, "unit types"):
            if entry["displayName"].given and not (version and entry["typePrefix"].given):
                name = entry["displayName"].name()
            else:
                name = type_name(entry["typePrefix"].name(), entry["carriages"].whole(0))
            self._define(entry, name, entry["needsElectricity"].flag())

    def _define(self, entry: Node, name: str, electric: bool) -> UnitType:
        entry.allow(_TYPE_KEYS)
        unit_type = UnitType(
            name,
            entry["length"].millimetres(),
            reverse_head=entry["backNormTime"].whole(0),
            reverse_each=entry["carriages"].whole(0) * entry["backAdditionTime"].whole(0),
            split=entry["splitDuration"].whole(0),
            combine=entry["combineDuration"].whole(0),
            electric=electric,
        )
        if not unit_type.length:
            entry["length"].fail(f"type {name} must be longer than zero")
        if self.types.setdefault(name, unit_type) != unit_type:
            entry.fail(f"type {name} is given twice, with different figures")
        self._entries[name] = entry
        return self.types[name]

    def _type_of(self, unit: Node) -> UnitType:
        unit.allow(_MEMBER_KEYS)
        if unit["type"].given:
            entry = unit["type"]
            family = entry.first("typePrefix", "displayName").name()
            name = type_name(family, entry["carriages"].whole(0))
            # The old solver's files cannot say so, but the units that they describe are electric.
            electric = self.types[name].electric if name in self.types else True
            self._define(entry, name, entry["needsElectricity"].flag(electric))
        elif unit["typeDisplayName"].given:
            name = unit["typeDisplayName"].name()
        else:
            name = type_name(unit["typePrefix"].name(), unit["carriages"].whole(0))
        if name not in self.types:
            unit.fail(f"type {name} is not in trainUnitTypes{did_you_mean(name[:60], self.types)}")
        entry = self._entries[name]
        entry.ignore("startUpTime", "tusp gives trains no time to start up; the evaluator does")
        entry.ignore("needsLoco", "tusp lets every unit drive by itself")
        entry.ignore("reversalDuration", "backNormTime and backAdditionTime time a reversal")
        return self.types[name]

    def unit(self, member: Node) -> Unit:
        member.allow(_MEMBER_KEYS)
        entry = member["trainUnit"] if member["trainUnit"].given else member
        unit = Unit(
            entry["id"].name(), self._type_of(entry), _tasks(member["tasks"], self._omitted)
        )
        if unit.name in self.units:
            entry["id"].fail(f"two units have id {unit.name}")
        self.units[unit.name] = unit
        return unit

    def want(self, request: Node) -> Want:
        """Read a requested unit. Every incoming unit must have been read."""
        unit_type, name = self._type_of(request), request["id"].name("")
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


def _tasks(entries: Node, omitted: int | None) -> tuple[Task, ...]:
    """Read a unit's tasks. One service does all that share a name, so those are added up."""
    tasks: dict[str, Task] = {}
    for entry in entries.items():
        entry.allow(_TASK_KEYS)
        entry.ignore("requiredSkills", "tusp does not plan staff")
        entry.ignore(
            "priority", "the task is required, as in Robust-Rail's own upgrade of its files"
        )
        name = entry["type"]["other"].name()
        before = tasks.get(name, Task(name, 0, optional=True))
        seconds = before.seconds + entry["duration"].whole(omitted)
        tasks[name] = Task(name, seconds, entry["optional"].flag() and before.optional)
    return tuple(tasks.values())
