"""A plan as a precedence graph: who waits for whom when the planned order is kept.

A node stands for a delay: how much later than planned something happens. An edge says that a node
is at least as late as an earlier one, less the *slack* that the plan leaves between the two. An
action has one node. A service has a second for its end. Where moves hold their parts one by one,
a move has another node wherever it may have to stop for a train ahead.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.model.plan import Action, Plan, destination, origin
from tusp.model.scenario import Break
from tusp.model.visits import Visits
from tusp.network.table import Table

NONE = -1
_STANDING_STILL = ("service", "reverse")  # the actions that an overlapping service may run beside


class Precedence(NamedTuple):
    """Every edge comes from a node with a lower number."""

    first_edge: NDArray[np.int32]  # [nodes + 1]
    source: NDArray[np.int32]  # [edges]
    slack: NDArray[np.int32]  # [edges] seconds
    action: NDArray[np.int32]  # [nodes] index into `Plan.actions`
    planned: NDArray[np.int32]  # [nodes] the time in the plan
    draw: NDArray[np.int32]  # [nodes] for an arrival or a service's start, its row of the draws
    facility: NDArray[np.int32]  # [nodes] for a service's start; the next node is its end
    first_place: NDArray[np.int32]  # [facilities + 1] none for one that always has room
    departure: NDArray[np.int32]  # [departures] nodes, in the order of the plan
    overdue: NDArray[np.int32]  # [departures] how late the plan itself has them


class Night:
    """What the graphs of all plans for one scenario share."""

    def __init__(self, table: Table) -> None:
        self.table, scenario = table, table.scenario
        self.visits = Visits(scenario)
        # Draws belong to arrivals and tasks, not to actions, so all plans meet the same delays.
        self.arrival_row = {each.name: row for row, each in enumerate(scenario.arrivals)}
        tasks = [(u.name, t.name) for u in self.visits.scenario.units.values() for t in u.tasks]
        self.task_row = {task: row for row, task in enumerate(tasks, len(self.arrival_row))}
        self.departures = {each.name: each for each in scenario.departures}
        self.facility_number = {each.name: n for n, each in enumerate(table.yard.facilities)}
        self.earlier_tasks = defaultdict(list)
        for order in scenario.task_orders:
            self.earlier_tasks[order.task].append(order.after)
        self.breaks = {name: c.rest for c in scenario.crews if c.rest for name in c.people}
        self.origin_seconds = dict(zip(table.number, table.holds.origin.tolist(), strict=True))
        self._passages: dict[tuple[str, ...], list[tuple[int, int]]] = {}

    def precedence(self, plan: Plan) -> Precedence:
        """Build the graph of a valid plan under the table's timing."""
        return _Builder(self, plan.actions).build()

    def passages(self, route: tuple[str, ...]) -> list[tuple[int, int]]:
        """Return when a move begins and ends its hold on each part after the origin."""
        if route not in self._passages:
            table, (first, *parts) = self.table, (self.table.number[name] for name in route)
            through = table.leave_seconds[first] + np.cumsum(table.seconds[parts])
            begins, ends = through - table.holds.lead[parts], through + table.holds.margin
            self._passages[route] = list(zip(begins.tolist(), ends.tolist(), strict=True))
        return self._passages[route]


Moment = tuple[int, int]  # a planned time, after the node whose delay it shares


class _Closure:
    """A part is closed until a moment, to all trains but the one that closed it."""

    __slots__ = ("node", "train", "until")

    def __init__(self, node: int, until: int, train: frozenset[str] | None) -> None:
        self.node, self.until, self.train = node, until, train


