"""The steps that the timetable dictates."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations

from tusp.exact.actions import Actions, Option
from tusp.exact.clocks import Clocks
from tusp.exact.problem import HELD, MUST_GO_ON, Event, Position, Problem, Reading, Train
from tusp.exact.zones import Row, Step
from tusp.model.scenario import Arrival, Closure, Departure, Keep, Stand, Want
from tusp.network.table import STOP


class Events:
    def __init__(
        self, problem: Problem, reading: Reading, clocks: Clocks, actions: Actions
    ) -> None:
        self._problem, self._reading, self._clocks = problem, reading, clocks
        self._network, self._actions = problem.network, actions
        self._step = cache(self._bare_step)
        self._leaving = cache(lambda index, train: list(self._ways_to_leave(index, train)))
        self._deadlines = cache(self._list_deadlines)

    def can_be_met(self, position: Position, clocks: Row) -> bool:
        """Whether no part is taken past the time of an event that is still to happen there."""
        return all(
            clocks.get(clock, time) <= time for clock, time in self._deadlines(position.done)
        )

    def _list_deadlines(self, done: int) -> list[tuple[int, int]]:
        deadlines: dict[int, int] = {}
        for index, event in enumerate(self._problem.events):
            step = None if done >> index & 1 else self._step(index)
            for clock, _ in step.reads if step else ():
                deadlines.setdefault(clock, event.time)
        return list(deadlines.items())

    def options(self, position: Position) -> Iterator[Option]:
        events, first = self._problem.events, self._problem.next_event(position)
        for index in range(first, len(events)):
            if index > first and events[index].time != events[first].time:
                return
            step = self._step(index)
            if step and not position.done & step.event and not events[index].after & ~position.done:
                yield from self._options(position.trains, index, step)

    def _options(self, trains: Sequence[Train], index: int, step: Step) -> Iterator[Option]:
        network, event = self._network, self._problem.events[index]
        part = network.part_of[event.heading]
        there = [n for n, train in enumerate(trains) if network.part_of[train.heading] == part]
        is_clear = network.parks(event.heading) or not there
        match event.source:
            case Stand() | Arrival():
                load = self._actions.loads([*trains, *step.trains]).get(part, 0)
                if is_clear and load <= network.room[event.heading]:
                    yield (), step
            case Departure():
                for n in there:
                    if trains[n].heading == event.heading and self._actions.is_outermost(trains, n):
                        for to_ghosts in self._leaving(index, trains[n]):
                            yield (n,), step._replace(to_ghosts=to_ghosts)
                if is_clear and self._reading.ghosts:
                    yield (), step._replace(to_ghosts=sum(1 << slot for slot in event.slots))
            case Closure():
                if not there:
                    yield (), step
            case None:
                if self._is_finished(trains):
                    yield tuple(range(len(trains))), step

    def _bare_step(self, index: int) -> Step | None:
        """Return an event's step, or None if no plan can take it."""
        problem, event = self._problem, self._problem.events[index]
        source, lead = event.source, problem.step
        step = Step(None, (), lead, lead, earliest=event.time, latest=event.time, event=1 << index)
        step = step._replace(detail=event)
        if isinstance(source, Closure):
            reads, writes = self._clocks.closing(event.heading, source, event.time)
            return step._replace(reads=reads, writes=writes)
        if isinstance(source, Arrival | Departure):
            closures = [c for c in problem.scenario.closures if c.track == source.gate.part]
            if any(closure.start <= event.time < closure.end for closure in closures):
                return None
            if self._network.table.is_wrong_way(event.heading):
                return None
            arriving = isinstance(source, Arrival)
            reads, writes = self._clocks.gate(event.heading, arriving)
            step = step._replace(
                kind="arrive" if arriving else "depart", reads=reads, writes=writes
            )
        if not event.units or index in self._reading.ghosts:
            return step
        kinds = problem.kinds_of(event.units)
        if not problem.allows(kinds)[event.heading] & STOP:
            return None
        return step._replace(trains=(Train(event.heading, kinds, self._waits(event, kinds)),))

    def _waits(self, event: Event, kinds: tuple[int, ...]) -> int:
        waits = self._actions.waits(event.heading, Train(event.heading, kinds, MUST_GO_ON))
        holds = self._reading.holds and self._network.table.may_hold_arrivals
        holds = holds and isinstance(event.source, Arrival)
        return HELD if holds and waits == MUST_GO_ON else waits

    def _ways_to_leave(self, index: int, train: Train) -> Iterator[int]:
        """Yield, for each way that a train can be a departure, the slots it leaves to ghosts."""
        problem, event, kinds = self._problem, self._problem.events[index], train.kinds
        assert isinstance(event.source, Departure)
        whole = train.escorted or len(kinds) == len(event.slots)
        fits = problem.allows(kinds)[event.heading] & STOP
        if whole and fits and problem.serviced(kinds):
            for slots in combinations(event.slots, len(kinds)):
                wants = [problem.slots[slot].want for slot in slots]
                if self._fills(kinds, wants, event.source.either_way):
                    yield sum(1 << slot for slot in event.slots if slot not in slots)

    def _fills(self, kinds: Sequence[int], wants: Sequence[Want], either_way: bool) -> bool:
        return len(kinds) == len(wants) and any(
            all(self._problem.kinds[k].fills(want) for k, want in zip(order, wants, strict=True))
            for order in ([kinds, kinds[::-1]] if either_way else [kinds])
        )

    def _is_finished(self, trains: Sequence[Train]) -> bool:
        problem = self._problem
        if not all(self._network.parks(t.heading) and problem.serviced(t.kinds) for t in trains):
            return False
        knows_trains = self._reading.timed and not self._reading.ghosts
        return not knows_trains or self._can_keep(trains, problem.scenario.keeps, {})

    def _can_keep(
        self, trains: Sequence[Train], keeps: Sequence[Keep], given: dict[int, Keep]
    ) -> bool:
        if not keeps:
            return True
        self._problem.budget.check()
        keep = keeps[0]
        for index, (heading, kinds, *_) in enumerate(trains):
            if (
                index not in given
                and self._network.parts[heading].name == keep.track
                and self._fills(kinds[:: -1 if heading & 1 else 1], keep.wants, keep.either_way)
                and all(_in_order(other, keep, place < index) for place, other in given.items())
                and self._can_keep(trains, keeps[1:], {**given, index: keep})
            ):
                return True
        return False


def _in_order(earlier: Keep, later: Keep, is_nearer_a: bool) -> bool:
    if earlier.track != later.track or earlier.place is None or later.place is None:
        return True
    return (earlier.place <= later.place) == is_nearer_a
