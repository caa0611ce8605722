"""A search that found no plan, as the page replays it: up to the event that stopped it."""

from dataclasses import replace
from typing import NamedTuple

from tusp.check.checker import Fault, check
from tusp.check.fault import label
from tusp.model.clock import clock
from tusp.model.plan import Plan
from tusp.model.result import Result
from tusp.model.scenario import Scenario
from tusp.model.yard import Yard


class Unfinished(NamedTuple):
    plan: Plan
    stop: Fault  # where and when the replay ends, which the page marks as it does a fault
    progress: str
    reason: str


def can_be_replayed(failure: Result) -> bool:
    return failure.plan is None and failure.partial is not None and "stopped" in failure.stats


def unfinished(yard: Yard, scenario: Scenario, failure: Result) -> Unfinished:
    assert failure.partial is not None
    partial, stopped = failure.partial, failure.stats["stopped"]
    message = f"The replay shows how far the search got, up to {stopped['event']}."
    stop = Fault("end", message, stopped["time"], track=stopped["track"])
    actions = [action for action in partial.actions if action.start <= stop.time]
    # The search settles a train's next move when it needs to, so one may still be standing where
    # it cannot stay. What comes after that moment cannot be replayed.
    fault = check(yard, scenario, partial).fault
    if fault and any(action.start > fault.time for action in actions):
        waiting = f"{label(fault.units)} on {fault.track}" if fault.units else fault.track
        message = (
            f"The search got as far as {stopped['event']}. The replay ends at "
            f"{clock(fault.time)}, where it had yet to settle the next move for {waiting}."
        )
        stop = replace(fault, message=message, action=None)
        actions = [action for action in actions if action.start <= stop.time]
    progress = f"{stopped['passed']} of {stopped['trains']} arrivals and departures"
    return Unfinished(replace(partial, actions=tuple(actions)), stop, progress, failure.reason)
