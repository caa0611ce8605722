"""Replanning, for objects that may have been built or changed in code."""

from collections.abc import Iterable

from tusp.api import statements
from tusp.formats.language.times import time_within
from tusp.formats.validation import valid_inputs, well_formed_plan
from tusp.model.plan import Plan
from tusp.model.result import Progress, Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard
from tusp.report import changes
from tusp.solve import DEFAULT_TIME_LIMIT, require_functions, valid_limits


def replan(
    yard: Yard,
    scenario: Scenario,
    plan: Plan,
    at: statements.Time,
    *,
    absent: str | Iterable[str] = (),
    time_limit: float = DEFAULT_TIME_LIMIT,
    improve: float = 0,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    allow_late: bool = False,
    robust: bool = False,
) -> Result:
    """Adapt a plan to the night as it is now known, keeping the actions that start before `at`.

    The people in `absent` take no job from then on. The other options are those of `solve`.
    """
    from tusp.solve.replan import replan as adapt  # only now is NumPy needed

    require_functions(progress=progress)
    limits = valid_limits(time_limit, improve, seed, threads, allow_late, robust)
    (yard, scenario), plan = valid_inputs(yard, scenario), well_formed_plan(plan)
    last = max([scenario.end, *(action.end for action in plan.actions)])
    time = time_within("at", statements.time(at), scenario.start, last)
    people = [str(each) for each in statements.several(absent)]
    return adapt(yard, scenario, plan, time, people, limits, progress)


def compare(old: Plan, new: Plan) -> list[changes.Change]:
    """Return every difference between a plan and the one that replaces it, in order of time."""
    return changes.compare(well_formed_plan(old), well_formed_plan(new))