class _Builder:
    def __init__(self, night: Night, actions: Sequence[Action]) -> None:
        self.night, self.actions, self.scenario = night, actions, night.table.scenario
        self.edges: list[dict[int, int]] = []  # for each node, the slack after each source
        self.nodes: list[tuple[int, int, int, int]] = []  # action, planned, draw, facility
        self.departures: list[tuple[int, int]] = []  # node, overdue
        self.break_before = _breaks_between_jobs(night, actions)

        self.unit_free: dict[str, Moment] = {}  # but for overlapping services
        self.unit_placed: dict[str, Moment] = {}  # when it came to stand as it does
        self.overlapping: dict[str, list[Moment]] = {}  # the ends of those since then
        self.task_done: dict[tuple[str, str], Moment] = {}
        self.person_free: dict[str, tuple[Moment, str]] = {}  # and on which track
        self.last_event: dict[str, Moment] = {}  # the last train to come onto a part or leave it
        self.closures: dict[str, tuple[_Closure, ...]] = {}
        # For each move under way: its closure of the part that it is on, and its edges so far.
        self.under_way: dict[int, tuple[_Closure, dict[int, int]]] = {}

    def build(self) -> Precedence:
        if self.night.table.holds.whole_route:
            for index in range(len(self.actions)):
                self._start(index)
        else:
            for time, index, place in sorted(self._starts_and_entries()):
                if place:
                    self._enter_section(index, place, time)
                else:
                    self._start(index)
        nodes = np.array(self.nodes, np.int32).reshape(-1, 4).T.copy()
        departures = np.array(self.departures, np.int32).reshape(-1, 2).T.copy()
        facilities = self.night.table.yard.facilities
        services = np.bincount(nodes[3][nodes[3] != NONE], minlength=len(facilities)).tolist()
        places = (f.capacity * (f.capacity < n) for f, n in zip(facilities, services, strict=True))
        slack = np.fromiter(chain.from_iterable(map(dict.values, self.edges)), np.int32)
        return Precedence(
            first_edge=np.array([0, *accumulate(map(len, self.edges))], np.int32),
            source=np.fromiter(chain.from_iterable(self.edges), np.int32),
            # Under step timing trains share a parking track, and follow closer than its hold.
            slack=np.maximum(slack, 0) if self.night.table.stepwise else slack,
            action=nodes[0],
            planned=nodes[1],
            draw=nodes[2],
            facility=nodes[3],
            first_place=np.array([0, *accumulate(places)], np.int32),
            departure=departures[0],
            overdue=departures[1],
        )

    def _starts_and_entries(self) -> Iterator[tuple[int, int, int]]:
        for index, action in enumerate(self.actions):
            yield action.start, index, 0
            if action.route:
                for place, (begins, _) in enumerate(self.night.passages(action.route), 1):
                    yield action.start + begins, index, place

    def _start(self, index: int) -> None:
        action, node = self.actions[index], len(self.nodes)
        waits = [*self._unit_waits(action), *self._person_waits(index)]
        draw, facility, end = NONE, NONE, (node, action.end)
        if action.kind == "move":
            waits += self._leave(action, index, node)
        elif action.kind == "arrive":
            # A hold ends at its planned time unless the train comes later still.
            draw, end = self.night.arrival_row[action.train], (node, action.start)
            waits += self._enter([action.track], _Closure(node, action.start, None), action.start)
        elif action.kind == "depart":
            departure = self.night.departures[action.train]
            ready = self.scenario.ready_seconds(departure)
            waits = [(source, time + ready) for source, time in waits]
            waits += self._pass_event(action.track, (node, action.start))
            self.departures.append((node, action.start - self.scenario.round_down(departure.time)))
        elif action.kind == "service":
            rows = (self.night.task_row[visit, action.task] for visit in self._needing(action))
            draw, facility = min(rows, default=NONE), self.night.facility_number[action.facility]
            end = (node + 1, action.end)
        self._add_node(index, action.start, _slacks(waits, action.start), draw, facility)
        if action.kind == "service":
            self._add_node(index, action.end, {})
        self._finish(action, end)

    def _add_node(
        self, index: int, time: int, edges: dict[int, int], draw: int = NONE, facility: int = NONE
    ) -> None:
        self.nodes.append((index, time, draw, facility))
        self.edges.append(edges)

    def _unit_waits(self, action: Action) -> Iterator[Moment]:
        last = self.unit_placed if action.task in self.scenario.overlapping else self.unit_free
        for unit in action.units:
            if unit in last:
                yield last[unit]
            if action.kind not in _STANDING_STILL:
                yield from self.overlapping.pop(unit, ())
        for task in self.night.earlier_tasks.get(action.task, ()):
            for visit in self._needing(action):
                yield from filter(None, [self.task_done.get((visit, task))])

    def _person_waits(self, index: int) -> list[Moment]:
        action = self.actions[index]
        if action.by not in self.person_free:
            return []
        (node, time), track = self.person_free[action.by]
        walk = self.night.table.yard.walk_seconds(track, origin(action))
        return [(node, time + walk + self.break_before.get(index, 0))]

    def _finish(self, action: Action, end: Moment) -> None:
        for unit in action.units:
            if action.task in self.scenario.overlapping:
                self.overlapping.setdefault(unit, []).append(end)
            else:
                self.unit_free[unit] = end
            if action.kind not in _STANDING_STILL:
                self.unit_placed[unit] = end
        for visit in self._needing(action) if action.task else ():
            self.task_done[visit, action.task] = end
        if action.by:
            self.person_free[action.by] = end, destination(action)

    def _needing(self, service: Action) -> list[str]:
        """Return the units that have a service's task, each by the name of its present visit."""
        visits = (self.night.visits.name_at(unit, service.start) for unit in service.units)
        return [visit for visit in visits if (visit, service.task) in self.night.task_row]

    def _leave(self, action: Action, index: int, node: int) -> list[Moment]:
        """Take a train off its track and, under route timing, onto all of its route at once."""
        first, holds, train = action.route[0], self.night.table.holds, frozenset(action.units)
        waits = self._pass_event(first, (node, action.start))
        behind = _Closure(node, action.start + self.night.origin_seconds[first], train)
        if holds.whole_route:
            ahead = _Closure(node, action.end + holds.margin, train)
            waits += self._enter(action.route[1:], ahead, action.start)
        else:
            self.under_way[index] = behind, _slacks(waits, action.start)
        self.closures[first] = (*self.closures.get(first, ()), behind)
        return [moment for moment in waits if moment[0] != node]  # a loop returns to its origin

    def _pass_event(self, part: str, moment: Moment) -> list[Moment]:
        earlier, self.last_event[part] = self.last_event.get(part), moment
        return [earlier] if earlier else []

    def _enter(self, parts: Sequence[str], closure: _Closure, time: int) -> list[Moment]:
        """Close parts, and return what must come first. Most were closed by the same few moves."""
        earlier = set(chain.from_iterable(filter(None, map(self.closures.get, parts))))
        waits = [(c.node, c.until) for c in earlier if c.train != closure.train or not c.train]
        waits += filter(None, set(map(self.last_event.get, parts)))
        self.closures.update(dict.fromkeys(parts, (closure,)))
        self.last_event.update(dict.fromkeys(parts, (closure.node, time)))
        return waits

    def _enter_section(self, index: int, place: int, time: int) -> None:
        """Take a move onto the next part of its route. If it waits, it does so on the last one."""
        action, (behind, known) = self.actions[index], self.under_way[index]
        part, node = action.route[place], behind.node
        waits = [(c.node, c.until) for c in self.closures.get(part, ()) if c.train != behind.train]
        waits += filter(None, [self.last_event.get(part)])
        edges = {}
        for source, since in waits:
            is_implied = source in known and known[source] <= time - since
            if not is_implied and self.nodes[source][0] != index:
                known[source] = edges[source] = time - since
        if edges:
            edges[node], node = 0, len(self.nodes)
            self._add_node(index, time, edges)
            behind.node = node
            self._finish(action, (node, action.end))
        until = action.start + self.night.passages(action.route)[place - 1][1]
        closure = _Closure(node, until, behind.train)
        self.closures[part], self.last_event[part] = (closure,), (node, time)
        self.under_way[index] = closure, known


