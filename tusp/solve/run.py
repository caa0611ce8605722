"""The proofs and searches of one `solve`, the time they have taken, and the best result so far."""

import time
from collections.abc import Callable
from dataclasses import replace
from types import ModuleType
from typing import Any

from tusp.cbs.scope import require_in_model
from tusp.cbs.variants import Variant
from tusp.check.checker import check
from tusp.exact.scope import require_in_scope
from tusp.model.errors import UnsupportedError
from tusp.model.plan import Plan
from tusp.model.result import Limits, Progress, Result
from tusp.model.scenario import Scenario
from tusp.model.visits import Visits
from tusp.model.yard import Yard
from tusp.proofs import prove_impossible
from tusp.proofs.lower_bound import lower_bound
from tusp.solve.loading import load_search

PROOF_SHARE = 0.5  # of the time limit
LEAST_PROOF_SECONDS = 0.25  # so that a plain impossibility is named however short the limit is


class Run:
    def __init__(
        self,
        yard: Yard,
        scenario: Scenario,
        limits: Limits,
        progress: Progress | None = None,
        on_plan: Callable[[Plan], object] | None = None,
    ) -> None:
        self.as_given, self._visits = scenario, Visits(scenario)
        self.yard, self.scenario = yard, self._visits.scenario
        self.limits = replace(limits, on_plan=self._offer if on_plan else None)
        self._progress, self._on_plan = progress, on_plan
        self.best: Result | None = None
        self.refusal: UnsupportedError | None = None  # the beam's, as it is meant for every night
        self.must_be_late = False  # lateness is allowed, and proved to be needed
        self.interrupted = False
        self._stopped = False  # by `on_plan`
        self._last_shown: Plan | None = None
        self._search_seconds = 0.0  # stops at the first plan
        self._stats: dict[str, Any] = {"compile_seconds": 0.0, "tried": []}

    def remaining(self) -> Limits:
        return replace(self.limits, seconds=max(0.0, self.limits.seconds - self._search_seconds))

    def overtime(self) -> float:
        return max(0.0, self._search_seconds - self.limits.seconds)

    def is_settled(self) -> bool:
        """Whether there is a proof or a plan. One with a late or held train is a last resort."""
        if self.best is None or self.best.status == "unknown":
            return False
        plan = self.best.plan
        return plan is None or not (plan.cost.late_seconds or plan.cost.held_seconds)

    def has_plan(self) -> bool:
        return self.best is not None and self.best.plan is not None

    def may_be_improved(self) -> bool:
        self.bound_the_cost()
        plan = self.best.plan if self.best else None
        return plan is not None and price(plan) > (0, 0, self._stats["lower_bound"])

    def bound_the_cost(self) -> None:
        if self.has_plan() and "lower_bound" not in self._stats:
            late = self.limits.allow_late
            self._stats["lower_bound"] = lower_bound(self.yard, self.scenario, allow_late=late)

    def prove(self) -> None:
        began = time.perf_counter()
        deadline = began + max(PROOF_SHARE * self.limits.seconds, LEAST_PROOF_SECONDS)
        reason = prove_impossible(self.yard, self.scenario, deadline=deadline)
        if reason is not None and self.limits.allow_late:
            self.must_be_late = True
            reason = prove_impossible(self.yard, self.scenario, allow_late=True, deadline=deadline)
        self._search_seconds = self._stats["proof_seconds"] = time.perf_counter() - began
        if reason is not None:
            self.best = Result("impossible", "proofs", self.scenario.timing, reason=reason)

    def attempt(self, algorithm: str, limits: Limits) -> None:
        """Search, unless that is over or the scenario is past what this algorithm can take."""
        if self._stopped or (self.best is not None and not limits.seconds):
            return
        try:
            self.search(algorithm, limits)
        except UnsupportedError as refusal:
            if algorithm == "beam":
                self.refusal = refusal

    def search(self, algorithm: str | Variant, limits: Limits) -> None:
        name = algorithm if isinstance(algorithm, str) else algorithm.name
        package, options = name, {}
        if algorithm == "exact":
            require_in_scope(self.yard, self.scenario)
        elif algorithm != "beam":
            require_in_model(self.yard, self.scenario, name)
            package, options = "cbs", {"variant": algorithm}
        if package != "beam":
            limits = replace(limits, allow_late=False)
        module = self._load(package, name)
        self._stats["tried"].append(name)
        began, progress = time.perf_counter(), self._reporter(name)
        try:
            result = module.search(self.yard, self.scenario, limits, progress, **options)
        except MemoryError:
            reason = f"The search ({name}) ran out of memory."
            result = Result("unknown", name, self.scenario.timing, reason=reason)
        if not self.is_settled():
            took = time.perf_counter() - began
            self._search_seconds += result.stats["search_seconds"] if result.plan else took
        if result.status == "impossible" and self.limits.allow_late and not limits.allow_late:
            self.must_be_late = True
            result = replace(result, status="unknown")
        self._keep(self._checked(result))
        if result.interrupted:
            raise KeyboardInterrupt
        if self.best is not None and self.best.plan is not None:
            self._show(self.best.plan)

    def adopt(self, found: Result, seconds: float) -> bool:
        """Take over a plan that was found for an easier night, if it is valid for this one too."""
        if found.plan is None or not check(self.yard, self.as_given, found.plan).valid:
            return False
        self._search_seconds += seconds
        self.best = Result("solved", found.algorithm, found.timing, found.plan)
        self._show(found.plan)
        return True

    def _reporter(self, name: str) -> Progress | None:
        progress = self._progress
        if progress is None:
            return None
        progress({"algorithm": name})
        return lambda figures: progress({"algorithm": name, **figures})

    def _load(self, package: str, name: str) -> ModuleType:
        began, progress = time.perf_counter(), self._progress
        notice = {"algorithm": name, "compiling": name}
        module = load_search(package, None if progress is None else lambda: progress(notice))
        self._stats["compile_seconds"] += time.perf_counter() - began
        return module

    def _for_the_user(self, plan: Plan) -> Plan:
        return replace(self._visits.with_real_names(plan), allow_late=self.limits.allow_late)

    def _checked(self, result: Result) -> Result:
        if result.plan is None:
            return replace(result, partial=result.partial and self._for_the_user(result.partial))
        plan = self._for_the_user(result.plan)
        fault = check(self.yard, self.as_given, plan).fault
        if fault is None:
            return replace(result, plan=plan)
        self._stats["rejected"] = reason = (
            f"The checker refused a plan from {result.algorithm}, which is a fault in tusp: "
            f"{fault.message}"
        )
        return replace(result, status="unknown", plan=None, reason=reason)

    def _offer(self, found: Plan) -> bool:
        """Take a plan from a search that is under way, and say whether it is to stop."""
        plan = self._for_the_user(found)
        if self._is_news(plan) and check(self.yard, self.as_given, plan).valid:
            self._show(plan)
        return self._stopped

    def _is_news(self, plan: Plan) -> bool:
        if self.limits.robust:  # a more robust plan may cost more
            return plan != self._last_shown
        return self._last_shown is None or price(plan) < price(self._last_shown)

    def _show(self, plan: Plan) -> None:
        if self._on_plan is not None and not self._stopped and self._is_news(plan):
            self._last_shown = plan
            self._stopped = bool(self._on_plan(plan))

    def _keep(self, result: Result) -> None:
        best = self.best
        if result.algorithm == "beam" and "lower_bound" in result.stats:
            self._stats["lower_bound"] = result.stats["lower_bound"]  # the proofs' own
        if best is not None and best.plan is not None:
            if result.plan is not None and price(result.plan) < price(best.plan):
                self.best = result
        elif best is None or result.status != "unknown" or result.algorithm == "beam":
            self.best = result  # of several failures, the beam's says most about the obstacle

    def result(self, algorithm: str) -> Result:
        best = self.best or Result("unknown", algorithm, self.scenario.timing)
        own = {**self._stats, "search_seconds": self._search_seconds, "seed": self.limits.seed}
        # The bound of CBS does not hold for plans that couple units.
        theirs = {name: value for name, value in best.stats.items() if name != "lower_bound"}
        stats = {
            name: round(value, 6) if isinstance(value, float) else value
            for name, value in {**theirs, **own}.items()
        }
        return replace(best, stats=stats, interrupted=self.interrupted)


def price(plan: Plan) -> tuple[int, int, int]:
    cost = plan.cost
    return cost.late_seconds, cost.held_seconds, cost.steps if plan.timing == "step" else cost.moves
