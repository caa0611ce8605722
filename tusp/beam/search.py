"""The beam search from end to end: try until a plan is found, then improve it."""

import gc
import time
from itertools import count
from pathlib import Path as FilePath

from tusp.beam import kernels
from tusp.beam.actions import plan_of
from tusp.beam.compile_problem import Compiled, compile_problem
from tusp.beam.kernels.frontier import POOLS
from tusp.beam.kernels.problem import ARRIVAL
from tusp.beam.kernels.state import new_store
from tusp.beam.matching import ShortageError, first_matching
from tusp.beam.obstacle import describe_obstacle, name_event
from tusp.beam.pipeline import MOST_IN_FLIGHT, Pipeline
from tusp.beam.strategy import Improvement, Strategy
from tusp.beam.trial import Path
from tusp.model.result import Limits, Progress, Result
from tusp.model.scenario import Scenario, Stand, Unit, UnitType
from tusp.model.yard import Part, Yard
from tusp.network.jit import is_cached

WIDEST = 4096
STATE_MEMORY = 400 * 1024**2  # for all trials in flight
EXHAUSTED = 8  # trials that had nothing left to try, after which a strategy is given up
# Work, in states for each event, before arrivals may be held, and before such a plan is accepted.
TRY_HOLDING = 20_000
ACCEPT_HOLDING = 200_000
MOST_EVENTS_COUNTED = 40
SHORTENING_TRIALS = 40


def is_compiled() -> bool:
    return is_cached(FilePath(kernels.__file__).parent, kernels=3)


def warm_up() -> None:
    """Compile or load every kernel, by planning the smallest of nights."""
    kind = UnitType("type", 1)
    yard = Yard("", (Part("track", "track", length=1, park=True),))
    stand = Stand("train", (Unit("unit", kind),), "track", "a")
    # Compiling makes millions of objects, and looking for garbage among them takes seconds.
    collects = gc.isenabled()
    gc.disable()
    try:
        result = search(yard, Scenario("", 0, 1, (kind,), stands=(stand,)), Limits(seconds=1e6))
    finally:
        if collects:
            gc.enable()
    if result.interrupted:
        raise KeyboardInterrupt


def search(
    yard: Yard, scenario: Scenario, limits: Limits, progress: Progress | None = None
) -> Result:
    began = time.perf_counter()
    compiled = compile_problem(yard, scenario)
    try:
        start = Path(first_matching(compiled.problem))
    except ShortageError as shortage:
        reason = f"No unit of the right type is left for {name_event(compiled, shortage.event)}."
        stats = {"search_seconds": time.perf_counter() - began}
        return Result("unknown", "beam", scenario.timing, reason=reason, stats=stats)
    run = _Run(compiled, start, limits, progress, began)
    interrupted = False
    try:
        run.find()
        run.shorten_holds()
        run.improve()
    except KeyboardInterrupt:
        interrupted = True
    finally:
        run.pipeline.close()
    return run.result(interrupted)


