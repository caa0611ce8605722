"""From a scenario to a checked result: the proofs, then the searches, then the checker."""

import math
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from importlib import import_module
from types import ModuleType
from typing import Any, Protocol, TypeVar

from tusp.cbs.scope import outside_model, require_in_model
from tusp.cbs.variants import VARIANTS, Variant
from tusp.check.checker import check
from tusp.model.errors import TuspError, UnsupportedError
from tusp.model.plan import Plan
from tusp.model.result import Limits, Progress, Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.proofs import prove_impossible

ALGORITHMS = ("auto", "beam", "exact", *VARIANTS)
DEFAULT_TIME_LIMIT = 60.0

# `auto` sets budgets in nodes, not in seconds, so that it picks the same plan every time.
# A CBS node's cost grows with the units, and with the states (parts times steps) of a path search.
CBS_UNITS = 16  # with more, it has no real chance
CBS_NODES_TIMES_UNITS = 10_000
CBS_USUAL_STATES = 50_000
EXACT_UNITS = 8  # `auto` tries the exhaustive search on no more units than this
SMALL_BUDGETS = (("beam", 100_000), ("exact", 3_000), ("beam", 3_000_000), ("exact", 100_000))

Value = TypeVar("Value")
_warm: set[str] = set()  # the packages whose kernels this process has loaded


