"""A result in a few lines, and its plan as a timetable."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from tusp.model.clock import clock, duration
from tusp.model.plan import Action, Cost, Plan
from tusp.model.result import Result
from tusp.model.scenario import Scenario
from tusp.model.wording import counted
from tusp.model.yard import Yard
from tusp.report.terminal import say, table

TIMETABLE_HEADERS = ("Train", "Unit", "Type", "Arrives", "Track", "From", "Until", "Events")


def describe_yard(yard: Yard) -> str:
    parking = [part for part in yard.parts if part.is_track and part.park]
    room = sum(part.length for part in parking) // 1000
    facilities = ", ".join(facility.name for facility in yard.facilities) or "none"
    return (
        f"{counted(len(yard.parts), 'part')}, {counted(len(parking), 'parking track')} "
        f"of {room:,} m in all; facilities: {facilities}"
    )


def describe_scenario(scenario: Scenario) -> str:
    tasks = sum(len(unit.tasks) for unit in scenario.units.values())
    pieces = [
        counted(len(scenario.units), "unit"),
        counted(len(scenario.arrivals), "arrival"),
        counted(len(scenario.departures), "departure"),
        *([counted(tasks, "task")] if tasks else []),
        f"{scenario.timing} timing",
    ]
    return ", ".join(pieces)


def describe_cost(cost: Cost) -> str:
    held = f", arrivals held for {duration(cost.held_seconds)}" if cost.held_seconds else ""
    return (
        f"{counted(cost.moves, 'move')}, {counted(cost.reversals, 'reversal')}, "
        f"{counted(cost.steps, 'step')}{held}"
    )


def show_result(yard: Yard, scenario: Scenario, result: Result) -> None:
    """Write the timetable and then the summary, which so stays on the screen."""
    say(f"{scenario.name or 'Scenario'} on {yard.name or 'the yard'}", "bold")
    say(describe_scenario(scenario))
    if result.plan is not None:
        _show_timetable(timetable(scenario, result.plan))
        _show_held_arrivals(result.plan)
    say()
    say(outcome(result), "green" if result.plan is not None else "red")
    if result.plan is not None:
        say(f"Cost: {describe_cost(result.plan.cost)}{_bound(result)}.")


def outcome(result: Result) -> str:
    """Say how the search ended, and why if that was without a plan."""
    why = f"\nReason: {result.reason}" if result.reason else ""
    took = f"{result.stats['search_seconds']:.3f} s"
    if result.status == "impossible":
        return f"Impossible: no plan exists.{why}"
    if result.status == "unknown":
        how = "was interrupted" if result.interrupted else "stopped"
        return f"No plan found: {result.algorithm} {how} after {took}. One may still exist.{why}"
    kept = " Interrupted: this is the best plan so far." if result.interrupted else ""
    return f"Solved by {result.algorithm} in {took}; the plan passed the checker.{kept}"


def _bound(result: Result) -> str:
    if "lower_bound" not in result.stats:
        return ""
    noun = "move" if result.timing == "route" else "step"
    return f" (lower bound: {counted(result.stats['lower_bound'], noun)})"


def _show_timetable(rows: list[list[str]]) -> None:
    used = [column for column in range(len(TIMETABLE_HEADERS)) if any(row[column] for row in rows)]
    if rows:
        table("", [TIMETABLE_HEADERS[c] for c in used], ([row[c] for c in used] for row in rows))


def _show_held_arrivals(plan: Plan) -> None:
    rows = [
        (
            each.train,
            each.track,
            clock(each.start),
            clock(each.end),
            duration(each.end - each.start),
        )
        for each in plan.actions
        if each.kind == "arrive" and each.end > each.start
    ]
    if rows:
        table("Held arrivals", ("Train", "Track", "From", "Until", "Held"), rows)


@dataclass
class _Stay:
    """A unit's time on one track."""

    track: str
    start: int
    end: int | None = None  # None: to the end of the plan
    work: list[str] = field(default_factory=list)
    turning: int = 0  # seconds of it spent reversing


def timetable(scenario: Scenario, plan: Plan) -> list[list[str]]:
    """Return a row for each place where a unit parks or is worked on, by `TIMETABLE_HEADERS`."""
    actions: dict[str, list[Action]] = {name: [] for name in scenario.units}
    for action in plan.actions:
        for name in action.units:
            actions[name].append(action)
    trains = [(each.name, each.units, each.track, "there") for each in scenario.stands] + [
        (each.name, each.units, each.gate.part, clock(scenario.round_up(each.time)))
        for each in sorted(scenario.arrivals, key=lambda arrival: arrival.time)
    ]
    rows = []
    for train, units, track, arrives in trains:
        for unit in units:
            own = actions[unit.name]
            stays = _stays(_Stay(track, scenario.start), own, {task.name for task in unit.tasks})
            lines = [line for stay in stays if _is_worth_a_row(stay) for line in _lines(stay)]
            if not lines or lines[-1][-1]:
                lines.append([""] * 4)
            leaves = own and own[-1].kind == "depart"
            lines[-1][-1] = (
                f"leaves {clock(own[-1].start)} as {own[-1].train}" if leaves else "stays"
            )
            names = [train if unit is units[0] else "", unit.name if unit.name != train else ""]
            rows.append([*names, unit.type.name, arrives, *lines[0]])
            rows += [["", "", "", "", *line] for line in lines[1:]]
    return rows


def _stays(stay: _Stay, actions: list[Action], tasks: set[str]) -> Iterator[_Stay]:
    for action in actions:
        if action.kind == "arrive":
            stay.start = action.end
        elif action.kind == "reverse":
            stay.turning += action.end - action.start
        elif action.kind == "service" and action.task in tasks:
            stay.work.append(f"{action.task} {clock(action.start)}")
        elif action.kind in ("split", "combine"):
            stay.work.append(f"{action.kind} {clock(action.start)}")
        elif action.kind == "depart":
            stay.end = action.start
        elif action.kind == "move":
            stay.end = action.start
            yield stay
            stay = _Stay(action.route[-1], action.end)
    yield stay


def _is_worth_a_row(stay: _Stay) -> bool:
    """Leave out the tracks that a train only crosses or turns on."""
    return stay.end is None or bool(stay.work) or stay.end - stay.start > stay.turning


def _lines(stay: _Stay) -> list[list[str]]:
    until = "end" if stay.end is None else clock(stay.end)
    first, *more = stay.work or [""]
    return [[stay.track, clock(stay.start), until, first], *(["", "", "", each] for each in more)]
