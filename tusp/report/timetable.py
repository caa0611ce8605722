"""A plan as a timetable: where each unit stands, and what is done to it there."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from tusp.check.timetable import late_seconds
from tusp.model.clock import duration
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Pin, Scenario
from tusp.report.times import Clock, clock_for
from tusp.report.visits import Visit, visits

TIMETABLE_HEADERS = ("Train", "Unit", "Type", "Arrives", "Track", "From", "Until", "Events")


@dataclass
class _Stay:
    """A unit's time on one track."""

    track: str
    start: int
    end: int | None = None  # None: to the end of the plan
    events: list[tuple[int, str]] = field(default_factory=list)  # each with its time
    passing: int = 0  # seconds of it spent reversing, or ready to depart


def timetable(scenario: Scenario, plan: Plan) -> list[list[str]]:
    """Return a row for each place where a unit parks or is worked on, by `TIMETABLE_HEADERS`."""
    ready = {each.name: scenario.ready_seconds(each) for each in scenario.departures}
    late = {plan.actions[n].train: by for n, by in late_seconds(scenario, plan).items()}
    times = [time for action in plan.actions for time in (action.start, action.end)]
    clock = clock_for([scenario.start, *times, *ready.values(), *(p.time for p in scenario.pins)])
    pins = defaultdict(list)
    for pin in scenario.pins:
        pins[pin.unit].append(pin)
    rows, seen, last_train = [], set(), None
    for visit in visits(scenario, plan):
        unit, departure = visit.unit, visit.departure
        stays = list(_stays(visit, scenario, ready, clock))
        _mark_pins(stays, pins[unit.name], clock)
        lines = [line for stay in stays if _is_worth_a_row(stay) for line in _lines(stay, clock)]
        if not lines or lines[-1][-1]:
            lines.append([""] * 4)
        lines[-1][-1] = "stays"
        if departure:
            lines[-1][-1] = _leaving(
                departure, ready[departure.train], late.get(departure.train, 0), clock
            )
        train = (visit.train, visit.arrives)
        name = f"{unit.name} again" if unit.name in seen else unit.name
        names = [visit.train * (train != last_train), name * (name != visit.train), unit.type.name]
        rows.append([*names, "there" if visit.arrives is None else clock(visit.arrives), *lines[0]])
        rows += [["", "", "", "", *line] for line in lines[1:]]
        seen.add(unit.name)
        last_train = train
    return rows


def _leaving(departure: Action, ready: int, late: int, clock: Clock) -> str:
    facts = [f"leaves {clock(departure.start)} as {departure.train}"]
    facts += [f"{duration(late)} late"] * bool(late)
    facts += [f"ready {clock(departure.start - ready)}"] * bool(ready)
    return ", ".join(facts)


def _stays(
    visit: Visit, scenario: Scenario, ready: Mapping[str, int], clock: Clock
) -> Iterator[_Stay]:
    stay, tasks = _Stay(visit.track, scenario.start), {task.name for task in visit.unit.tasks}
    for action in visit.actions.values():
        if action.kind == "arrive":
            stay.start = action.end
        elif action.kind == "reverse":
            stay.passing += action.end - action.start
        elif action.kind == "service" and action.task in tasks:
            # Other work may start meanwhile, so the next event does not show when this one ends.
            until = f" to {clock(action.end)}" * (action.task in scenario.overlapping)
            stay.events.append((action.start, f"{action.task} {clock(action.start)}{until}"))
        elif action.kind in ("split", "combine"):
            stay.events.append((action.start, f"{action.kind} {clock(action.start)}"))
        elif action.kind == "depart":
            stay.end = action.start
            stay.passing += ready[action.train]
        elif action.kind == "move":
            stay.end = action.start
            yield stay
            stay = _Stay(action.route[-1], action.end)
    yield stay


def _mark_pins(stays: Sequence[_Stay], pins: Sequence[Pin], clock: Clock) -> None:
    for pin, stay in product(pins, stays):
        is_over = stay.end is not None and stay.end < pin.time
        if stay.track == pin.track and stay.start <= pin.time and not is_over:
            stay.events.append((pin.time, f"pinned {clock(pin.time)}"))


def _is_worth_a_row(stay: _Stay) -> bool:
    """Leave out the tracks that a train only crosses, turns on or is made ready on."""
    return stay.end is None or bool(stay.events) or stay.end - stay.start > stay.passing


def _lines(stay: _Stay, clock: Clock) -> list[list[str]]:
    until = "end" if stay.end is None else clock(stay.end)
    first, *more = [text for _, text in sorted(stay.events, key=lambda each: each[0])] or [""]
    return [[stay.track, clock(stay.start), until, first], *(["", "", "", each] for each in more)]
