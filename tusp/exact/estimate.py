"""A guess at the work left. It only orders the search, so it need not be a bound."""

from tusp.exact.distances import UNREACHABLE, Distances
from tusp.exact.problem import Position, Problem, Reading, Slot

# Costs are in seconds of shunting.
BLOCKER = 400
REGROUPING = 250
TASK = 300
NOT_HERE_YET = 150
FAR = 3600


class Estimate:
    def __init__(self, problem: Problem, reading: Reading, distances: Distances) -> None:
        self._problem, self._distances = problem, distances
        self._coming = [
            (index, event.time, kind)
            for index, event in enumerate(problem.events)
            for kind in problem.kinds_of(event.units)
        ]
        self._ghosts = reading.ghosts
        self._requests = [
            (index, [problem.slots[slot] for slot in event.slots])
            for index, event in enumerate(problem.events)
            if event.slots
        ]
        for keep in problem.scenario.keeps:
            slots = [slot for slot in problem.slots if slot.request is keep]
            self._requests.append((len(problem.events) - 1, slots))

    def __call__(self, position: Position) -> float:
        problem, to_goal = self._problem, self._distances.to_goal
        units = []  # part, train, kind, heading; each part's from its A end
        work = 0.0
        for number, (heading, kinds, *_) in enumerate(position.trains):
            part = problem.network.part_of[heading]
            for kind in kinds[::-1] if heading & 1 else kinds:
                units.append((part, number, kind, heading))
                if problem.kinds[kind].tasks:
                    work += min(to_goal(kind, problem.network.parking, True)[heading], FAR)
                    work += TASK * len(problem.kinds[kind].tasks)
        coming = [
            (time, kind)
            for index, time, kind in self._coming
            if not position.done >> index & 1 or index in self._ghosts
        ]
        upcoming = problem.next_event(position)
        weight = 1.0
        for index, slots in self._requests:
            if not position.done >> index & 1:
                work += weight * self._gather(slots, units, coming, index == upcoming)
                weight *= 0.9
        return work

    def _gather(
        self,
        slots: list[Slot],
        units: list[tuple[int, int, int, int]],
        coming: list[tuple[int, int]],
        is_next: bool,
    ) -> float:
        """Take the handiest units for one train out of `units` and `coming`; return the cost."""
        kinds, to_goal = self._problem.kinds, self._distances.to_goal
        work = 0.0
        trains, parts = set[int](), set[int]()
        for slot in slots:
            best, choice = float(UNREACHABLE), None
            for index, (part, train, kind, heading) in enumerate(units):
                if not kinds[kind].fills(slot.want):
                    continue
                distance = to_goal(kind, slot.goal, True)
                cost = float(UNREACHABLE)
                for end, onward in ((0, -1), (1, 1)):
                    blockers, other = 0, index + onward
                    while 0 <= other < len(units) and units[other][0] == part:
                        blockers += units[other][1] != train
                        other += onward
                    leaving = heading & ~1 | end
                    far = distance[leaving] + (distance[leaving] > distance[leaving ^ 1]) * FAR
                    far += (leaving != heading) * 100
                    cost = min(
                        cost, BLOCKER * blockers + min(far, 2 * FAR) * (1 if is_next else 0.3)
                    )
                if trains and train not in trains:
                    cost += REGROUPING * (1 + (part not in parts))
                if cost < best:
                    best, choice = cost, index
            later = [e for e in coming if e[0] <= slot.time and kinds[e[1]].fills(slot.want)]
            if later and (choice is None or best > BLOCKER + NOT_HERE_YET):
                coming.remove(later[0])
                work += NOT_HERE_YET + BLOCKER * (choice is not None)
            elif choice is not None:
                part, train, _, _ = units.pop(choice)
                trains.add(train)
                parts.add(part)
                work += best
        return work + REGROUPING * len(trains & {unit[1] for unit in units})
