"""The old plan as it applies to the night now known, and whether that night allows its past."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tusp.check.checker import check
from tusp.check.closures import Closures
from tusp.check.fault import Fault, describe
from tusp.model.clock import clock
from tusp.model.errors import TuspError
from tusp.model.plan import Action, Plan, destination, origin
from tusp.model.scenario import Scenario
from tusp.model.visits import Visits
from tusp.model.yard import Yard


def by_visit(visits: Visits, scenario: Scenario, actions: Sequence[Action]) -> list[Action]:
    """Name each unit as `visits.scenario` does, even if the time of its return has changed."""
    times = {arrival.name: arrival.time for arrival in scenario.arrivals}
    names: dict[str, str] = {}
    renamed = []
    for action in actions:
        if action.kind == "arrive":
            for unit in action.units:
                is_known = action.train in times
                cancelled = f"{unit} (cancelled with {action.train})"
                names[unit] = visits.name_at(unit, times[action.train]) if is_known else cancelled
        units, *parts = (
            tuple(names.get(unit, unit) for unit in train)
            for train in (action.units, *action.parts)
        )
        renamed.append(replace(action, units=units, parts=tuple(parts)))
    return renamed


def service_seconds(scenario: Scenario, actions: Sequence[Action]) -> dict[int, int]:
    """Return how long each service now takes, by its index. Those that nobody needs are absent."""
    open_tasks = {(u.name, t.name): t.seconds for u in scenario.units.values() for t in u.tasks}
    lengths = {}
    for index, action in enumerate(actions):
        if due := {(unit, action.task) for unit in action.units} & open_tasks.keys():
            lengths[index] = scenario.round_up(sum(map(open_tasks.pop, due)))
    return lengths


def still_needed(
    yard: Yard, scenario: Scenario, actions: Sequence[Action], at: int
) -> list[Action]:
    """Drop from the future what is for cancelled trains and tasks, or has no place in this yard."""
    lengths = service_seconds(scenario, actions)
    tracks = {part.name for part in yard.parts if part.is_track} | scenario.gate_tracks

    def has_a_place(action: Action) -> bool:
        is_known = yard.by_name.keys() >= set(action.route) and len(action.route) != 1
        return is_known and {origin(action), destination(action)} <= tracks

    def is_wanted(index: int, action: Action) -> bool:
        return index in lengths if action.task else any(u in scenario.units for u in action.units)

    return [
        action
        for index, action in enumerate(actions)
        if action.start < at or (is_wanted(index, action) and has_a_place(action))
    ]


def brought_up_to_date(scenario: Scenario, actions: Sequence[Action], at: int) -> list[Action]:
    """Give the services that are not over their present lengths, and departures their lateness."""
    lengths = service_seconds(scenario, actions)
    due = {each.name: scenario.round_down(each.time) for each in scenario.departures}
    current = list(actions)
    for index, action in enumerate(actions):
        if index in lengths and action.end >= at:
            current[index] = replace(action, end=action.start + lengths[index])
        elif action.kind == "depart" and action.train in due:
            current[index] = replace(action, late=max(action.start - due[action.train], 0))
    return current


def require_possible_past(yard: Yard, scenario: Scenario, plan: Plan, at: int) -> None:
    """Refuse a plan that breaks a rule before a time, or is bound to by what is then under way."""
    if fault := check(yard, scenario, plan).fault:
        if fault.rule == "order":
            raise TuspError(f"the plan is not well formed. {fault.message}.")
        has_begun = fault.action is not None and plan.actions[fault.action].start < at
        if fault.time < at or (has_begun and fault.rule == "closure"):
            advice = _advice(scenario, plan, fault)
            raise _refusal(plan, at, fault.action, f"{fault.message}.{advice}")
    for index, why in _doomed(scenario, plan, at):
        raise _refusal(plan, at, index, why)


def _refusal(plan: Plan, at: int, index: int | None, why: str) -> TuspError:
    lines = [f"the plan does not fit what the scenario says happened before {clock(at)}.", why]
    if index is not None:
        action = plan.actions[index]
        lines.insert(1, f"Action {index + 1} is {describe(action)} at {clock(action.start)}.")
    return TuspError("\n".join(lines))


def _advice(scenario: Scenario, plan: Plan, fault: Fault) -> str:
    person = "" if fault.action is None else plan.actions[fault.action].by
    if fault.rule == "crew" and person and all(person not in c.people for c in scenario.crews):
        return f"\nIf {person} has dropped out, leave the crew as it was and name them as absent."
    if fault.rule in ("arrival", "departure", "closure"):
        time = fault.time if fault.action is None else plan.actions[fault.action].start
        since = clock(min(time, fault.time))
        return f"\nIf the scenario is right, replan from {since} or earlier."
    return ""


def _doomed(scenario: Scenario, plan: Plan, at: int) -> Iterator[tuple[int, str]]:
    """Yield the actions under way that keep a train on a track until after it has closed."""
    closures = Closures(scenario.closures)
    for index, action in enumerate(plan.actions):
        track = destination(action)
        since = action.end - 1 if action.route else action.start
        if action.start < at < action.end and (
            closure := closures.during(track, since, action.end)
        ):
            lasts = f"It lasts until {clock(action.end)}"
            yield index, f"{lasts}, but {track} closes at {clock(closure.start)}."
