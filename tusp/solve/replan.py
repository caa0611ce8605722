"""Replanning: keep the past, and change as little of the rest as can be found."""

import time
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from tusp.delays.replan.candidates import Candidates
from tusp.delays.replan.past import require_possible_past
from tusp.formats.problems import did_you_mean, shown
from tusp.model.errors import TuspError
from tusp.model.plan import Plan
from tusp.model.result import Limits, Progress, Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.proofs import prove_impossible
from tusp.solve import with_punctuality
from tusp.solve.loading import load_search
from tusp.solve.run import LEAST_PROOF_SECONDS, PROOF_SHARE


def replan(
    yard: Yard,
    scenario: Scenario,
    plan: Plan,
    at: int,
    absent: Collection[str],
    limits: Limits,
    progress: Progress | None = None,
) -> Result:
    """Return a whole plan for the scenario, with the actions of `plan` that start before `at`."""
    scenario = replace(scenario, timing=plan.timing)
    _require_people(scenario, absent)
    limits = replace(limits, allow_late=limits.allow_late or plan.allow_late)
    run = _Run(Candidates(yard, scenario, replace(plan, allow_late=limits.allow_late), at, absent))
    require_possible_past(yard, scenario, run.candidates.as_it_would_go, at)
    try:
        run.go(limits, progress)
    except KeyboardInterrupt:
        run.interrupted = True
    result = run.result(limits)
    return with_punctuality(yard, scenario, result) if limits.robust else result


def _require_people(scenario: Scenario, names: Iterable[str]) -> None:
    people = [person for crew in scenario.crews for person in crew.people]
    for name in names:
        if name not in people:
            example = (
                f"; people have names such as {people[0]}" if people else ", which has no crew"
            )
            hint = did_you_mean(name, people) or example
            raise TuspError(f"there is no person {shown(name)} in the scenario{hint}")


class _Run:
    def __init__(self, candidates: Candidates) -> None:
        self.candidates, self.interrupted = candidates, False
        self._began = time.perf_counter()
        self._stats: dict[str, Any] = {"compile_seconds": 0.0}
        self._proof: str | None = None
        self._reason = "The search got nowhere before it was stopped."

    def _elapsed(self) -> float:
        return time.perf_counter() - self._began - float(self._stats["compile_seconds"])

    def go(self, limits: Limits, progress: Progress | None) -> None:
        candidates = self.candidates
        candidates.try_as_it_is()
        if candidates.best is None:
            candidates.try_other_times()
        best = candidates.best
        is_settled = candidates.is_as_punctual_as_before()
        may_gain = limits.robust or (best and best.price.late + best.price.held)
        if is_settled and not (limits.improve_seconds and may_gain):
            return
        must_be_late = not is_settled and self._prove(limits)
        if self._proof is not None:
            return
        self._load(progress)
        from tusp.beam.replan.replanning import Replanning

        left = replace(limits, seconds=max(limits.seconds - self._elapsed(), 0))
        search = Replanning(candidates, left, progress)
        try:
            if not is_settled:
                search.find(must_be_late)
            self._stats["search_seconds"] = self._elapsed()
            if limits.improve_seconds:
                search.improve()
        finally:
            self._stats["nodes"], self._reason = search.work, search.reason

    def _prove(self, limits: Limits) -> bool:
        """Try to prove that the night has no plan, whatever its past. Return if none is on time."""
        night = self.candidates.yard, self.candidates.scenario
        deadline = time.perf_counter() + max(PROOF_SHARE * limits.seconds, LEAST_PROOF_SECONDS)
        self._proof = punctual = prove_impossible(*night, deadline=deadline)
        if punctual is not None and limits.allow_late:
            self._proof = prove_impossible(*night, allow_late=True, deadline=deadline)
        return punctual is not None

    def _load(self, progress: Progress | None) -> None:
        began, notice = time.perf_counter(), {"algorithm": "beam", "compiling": "beam"}
        load_search("beam", None if progress is None else lambda: progress(notice))
        self._stats["compile_seconds"] = time.perf_counter() - began

    def result(self, limits: Limits) -> Result:
        best, timing = self.candidates.best, self.candidates.scenario.timing
        own = {"seed": limits.seed, "replanned_at": self.candidates.at}
        figures = {"search_seconds": self._elapsed(), **self._stats, **own}
        stats = {name: round(value, 6) for name, value in figures.items()}
        if best is not None:
            stats["changes"] = best.price.changes
            return Result("solved", best.method, timing, best.plan, "", stats, self.interrupted)
        if self._proof is not None:
            return Result("impossible", "proofs", timing, None, self._proof, stats)
        return Result("unknown", "beam", timing, None, self._reason, stats, self.interrupted)
