"""Runs several readings of a scenario side by side until one of them settles it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from tusp.check.checker import check
from tusp.exact.distances import Distances
from tusp.exact.explorer import Explorer
from tusp.exact.plans import build_plan
from tusp.exact.problem import Problem, Reading
from tusp.exact.reasons import proof
from tusp.exact.zones import Change
from tusp.model.plan import Plan
from tusp.model.result import Status

TURN = 1000  # nodes; so the outcome does not depend on the machine's speed
MOST_UNDECIDED = 10  # readings with ghosts

TIDY = Reading(exhaustive=False, holds=False)
HOLDING = Reading(exhaustive=False)
STRICT = Reading()
LENIENT = Reading(lenient=True)
UNTIMED = Reading(lenient=True, timed=False)
ROUND = (TIDY, UNTIMED, UNTIMED, TIDY, UNTIMED, UNTIMED, TIDY, HOLDING, STRICT, LENIENT)


class Outcome(NamedTuple):
    status: Status
    plan: Plan | None = None
    reason: str = ""


class Portfolio:
    def __init__(self, problem: Problem) -> None:
        self.nodes = 0
        self.furthest = 0  # the latest event that a search for real plans has reached
        self._problem, self._distances = problem, Distances(problem)
        self._trains = frozenset(index for index, event in enumerate(problem.events) if event.units)
        # Idle trains only get in the way, so a proof without them goes first and is much shorter.
        without_idle = [replace(each, ghosts=problem.idle) for each in (STRICT, UNTIMED, LENIENT)]
        self._round = (*(without_idle if problem.idle else ()), *ROUND)
        self._whole = {reading: self._explorer(reading) for reading in dict.fromkeys(self._round)}
        if problem.step:
            del self._whole[HOLDING]
        self._partial: list[Explorer] = []  # with ghosts, and still undecided
        self._witnessed = dict.fromkeys(self._trains, 0)  # slots that each, alone, has filled
        self._discarded = ""  # a plan that the checker refused
        self._turns = self._take_turns()

    @property
    def bytes(self) -> int:
        return sum(explorer.bytes for explorer in (*self._whole.values(), *self._partial))

    @property
    def _doubt(self) -> str:
        """Why the exhaustion of the strict reading would be no proof."""
        if self._problem.network.can_circle and not self._problem.step:
            return (
                self._discarded or "a train could use up time by going round a loop more than once"
            )
        return self._discarded

    def advance(self) -> Outcome | None:
        """Give the next reading its turn."""
        explorer = next(self._turns, None)
        if explorer is None:
            return Outcome(
                "unknown", reason=f"The exhaustive search found no plan, but {self._doubt}."
            )
        before = explorer.nodes
        try:
            changes = explorer.run(TURN)
        finally:
            self.nodes += explorer.nodes - before
        if not explorer.reading.is_relaxed:
            self.furthest = max(self.furthest, explorer.furthest)
        if changes is not None:
            return self._reached_the_end(explorer, changes)
        return self._ran_out(explorer) if explorer.exhausted else None

    def _explorer(self, reading: Reading) -> Explorer:
        return Explorer(self._problem, reading, self._distances)

    def _take_turns(self) -> Iterator[Explorer]:
        relaxations = self._relaxations()
        while self._whole:
            yield from (self._whole[reading] for reading in self._round if reading in self._whole)
            quota = self.nodes + 2 * TURN
            while self.nodes < quota and len(self._partial) < MOST_UNDECIDED:
                reading = next(relaxations, None)
                if reading is None:
                    break
                self._partial.append(self._explorer(reading))
                yield self._partial[-1]
            for _ in range(4):
                if self._partial:
                    # Each train more that is followed makes an answer less likely.
                    yield min(self._partial, key=lambda e: e.nodes * 4 ** len(self._followed(e)))

    def _followed(self, explorer: Explorer) -> frozenset[int]:
        return self._trains - explorer.reading.ghosts

    def _relaxations(self) -> Iterator[Reading]:
        """Follow each train alone, then try it in each slot, then follow two, three and so on."""
        in_play = self._trains - self._problem.idle
        for trains in dict.fromkeys((in_play, self._trains)):
            if len(trains) > 1:
                yield from self._following(sorted(trains))

    def _following(self, trains: list[int]) -> Iterator[Reading]:
        alone = {train: self._trains - {train} for train in trains}
        yield from (Reading(lenient=True, ghosts=ghosts) for ghosts in alone.values())
        bound, slots = self._explorer(STRICT).bound, self._problem.slots
        for slot in sorted(range(len(slots)), key=lambda each: slots[each].time):
            for train, ghosts in alone.items():
                untried = bound.slots_for(train) & ~self._witnessed[train]
                if untried >> slot & 1 and slots[slot].time < self._problem.horizon:
                    yield Reading(lenient=True, ghosts=ghosts, probe=1 << slot)
        for size in range(2, len(trains)):
            for followed in combinations(alone, size):
                self._problem.budget.check()
                ghosts = self._trains.difference(followed)
                undecided = (each.reading for each in self._partial if not each.reading.probe)
                if not any(ghosts <= reading.ghosts for reading in undecided):
                    yield Reading(lenient=True, ghosts=ghosts)

    def _reached_the_end(self, explorer: Explorer, changes: list[Change]) -> Outcome | None:
        problem, reading = self._problem, explorer.reading
        if reading.is_relaxed:
            self._retire(explorer)
            followed = self._followed(explorer)
            if len(followed) == 1:
                self._witnessed[min(followed)] |= ~sum(each.step.to_ghosts for each in changes)
            return None
        plan = build_plan(problem, changes, reading.exhaustive)
        fault = check(problem.yard, problem.scenario, plan).fault
        if fault is None:
            return Outcome("solved", plan)
        self._discarded = f"it discarded one that only just broke a rule: {fault}"
        return None

    def _ran_out(self, explorer: Explorer) -> Outcome | None:
        reading = explorer.reading
        self._retire(explorer)
        if reading.probe:
            (train,) = self._followed(explorer)
            self._problem.ruled_out[train] |= reading.probe
            fresh = self._explorer(LENIENT)
            return Outcome("impossible", reason=proof(fresh)) if fresh.exhausted else None
        if reading.lenient or (reading.exhaustive and not self._doubt):
            return Outcome("impossible", reason=proof(explorer))
        return None

    def _retire(self, explorer: Explorer) -> None:
        if explorer in self._partial:
            self._partial.remove(explorer)
        else:
            del self._whole[explorer.reading]