class _Run:
    def __init__(
        self,
        compiled: Compiled,
        start: Path,
        limits: Limits,
        progress: Progress | None,
        began: float,
    ) -> None:
        self.compiled, self.limits, self.progress, self.began = compiled, limits, progress, began
        self.problem = problem = compiled.problem
        self.pipeline = Pipeline(problem, limits.threads, self._report)
        row_bytes = sum(array.nbytes for array in new_store(problem, 1)) + 1024
        memory = min(STATE_MEMORY, limits.memory_bytes // 2) // MOST_IN_FLIGHT
        self.widest = max(1, min(WIDEST, memory // (2 * POOLS * row_bytes)))
        self.prompt = Strategy(problem, start, f"{limits.seed}", self.widest, may_hold=False)
        self.holding = Strategy(problem, start, f"{limits.seed} held", self.widest, may_hold=True)
        gates = problem.events["track"][problem.events["kind"] == ARRIVAL]
        parks = problem.network.tracks["park"][gates]
        self.can_hold = compiled.scenario.timing == "route" and not parks.all()
        self.events = min(len(compiled.happenings) + 1, MOST_EVENTS_COUNTED)
        self.lower_bound = int(problem.events["moves_to_come"][0])
        self.best: Path | None = None
        self.found_after = 0.0

    def find(self) -> None:
        """Search until there is a plan. One with a held arrival is only a last resort."""
        pipeline, turns = self.pipeline, count()
        pipeline.deadline = self.began + self.limits.seconds

        def is_hopeless(states_for_each_event: int) -> bool:
            stalled = self.prompt.states_since_progress >= self.events * states_for_each_event
            return stalled or self.prompt.exhausted >= EXHAUSTED

        def choose() -> Strategy:
            if self.can_hold and is_hopeless(TRY_HOLDING) and next(turns) % 3 == 0:
                return self.holding
            return self.prompt

        while self._may_go_on():
            obstacle = self.prompt.obstacle
            path = pipeline.next_outcome(choose, self.prompt.failures).path
            if self.prompt.obstacle > obstacle:
                pipeline.drop_the_rest()
            self._keep(path)
            if self.best is not None and (not self.best.cost[0] or is_hopeless(ACCEPT_HOLDING)):
                break
            if (self.holding if self.can_hold else self.prompt).exhausted >= EXHAUSTED:
                break
        pipeline.drop_the_rest()

    def shorten_holds(self) -> None:
        """A search that may hold arrivals also holds some for no need; take that back."""
        if self.best is not None and self.best.cost[0]:
            strategy = Improvement(
                self.problem, self.best, f"{self.limits.seed} sooner", self.widest
            )
            work = self.pipeline.states + self.events * TRY_HOLDING
            for _ in range(SHORTENING_TRIALS):
                if self._may_go_on() and self.best.cost[0] and self.pipeline.states < work:
                    self._keep(self.pipeline.next_outcome(lambda: strategy, strategy.failures).path)
            self.pipeline.drop_the_rest()
        self.found_after = time.perf_counter() - self.began

    def improve(self) -> None:
        if self.best is None or not self.limits.improve_seconds:
            return
        self.pipeline.deadline = time.perf_counter() + self.limits.improve_seconds
        strategy = Improvement(self.problem, self.best, f"{self.limits.seed} better", self.widest)
        while self._may_go_on() and self.best.cost > (0, self.lower_bound):
            self._keep(self.pipeline.next_outcome(lambda: strategy, strategy.failures).path)

    def _may_go_on(self) -> bool:
        nodes = self.limits.nodes
        return self.pipeline.has_time() and (nodes is None or self.pipeline.states < nodes)

    def _keep(self, path: Path) -> None:
        if path.complete and (self.best is None or path.cost < self.best.cost):
            self.best = path
            self.holding.ceiling = path.cost

    def _furthest(self) -> Path:
        return max(self.prompt.furthest, self.holding.furthest, key=lambda path: path.layer)

    def _report(self) -> None:
        if self.progress is None:
            return
        figures: dict[str, int | str] = {
            "states": self.pipeline.states,
            "width": self.pipeline.width,
        }
        if self.best is None:
            figures["reached"] = f"{self._furthest().layer}/{len(self.compiled.happenings)}"
        else:
            figures |= {"best": self.best.cost[1], "lower_bound": self.lower_bound}
            if self.best.cost[0]:
                figures["held_seconds"] = self.best.cost[0]
        self.progress(figures)

    def result(self, interrupted: bool) -> Result:
        timing = self.compiled.scenario.timing
        stats = {
            "search_seconds": self.found_after or time.perf_counter() - self.began,
            "nodes": self.pipeline.states,
            "trials": self.pipeline.trials,
            "lower_bound": self.lower_bound,
        }
        if self.best is None:
            reason = describe_obstacle(self.compiled, self._furthest(), self.prompt.is_stuck)
            return Result("unknown", "beam", timing, None, reason, stats, interrupted)
        plan = plan_of(self.compiled, self.best.steps, self.best.matching)
        return Result("solved", "beam", timing, plan, "", stats, interrupted)