def _slacks(waits: list[Moment], time: int) -> dict[int, int]:
    """Keep the least slack after each node, in an order that is the same in every process."""
    return {node: time - since for node, since in sorted(waits)}


def _breaks_between_jobs(night: Night, actions: Sequence[Action]) -> dict[int, int]:
    """Return the seconds of break before a job, for those people who must take it between two."""
    duties = defaultdict(list)
    for index, action in enumerate(actions):
        if action.by in night.breaks:
            duties[action.by].append(index)
    breaks = {}
    for person, jobs in duties.items():
        rest = night.breaks[person]
        first, last = actions[jobs[0]], actions[jobs[-1]]
        if _fits(rest, rest.start, first.start) or _fits(rest, last.end, rest.end):
            continue
        pauses = []
        for before, after in pairwise(jobs):
            done, due = actions[before], actions[after]
            walk = night.table.yard.walk_seconds(destination(done), origin(due))
            spare = due.start - done.end - walk - rest.seconds
            if spare >= 0 and _fits(rest, done.end, due.start):
                pauses.append((spare, after))
        if pauses:
            breaks[max(pauses)[1]] = rest.seconds
    return breaks


def _fits(rest: Break, start: int, end: int) -> bool:
    return min(end, rest.end) - max(start, rest.start) >= rest.seconds
