"""What a replanned plan does differently, in a planner's words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from tusp.check.fault import label
from tusp.delays.replan.changes import counterparts
from tusp.model.clock import clock, duration
from tusp.model.plan import Action, Plan, destination, origin
from tusp.model.wording import counted
from tusp.report.terminal import say, table
from tusp.report.times import clock_for

_VERBS = {"reverse": "reverses", "split": "is split", "combine": "is combined"}


@dataclass(frozen=True)
class Change:
    """One difference between two plans. An `adjusted` action has other times, route or person."""

    kind: Literal["new", "replaced", "dropped", "adjusted"]
    time: int  # when the action starts
    units: tuple[str, ...]
    text: str
    action: int | None  # index into the new plan's actions; None if it was dropped

    def __str__(self) -> str:
        return f"{clock(self.time)} {label(self.units)} {self.text}"


def compare(old: Plan, new: Plan) -> list[Change]:
    """Return every difference between a plan and the one that replaces it, in order of time."""
    known = counterparts(old.actions, new.actions)
    kept = set(known.values())
    gone = [action for index, action in enumerate(old.actions) if index not in kept]
    changes = []
    for index, action in enumerate(new.actions):
        time, units, text = action.start, action.units, _does(action)
        if index in known:
            if how := ", ".join(_adjustments(old.actions[known[index]], action)):
                changes.append(Change("adjusted", time, units, f"{text}, {how}", index))
        elif alike := [each for each in gone if _stands_in(action, each)]:
            before = min(alike, key=lambda each: abs(each.start - time))
            gone.remove(before)
            changes.append(Change("replaced", time, units, text + _instead(before, action), index))
        else:
            changes.append(Change("new", time, units, f"{text} (new)", index))
    changes += (Change("dropped", a.start, a.units, f"no longer {_does(a)}", None) for a in gone)
    return sorted(changes, key=lambda change: change.time)


def changed_actions(old: Plan, new: Plan) -> list[int]:
    return [change.action for change in compare(old, new) if change.action is not None]


def _does(action: Action) -> str:
    match action.kind:
        case "move":
            return f"goes from {origin(action)} to {destination(action)}"
        case "service":
            return f"has its {action.task} service on {action.track}"
        case "arrive":
            return f"arrives as {action.train}"
        case "depart":
            return f"leaves as {action.train}"
        case _:
            return f"{_VERBS[action.kind]} on {action.track}"


def _stands_in(action: Action, old: Action) -> bool:
    """Whether a planner would see an action as an old one that is done in another way."""
    if (action.kind, action.task, action.train) != (old.kind, old.task, old.train):
        return False
    sets_off_alike = not action.route or origin(action) == origin(old)
    return bool(action.train) or (set(action.units) == set(old.units) and sets_off_alike)


def _instead(old: Action, action: Action) -> str:
    if action.train:
        return f", in place of {label(old.units)}"
    return f", not {'to' if action.route else 'on'} {destination(old)}"


def _adjustments(old: Action, action: Action) -> Iterator[str]:
    if origin(action) != origin(old):
        yield f"not from {origin(old)}" if action.route else f"on {action.track}, not {old.track}"
    elif action.route != old.route:
        yield "by another route"
    if action.kind == "arrive" and action.units != old.units:
        yield "in another order"
    if shift := action.start - old.start:
        yield f"{duration(abs(shift))} {'later' if shift > 0 else 'earlier'}"
    seconds, before = action.end - action.start, old.end - old.start
    if seconds != before and action.kind == "arrive":
        yield f"held for {duration(seconds)}" if seconds else "no longer held"
    elif seconds != before and not action.route:
        yield f"for {duration(seconds)}, not {duration(before)}"
    if action.facility != old.facility:
        yield f"at {action.facility}"
    if action.by != old.by:
        yield f"by {action.by or 'its own driver'}" + (f", not {old.by}" if old.by else "")


def show_changes(old: Plan, new: Plan, at: int) -> None:
    changes = compare(old, new)
    groups = {
        "Other times, routes or people": [each for each in changes if each.kind == "adjusted"],
        "What changed": [each for each in changes if each.kind != "adjusted"],
    }
    for title, group in groups.items():
        if group:
            alike = clock_for(each.time for each in group)
            rows = ((alike(each.time), label(each.units), each.text) for each in group)
            table(title, ("Time", "Units", "Now"), rows)
    future = sum(action.start >= at for action in new.actions)
    altered = sum(each.action is not None and each.time >= at for each in changes)
    say()
    if changes:
        as_before = f"{future - altered:,} of {counted(future, 'action')}"
        say(f"From {clock(at)} on, {as_before} stay exactly as they were.")
    else:
        say("Nothing changes: the plan still works as it is.")
