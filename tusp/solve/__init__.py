"""From a scenario to a checked result: the proofs, then the searches, then the checker."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral, Real
from typing import Protocol

from tusp.cbs.variants import VARIANTS, Variant
from tusp.computer import available_cores
from tusp.formats.validation import valid_inputs
from tusp.model.errors import TuspError, UnsupportedError
from tusp.model.plan import Plan
from tusp.model.result import Limits, Progress, Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.solve import causes
from tusp.solve.auto import auto
from tusp.solve.run import Run

ALGORITHMS = ("auto", "beam", "exact", *VARIANTS)
DEFAULT_TIME_LIMIT = 60.0
DEFAULT_ROBUST_SECONDS = 10.0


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
    allow_late: bool = False,
    robust: bool = False,
    for_export: bool = False,
    on_plan: Callable[[Plan], object] | None = None,
    explain: bool = True,
) -> Result:
    """Look for a plan for `time_limit` seconds, and then for a cheaper one for `improve` more.

    A plan in the result has passed the checker, as has each better one that `on_plan` is shown on
    the way; by returning True, that ends the search. Ctrl-C ends it too, and sets `interrupted`.
    With `robust`, the time for improving goes to punctuality under delays.
    With `explain`, a tenth of the time limit is kept for finding out why, should no plan be found.
    """
    if not isinstance(algorithm, Variant):
        require_algorithm(algorithm)
    if (allow_late or robust) and algorithm not in ("auto", "beam"):
        what = "let departures leave late" if allow_late else "make a plan robust"
        raise UnsupportedError(
            f"{name_of(algorithm)} cannot {what}. The algorithms auto and beam can."
        )
    require_functions(progress=progress, on_plan=on_plan)
    limits = valid_limits(time_limit, improve, seed, threads, allow_late, robust)
    limits = replace(limits, for_export=bool(for_export))
    explains = explain and algorithm in ("auto", "beam") and not for_export
    reserve = causes.SHARE * limits.seconds if explains else 0
    searching = replace(limits, seconds=limits.seconds - reserve)
    run = Run(*valid_inputs(yard, scenario), searching, progress, on_plan)
    try:
        run.prove()
        if not run.is_settled():
            _search(run, algorithm)
        if seconds := max(0.0, reserve - run.overtime()):
            causes.look_for_causes(
                run, replace(limits, seconds=seconds, improve_seconds=0), progress
            )
        run.bound_the_cost()
    except KeyboardInterrupt:
        run.interrupted = True
    result = run.result(name_of(algorithm))
    return with_punctuality(run.yard, run.as_given, result) if robust else result


def with_punctuality(yard: Yard, scenario: Scenario, result: Result) -> Result:
    """Add to the stats how the plan fares in a stress test with the default assumptions."""
    if result.plan is None:
        return result
    from tusp.delays.stress import stress

    played = stress(yard, scenario, result.plan).document()
    figures = {name: played[name] for name in ("on_time_share", "mean_late_seconds")}
    return replace(result, stats={**result.stats, **figures})


def _search(run: Run, algorithm: str | Variant) -> None:
    if algorithm == "auto":
        auto(run)
        return
    run.search(algorithm, run.remaining())
    if run.best is not None and run.best.stats.get("exhausted") and not run.is_settled():
        run.attempt("exact", run.remaining())  # CBS has ruled out only plans that couple no units


def valid_limits(
    time_limit: float,
    improve: float,
    seed: int,
    threads: int | None,
    allow_late: bool,
    robust: bool,
) -> Limits:
    return Limits(
        seconds_option("time_limit", time_limit),
        seconds_option("improve", improve) or DEFAULT_ROBUST_SECONDS * bool(robust),
        threads=available_cores() if threads is None else whole_option("threads", threads, 1),
        seed=whole_option("seed", seed, 0),
        allow_late=bool(allow_late),
        robust=bool(robust),
    )


def require_functions(**options: object) -> None:
    for name, function in options.items():
        if function is not None and not callable(function):
            raise TuspError(f"{name} must be a function, not {function!r}")


def require_algorithm(name: str) -> None:
    if name not in ALGORITHMS:
        raise TuspError(f"there is no algorithm {name!r}; choose from {', '.join(ALGORITHMS)}")


def seconds_option(name: str, value: object) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise TuspError(f"{name} must be 0 or more seconds, not {value!r}")
    return float(value)


def whole_option(name: str, value: object, least: int) -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not is_whole or (whole := int(value)) < least:  # type: ignore[call-overload]
        raise TuspError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return int(whole)


class _Named(Protocol):
    @property
    def name(self) -> str: ...


def name_of(algorithm: str | _Named) -> str:
    return algorithm if isinstance(algorithm, str) else algorithm.name
