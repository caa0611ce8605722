"""The table's rules about work: the order of tasks, and who can do what, when and from where."""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.model.errors import TuspError, UnsupportedError
from tusp.model.scenario import DRIVE, Crew, Scenario
from tusp.network.records import NONE, Records, record_type, records_of
from tusp.network.table import FOREVER, Table

DRIVING = 62  # the number of that skill; the tasks are the skills below it
WINDOWS = 6  # free periods that are remembered for each person

TASK = record_type(
    after=np.int64,  # a bit for each task that must end first
    overlaps=np.bool_,
)

PERSON = record_type(
    skills=np.int64,  # bits
    break_seconds=np.int32,
    break_start=np.int32,
    break_end=np.int32,
)

# A period in which a person is free, between a job that ends on one track and one on another.
WINDOW = record_type(start=np.int32, end=np.int32, after_track=np.int32, before_track=np.int32)


class Staff(NamedTuple):
    people: Records  # [people] PERSON
    walks: NDArray[np.int32]  # [tracks + 1, tracks + 1]; the last is NONE, which is near everything
    skills: int  # bits: the jobs that need a person


def required_tasks(scenario: Scenario) -> list[str]:
    """Return the tasks that some unit must have, each after those that must end before it."""
    needed = {task.name for u in scenario.units.values() for task in u.tasks if not task.optional}
    if len(needed) > DRIVING:
        raise UnsupportedError(f"the search handles at most {DRIVING} different tasks")
    order = TopologicalSorter[str](dict.fromkeys(sorted(needed), ()))
    for rule in scenario.task_orders:
        if {rule.task, rule.after} <= needed:
            order.add(rule.task, rule.after)
    try:
        return list(order.static_order())
    except CycleError as cycle:
        raise TuspError(f"the order of tasks has a cycle: {', '.join(cycle.args[1])}") from None


def task_records(scenario: Scenario, tasks: list[str]) -> Records:
    bit = {name: 1 << number for number, name in enumerate(tasks)}
    return records_of(
        TASK,
        (
            {
                "after": sum({bit.get(o.after, 0) for o in scenario.task_orders if o.task == name}),
                "overlaps": name in scenario.overlapping,
            }
            for name in tasks
        ),
    )


def compile_staff(table: Table, tasks: list[str]) -> tuple[Staff, Records]:
    """Return the people, crew by crew, and their free windows. Tracks count as `Table.tracks`."""
    scenario = table.scenario
    bit = {name: 1 << number for number, name in enumerate(tasks)} | {DRIVE: 1 << DRIVING}
    crews = [crew for crew in scenario.crews for _ in range(crew.size)]
    people = records_of(PERSON, (_person(scenario, crew, bit) for crew in crews))
    windows = np.zeros((len(crews), WINDOWS), WINDOW)
    windows["end"] = windows["after_track"] = windows["before_track"] = NONE
    for number, crew in enumerate(crews):
        windows["start"][number, 0], windows["end"][number, 0] = _shift(scenario, crew)
    skills = sum({bit.get(skill, 0) for crew in scenario.crews for skill in crew.skills})
    names = [table.yard.parts[part].name for part in table.tracks] if crews else []
    walks = np.zeros((len(names) + 1, len(names) + 1), np.int32)
    for row, origin in enumerate(names):
        walks[row, :-1] = [scenario.round_up(table.yard.walk_seconds(origin, to)) for to in names]
    return Staff(people, walks, skills), windows


def _shift(scenario: Scenario, crew: Crew) -> tuple[int, int]:
    start, end = crew.shift or (0, FOREVER)
    return scenario.round_up(start), min(end, FOREVER)


def _person(scenario: Scenario, crew: Crew, bit: dict[str, int]) -> dict[str, int]:
    person = {"skills": sum({bit.get(skill, 0) for skill in crew.skills})}
    if crew.rest is None:
        return person
    rest, (start, end) = crew.rest, _shift(scenario, crew)
    if max(start - rest.start, rest.end - end) >= rest.seconds:
        return person  # the break can be taken before or after the shift
    period = {"break_start": rest.start, "break_end": rest.end}
    return person | period | {"break_seconds": rest.seconds}
