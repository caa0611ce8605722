"""What a scenario must be beyond the range of each field: its names and times fit together."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from tusp.formats import limits
from tusp.formats.problems import shown
from tusp.formats.validation.yard import not_tracks, repeats
from tusp.model.clock import clock
from tusp.model.scenario import DRIVE, Arrival, Departure, Keep, Scenario, Stand, UnitType
from tusp.model.wording import listed
from tusp.model.yard import Yard

_Train = Arrival | Departure | Stand | Keep
_TITLES = {
    Stand: "standing train",
    Arrival: "arrival",
    Departure: "departure",
    Keep: "kept train",
}


def scenario_faults(yard: Yard, scenario: Scenario) -> Iterator[str]:
    if scenario.end < scenario.start:
        yield f"it ends at {clock(scenario.end)}, before it starts at {clock(scenario.start)}"
    yield from repeats("unit types", (kind.name for kind in scenario.types))
    types = {kind.name: kind for kind in scenario.types}
    for trains in (scenario.stands, scenario.arrivals, scenario.departures, scenario.keeps):
        if trains:
            yield from repeats(f"{_TITLES[type(trains[0])]}s", (train.name for train in trains))
        for train in trains:
            owner = f"{_TITLES[type(train)]} {shown(train.name)}"
            yield from _place_faults(yard, scenario, train, owner)
            yield from _member_faults(scenario, types, train, owner)
    for closure in scenario.closures:
        if closure.track not in yard.by_name:
            yield f"a closure names {shown(closure.track)}, which the yard does not have"
        if closure.end < closure.start:
            yield f"the closure of {shown(closure.track)} ends before it begins"
    yield from _false_returns(scenario)
    yield from _task_cycles(scenario)
    yield from _bar_and_pin_faults(yard, scenario)
    yield from _crew_faults(yard, scenario)


def _place_faults(yard: Yard, scenario: Scenario, train: _Train, owner: str) -> Iterator[str]:
    if isinstance(train, Stand | Keep):
        yield from not_tracks(yard, [train.track], owner)
    else:
        yield from not_tracks(yard, [train.gate.part], owner, open_line=True)
        yield from _outside(scenario, train.time, owner)


def _outside(scenario: Scenario, time: int, owner: str) -> Iterator[str]:
    if not scenario.start <= time <= scenario.end:
        period = f"{clock(scenario.start)} to {clock(scenario.end)}"
        yield f"{owner} is at {clock(time)}, outside the scenario, which is from {period}"


def _member_faults(
    scenario: Scenario, types: dict[str, UnitType], train: _Train, owner: str
) -> Iterator[str]:
    members = train.units if isinstance(train, Stand | Arrival) else train.wants
    if not members:
        yield f"{owner} has no units"
    for kind in (member.type for member in members):
        if kind.name not in types:
            yield f"{owner} has a unit of type {shown(kind.name)}, which is not among its types"
        elif kind is not types[kind.name] and kind != types[kind.name]:
            yield f"type {shown(kind.name)} in {owner} differs from its own type of that name"
    if isinstance(train, Stand | Arrival):
        for unit in train.units:
            if len(unit.tasks) > 1:
                names = (task.name for task in unit.tasks)
                yield from repeats(f"tasks of unit {shown(unit.name)}", names)
        return
    for want in train.wants:
        if want.unit is None:
            continue
        if want.unit not in scenario.units:
            yield f"{owner} asks for unit {shown(want.unit)}, which neither arrives nor stands"
        elif scenario.units[want.unit].type != want.type:
            yield f"{owner} asks for unit {shown(want.unit)} as another type than it is"


def _false_returns(scenario: Scenario) -> Iterator[str]:
    """A name may come twice only if a departure in between asks for that unit."""
    comes: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
    trains = [(-1, stand.units) for stand in scenario.stands]
    for time, units in trains + [(each.time, each.units) for each in scenario.arrivals]:
        for unit in units:
            comes[unit.name].append((time, unit.type.name))
    leaves = defaultdict(list)
    for departure in scenario.departures:
        for want in departure.wants:
            leaves[want.unit].append(departure.time)
    for name, visits in comes.items():
        for (earlier, kind), (later, later_kind) in pairwise(sorted(visits)):
            if not any(earlier <= time < later for time in leaves[name]):
                yield f"two units are named {shown(name)}, and no departure between them names it"
            if kind != later_kind:
                yield f"unit {shown(name)} returns as another type"


def _task_cycles(scenario: Scenario) -> Iterator[str]:
    if not scenario.task_orders:
        return
    trains: list[Stand | Arrival] = [*scenario.stands, *scenario.arrivals]
    task_sets = (frozenset(t.name for t in unit.tasks) for train in trains for unit in train.units)
    for tasks in dict.fromkeys(task_sets):
        sorter: TopologicalSorter[str] = TopologicalSorter()
        for order in scenario.task_orders:
            if order.task in tasks and order.after in tasks:
                sorter.add(order.task, order.after)
        try:
            sorter.prepare()
        except CycleError as cycle:
            yield f"the order of the tasks {listed(map(shown, cycle.args[1]))} runs in a circle"


def _bar_and_pin_faults(yard: Yard, scenario: Scenario) -> Iterator[str]:
    types = {kind.name for kind in scenario.types}
    for bar in scenario.bars:
        yield from not_tracks(yard, bar.tracks, "a bar", open_line=True)
        for name in (name for name in bar.types if name not in types):
            yield f"a bar names type {shown(name)}, which is not among its types"
    for pin in scenario.pins:
        owner = f"the pin of unit {shown(pin.unit)}"
        yield from not_tracks(yard, [pin.track], owner)
        yield from _outside(scenario, pin.time, owner)
        unit = scenario.units.get(pin.unit)
        if unit is None:
            yield f"a pin names unit {shown(pin.unit)}, which neither arrives nor stands"
        elif any(unit.type.name in bar.types and pin.track in bar.tracks for bar in scenario.bars):
            yield f"{owner} is on track {shown(pin.track)}, from which its type is barred"


def _crew_faults(yard: Yard, scenario: Scenario) -> Iterator[str]:
    if not scenario.crews:
        return
    yield from repeats("crews", (crew.name for crew in scenario.crews))
    if sum(crew.size for crew in scenario.crews) > limits.PEOPLE:
        yield f"its crews have more than the limit of {limits.PEOPLE:,} people"
    known = {DRIVE, *(task for facility in yard.facilities for task in facility.tasks)}
    known.update(task.name for unit in scenario.units.values() for task in unit.tasks)
    for crew in scenario.crews:
        owner = f"crew {shown(crew.name)}"
        if not crew.skills:
            yield f"{owner} has no skill"
        for skill in (skill for skill in crew.skills if skill not in known):
            yield f"{owner} has the skill {shown(skill)}, which is neither '{DRIVE}' nor a task"
        if crew.shift and crew.shift[1] < crew.shift[0]:
            yield f"the shift of {owner} ends before it begins"
        if crew.rest and crew.rest.seconds > crew.rest.end - crew.rest.start:
            yield f"the break of {owner} is longer than its period"
