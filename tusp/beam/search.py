"""The beam search from end to end: find a plan, tidy it, and improve it if asked to."""

import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path as FilePath

from tusp.beam import kernels
from tusp.beam.actions import plan_of
from tusp.beam.compile_problem import Compiled, OutOfTimeError, compile_problem
from tusp.beam.effort import Effort
from tusp.beam.finder import Finder
from tusp.beam.improver import Improver
from tusp.beam.lateness import Postponements
from tusp.beam.local_search import LocalSearch
from tusp.beam.matching import ShortageError
from tusp.beam.obstacle import describe_obstacle, name_event, stopping_point
from tusp.beam.params import BeamParams
from tusp.beam.robustness import Robustness
from tusp.beam.scope import HONOURS
from tusp.beam.trial import Path
from tusp.computer import collector_paused
from tusp.model.features import require_honoured
from tusp.model.result import Limits, Progress, Result
from tusp.model.scenario import Scenario, Stand, Unit, UnitType
from tusp.model.yard import Part, Yard
from tusp.network.jit import is_cached
from tusp.network.second_process import compiling_meanwhile
from tusp.proofs.lower_bound import lower_bound

KERNELS = 4
DEFAULT_PARAMS = BeamParams()

Resume = Callable[[Compiled], None]


def is_compiled() -> bool:
    return is_cached(FilePath(kernels.__file__).parent, KERNELS)


@collector_paused()
def warm_up() -> None:
    """Compile or load every kernel, by planning the smallest of nights."""
    with nullcontext() if is_compiled() else compiling_meanwhile(_warm_up_local_search):
        if search(*_smallest_night(), Limits(seconds=1e6)).interrupted:
            raise KeyboardInterrupt
    _warm_up_local_search()


def _warm_up_local_search() -> None:
    problem = compile_problem(*_smallest_night()).problem
    LocalSearch(problem, None, DEFAULT_PARAMS.repair).run(1, bool)


def _smallest_night() -> tuple[Yard, Scenario]:
    kind = UnitType("type", 1)
    stand = Stand("S", (Unit("unit", kind),), "track", "a")
    yard = Yard("", (Part("track", "track", length=1, park=True),))
    return yard, Scenario("", 0, 1, (kind,), stands=(stand,))


def search(
    yard: Yard,
    scenario: Scenario,
    limits: Limits,
    progress: Progress | None = None,
    params: BeamParams = DEFAULT_PARAMS,
    resume: Resume | None = None,
) -> Result:
    """`resume` books in the arrays what is under way as the scenario starts."""
    require_honoured(yard, scenario, HONOURS, "beam")
    run = _Run(yard, scenario, params, Effort(limits, progress, time.perf_counter()), resume)
    interrupted = False
    try:
        with suppress(OutOfTimeError):
            run.find()
        run.improve()
    except KeyboardInterrupt:
        interrupted = True
    except MemoryError:
        if run.best is None:
            raise
    finally:
        run.effort.pipeline.close()
    return run.result(interrupted)


class _Run:
    def __init__(
        self,
        yard: Yard,
        scenario: Scenario,
        params: BeamParams,
        effort: Effort,
        resume: Resume | None,
    ) -> None:
        self.yard, self.scenario, self.params, self.effort = yard, scenario, params, effort
        self.compiled: Compiled | None = None
        self.resume = resume
        self._shortage_at = 0  # the event for which no unit is left, when there is no finder
        self.finder: Finder | None = None
        self.improver: Improver | None = None
        self.reason = "The search got nowhere before it was stopped."
        self.stats: dict[str, float] = {}

    @property
    def best(self) -> Path | None:
        return self.improver.best if self.improver else self.finder.best if self.finder else None

    def find(self) -> None:
        effort, limits, pipeline = self.effort, self.effort.limits, self.effort.pipeline
        deadline = pipeline.deadline
        self.compiled = self._compile({})
        if limits.allow_late:
            pipeline.deadline = effort.began + self.params.punctual_share * limits.seconds
        self._find_in(self.compiled)
        pipeline.deadline = deadline
        postponed = Postponements(self.compiled, self.params)
        while limits.allow_late and self.best is None and effort.may_go_on():
            stuck_at = self.finder.furthest.layer if self.finder else self._shortage_at
            if not postponed.widen(self.compiled, stuck_at):
                break
            self.compiled, self.finder = self._compile(postponed.seconds), None
            self._find_in(self.compiled, self.params.work_per_delay)

    def _compile(self, postponed: dict[str, int]) -> Compiled:
        compiled = compile_problem(
            self.yard,
            self.scenario,
            for_export=self.effort.limits.for_export,
            postponed=postponed,
            deadline=self.effort.pipeline.deadline,
        )
        if self.resume is not None:
            self.resume(compiled)
        return compiled

    def _find_in(self, compiled: Compiled, work_per_event: float = float("inf")) -> None:
        try:
            self.finder = Finder(compiled, self.params, self.effort)
        except ShortageError as shortage:
            self._shortage_at, event = shortage.event, name_event(compiled, shortage.event)
            self.reason = f"No unit of the right type is left for {event}."
            return
        self.finder.find(work_per_event)

    def improve(self) -> None:
        if self.compiled is None or self.best is None:
            return
        limits = self.effort.limits
        bound = lower_bound(self.yard, self.scenario, allow_late=limits.allow_late)
        self.stats["lower_bound"] = bound
        self.improver = Improver(self.compiled.problem, self.params, self.effort, self.best, bound)
        self.improver.tidy()
        self.stats["search_seconds"] = self.effort.elapsed()
        self._show(self.improver.best)
        if limits.improve_seconds:
            judge = Robustness(self.compiled, self.params, limits.seed) if limits.robust else None
            self.improver.improve(limits.improve_seconds, self._show, judge)

    def _show(self, path: Path) -> None:
        on_plan = self.effort.limits.on_plan
        if on_plan is not None and self.compiled is not None:
            self.effort.is_called_off = on_plan(plan_of(self.compiled, path.steps, path.slot_of))

    def result(self, interrupted: bool) -> Result:
        effort, timing, best = self.effort, self.scenario.timing, self.best
        stats: dict[str, object] = {
            "search_seconds": effort.elapsed(),
            "nodes": effort.states,
            "trials": effort.trials,
        }
        stats |= self.stats
        if self.compiled is not None and best is not None:
            plan = plan_of(self.compiled, best.steps, best.slot_of)
            return Result("solved", "beam", timing, plan, "", stats, interrupted)
        partial = None
        if self.compiled is not None and self.finder is not None:
            furthest = self.finder.furthest
            partial = plan_of(self.compiled, furthest.steps, furthest.slot_of, is_whole=False)
            stats["stopped"] = stopping_point(self.compiled, furthest.layer)
            self.reason = describe_obstacle(self.compiled, furthest, self.finder.is_stuck)
        return Result("unknown", "beam", timing, None, self.reason, stats, interrupted, partial)
