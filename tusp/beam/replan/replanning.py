"""The searches of a replan, in growing circles: a few units, more units, and a fresh start."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import count
from random import Random

from tusp.beam.compile_problem import Compiled, compile_problem
from tusp.beam.lateness import Postponements
from tusp.beam.matching import ShortageError, first_matching
from tusp.beam.obstacle import name_event
from tusp.beam.params import BeamParams
from tusp.beam.replan.mending import Attempt, Mending
from tusp.beam.replan.resume import resume
from tusp.beam.search import DEFAULT_PARAMS, search
from tusp.beam.weights import SEED_BITS
from tusp.delays.replan.candidates import Candidates
from tusp.delays.replan.remainder import Remainder, remainder
from tusp.model.clock import clock
from tusp.model.plan import Action, Plan
from tusp.model.result import Limits, Progress
from tusp.model.scenario import Departure

MOST_ROUNDS = 20  # by when the work is beyond any time limit


class Replanning:
    def __init__(
        self,
        candidates: Candidates,
        limits: Limits,
        progress: Progress | None,
        params: BeamParams = DEFAULT_PARAMS,
    ) -> None:
        self._candidates, self._limits, self._progress = candidates, limits, progress
        self._deadline = time.perf_counter() + limits.seconds
        self._params, self._random = params, Random(f"{limits.seed} replan")
        self.work = 0
        self.reason = "The search got nowhere before it was stopped."

    @cached_property
    def _cuts(self) -> list[Remainder]:
        """The rest of the night, and again with the trips under way finished as planned."""
        pool = self._candidates
        cuts = (remainder(pool.night, pool.planned, pool.at, pool.absent, f) for f in (False, True))
        return list({len(cut.committed): cut for cut in cuts if cut is not None}.values())

    def find(self, must_be_late: bool) -> None:
        if not self._can_begin():
            return
        deadline = self._deadline
        if self._limits.allow_late:
            self._deadline -= (1 - self._params.punctual_share) * self._limits.seconds
        is_overdue = any(d.time < self._candidates.at for d in self._cuts[0].scenario.departures)
        must_be_late |= is_overdue
        most_rounds = (
            self._params.rounds_before_lateness if self._limits.allow_late else MOST_ROUNDS
        )
        for rounds in range(1 if must_be_late else most_rounds):
            self._round(rounds, may_start_afresh=not must_be_late)
            if self._is_done():
                break
        self._deadline = deadline
        if self._limits.allow_late and not self._is_done():
            self._find_late()
        left = self._cuts[0].scenario
        if len((*left.units, *left.arrivals, *left.departures)) <= self._params.small_rest:
            self._try_again(self._wider(0), range(self._params.small_rest_attempts))

    def _can_begin(self) -> bool:
        at = clock(self._candidates.at)
        if not self._cuts:
            self.reason = f"What is under way at {at} cannot be finished as the plan has it."
            return False
        rest = self._cuts[0]
        if not rest.scenario.units and not (rest.scenario.departures or rest.scenario.keeps):
            self._candidates.offer(rest.committed, Plan(rest.scenario.timing, ()), "retiming")
            return False
        compiled = compile_problem(self._candidates.yard, rest.scenario, postponed=_lateness(rest))
        if (event := _shortage(compiled)) is None:
            return True
        wanting = name_event(compiled, event)
        self.reason = f"After {at}, no unit of the right type is left for {wanting}."
        return self._limits.allow_late and len(compiled.problem.slots) == len(compiled.units)

    def _round(self, rounds: int, may_start_afresh: bool) -> None:
        params, rest = self._params, self._cuts[rounds % len(self._cuts)]
        if not rounds:
            is_held = any(each.kind == "arrive" and each.end > each.start for each in rest.planned)
            mending = Mending(rest, rest.planned, _lateness(rest), may_hold=is_held)
            few = Attempt(params.mending, params.first_mending_work, params.first_patience)
            self._mend(rest, mending, few)
            if self._candidates.is_as_punctual_as_before():
                return
        mending = Mending(rest, rest.planned, _lateness(rest))
        self._mend(rest, mending, self._wider(rounds))
        if may_start_afresh and not self._is_done():
            self._start_afresh(rest, params.fresh_work * mending.size << rounds, allow_late=False)

    def _wider(self, rounds: int) -> Attempt:
        params, units = self._params, self._params.mending.most_taken_out + 1 + rounds
        settings = params.mending._replace(most_taken_out=units)
        return Attempt(settings, params.mending_work << rounds, params.patience)

    def _find_late(self) -> None:
        """Let only the departures that fail be late, and then those behind them too."""
        rest = self._cuts[0]
        found = [self._postpone(rest, others_wait) for others_wait in (False, True)]
        if not any(found) and not self._must_stop():
            self._start_afresh(rest, None, allow_late=True)
        best = None
        while best is not self._candidates.best:
            best = self._candidates.best
            for seconds in _passed_on(rest, best.actions if best else ()):
                if self._must_stop() or best is not self._candidates.best:
                    break
                self._mend(rest, Mending(rest, rest.planned, seconds), self._wider(0))

    def _postpone(self, rest: Remainder, others_wait: bool) -> bool:
        seconds = _lateness(rest)
        mending = Mending(rest, rest.planned, seconds)
        postponed = Postponements(mending.compiled, self._params)
        postponed.seconds.update(seconds)
        for _ in range(self._params.most_postponements):
            compiled, stuck_at = mending.compiled, _shortage(mending.compiled)
            if stuck_at is None and self._mend(rest, mending, self._wider(0)):
                return True
            stuck_at = mending.stuck_at if stuck_at is None else stuck_at
            if self._must_stop() or not postponed.widen(compiled, stuck_at):
                break
            failed = compiled.happenings[min(stuck_at, len(compiled.happenings) - 1)]
            if isinstance(failed, Departure) and not others_wait:
                postponed.seconds = seconds | {failed.name: postponed.seconds[failed.name]}
            seconds = dict(postponed.seconds)
            mending = Mending(rest, rest.planned, seconds)
        return False

    def improve(self) -> None:
        """Go on from the best plan until the time for improving is up."""
        self._deadline = time.perf_counter() + self._limits.improve_seconds
        attempt = self._wider(0)
        if self._limits.robust:
            self._candidates.weigh_risk()
            wary = attempt.settings._replace(risk=self._params.mending_risk_price)
            attempt = attempt._replace(settings=wary)
        self._try_again(attempt, count())

    def _try_again(self, attempt: Attempt, turns: Iterable[int]) -> None:
        for turn in turns if self._cuts and self._cuts[0].scenario.units else ():
            best, rest = self._candidates.best, self._cuts[0]
            if best is None or not any(best.price[:4]) or self._must_stop():
                return
            late = _lateness(rest, best.actions)
            if turn % 2:  # the old plan may lie nearer to a better one, without holds
                mending = Mending(rest, rest.planned, late, may_hold=False)
            else:
                future = [action for action in best.actions if not _is_committed(rest, action)]
                mending = Mending(rest, future, late, may_hold=best.price.held > 0)
            self._mend(rest, mending, attempt)

    def _mend(self, rest: Remainder, mending: Mending, attempt: Attempt) -> bool:
        before = mending.work
        plan = mending.run(attempt, self._random.getrandbits(SEED_BITS), self._must_stop)
        self.work += mending.work - before
        if plan is not None:
            self._candidates.offer(rest.committed, plan, "local search")
        return plan is not None

    def _start_afresh(self, rest: Remainder, nodes: int | None, allow_late: bool) -> None:
        limits = replace(
            self._limits,
            seconds=max(self._deadline - time.perf_counter(), 0),
            improve_seconds=0,
            robust=False,
            nodes=nodes,
            seed=self._random.getrandbits(SEED_BITS),
            allow_late=allow_late,
        )
        params = replace(self._params, punctual_share=self._params.fresh_punctual_share)
        yard, progress = self._candidates.yard, self._progress
        result = search(yard, rest.scenario, limits, progress, params, resume=partial(resume, rest))
        self.work += result.stats["nodes"]
        if result.plan is not None:
            self._candidates.offer(rest.committed, result.plan, "beam")
        elif limits.seconds:
            self.reason = f"From {clock(self._candidates.at)} on: {result.reason}"
        if result.interrupted:
            raise KeyboardInterrupt
        if result.plan is not None:
            actions, is_held = result.plan.actions, result.plan.cost.held_seconds > 0
            self._mend(
                rest, Mending(rest, actions, _lateness(rest, actions), is_held), self._wider(0)
            )

    def _is_done(self) -> bool:
        """A longer hold is settled for, as the local search has tried to shorten it."""
        return self._candidates.is_no_later_than_before() or self._must_stop()

    def _must_stop(self) -> bool:
        if self._progress is not None:
            self._progress({"algorithm": "replan", "states": self.work})
        return time.perf_counter() >= self._deadline


def _shortage(compiled: Compiled) -> int | None:
    """Return the first event for which there can be no unit, if there is one."""
    try:
        first_matching(compiled.problem)
    except ShortageError as shortage:
        return shortage.event
    return None


def _lateness(rest: Remainder, actions: Sequence[Action] | None = None) -> dict[str, int]:
    """Return by how much each departure is late in some actions, by default the planned ones."""
    actions = rest.planned if actions is None else actions
    late = {each.train: each.late for each in actions if each.late}
    overdue = {each.name: rest.scenario.start - each.time for each in rest.scenario.departures}
    least = {name: max(late.get(name, 0), seconds) for name, seconds in overdue.items()}
    return {name: seconds for name, seconds in least.items() if seconds > 0}


def _passed_on(rest: Remainder, actions: Sequence[Action]) -> Iterator[Mapping[str, int]]:
    """Yield postponements in which a late train hands its delay to a later one of its type."""
    late = _lateness(rest, actions)
    departures = sorted(rest.scenario.departures, key=lambda each: -each.time)
    for train in (each for each in departures if each.name in late):
        types, leaves = {want.type for want in train.wants}, train.time + late[train.name]
        for other in departures:
            is_alike = any(want.type in types for want in other.wants)
            if is_alike and train.time < other.time < leaves + late.get(other.name, 0):
                needed = max(leaves - other.time, late.get(other.name, 0))
                others = {name: seconds for name, seconds in late.items() if name != train.name}
                yield _lateness(rest, ()) | others | {other.name: needed}
                break


def _is_committed(rest: Remainder, action: Action) -> bool:
    return action.start < rest.scenario.start or action in rest.committed
