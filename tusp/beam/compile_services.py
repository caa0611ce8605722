"""The tasks and facilities' share of the beam's arrays."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from tusp.beam.geography import Rails
from tusp.beam.kernels.problem import NEVER, OFFER, Services
from tusp.model.errors import UnsupportedError
from tusp.model.scenario import Unit
from tusp.network.records import Records, records_of
from tusp.network.table import Table
from tusp.network.work import task_records

MOST_TASK_SETS = 4096


def compile_services(table: Table, rails: Rails, units: list[Unit], tasks: list[str]) -> Services:
    number = {name: index for index, name in enumerate(tasks)}
    seconds = np.zeros((len(units), len(tasks)), np.int32)
    sets = {0}
    for row, unit in enumerate(units):
        for task in unit.tasks:
            if task.name in number:
                seconds[row, number[task.name]] = task.seconds
        bits = [1 << number[task.name] for task in unit.tasks if not task.optional]
        for size in range(len(bits) + 1 if sum(bits) not in sets else 0):
            sets.update(map(sum, combinations(bits, size)))
            if len(sets) > MOST_TASK_SETS:
                raise UnsupportedError(
                    f"the beam search handles {MOST_TASK_SETS} different combinations of tasks "
                    "that a unit may have left to do"
                )
    task_sets, numbers = np.array(sorted(sets), np.int64), np.arange(len(tasks) + 1, dtype=np.int64)
    without = np.searchsorted(task_sets, task_sets[:, None] & ~(1 << numbers[:-1]))
    offers, periods = _offers(table, rails, tasks)
    room = np.zeros(len(tasks), np.int64)
    for track, task in set(offers[["track", "task"]].tolist()):
        room[task] += table.room[table.tracks[track]]
    return Services(
        tasks=task_records(table.scenario, tasks),
        offers=offers,
        first_offer=np.searchsorted(offers["task"], numbers).astype(np.int32),
        periods=periods,
        seconds=seconds,
        room=room,
        task_sets=task_sets,
        without=without.astype(np.int32),
    )


def _offers(table: Table, rails: Rails, tasks: list[str]) -> tuple[Records, NDArray[np.int32]]:
    """Return what is offered where, ordered by task, and the opening hours."""
    scenario, rows, periods, place = table.scenario, [], list[tuple[int, int]](), len(table.uses)
    most_at_once = len(scenario.units) * (1 + len(scenario.overlapping))
    for number, facility in enumerate(table.yard.facilities):
        parts = [table.number[name] for name in facility.tracks]
        hours = [(scenario.round_up(a), b) for a, b in facility.open_periods(scenario.end)]
        shared = {
            "facility": number,
            "first_place": place,
            "end_place": place + min(facility.capacity, most_at_once),
            "first_period": len(periods),
            "end_period": len(periods) + len(hours),
        }
        rows += [
            {"track": rails.track_of[part], "task": task, **shared}
            for task, name in enumerate(tasks)
            if name in facility.tasks
            for part in parts
            if part in rails.track_of
        ]
        periods += hours
        place = shared["end_place"]
    rows.sort(key=lambda row: row["task"])
    return records_of(OFFER, rows), np.array(periods, np.int32).reshape(-1, 2)


def last_chances(services: Services, start: int, due: NDArray[np.int32]) -> NDArray[np.int32]:
    """Return for each slot and task when the last facility closes, if that is before it is due."""
    table = np.full((len(due), len(services.tasks)), start, np.int32)
    for task, first, end in set(services.offers[["task", "first_period", "end_period"]].tolist()):
        opens, closes = services.periods[first:end].T
        if len(opens):
            last = np.searchsorted(opens, due) - 1
            closing = np.where(due <= closes[last], NEVER, closes[last])
            table[:, task] = np.maximum(table[:, task], np.where(last < 0, start, closing))
    return table[:, : len(services.tasks) * bool((table < NEVER).any())].copy()
