"""The actions of a Robust-Rail plan, of any generation, with names for ids."""

from typing import NamedTuple

from tusp.formats.problems import did_you_mean, shown
from tusp.formats.robust_rail.ids import YardIds, unit_ids_in_plan
from tusp.formats.robust_rail.nodes import Node
from tusp.formats.robust_rail.whereabouts import ends_touching
from tusp.model.scenario import Scenario
from tusp.model.yard import End, Yard

SERVICE = "service"

# Each predefined action and what it is read as. The empty ones change nothing on the yard.
_KINDS = {name: name for name in ("Arrive", "Exit", "Move", "Wait", "Reverse", "Split", "Combine")}
_KINDS |= {"Setback": "Reverse", "Walking": "Reverse"}
_KINDS |= dict.fromkeys(("StandIn", "StandOut", "BeginMove", "EndMove"), "")


class Entry(NamedTuple):
    kind: str
    start: int
    end: int
    units: tuple[str, ...]  # in no order that can be relied on
    track: str = ""  # empty if the file does not say
    route: tuple[str, ...] = ()
    task: str = ""
    facility: str = ""
    children: tuple[str, ...] = ()
    enters: End | None = None  # only where the route's names leave that open


def replay_order(kind: str, start: int, end: int) -> tuple[int, int, bool]:
    """Return the key by which their evaluator sorts actions; ties stay in file order."""
    return start, end - start, not (kind == "Arrive" and start == end)


def read_entries(document: Node, yard: Yard, scenario: Scenario) -> list[Entry]:
    reader = _Reader(yard, scenario)
    actions = document["plan"]["actions"] if document["plan"].given else document["actions"]
    if not actions.given:
        actions.expected("a list")
    entries = [entry for action in actions.items() for entry in reader.entries(action)]
    return sorted(entries, key=lambda each: replay_order(each.kind, each.start, each.end))


class _Reader:
    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard, self.ids = yard, YardIds(yard)
        self.facilities = {number: name for name, number in self.ids.facilities.items()}
        self.units = {str(number): name for name, number in unit_ids_in_plan(scenario).items()}
        self.standing = {unit.name for stand in scenario.stands for unit in stand.units}

    def entries(self, action: Node) -> list[Entry]:
        own_format = action["trainUnitIds"].given and not action["shuntingUnit"].given
        entries = self.evaluator_entries(action) if own_format else self.solver_entries(action)
        return [entry for entry in entries if self.matters(entry)]

    def matters(self, entry: Entry) -> bool:
        if entry.kind == "Move":
            return len(entry.route) > 1 and (entry.end > entry.start or len(set(entry.route)) > 1)
        return bool(entry.kind) and not (entry.kind == "Arrive" and entry.units[0] in self.standing)

    def solver_entries(self, action: Node) -> list[Entry]:
        train = action["shuntingUnit"]
        kind, task = _kind(action["taskType"])
        if kind == "Exit" and "OutStanding" in (n["standingType"].value for n in (train, action)):
            return []
        start, end = action["startTime"].whole(0), action["endTime"].whole(0)
        units = self.members(train.first("memberIDs", "members"))
        parts, facility = [action["location"]], ""
        for resource in action["resources"].items():
            if resource["kind"].value == "trackPart" or resource["trackPartId"].given:
                parts.append(resource.first("trackPartId", "id"))
            elif resource["kind"].value == "facility" or resource["facilityId"].given:
                facility = self.facilities.get(resource.first("facilityId", "id").id(), "")
            elif resource["kind"].value != "staff" and not resource["staffId"].given:
                resource["kind"].expected("trackPart, facility or staff")
        if kind == "Move":
            return [self.move(start, end, units, parts)]
        track = "".join(self.route(parts[1:2] if kind == "Arrive" else parts[:1]))
        children = tuple(child.name() for child in train["childIDs"].items())
        return [Entry(kind, start, end, units, track, (), task, facility, children)]

    def evaluator_entries(self, action: Node) -> list[Entry]:
        start, end = (action[f"suggested{key}Time"].whole(0) for key in ("Starting", "Finishing"))
        units = self.members(action["trainUnitIds"])
        if action["movement"].given:
            return [self.move(start, end, units, action["movement"]["path"].items())]
        if action["break"].given:
            return [Entry("Wait", start, end, units)]
        kind, task = _kind(action["task"]["type"])
        entries = [Entry(kind, start, end, units, task=task)]
        others = action["task"]["trainUnitIds"]
        if kind == "Combine" and others.items() and set(self.members(others)) != set(units):
            entries.append(Entry(kind, start, end, self.members(others)))
        return entries

    def move(self, start: int, end: int, units: tuple[str, ...], parts: list[Node]) -> Entry:
        route = self.route(parts)
        entry = Entry("Move", start, end, units, route=route)
        if len(route) > 1 and len(ends_touching(self.yard, route[-1], route[-2])) > 1:
            # Where a connector was added to the loop, the ids tell which end is entered.
            ends = ends_touching(self.ids.yard, route[-1], self.ids.names[parts[-2].id(0)])
            return entry._replace(enters=ends[0] if len(ends) == 1 else None)
        return entry

    def members(self, members: Node) -> tuple[str, ...]:
        names = []
        for member in members.items():
            node = member["id"] if isinstance(member.value, dict) else member
            if node.name() not in self.units:
                node.fail(f"the scenario has no unit with id {node.name()}; is it the right one?")
            names.append(self.units[node.name()])
        return tuple(names) or members.fail("an action needs at least one unit")

    def route(self, parts: list[Node]) -> tuple[str, ...]:
        for part in parts:
            if part.id(0) not in self.ids.names:
                part.fail(f"the yard has no part with id {part.id(0)}; is it the right location?")
        names = (self.ids.names[part.id(0)] for part in parts)
        return tuple(name for name in names if name in self.yard.by_name)


def _kind(task_type: Node) -> tuple[str, str]:
    if task_type["other"].given:
        return SERVICE, task_type["other"].name()
    node = task_type["predefined"]
    if node.name() not in _KINDS:
        node.fail(f"unknown action {shown(node.name())}{did_you_mean(node.name(), _KINDS)}")
    return _KINDS[node.name()], ""
