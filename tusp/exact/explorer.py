"""Explores every sequence of steps under one reading, but for those that another covers."""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from tusp.exact.actions import Actions, Option
from tusp.exact.bounds import Bound
from tusp.exact.clocks import Clocks
from tusp.exact.distances import Distances
from tusp.exact.estimate import Estimate
from tusp.exact.events import Events
from tusp.exact.problem import MUST_GO_ON, Position, Problem, Reading
from tusp.exact.zones import (
    NOW,
    ZERO,
    Change,
    Row,
    Step,
    Zone,
    advance,
    covers,
    start_in,
    train_clock,
)
from tusp.model.scenario import Stand

# What a step, and a second that a train is busy, weigh beside the estimate.
STEP_COST = 100
TIME_COST = 0.1

PATIENCE = 12  # nodes that a level may expand in a row, until one gets past the next event
LONG_AGO = -(1 << 40)  # the moment at which an untimed reading stays
BYTES_A_NODE = 900
BYTES_A_CLOCK = 70


@dataclass(slots=True, eq=False)
class Node:
    position: Position
    zone: Zone | None  # None once another node covers it
    parent: "Node | None" = None
    option: Option | None = None
    depth: int = 0


class Explorer:
    """A cyclic best-first search: it takes turns over the number of events that have passed.

    So it dives for a plan, yet keeps improving its early choices, and in the end sees everything.
    """

    def __init__(self, problem: Problem, reading: Reading, distances: Distances) -> None:
        self.problem, self.reading = problem, reading
        self.nodes = 0  # tried, whether kept or not
        self.bytes = 0  # roughly
        self.furthest = 0  # the latest event that has been next
        clocks = Clocks(problem, reading.exhaustive)
        self._actions = Actions(problem, reading, clocks)
        self._events = Events(problem, reading, clocks, self._actions)
        self.bound = Bound(problem, reading, distances)
        self._estimate = Estimate(problem, reading, distances)
        self._seen: dict[Position, tuple[float, list[Node]]] = {}
        self._levels: list[list[tuple[float, int, Node]]] = [[] for _ in problem.events]
        self._serial = count()
        self._level, self._patience = 0, PATIENCE
        self._consider(
            Node(Position(), {ZERO: {NOW: problem.start if reading.timed else LONG_AGO}})
        )

    @property
    def exhausted(self) -> bool:
        return not any(self._levels)

    def run(self, nodes: int) -> list[Change] | None:
        """Try about this many more nodes. Return a sequence that reaches the end, if one does."""
        stop = self.nodes + nodes
        while self.nodes < stop and (node := self._pop()):
            self.problem.budget.check()
            for child in self.children(node):
                if child.position.done == self.problem.all_done:
                    return self.changes_to(child)
                self._consider(child)
        return None

    def _pop(self) -> Node | None:
        for _ in range(len(self._levels) + 1):
            queue = self._levels[self._level]
            while queue and self._patience:
                node = heapq.heappop(queue)[2]
                if node.zone is not None:
                    self._patience -= 1
                    return node
            self._level, self._patience = (self._level + 1) % len(self._levels), PATIENCE
        return None

    def _options(self, position: Position) -> Iterator[Option]:
        trains = position.trains
        if ~position.done & self.problem.stands:
            yield from self._events.options(position)
            return
        hurried = [index for index, train in enumerate(trains) if train.waits == MUST_GO_ON]
        if hurried and not self.reading.exhaustive:
            yield from self._actions.options(trains, hurried)
            yield from (each for each in self._events.options(position) if hurried[0] in each[0])
        else:
            yield from self._actions.options(trains, range(len(trains)))
            yield from self._events.options(position)

    def children(self, node: Node) -> Iterator[Node]:
        problem, position, zone = self.problem, node.position, node.zone
        assert zone is not None
        in_order = self.reading.exhaustive
        upcoming = problem.next_event(position)
        self.furthest = max(self.furthest, upcoming)
        deadline = problem.events[upcoming].time if in_order else problem.horizon
        for indexes, step in self._options(position):
            self.nodes += 1
            start = start_in(zone[ZERO], step, [train_clock(index) for index in indexes])
            start, latest = max(start, step.earliest), min(deadline, step.latest)
            free = start + step.frees_train - problem.step
            if start > latest or not all(
                self.bound.allows_train(train, free, position) for train in step.trains
            ):
                continue
            after, change = self._apply(position, indexes, step)
            if self.reading.timed:
                times = advance(zone, change, start, latest, in_order)
            else:
                after, times = (
                    after._replace(trains=self._actions.at_rest(after.trains, step)),
                    zone,
                )
            if times is not None:
                yield Node(after, times, node, (indexes, step), node.depth + 1)

    def _apply(
        self, position: Position, indexes: Sequence[int], step: Step
    ) -> tuple[Position, Change]:
        part_of = self.problem.network.part_of
        order = [index for index in range(len(position.trains)) if index not in indexes]
        trains = [position.trains[index] for index in order]
        for number, train in enumerate(step.trains):
            if step.event or step.kind == "move":
                stands = step.event and isinstance(step.detail.source, Stand)
                find = bisect_left if train.heading & 1 and not stands else bisect_right
                place = find(trains, part_of[train.heading], key=lambda t: part_of[t.heading])
            else:
                place = indexes[0] + number
            trains.insert(place, train)
            order.insert(place, -1 - number)
        change = Change(
            step,
            tuple(map(train_clock, indexes)),
            tuple(train_clock(order.index(-1 - number)) for number in range(len(step.trains))),
            {train_clock(old): train_clock(new) for new, old in enumerate(order) if old >= 0},
        )
        done, to_ghosts = position.done | step.event, position.left_to_ghosts | step.to_ghosts
        return Position(tuple(trains), done, to_ghosts), change

    def _consider(self, node: Node) -> None:
        position, zone = node.position, node.zone
        assert zone is not None
        if not self._events.can_be_met(position, zone[ZERO]):
            return
        work, rivals = self._seen.get(position) or (None, [])
        if any(rival.zone and covers(rival.zone, zone) for rival in rivals):
            return
        if not self.bound.allows(position, zone[ZERO]):
            return
        for rival in rivals:
            if rival.zone and covers(zone, rival.zone):
                rival.zone = None
        if work is None:
            work = self._estimate(position)
        self._seen[position] = work, [*(rival for rival in rivals if rival.zone), node]
        self.bytes += BYTES_A_NODE + BYTES_A_CLOCK * sum(map(len, zone.values()))
        level = position.done.bit_count()
        priority = work + STEP_COST * node.depth + TIME_COST * self._busy(position, zone[ZERO])
        if level > self._level:
            self._patience = 0
        heapq.heappush(self._levels[level], (priority, next(self._serial), node))

    def _busy(self, position: Position, clocks: Row) -> int:
        """Add up how long after the last event the trains are free."""
        last = self.problem.events[max(position.done.bit_length() - 1, 0)].time
        free = (clocks.get(train_clock(n), clocks[NOW]) for n in range(len(position.trains)))
        return sum(max(time - last, 0) for time in free)

    def furthest_nodes(self) -> list[Node]:
        """Return the states in which the furthest event was next."""
        return [
            node
            for position, (_, nodes) in self._seen.items()
            if self.problem.next_event(position) == self.furthest
            for node in nodes
        ]

    def changes_to(self, node: Node) -> list[Change]:
        changes: list[Change] = []
        while node.parent and node.option:
            changes.append(self._apply(node.parent.position, *node.option)[1])
            node = node.parent
        return changes[::-1]
