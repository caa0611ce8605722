"""Everything that the trains on the yard can do next."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from tusp.exact.clocks import Clocks
from tusp.exact.problem import MAY_WAIT, MUST_GO_ON, Problem, Reading, Train
from tusp.exact.ways import Way
from tusp.exact.zones import Step
from tusp.model.plan import ActionKind
from tusp.model.scenario import UnitType
from tusp.network.table import PARK, PASS, REGROUP, STOP, TURN

Option = tuple[tuple[int, ...], Step]  # the indexes of the trains that take a step, and the step


class Move(NamedTuple):
    step: Step
    passes: int  # bit mask of the parts that must be empty
    target: int  # part
    takes: int  # millimetres of it
    room: int  # the most millimetres of other trains that may be there


class Actions:
    def __init__(self, problem: Problem, reading: Reading, clocks: Clocks) -> None:
        self._problem, self._reading, self._clocks = problem, reading, clocks
        self._network = problem.network
        self._by_hops = bool(problem.step) and reading.exhaustive
        self._ghosts = {u.type for index in reading.ghosts for u in problem.events[index].units}
        self._periods = [each.open_periods(problem.horizon) for each in problem.yard.facilities]
        self._moves = cache(lambda train: list(self._list_moves(train)))
        self._in_place = cache(lambda train: list(self._list_in_place(train)))
        self._combined = cache(self._combine)

    def waits(self, heading: int, train: Train) -> int:
        """Say whether a train that has just come onto a part may stay there."""
        # With ghosts coupled to it, a train's reversals take a time that is not known here.
        lenient = self._reading.lenient or (train.escorted and not self._problem.step)
        may = self._problem.allows(train.kinds)[heading]
        return MAY_WAIT if may & (STOP if lenient else PARK) else MUST_GO_ON

    def is_outermost(self, trains: Sequence[Train], index: int) -> bool:
        part_of, heading = self._network.part_of, trains[index].heading
        ahead = index + 1 if heading & 1 else index - 1
        return not 0 <= ahead < len(trains) or part_of[trains[ahead].heading] != part_of[heading]

    def loads(self, trains: Sequence[Train]) -> dict[int, int]:
        loads: dict[int, int] = {}
        for train in trains:
            part = self._network.part_of[train.heading]
            loads[part] = loads.get(part, 0) + self._problem.taken(train.kinds, train.heading)
        return loads

    def at_rest(self, trains: Sequence[Train], last: Step) -> tuple[Train, ...]:
        """Uncouple the trains and face them one way, where that can be undone given time enough.

        The track on which a train is being made up is left as it is.
        """
        network, resting = self._network, list[Train]()
        being_made_up = last.kind in ("reverse", "split", "combine")
        spared = network.part_of[last.trains[0].heading] if being_made_up else None
        for train in trains:
            heading, kinds = train.heading, train.kinds
            if network.uses[heading] & REGROUP and network.part_of[heading] != spared:
                from_a = kinds[::-1] if heading & 1 else kinds
                resting += [Train(heading & ~1, (kind,), MAY_WAIT) for kind in from_a]
            else:
                resting.append(train)
        return tuple(resting)

    def options(self, trains: Sequence[Train], actors: Sequence[int]) -> Iterator[Option]:
        loads = self.loads(trains)
        occupied = sum(1 << part for part in loads)
        for index in actors:
            train = trains[index]
            for step in self._in_place(train):
                yield (index,), step
            if index and trains[index - 1].heading == train.heading:
                for step in self._combined(trains[index - 1], train):
                    yield (index - 1, index), step
            if not self.is_outermost(trains, index):
                continue
            origin = self._network.part_of[train.heading]
            length = self._problem.taken(train.kinds, train.heading)
            for move in self._moves(train):
                others = loads.get(move.target, 0) - length * (move.target == origin)
                if others <= move.room and not move.passes & occupied:
                    yield (index,), move.step
                elif self._by_hops:
                    yield from self._rotations(trains, loads, (index,), (move,))

    def _rotations(
        self,
        trains: Sequence[Train],
        loads: dict[int, int],
        actors: tuple[int, ...],
        moves: tuple[Move, ...],
    ) -> Iterator[Option]:
        """Yield the hops of several trains that are possible only all at once.

        Each train in such a ring takes the room that the next one leaves.
        """
        part_of = self._network.part_of
        left = dict(loads)
        for index, move in zip(actors, moves, strict=True):
            heading, kinds, *_ = trains[index]
            left[part_of[heading]] -= self._problem.taken(kinds, heading)
            left[move.target] = left.get(move.target, 0) + move.takes
        full = [move.target for move in moves if left[move.target] - move.takes > move.room]
        origins = [part_of[trains[index].heading] for index in actors]
        if not full:
            edges = {(origin, move.target) for origin, move in zip(origins, moves, strict=True)}
            is_ring = any(move.target == origins[0] for move in moves)
            if is_ring and not any((there, here) in edges for here, there in edges):
                yield actors, _together([move.step for move in moves])
            return
        for index, train in enumerate(trains):
            there = part_of[train.heading] == full[0]
            if there and index not in actors and self.is_outermost(trains, index):
                for move in self._moves(train):
                    yield from self._rotations(trains, loads, (*actors, index), (*moves, move))

    # What one train could do on an empty yard

    def _list_moves(self, train: Train) -> Iterator[Move]:
        network, step = self._network, self._problem.step
        listed = network.hops if self._by_hops else network.routes
        for way in listed(train.heading):
            target = way.headings[-1]
            waits = self.waits(target, train)
            # A detour can only serve to use up time, which a train that may wait has no need of.
            needless = way.detour and (waits == MAY_WAIT or not self._reading.exhaustive)
            if needless or not self._can_take(way, train):
                continue
            # A hop is timed by its landing; a train's clock is the soonest that it can land.
            lead = 0 if self._by_hops else step
            reads, writes = self._clocks.move(way, lead)
            moved = (train._replace(heading=target, waits=waits),)
            taken = Step("move", moved, lead, lead + way.seconds, reads, writes, detail=(way,))
            takes = self._problem.taken(train.kinds, target)
            room = network.room[target] - takes if network.parks(target) else 0
            yield Move(taken, way.passes, network.part_of[target], takes, room)

    def _can_take(self, way: Way, train: Train) -> bool:
        allows = self._problem.allows(train.kinds)
        may_end = self._by_hops or allows[way.headings[-1]] & STOP
        return bool(may_end) and all(allows[heading] & PASS for heading in way.headings[1:])

    def _list_in_place(self, train: Train) -> Iterator[Step]:
        heading, kinds, waits, escorted = train
        may = self._problem.allows(kinds)[heading]
        if not may & STOP:
            return
        if may & TURN:
            waits = waits if waits == MAY_WAIT else MUST_GO_ON
            turned = Train(heading ^ 1, kinds[::-1], waits, escorted)
            yield self._lasting("reverse", self._reversal_seconds(train), turned)
        if may & REGROUP:
            if self._ghosts and not escorted:
                joined = train._replace(escorted=True)
                seconds = min(each.combine for each in self._possible_heads(joined))
                yield self._lasting("combine", seconds, joined)
            for cut in range(1, len(kinds)):
                pieces = [train._replace(kinds=kinds[:cut]), train._replace(kinds=kinds[cut:])]
                seconds = min(each.split for each in self._possible_heads(train))
                yield self._lasting("split", seconds, *pieces[:: -1 if heading & 1 else 1])
        for task in dict.fromkeys(t.name for k in kinds for t in self._problem.kinds[k].tasks):
            yield from self._services(train, task)

    def _combine(self, nearer_a: Train, nearer_b: Train) -> list[Step]:
        if not self._network.uses[nearer_a.heading] & REGROUP:
            return []
        front, rear = (nearer_b, nearer_a) if nearer_a.heading & 1 else (nearer_a, nearer_b)
        seconds = min(each.combine for each in self._possible_heads(front))
        whole = front._replace(
            kinds=front.kinds + rear.kinds, escorted=front.escorted or rear.escorted
        )
        return [self._lasting("combine", seconds, whole)]

    def _services(self, train: Train, task: str) -> Iterator[Step]:
        problem = self._problem
        kinds = [problem.kinds[kind] for kind in train.kinds]
        seconds = sum(each.seconds for kind in kinds for each in kind.tasks if each.name == task)
        seconds = problem.scenario.round_up(seconds)
        after = [
            kind._replace(tasks=tuple(t for t in kind.tasks if t.name != task)) for kind in kinds
        ]
        done = train._replace(kinds=tuple(map(problem.number, after)), waits=MAY_WAIT)
        step = self._lasting("service", seconds, done)
        for number, facility in enumerate(problem.yard.facilities):
            if task in facility.tasks and self._network.parts[done.heading].name in facility.tracks:
                units = problem.scenario.units.values()
                customers = sum(any(t.name in facility.tasks for t in u.tasks) for u in units)
                places = [
                    self._clocks.named("place", number, n)
                    for n in range(min(facility.capacity, customers))
                ]
                ample = customers <= facility.capacity
                for used in [[]] if ample else [[place] for place in places]:
                    for opens, closes in self._periods[number]:
                        yield step._replace(
                            reads=tuple((place, 0) for place in used),
                            writes=tuple((place, seconds) for place in used),
                            earliest=problem.scenario.round_up(opens),
                            latest=problem.scenario.round_down(closes - seconds),
                            detail=(task, facility.name),
                        )

    def _lasting(self, kind: ActionKind, seconds: int, *trains: Train) -> Step:
        step = self._problem.step
        return Step(kind, trains, step, step + self._problem.scenario.round_up(seconds))

    def _possible_heads(self, train: Train) -> set[UnitType]:
        return {self._problem.kinds[train.kinds[0]].type, *(self._ghosts if train.escorted else ())}

    def _reversal_seconds(self, train: Train) -> int:
        types = [self._problem.kinds[kind].type for kind in train.kinds]
        trains = [types, *([ghost, *types] for ghost in self._ghosts if train.escorted)]
        return min(map(self._problem.scenario.reversal_seconds, trains))


def _together(hops: Sequence[Step]) -> Step:
    return hops[0]._replace(
        trains=tuple(hop.trains[0] for hop in hops),
        reads=tuple(read for hop in hops for read in hop.reads),
        writes=tuple(write for hop in hops for write in hop.writes),
        detail=tuple(hop.detail[0] for hop in hops),
    )