def solve(
    yard: Yard,
    scenario: Scenario,
    *,
    algorithm: str | Variant = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    improve: float = 0,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Look for a plan for `time_limit` seconds, and then for a cheaper one for `improve` more.

    A plan in the result has passed the checker. Ctrl-C ends the search and sets `interrupted`.
    """
    if isinstance(algorithm, str):
        require_algorithm(algorithm)
    threads = available_cores() if threads is None else threads
    for name, value, least in (
        ("time_limit", time_limit, 0),
        ("improve", improve, 0),
        ("seed", seed, 0),
        ("threads", threads, 1),
    ):
        if not least <= value < math.inf:
            raise TuspError(f"{name} must be {least} or more, not {value}")
    run = _Run(yard, scenario, Limits(time_limit, improve, threads=threads, seed=seed), progress)
    try:
        if not run.prove():
            if algorithm == "auto":
                _auto(run)
            else:
                run.search(algorithm, run.remaining())
    except KeyboardInterrupt:
        run.interrupted = True
    return run.result(algorithm)


def require_algorithm(name: str) -> None:
    if name not in ALGORITHMS:
        raise TuspError(f"there is no algorithm {name!r}; choose from {', '.join(ALGORITHMS)}")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _auto(run: "_Run") -> None:
    is_small = len(run.scenario.units) <= EXACT_UNITS
    # A glance by the exhaustive search spares a small impossible scenario the whole time limit.
    glances = [("cbsqd", _cbs_budget(run.yard, run.scenario)), *(SMALL_BUDGETS if is_small else ())]
    for algorithm, nodes in glances:
        if nodes and not run.is_settled():
            run.attempt(algorithm, replace(run.remaining(), improve_seconds=0, nodes=nodes))
    if not run.is_settled():
        run.attempt("beam", run.remaining())
    elif run.has_plan() and run.limits.improve_seconds:
        # The beam starts afresh, so its own first plan comes out of the time for improving.
        tenth = run.limits.improve_seconds / 10
        run.attempt("beam", replace(run.limits, seconds=tenth, improve_seconds=9 * tenth))
    if is_small and not (run.is_settled() or run.has_plan()):
        run.attempt("exact", run.remaining())
    if run.best is None and run.refusal is not None:
        raise run.refusal


def _cbs_budget(yard: Yard, scenario: Scenario) -> int:
    """Return the nodes that CBSQD gets through in a moment, or 0 if it is not worth a try."""
    units = max(1, len(scenario.units))
    if units > CBS_UNITS or outside_model(yard, scenario) is not None:
        return 0
    last = max((departure.time for departure in scenario.departures), default=scenario.start)
    states = len(yard.parts) * (last - scenario.start) // scenario.step
    nodes = CBS_NODES_TIMES_UNITS * CBS_USUAL_STATES // (units * max(states, CBS_USUAL_STATES))
    return nodes if nodes > units else 0


@dataclass
class _Run:
    """The searches of one `solve`, the time they have taken, and the best result so far."""

    yard: Yard
    scenario: Scenario
    limits: Limits
    progress: Progress | None
    best: Result | None = None
    refusal: UnsupportedError | None = None
    interrupted: bool = False
    search_seconds: float = 0.0  # stops at the first plan
    stats: dict[str, Any] = field(default_factory=lambda: {"compile_seconds": 0.0, "tried": []})

    def remaining(self) -> Limits:
        return replace(self.limits, seconds=max(0.0, self.limits.seconds - self.search_seconds))

    def is_settled(self) -> bool:
        """Whether there is a proof or a plan. A plan that holds an arrival is a last resort."""
        if self.best is None or self.best.status == "unknown":
            return False
        return self.best.plan is None or not self.best.plan.cost.held_seconds

    def has_plan(self) -> bool:
        return self.best is not None and self.best.plan is not None

    def prove(self) -> bool:
        began = time.perf_counter()
        reason = prove_impossible(self.yard, self.scenario)
        self.search_seconds = self.stats["proof_seconds"] = time.perf_counter() - began
        if reason is not None:
            self.best = Result("impossible", "proofs", self.scenario.timing, reason=reason)
        return reason is not None

    def attempt(self, algorithm: str, limits: Limits) -> None:
        """Search, unless time is up or the scenario is past what this algorithm can hold."""
        if self.best is not None and not limits.seconds:
            return
        try:
            self.search(algorithm, limits)
        except UnsupportedError as refusal:
            if algorithm == "beam":  # the only one meant for every scenario
                self.refusal = refusal

    def search(self, algorithm: str | Variant, limits: Limits) -> None:
        name = name_of(algorithm)
        is_cbs = algorithm not in ("beam", "exact")
        if is_cbs:
            require_in_model(self.yard, self.scenario, name)  # before any compiling
        module = self._load("cbs" if is_cbs else name, name)
        self.stats["tried"].append(name)
        options = {"variant": algorithm} if is_cbs else {}
        began = time.perf_counter()
        result = module.search(self.yard, self.scenario, limits, self._reporter(name), **options)
        if not self.is_settled():
            took = time.perf_counter() - began
            self.search_seconds += result.stats["search_seconds"] if result.plan else took
        self._keep(self._checked(result))
        if result.interrupted:
            raise KeyboardInterrupt

    def _reporter(self, name: str) -> Progress | None:
        progress = self.progress
        if progress is None:
            return None
        progress({"algorithm": name})
        return lambda figures: progress({"algorithm": name, **figures})

    def _load(self, package: str, name: str) -> ModuleType:
        """Import a search and compile it, or load it from the cache."""
        began = time.perf_counter()
        module = _in_thread(lambda: import_module(f"tusp.{package}.search"))
        if hasattr(module, "warm_up") and package not in _warm:
            if self.progress is not None and not module.is_compiled():
                self.progress({"algorithm": name, "compiling": name})
            _in_thread(module.warm_up)
            _warm.add(package)
        self.stats["compile_seconds"] += time.perf_counter() - began
        return module

    def _checked(self, result: Result) -> Result:
        fault = None if result.plan is None else check(self.yard, self.scenario, result.plan).fault
        if fault is None:
            return result
        self.stats["rejected"] = reason = (
            f"The checker refused a plan from {result.algorithm}, which is a fault in tusp: "
            f"{fault.message}"
        )
        return replace(result, status="unknown", plan=None, reason=reason)

    def _keep(self, result: Result) -> None:
        best = self.best
        if result.plan is not None and "lower_bound" in result.stats:
            bounds = result.stats["lower_bound"], self.stats.get("lower_bound", 0)
            self.stats["lower_bound"] = max(bounds)
        if best is not None and best.plan is not None:
            if result.plan is not None and _price(result.plan) < _price(best.plan):
                self.best = result
        elif best is None or result.status != "unknown" or result.algorithm == "beam":
            self.best = result  # of several failures, the beam's says most about the obstacle

    def result(self, algorithm: str | Variant) -> Result:
        best = self.best or Result("unknown", name_of(algorithm), self.scenario.timing)
        own = {**self.stats, "search_seconds": self.search_seconds, "seed": self.limits.seed}
        stats = {
            name: round(value, 6) if isinstance(value, float) else value
            for name, value in {**best.stats, **own}.items()
        }
        return replace(best, stats=stats, interrupted=self.interrupted)


class _Named(Protocol):
    @property
    def name(self) -> str: ...


def name_of(algorithm: str | _Named) -> str:
    return algorithm if isinstance(algorithm, str) else algorithm.name


def _price(plan: Plan) -> tuple[int, int]:
    cost = plan.cost
    return cost.held_seconds, cost.moves if plan.timing == "route" else cost.steps


def _in_thread(work: Callable[[], Value]) -> Value:
    """Keep Ctrl-C out of `work`: LLVM would sit on it for seconds, and an import may garble it."""
    pool = ThreadPoolExecutor(1)
    try:
        return pool.submit(work).result()
    finally:
        pool.shutdown(wait=False)
