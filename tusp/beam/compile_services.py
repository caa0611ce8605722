"""The tasks and facilities' share of the beam's arrays."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.problem import NEVER, OFFER, Records, Services
from tusp.beam.layout import Layout
from tusp.model.errors import UnsupportedError
from tusp.model.scenario import Scenario, Unit

MOST_TASKS = 62
MOST_TASK_SETS = 4096


def compile_services(
    layout: Layout, scenario: Scenario, units: list[Unit], tasks: list[str]
) -> Services:
    too_many = UnsupportedError(
        f"the beam search handles {MOST_TASKS} different tasks, which units may have left to do "
        f"in {MOST_TASK_SETS} different combinations"
    )
    if len(tasks) > MOST_TASKS:
        raise too_many
    seconds = np.zeros((len(units), len(tasks)), np.int32)
    sets = {0}
    for number, unit in enumerate(units):
        for task in unit.tasks:
            if task.name in tasks:
                seconds[number, tasks.index(task.name)] = task.seconds
        bits = [1 << tasks.index(task.name) for task in unit.tasks if not task.optional]
        for size in range(len(bits) + 1 if sum(bits) not in sets else 0):
            sets.update(map(sum, combinations(bits, size)))
            if len(sets) > MOST_TASK_SETS:
                raise too_many
    task_sets = np.array(sorted(sets), np.int64)
    without = np.searchsorted(task_sets, task_sets[:, None] & ~(1 << np.arange(len(tasks))))
    offers, periods = _offers(layout, tasks, scenario)
    room = np.zeros(len(tasks), np.int64)
    for track, task in set(offers[["track", "task"]].tolist()):
        room[task] += layout.tracks[track].length
    return Services(offers, periods, seconds, room, task_sets, without.astype(np.int32))


def _offers(
    layout: Layout, tasks: list[str], scenario: Scenario
) -> tuple[Records, NDArray[np.int32]]:
    """Return what is offered where, ordered by task, and the opening hours."""
    rows, periods, berth = [], list[tuple[int, int]](), len(layout.yard.parts)
    for number, facility in enumerate(layout.yard.facilities):
        tracks = [layout.number[name] for name in facility.tracks if name in layout.number]
        berths = berth, berth + min(facility.capacity, len(scenario.units))
        hours = [(scenario.round_up(a), b) for a, b in facility.open_periods(scenario.end)]
        spans = len(periods), len(periods) + len(hours)
        rows += [
            (track, bit, number, *berths, *spans)
            for bit, task in enumerate(tasks)
            if task in facility.tasks
            for track in tracks
        ]
        periods += hours
        berth = berths[1]
    rows.sort(key=lambda row: row[1])
    return np.array(rows, OFFER), np.array(periods, np.int32).reshape(-1, 2)


def last_chances(
    layout: Layout, scenario: Scenario, tasks: list[str], due: NDArray[np.int32]
) -> NDArray[np.int32]:
    """Return for each slot and task when the last facility closes, if that is before it is due."""
    table = np.full((len(due), len(tasks)), scenario.start, np.int32)
    for facility in layout.yard.facilities:
        columns = [number for number, task in enumerate(tasks) if task in facility.tasks]
        for opens, closes in facility.open_periods(scenario.end):
            closing = np.where(due <= closes, NEVER, closes)[:, None]
            later = np.maximum(table[:, columns], closing)
            table[:, columns] = np.where(due[:, None] > opens, later, table[:, columns])
    return table[:, : len(tasks) * bool((table < NEVER).any())].copy()
