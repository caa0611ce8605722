"""A valid plan in the form that Robust-Rail's evaluator replays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count, zip_longest
from typing import Any

from tusp import __version__
from tusp.formats.robust_rail.ids import YardIds, unit_ids_in_plan
from tusp.formats.robust_rail.losses import note_returns, note_scenario_losses, note_yard_losses
from tusp.formats.robust_rail.notes import Notes, Objection
from tusp.formats.robust_rail.quirks import Quirks
from tusp.formats.robust_rail.read_scenario import HEAD_FIRST_VERSION
from tusp.formats.robust_rail.records import Records
from tusp.formats.robust_rail.standing import stand_in_time, standing_in, standing_out
from tusp.formats.robust_rail.whereabouts import Train, Whereabouts
from tusp.formats.robust_rail.write_scenario import note_scenario_quirks, version_of
from tusp.model.errors import Problem, UnsupportedError
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Scenario
from tusp.model.visits import Visits
from tusp.model.yard import Port, Yard

Entry = dict[str, Any]


def require_exportable(timed: Scenario | Plan) -> None:
    if timed.timing == "step":
        raise UnsupportedError(
            "Robust-Rail plans use route timing, and this is under step timing; "
            "plan with --timing route"
        )


def plan_document(
    plan: Plan, yard: Yard, scenario: Scenario, warnings: list[Problem] | None = None
) -> dict[str, Any]:
    """Translate a plan that has passed the checker. Raises UnsupportedError for step timing."""
    require_exportable(plan)
    plan, visits = by_visit(plan, scenario)
    writer = _Writer(yard, visits)
    actions = writer.entries(plan.actions)
    note_yard_losses(yard, writer.notes)
    note_scenario_losses(yard, visits, writer.notes)
    note_returns(scenario, visits, writer.notes)
    note_scenario_quirks(yard, visits, writer.notes)
    writer.notes.report(warnings)
    cost = plan.cost
    return {
        "schemaVersion": writer.version,
        "feasibility": "Infeasible" if cost.late_seconds else "Feasible",
        "origin": f"tusp {__version__}",
        "cost": cost.moves,
        "costDetails": f"moves={cost.moves} reversals={cost.reversals} "
        f"held_seconds={cost.held_seconds} late_seconds={cost.late_seconds}",
        "actions": actions,
    }


def objections(plan: Plan, yard: Yard, scenario: Scenario) -> list[Objection]:
    """Return what their evaluator has against a valid plan in which no unit returns."""
    writer = _Writer(yard, scenario)
    writer.entries(plan.actions)
    return writer.notes.objections


def by_visit(plan: Plan, scenario: Scenario) -> tuple[Plan, Scenario]:
    """Make each later visit of a unit a unit of its own, as their format needs."""
    visits = Visits(replace(scenario, timing=plan.timing))

    def renamed(action: Action) -> Action:
        def names(units: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(visits.name_at(unit, action.start) for unit in units)

        return replace(action, units=names(action.units), parts=tuple(map(names, action.parts)))

    return replace(plan, actions=tuple(map(renamed, plan.actions))), visits.scenario


@dataclass
class _ShuntingUnit:
    id: int
    members: list[int | str]  # tail first as it was formed
    parents: list[int] = field(default_factory=list)
    # The evaluator takes a train that goes from a Move straight into a service or a Reverse to be
    # moving still, and will not split or combine it. This is the Wait that would prevent that.
    landed: tuple[int, Entry] | None = None
    last: str = ""  # the name of its latest action


class _Writer:
    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard, self.scenario, self.version = yard, scenario, version_of(scenario)
        self.ids, self.unit_ids = YardIds(yard), unit_ids_in_plan(scenario)
        self.where, self.notes = Whereabouts(yard, scenario), Notes()
        self.quirks = Quirks(yard, scenario, self.where, self.notes)
        self.records = Records(scenario, self.where, self.notes, self.version)
        self.arrivals = {each.name: each for each in scenario.arrivals}
        self.numbers = count()
        self.tasks = {name: {t.name: t for t in u.tasks} for name, u in scenario.units.items()}
        self.shunting_units: dict[Train, _ShuntingUnit] = {}
        self.written: list[tuple[float, Entry]] = []  # each with its rank within its second

    def entries(self, actions: Sequence[Action]) -> list[Entry]:
        self.stand_in()
        for action in actions:
            self.quirks.before(action)
            self.act(action)
        self.quirks.at_end()
        self.stand_out()
        self.written.sort(key=lambda each: (each[1]["startTime"], each[0]))
        return [entry for _, entry in self.written]

    def form(self, train: Train, parents: Sequence[Train] = ()) -> int:
        members = [self.unit_ids[unit] for unit in reversed(train.units)]
        parent_ids = [self.shunting_units[parent].id for parent in parents]
        self.shunting_units[train] = _ShuntingUnit(next(self.numbers), members, parent_ids)
        return self.shunting_units[train].id

    def entry(self, train: Train, name: str, start: int, end: int, *parts: int) -> Entry:
        """Return a predefined action on the train's track, with these parts as its resources."""
        unit = self.shunting_units[train]
        head_first = [self.unit_ids[each] for each in train.units]
        return {
            "startTime": start,
            "endTime": end,
            "taskType": {"predefined": name},
            "shuntingUnit": {
                "id": unit.id,
                "memberIDs": head_first if self.version >= HEAD_FIRST_VERSION else [*unit.members],
                "parentIDs": [*unit.parents],
                "childIDs": [],
            },
            "location": self.ids.parts[train.track],
            "resources": [{"kind": "trackPart", "id": part} for part in parts],
        }

    def write(self, train: Train, name: str, start: int, end: int, *parts: int) -> Entry:
        entry = self.entry(train, name, start, end, *parts)
        self.written.append((len(self.written), entry))
        train.free = max(train.free, end)
        self.shunting_units[train].last = name
        return entry

    def wait(self, train: Train, until: int) -> None:
        """Write a Wait where the evaluator allows one; elsewhere it fills the gap by itself."""
        track = self.yard.by_name[train.track]
        if train.free < until and track.park and track.reverse:
            unit = self.shunting_units[train]
            if unit.last == "Move":
                unit.landed = None
            self.write(train, "Wait", train.free, until)

    def act(self, action: Action) -> None:
        if action.kind == "arrive":
            self.arrive(action)
        elif action.kind in ("split", "combine"):
            self.regroup(action)
        else:
            train = self.where.train_of[action.units[0]]
            self.wait(train, action.start)
            if action.kind == "move":
                self.move(train, action)
            elif action.kind == "service":
                self.service(train, action)
            elif action.kind == "reverse":
                self.write(train, "Reverse", action.start, action.end)
            else:
                beyond = self.ids.beyond(Port(train.track, train.facing))
                self.write(train, "Exit", action.start, action.end, beyond)
            self.apply(action)
            if action.kind == "move":
                landed = self.entry(train, "Wait", action.end, action.end)
                self.shunting_units[train].landed = len(self.written), landed

    def apply(self, action: Action) -> list[Train]:
        old, new = self.where.apply(action)
        self.records.follow(action, old, new)
        return new

    def arrive(self, action: Action) -> None:
        (train,) = self.apply(action)
        self.form(train)
        entry = self.write(train, "Arrive", action.start, action.end, self.ids.parts[train.track])
        entry["location"] = self.ids.beyond(self.arrivals[action.train].gate)

    def move(self, train: Train, action: Action) -> None:
        joints = self.where.joints(action)
        names = (n for j in joints for n in (self.ids.connectors.get(j), j[1].part) if n)
        # The evaluator adds the start-up time before and after what is written.
        end = action.end - 2 * self.quirks.start_up(action)
        self.write(train, "Move", action.start, end, *(self.ids.parts[name] for name in names))

    def service(self, train: Train, action: Action) -> None:
        """One action does one task of a name for each unit, so a repeated task takes several."""
        facility = self.ids.facilities[self.quirks.facility(action).name]
        tasks = (self.tasks[unit].pop(action.task, None) for unit in train.units)
        parts = (task.file_parts or (task.seconds,) for task in tasks if task)
        start = action.start
        for seconds in zip_longest(*parts, fillvalue=0):
            entry = self.write(train, "", start, start + sum(seconds))
            entry["taskType"] = {"other": action.task}
            entry["resources"] = [{"kind": "facility", "id": facility}]
            start = entry["endTime"]

    def regroup(self, action: Action) -> None:
        old = self.where.doing(action)
        new = self.apply(action)
        children = [self.form(train, old) for train in new[:: 1 if old[0].facing == "a" else -1]]
        for train in old:
            unit = self.shunting_units[train]
            if (landed := unit.landed) and unit.last != "Move":
                self.written.append((landed[0] - 0.5, landed[1]))
            self.wait(train, action.start)
        for train in old:
            entry = self.write(train, action.kind.title(), action.start, action.end)
            entry["shuntingUnit"]["childIDs"] = [*children]

    def stand_in(self) -> None:
        stands = {self.where.train_of[each.units[0].name]: each for each in self.scenario.stands}
        for train in standing_in(self.where.trains(), self.notes):
            time = min(stand_in_time(stands[train], self.scenario), self.scenario.start)
            self.form(train)
            self.write(train, "StandIn", time, time)

    def stand_out(self) -> None:
        trains, end = self.where.trains(), self.scenario.end
        for train in trains:
            self.wait(train, end)
        for train in standing_out(trains, self.scenario, self.records, self.notes):
            self.write(train, "StandOut", end, end)
