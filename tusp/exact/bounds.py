"""A test that cuts off hopeless states: can every slot still get a unit of its own in time?"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache, reduce
from itertools import accumulate
from operator import or_
from typing import NamedTuple

from tusp.exact.distances import UNREACHABLE, Distances
from tusp.exact.problem import Position, Problem, Reading, Slot, Train
from tusp.exact.zones import NOW, Row, train_clock
from tusp.model.scenario import UnitType


class Reach(NamedTuple):
    """The slots that a unit can fill, by the time at which it is free."""

    deadlines: list[int]  # ascending
    slots: list[int]  # bit masks: those whose deadline is this one or later

    def at(self, time: int) -> int:
        return self.slots[bisect_left(self.deadlines, time)]


class Bound:
    def __init__(self, problem: Problem, reading: Reading, distances: Distances) -> None:
        self._problem, self._distances = problem, distances
        types = {unit.type for unit in problem.scenario.units.values()}
        round_up = problem.scenario.round_up
        self._split = round_up(min((each.split for each in types), default=0))
        self._combine = round_up(min((each.combine for each in types), default=0))
        self._ghost_types = {u.type for i in reading.ghosts for u in problem.events[i].units}
        self._reach = cache(self._reach_on_yard)
        self._last_chance = cache(self._compute_last_chance)
        self._outlook = cache(self._compute_outlook)
        self._matchable = lru_cache(maxsize=1 << 16)(_matchable)
        self._to_come: dict[int, list[int]] = {}
        self._ghosts: list[int] = []
        for index, event in enumerate(problem.events):
            reaches = self._reaches(event.heading, problem.kinds_of(event.units), set())
            slots = [reach.at(event.time) & ~problem.ruled_out[index] for reach in reaches]
            if index in reading.ghosts:
                self._ghosts += [each & ~reading.probe for each in slots]
            elif slots:
                self._to_come[index] = slots

    def slots_for(self, event: int) -> int:
        """Return a bit mask of the slots that the units of a followed train might fill."""
        return reduce(or_, self._to_come[event])

    def first_unfilled(self) -> Slot | None:
        """Return the earliest slot for which, from the outset, no unit is left."""
        units, wishes = self._outlook(0, 0)[1], []
        for number, slot in sorted(enumerate(self._problem.slots), key=lambda each: each[1].time):
            wishes.append(sum(1 << unit for unit, slots in enumerate(units) if slots >> number & 1))
            if not _matchable(wishes):
                return slot
        return None

    def allows_train(self, train: Train, free: int, position: Position) -> bool:
        open_slots = self._outlook(position.done, position.left_to_ghosts)[0]
        return all(reach.at(free) & open_slots for reach in self._reach(train))

    def allows(self, position: Position, clocks: Row) -> bool:
        if position.done == self._problem.all_done:
            return True
        open_slots, others = self._outlook(position.done, position.left_to_ghosts)
        now, step, options = clocks[NOW], self._problem.step, list(others)
        for index, train in enumerate(position.trains):
            free = clocks.get(train_clock(index), now) - step
            options += [reach.at(free) & open_slots for reach in self._reach(train)]
        wanted = (open_slots | position.left_to_ghosts).bit_count()
        return len(options) == wanted and self._matchable(tuple(sorted(options)))

    def _compute_outlook(self, done: int, left_to_ghosts: int) -> tuple[int, list[int]]:
        """Return the open slots, and those that each unit not on the yard could fill."""
        events = self._problem.events
        past = [slot for index, e in enumerate(events) if done >> index & 1 for slot in e.slots]
        open_slots = (1 << len(self._problem.slots)) - 1 - sum(1 << slot for slot in past)
        to_come = [
            s for index, each in self._to_come.items() if not done >> index & 1 for s in each
        ]
        others = [slots & open_slots for slots in to_come]
        return open_slots, others + [
            slots & (open_slots | left_to_ghosts) for slots in self._ghosts
        ]

    def _reach_on_yard(self, train: Train) -> list[Reach]:
        ghosts = self._ghost_types if train.escorted else set()
        return self._reaches(train.heading, train.kinds, ghosts)

    def _reaches(self, heading: int, kinds: Sequence[int], ghosts: set[UnitType]) -> list[Reach]:
        problem, reaches = self._problem, []
        problem.budget.check()
        types = Counter(problem.kinds[kind].type for kind in kinds)
        for kind in kinds:
            latest = sorted(
                (
                    min(
                        slot.time - self._needs(heading, kind, types, slot, ghosts),
                        self._last_chance(kind, slot.time),
                    ),
                    1 << number,
                )
                for number, slot in enumerate(problem.slots)
                if problem.kinds[kind].fills(slot.want)
            )
            slots = [0, *accumulate(bit for _, bit in reversed(latest))][::-1]
            reaches.append(Reach([deadline for deadline, _ in latest], slots))
        return reaches

    def _compute_last_chance(self, kind: int, time: int) -> int:
        """Return the last moment to begin a unit's tasks, for the facilities to be open."""
        latest = time
        for task in self._problem.kinds[kind].tasks:
            starts = [
                closes - task.seconds
                for facility in self._problem.yard.facilities
                if task.name in facility.tasks
                for opens, closes in facility.open_periods(time)
                if opens + task.seconds <= closes
            ]
            if not task.optional:
                latest = min(latest, max(starts, default=-UNREACHABLE))
        return latest

    def _needs(
        self, heading: int, kind: int, train: Counter[UnitType], slot: Slot, ghosts: set[UnitType]
    ) -> int:
        """Return the least time until a unit is in a slot. Its train may hold unseen `ghosts`."""
        coupled = self._distances.to_goal(kind, slot.goal, False)[heading]
        if slot.request is None:
            return coupled
        wanted = Counter(want.type for want in slot.request.wants)
        regrouping = self._split * bool(train - wanted)
        regrouping += self._combine * bool((wanted - train).keys() - ghosts)
        if ghosts or train.total() > 1 or wanted.total() > 1:
            return coupled + regrouping
        alone = self._distances.to_goal(kind, slot.goal, True)[heading]
        return min(alone, coupled + self._combine + self._split)


def _matchable(options: Sequence[int]) -> bool:
    """Whether each of these bit masks can be given one of its bits, no two the same."""
    owner: dict[int, int] = {}
    tried = given = 0

    def give(index: int) -> bool:
        nonlocal tried, given
        while left := options[index] & ~tried:
            left = left & ~given or left
            bit = left & -left
            tried |= bit
            if bit not in owner or give(owner[bit]):
                owner[bit], given = index, given | bit
                return True
        return False

    for index in range(len(options)):
        tried = 0
        if not give(index):
            return False
    return True
