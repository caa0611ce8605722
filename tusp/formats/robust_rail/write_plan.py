"""A valid plan in the form that Robust-Rail's evaluator replays."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from tusp.formats.robust_rail.ids import YardIds, unit_ids_in_plan
from tusp.formats.robust_rail.losses import note_returns, note_scenario_losses, note_yard_losses
from tusp.formats.robust_rail.notes import Notes
from tusp.formats.robust_rail.quirks import Quirks
from tusp.formats.robust_rail.read_scenario import HEAD_FIRST_VERSION
from tusp.formats.robust_rail.whereabouts import Train, Whereabouts
from tusp.formats.robust_rail.write_scenario import note_scenario_quirks, version_of
from tusp.model.errors import Problem, UnsupportedError
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Keep, Scenario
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
    scenario = replace(scenario, timing=plan.timing)
    visits = Visits(scenario)
    writer = _Writer(yard, visits.scenario)
    actions = writer.entries([_of_visit(action, visits) for action in plan.actions])
    note_yard_losses(yard, writer.notes)
    note_scenario_losses(yard, scenario, writer.notes)
    note_returns(scenario, visits.scenario, writer.notes)
    note_scenario_quirks(yard, visits.scenario, writer.notes)
    writer.notes.report(warnings)
    return {"schemaVersion": writer.version, "feasibility": "Feasible", "actions": actions}


def _of_visit(action: Action, visits: Visits) -> Action:
    def named(units: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(visits.name_at(unit, action.start) for unit in units)

    return replace(action, units=named(action.units), parts=tuple(map(named, action.parts)))


@dataclass
class _ShuntingUnit:
    id: int
    members: list[int | str]  # tail first as it was formed
    parents: list[int] = field(default_factory=list)
    # The evaluator takes a train that goes from a Move straight into a service or a Reverse to be
    # moving still, and will not split or combine it. This is the Wait that would prevent that.
    landed: tuple[int, Entry] | None = None


class _Writer:
    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self.yard, self.scenario, self.version = yard, scenario, version_of(scenario)
        self.ids, self.unit_ids = YardIds(yard), unit_ids_in_plan(scenario)
        self.where, self.notes = Whereabouts(yard, scenario), Notes()
        self.quirks = Quirks(yard, scenario, self.where, self.notes, self.version)
        self.arrivals = {each.name: each for each in scenario.arrivals}
        self.numbers = count()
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
        return entry

    def wait(self, train: Train, until: int) -> None:
        """Write a Wait where the evaluator allows one; elsewhere it fills the gap by itself."""
        track = self.yard.by_name[train.track]
        if train.free < until and track.park and track.reverse:
            unit = self.shunting_units[train]
            if unit.landed and unit.landed[1]["endTime"] == train.free:
                unit.landed = None
            self.write(train, "Wait", train.free, until)

    def act(self, action: Action) -> None:
        start, end = action.start, action.end
        if action.kind == "arrive":
            arrival = self.arrivals[action.train]
            train = self.where.arrive(arrival, end)
            self.form(train)
            self.quirks.arrived(action, train)
            entry = self.write(train, "Arrive", start, end, self.ids.parts[train.track])
            entry["location"] = self.ids.beyond(arrival.gate)
            return
        if action.kind in ("split", "combine"):
            self.regroup(action)
            return
        train = self.where.train_of[action.units[0]]
        self.wait(train, start)
        if action.kind == "move":
            self.move(train, action)
        elif action.kind == "depart":
            self.write(train, "Exit", start, end, self.ids.beyond(Port(train.track, train.facing)))
            self.where.depart(train)
        elif action.kind == "reverse":
            self.write(train, "Reverse", start, end)
            train.reverse()
        else:
            facility = self.ids.facilities[self.quirks.facility(action).name]
            entry = self.write(train, "", start, end)
            entry["taskType"] = {"other": action.task}
            entry["resources"] = [{"kind": "facility", "id": facility}]

    def move(self, train: Train, action: Action) -> None:
        start = Port(train.track, train.facing)
        joints = self.where.follow(start, action.route, action.enters or "a")
        names = (n for j in joints for n in (self.ids.connectors.get(j), j[1].part) if n)
        self.write(train, "Move", action.start, action.end, *(self.ids.parts[n] for n in names))
        self.where.land(train, joints[-1][1])
        self.shunting_units[train].landed = (
            len(self.written),
            self.entry(train, "Wait", action.end, action.end),
        )

    def regroup(self, action: Action) -> None:
        old = [self.where.train_of[part[0]] for part in action.parts]
        old = sorted(dict.fromkeys(old), key=lambda train: train.place)
        parts = action.parts if action.kind == "split" else [action.units]
        new = self.where.regroup(old[0], parts, action.end)
        children = [self.form(train, old) for train in new]
        for train in old:
            landed = self.shunting_units[train].landed
            if landed and landed[1]["endTime"] != train.free:
                self.written.append((landed[0] - 0.5, landed[1]))
            self.wait(train, action.start)
        for train in old:
            entry = self.write(train, action.kind.title(), action.start, action.end)
            entry["shuntingUnit"]["childIDs"] = [*children]
        self.quirks.regrouped(old, new)

    def stand_in(self) -> None:
        """Each comes in by the end behind it, so those in the middle of a track go first."""
        on_track: defaultdict[str, deque[Train]] = defaultdict(deque)
        for train in self.where.trains():
            on_track[train.track].append(train)
        for track, queue in on_track.items():
            last_first = []
            while queue:
                if len(queue) > 1 and (queue[0].facing, queue[-1].facing) == ("a", "b"):
                    self.notes.add(
                        f"trains stand back to back on {track}",
                        "the evaluator cannot put them there in that order",
                    )
                last_first.append(queue.popleft() if queue[0].facing == "b" else queue.pop())
            for train in reversed(last_first):
                self.form(train)
                self.write(train, "StandIn", 0, 0)

    def stand_out(self) -> None:
        """Each is blocked like an Exit, so those nearest the end that they leave by go first."""
        keeps: defaultdict[str, list[Keep]] = defaultdict(list)
        for keep in sorted(self.scenario.keeps, key=_choosiest_first):
            keeps[keep.track].append(keep)
        leaving: dict[str, list[Train]] = {"a": [], "b": []}
        for train in self.where.trains():
            self.wait(train, self.scenario.end)
            met = [k for k in keeps[train.track] if self.scenario.meets(train.from_a, k)]
            if met:
                keeps[train.track].remove(met[0])
                leaving[met[0].file_end].append(train)
        for train in [*leaving["a"], *reversed(leaving["b"])]:
            self.write(train, "StandOut", self.scenario.end, self.scenario.end)


def _choosiest_first(keep: Keep) -> tuple[int, bool, int]:
    return -sum(want.unit is not None for want in keep.wants), keep.either_way, keep.place or 0
