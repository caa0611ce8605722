"""Why no plan was found: the night is tried again with one thing eased at a time."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from tusp.model.result import Limits, Progress, Result
from tusp.model.scenario import Scenario
from tusp.model.wording import counted
from tusp.model.yard import Yard
from tusp.solve.causes import rules, staff, timetable, work
from tusp.solve.causes.easing import Easing
from tusp.solve.causes.trials import Trials
from tusp.solve.run import Run

SHARE = 0.1  # of the time limit
USABLE = 0.9  # of that share, which leaves time to stop the last search and to check its plan
MOST_IN_THE_REASON = 5


def easings_of(yard: Yard, scenario: Scenario, stopped_at: int, allow_late: bool) -> list[Easing]:
    """Return the largest easing of each kind, those that a depot can arrange by itself first."""
    return [
        *rules.placement_easings(scenario, stopped_at),
        *rules.closure_easings(scenario, stopped_at),
        *staff.staff_easings(yard, scenario),
        *work.facility_easings(yard, scenario),
        *work.task_easings(scenario),
        *rules.order_easings(yard, scenario),
        *rules.margin_easings(yard, scenario),
        *timetable.end_easings(scenario, stopped_at),
        *(() if allow_late else timetable.departure_easings(scenario, stopped_at)),
        *rules.track_easings(yard),
    ]


def look_for_causes(run: Run, limits: Limits, progress: Progress | None) -> None:
    """Add to a run's failure what lets the night be solved. `limits` are for all the trials."""
    failure, began = run.best, time.perf_counter()
    if failure is None or failure.status != "unknown" or "stopped" not in failure.stats:
        return
    trials = Trials(
        run.yard, run.as_given, replace(limits, seconds=USABLE * limits.seconds), progress
    )
    stopped_at = failure.stats["stopped"]["time"]
    easings = easings_of(run.yard, run.as_given, stopped_at, limits.allow_late)
    try:
        for found in trials.run(easings):
            # An easing that the plan makes no use of has only changed the search's luck.
            if run.adopt(found, time.perf_counter() - began):
                return
    finally:
        if run.best is failure and trials.tried:
            run.best = _explained(failure, easings, trials, time.perf_counter() - began)


def _explained(
    failure: Result, easings: Sequence[Easing], trials: Trials, seconds: float
) -> Result:
    causes = _mildest(easings, trials)
    stats = {
        "causes": [_record(each) for each in causes],
        "easings_tried": len(trials.tried),
        "easing_seconds": seconds,
    }
    effort = (
        f"tusp tried {counted(len(trials.tried), 'change')} to the night, one at a time, in "
        f"{seconds:.1f} s (at most {SHARE:.0%} of the time limit)"
    )
    if causes:
        lines = [
            *_listed(causes),
            f"{effort}. This is no proof: a smaller change may do, or none at all.",
            f"For the night as it is: {failure.reason}",
        ]
    else:
        untried = len(set(easings) - trials.considered)
        lacking = f" There was no time for {untried} more." if untried else ""
        lines = [failure.reason, f"{effort}, without finding a plan.{lacking}"]
        lines += _nearest_miss(failure, trials)
    return replace(failure, reason="\n".join(lines), stats={**failure.stats, **stats})


def _mildest(easings: Sequence[Easing], trials: Trials) -> list[Easing]:
    """Return the easings that help, but for those of which a part is enough."""

    def least_of(group: Sequence[Easing]) -> Iterator[Easing]:
        for easing in group:
            if easing in trials.solved:
                yield from list(least_of(easing.milder)) or [easing]

    one_of_each: dict[tuple[str, str], Easing] = {}
    for easing in sorted(least_of(easings), key=lambda each: each.degree):
        one_of_each.setdefault((easing.kind, easing.subject), easing)
    return list(one_of_each.values())


def _record(easing: Easing) -> dict[str, Any]:
    degree = easing.degree.name.lower()
    return {
        "kind": easing.kind,
        "subject": easing.subject,
        "degree": degree,
        "change": easing.change,
    }


def _listed(causes: Sequence[Easing]) -> list[str]:
    if len(causes) == 1:
        return [f"A plan is found if {causes[0].change}."]
    lines = [f"  - {each.change}" for each in causes[:MOST_IN_THE_REASON]]
    if rest := causes[MOST_IN_THE_REASON:]:
        lines.append(f"  ({len(rest)} more in the plan file)")
    return ["A plan is found with any one of these changes, the mildest first:", *lines]


def _nearest_miss(failure: Result, trials: Trials) -> Iterator[str]:
    """Where several things are too tight, the easing that got furthest points at the first."""
    stopped = failure.stats["stopped"]
    best = max(trials.passed, key=trials.passed.__getitem__, default=None)
    if best is not None and trials.passed[best] > stopped["passed"]:
        yield (
            f"The search gets furthest, through {trials.passed[best]} of {stopped['trains']}, "
            f"if {best.change}."
        )
