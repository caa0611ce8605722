"""Completing what is left of an old plan by local search, with as few new actions as it finds."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tusp.beam.actions import plan_of
from tusp.beam.compile_problem import compile_problem
from tusp.beam.kernels.state import MAY_HOLD, SERVES_ON_THE_WAY
from tusp.beam.local_search import LocalSearch
from tusp.beam.replan.resume import resume
from tusp.beam.replan.salvage import familiar, salvage
from tusp.beam.weights import Repair
from tusp.delays.replan.remainder import Remainder
from tusp.model.plan import Action, Plan
from tusp.network.records import NONE

SLICE_WORK = 5_000  # between two looks at the best draft


class Attempt(NamedTuple):
    """How one local search goes about it. Work is in routes sought, for each event and unit."""

    settings: Repair
    work: int  # to complete the plan
    patience: int  # work without a gain, after which a complete plan is returned


class Mending:
    def __init__(
        self,
        rest: Remainder,
        actions: Sequence[Action],
        postponed: Mapping[str, int],
        may_hold: bool = True,
    ) -> None:
        """Start from some actions for the rest of the night, which need not all be legal."""
        self.compiled = compile_problem(rest.night.table.yard, rest.scenario, postponed=postponed)
        resume(rest, self.compiled)
        self._familiar = list(familiar(self.compiled, rest.planned))
        self._path = salvage(self.compiled, actions, may_hold)
        self.size = len(self.compiled.happenings) + len(self.compiled.units)
        self._may_hold, self._longest_delay = may_hold, max(postponed.values(), default=0)
        self.work = 0

    def run(self, attempt: Attempt, seed: int, must_stop: Callable[[], bool]) -> Plan | None:
        """Go on from the best draft so far. Return the rest of the night, if it is complete."""
        given = attempt.settings
        settings = given._replace(
            # Leaving a unit out must cost more than letting it leave late.
            absence=given.absence + given.late_second * self._longest_delay,
            options=SERVES_ON_THE_WAY | MAY_HOLD * self._may_hold,
            seed=seed,
        )
        search = LocalSearch(self.compiled.problem, self._path, settings, self._familiar)
        until, least, is_legal = attempt.work * self.size, np.inf, search.run(0, must_stop)
        while is_legal:
            path = self._path = search.best()
            if path.complete and search.objective < least - settings.move / 2:
                until, least = search.work + attempt.patience * self.size, search.objective
            is_unchanged = path.complete and not (search.changes or any(path.price[:2]))
            if (is_unchanged and not settings.risk) or search.work >= until or must_stop():
                break
            before = search.work
            search.run(SLICE_WORK, must_stop)
            if search.work == before:
                break
        self.work += search.work
        path = self._path
        return plan_of(self.compiled, path.steps, path.slot_of) if path.complete else None

    @property
    def stuck_at(self) -> int:
        """The first event for which the best draft lacks a unit."""
        slots, slot_of = self.compiled.problem.slots, self._path.slot_of
        lacking = np.delete(slots["event"], slot_of[slot_of != NONE])
        return int(lacking.min(initial=slots["event"][-1]))
