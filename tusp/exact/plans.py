"""From a sequence of steps to a plan with names and times."""

from collections.abc import Sequence
from dataclasses import replace

from tusp.exact.problem import HELD, Problem
from tusp.exact.ways import Way
from tusp.exact.zones import Change, schedule
from tusp.model.plan import Action, Plan
from tusp.model.yard import ENDS

Names = tuple[str, ...]


def build_plan(problem: Problem, changes: Sequence[Change], in_order: bool) -> Plan:
    writer = _Writer(problem)
    names: dict[int, Names] = {}  # by each train's clock
    for change, time in zip(changes, schedule(changes, problem.start, in_order), strict=True):
        results = writer.write(change, time, [names[clock] for clock in change.actors])
        names = {new: names[old] for old, new in change.renamed.items()}
        names.update(zip(change.results, results, strict=True))
    actions = sorted(writer.actions, key=lambda action: action.start)
    return Plan(problem.scenario.timing, tuple(actions))


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self.actions: list[Action] = []
        self._problem, self._network = problem, problem.network
        self._last: dict[Names, int] = {}  # each train's last action
        self._held: set[Names] = set()

    def write(self, change: Change, time: int, trains: list[Names]) -> list[Names]:
        """Add the actions of one step. Return the units of the trains that it results in."""
        step = change.step
        start = time + step.needs_train - self._problem.step
        end = time + step.frees_train - self._problem.step
        for units in self._held.intersection(trains):
            self._held.remove(units)
            self.actions[self._last[units]] = replace(self.actions[self._last[units]], end=start)
        if step.kind == "move":
            for units, way in zip(trains, step.detail, strict=True):
                self._move(units, way, start, end)
            return trains
        if step.event:
            event = step.detail
            arriving = tuple(unit.name for unit in event.units)
            if step.kind:
                track, name = self._network.parts[event.heading].name, event.source.name
                self._add(Action(step.kind, start, end, arriving or trains[0], track, train=name))
            if arriving and step.trains[0].waits == HELD:
                self._held.add(arriving)
            return [arriving] if arriving else []
        assert step.kind
        heading, units = step.trains[0].heading, trains[0]
        action = Action(step.kind, start, end, units, self._network.parts[heading].name)
        front_first = slice(None, None, -1 if heading & 1 else 1)
        for each in trains:
            self._last.pop(each, None)
        if step.kind == "split":
            cut = len(step.trains[front_first][0].kinds)
            self.actions.append(replace(action, parts=(units[:cut], units[cut:])))
            return [units[:cut], units[cut:]][front_first]
        if step.kind == "combine":
            front, rear = trains[front_first]
            self.actions.append(replace(action, units=front + rear, parts=(front, rear)))
            return [front + rear]
        if step.kind == "service":
            self.actions.append(replace(action, task=step.detail[0], facility=step.detail[1]))
            return trains
        self.actions.append(action)
        return [units[::-1]]

    def _add(self, action: Action) -> None:
        self._last[action.units] = len(self.actions)
        self.actions.append(action)

    def _move(self, units: Names, way: Way, start: int, end: int) -> None:
        route = tuple(self._network.parts[heading].name for heading in way.headings)
        either_end = self._network.parts[way.headings[-1]].touches_twice(route[-2])
        enters = ENDS[~way.headings[-1] & 1] if either_end else None
        last = self.actions[self._last[units]] if units in self._last else None
        if self._problem.step and last and last.kind == "move" and last.end == start:
            longer = replace(last, end=end, route=last.route + route[1:], enters=enters)
            self.actions[self._last[units]] = longer
        else:
            self._add(Action("move", start, end, units, route=route, enters=enters))
