"""The least time that a unit needs on an empty yard, from each heading to a goal."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from tusp.exact.problem import Problem
from tusp.model.scenario import Task, UnitType
from tusp.network.paths import cheapest_journeys, in_seconds
from tusp.network.table import STOP

UNREACHABLE = 1 << 50
MOST_TASKS = 4  # a unit's other tasks are left out of its bound

Times = NDArray[np.int64]  # [headings]


class Distances:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._table = problem, problem.network.table
        self._types = {unit.type for unit in problem.scenario.units.values()}
        self._driving = cache(self._search)
        self._with_tasks = cache(self._by_way_of_facilities)
        self.to_goal = cache(self._to_goal)

    def _to_goal(self, number: int, goal: tuple[int, ...], alone: bool) -> list[int]:
        """Unless it stays `alone`, a unit may turn faster behind another."""
        kind = self._problem.kinds[number]
        trains = [[kind.type], *([] if alone else ([head, kind.type] for head in self._types))]
        reversal = min(map(self._problem.scenario.reversal_seconds, trains))
        tasks = sorted((t for t in kind.tasks if not t.optional), key=lambda task: -task.seconds)
        return list(self._with_tasks(kind.type, tuple(tasks[:MOST_TASKS]), goal, reversal).tolist())

    def _by_way_of_facilities(
        self, unit: UnitType, tasks: tuple[Task, ...], goal: tuple[int, ...], reversal: int
    ) -> Times:
        if not tasks:
            return self._driving(unit, goal, reversal)
        best = np.full(len(self._table.part_of), UNREACHABLE, np.int64)
        for task in tasks:
            rest = self._with_tasks(unit, tuple(t for t in tasks if t is not task), goal, reversal)
            seconds = self._problem.scenario.round_up(task.seconds)
            for facility in self._problem.yard.facilities:
                self._problem.budget.check()
                for track in facility.tracks if task.name in facility.tasks else ():
                    for stop in (self._table.heading(track, "a"), self._table.heading(track, "b")):
                        there = self._driving(unit, (stop,), reversal)
                        np.minimum(best, there + seconds + rest[stop], out=best)
        return best

    def _search(self, unit: UnitType, goal: tuple[int, ...], reversal: int) -> Times:
        self._problem.budget.check()
        table, allows = self._table, self._table.allows([unit]).tolist()
        goals = [heading for heading in goal if allows[table.part_of[heading]] & STOP]
        prices = in_seconds(table, allows, reversal)
        times, size = (
            cheapest_journeys(table, goals, prices, backwards=True).price,
            len(table.part_of),
        )
        # Under step timing a train can be in the middle of a move.
        own = times[:size] if table.stepwise else times[size:]
        return np.array([min(each, UNREACHABLE) for each in own], np.int64)
