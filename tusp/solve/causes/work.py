"""Easing the servicing: less of a task, or more places and hours at a facility."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from tusp.model.clock import DAY, HOUR, duration
from tusp.model.scenario import Arrival, Scenario, Stand, Task, Unit, with_units
from tusp.model.wording import counted, listed
from tusp.model.yard import Facility, Yard
from tusp.solve.causes.easing import Degree, Easing, ever_milder, swapped

EXTRA_HOURS = ((3 * HOUR, Degree.MODERATE), (HOUR, Degree.SLIGHT))
TIME_CUTS = (
    (2, "half", Degree.MODERATE),
    (4, "a quarter", Degree.SLIGHT),
)  # by one part in so many


def units_by_task(scenario: Scenario) -> dict[str, list[Unit]]:
    """Return the units that need each task, in the order in which they come."""
    arrivals = sorted(scenario.arrivals, key=lambda each: each.time)
    trains: list[Stand | Arrival] = [*scenario.stands, *arrivals]
    found: dict[str, list[Unit]] = {}
    for unit in (unit for train in trains for unit in train.units):
        for task in unit.tasks:
            if not task.optional:
                found.setdefault(task.name, []).append(unit)
    return found


def task_easings(scenario: Scenario) -> Iterator[Easing]:
    for task, units in units_by_task(scenario).items():
        change = f"no unit needs the task {task} ({counted(len(units), 'unit')} now)"
        eased = _retasked(scenario, task, units, lambda _: ())
        yield Easing("task", task, Degree.LARGE, change, eased).with_milder(
            ever_milder(_fewer(scenario, task, units)), ever_milder(_shorter(scenario, task, units))
        )


def _fewer(scenario: Scenario, task: str, units: list[Unit]) -> Iterator[Easing]:
    """Let off the last units to come, which have the least time."""
    count = len(units)
    while count := count // 2:
        last = units[-count:]
        change = (
            f"the task {task} is left out for {count} of its {len(units)} units "
            f"({listed(unit.name for unit in last)})"
        )
        eased = _retasked(scenario, task, last, lambda _: ())
        yield Easing("task", task, Degree.SLIGHT if count == 1 else Degree.MODERATE, change, eased)


def _shorter(scenario: Scenario, task: str, units: list[Unit]) -> Iterator[Easing]:
    for parts, words, degree in TIME_CUTS:

        def cut(each: Task, parts: int = parts) -> tuple[Task]:
            return (replace(each, seconds=each.seconds - each.seconds // parts, file_parts=()),)

        change = f"the time of the task {task} is cut by {words}"
        yield Easing("task time", task, degree, change, _retasked(scenario, task, units, cut))


def _retasked(
    scenario: Scenario, task: str, units: list[Unit], instead: Callable[[Task], tuple[Task, ...]]
) -> Scenario:
    chosen = set(map(id, units))  # a unit that returns has its name more than once

    def changed(unit: Unit) -> Unit:
        if id(unit) not in chosen:
            return unit
        tasks = (instead(each) if each.name == task else (each,) for each in unit.tasks)
        return replace(unit, tasks=sum(tasks, ()))

    return with_units(scenario, changed)


def facility_easings(yard: Yard, scenario: Scenario) -> Iterator[Easing]:
    needing = units_by_task(scenario)
    for facility in yard.facilities:
        if customers := sum(len(needing.get(task, ())) for task in facility.tasks):
            yield from ever_milder(_more_places(yard, facility, customers))
            yield from _longer_hours(yard, scenario, facility)


def _more_places(yard: Yard, facility: Facility, customers: int) -> Iterator[Easing]:
    now, parks = facility.capacity, any(yard.by_name[track].park for track in facility.tracks)
    useful = customers if parks else min(customers, len(facility.tracks))
    most = min(useful - now, max(2 * now, 4))
    for extra, degree in halving_extras(most):
        change = f"facility {facility.name} has {now + extra} places instead of {now}"
        eased = _with(yard, facility, capacity=now + extra)
        yield Easing("places", facility.name, degree, change, eased)


def halving_extras(most: int) -> Iterator[tuple[int, Degree]]:
    """Yield ever smaller numbers of extra places or people, down to one."""
    while most > 0:
        yield most, {1: Degree.SLIGHT, 2: Degree.MODERATE}.get(most, Degree.LARGE)
        most = (most + 1) // 2 if most > 1 else 0


def _longer_hours(yard: Yard, scenario: Scenario, facility: Facility) -> Iterator[Easing]:
    periods, name = facility.open_periods(scenario.end), facility.name
    if any(start <= scenario.start and scenario.end <= end for start, end in periods):
        return

    def widened(words: str, earlier: int, later: int) -> Iterator[Easing]:
        for seconds, degree in EXTRA_HOURS:
            hours = []
            for start, end in facility.hours:
                start, end = start - earlier * seconds, end + later * seconds
                day = DAY if facility.daily and start < 0 else 0
                hours.append((max(start + day, 0), end + day))
            change = f"facility {name} {words.format(duration(seconds))}"
            yield Easing("hours", name, degree, change, _with(yard, facility, hours=tuple(hours)))

    always = _with(yard, facility, hours=())
    yield Easing("hours", name, Degree.LARGE, f"facility {name} never closes", always).with_milder(
        ever_milder(widened("opens {} earlier", 1, 0)),
        ever_milder(widened("closes {} later", 0, 1)),
    )


def _with(yard: Yard, facility: Facility, **fields: Any) -> Yard:
    return replace(yard, facilities=swapped(yard.facilities, facility, replace(facility, **fields)))
