"""Constraints, and how A* looks them up in constant time.

A constraint keeps one train out of a *cell*: a part, an edge or a facility at a step, or a
departure. On a part it covers the millimetres from `low` to `high`, which is all of it except
under CBSL. Each cell holds the constraints of the train that is being planned.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from tusp.cbs.arrays import Instance
from tusp.cbs.paths import CELL, HIGH, LOW, NEXT_IN_CELL, NO_PATH, PREVIOUS, Store
from tusp.cbs.state import MAX_POSITION
from tusp.network.jit import helper, inline
from tusp.network.table import Table

Cells: TypeAlias = NDArray[np.int32]  # [cells] FREE, CLOSED or the record of a constraint

FREE = NO_PATH
CLOSED = -1
WHOLE_TRACK = MAX_POSITION  # the `high` of a constraint on all of a part
NOWHERE = -1


class CellNumbers:
    """Numbers the cells for Python, as the functions below do for the kernels."""

    def __init__(self, instance: Instance) -> None:
        self._width, self._parts = instance.cells_a_step, len(instance.room)
        self._departures = instance.horizon * self._width
        self._first_edge: list[int] = instance.first_edge.tolist()
        self._targets: list[int] = instance.edge_target.tolist()
        self.spare = self._departures + len(instance.departures)  # the last; A* never looks at it

    def part(self, step: int, part: int) -> int:
        return step * self._width + part

    def has_edge(self, heading: int, target: int) -> bool:
        return target in self._targets[self._first_edge[heading] : self._first_edge[heading + 1]]

    def edge(self, step: int, heading: int, target: int) -> int:
        return self.part(step, self._parts + self._targets.index(target, self._first_edge[heading]))

    def facility(self, step: int, facility: int) -> int:
        return self.part(step, self._parts + len(self._targets) + facility)

    def departure(self, departure: int) -> int:
        return self._departures + departure


def build_cells(instance: Instance, table: Table) -> Cells:
    """Return cells in which tracks and facilities are closed at each step that they partly are."""
    scenario, number = table.scenario, CellNumbers(instance)
    cells = np.zeros(number.spare + 1, np.int32)
    timed = cells[: number.departure(0)].reshape(instance.horizon, instance.cells_a_step)

    def steps(start: int, end: int) -> slice:
        return slice(*(max(at - instance.first_second, 0) // scenario.step for at in (start, end)))

    for closure in scenario.closures:
        period = steps(scenario.round_down(closure.start), scenario.round_up(closure.end))
        timed[period, table.number[closure.track]] = CLOSED
    last_second = instance.first_second + instance.horizon * scenario.step
    for index, facility in enumerate(table.yard.facilities if instance.task_bits else ()):
        column = timed[:, number.facility(0, index)]
        column[:] = CLOSED
        for start, end in facility.open_periods(last_second):
            column[steps(scenario.round_up(start), scenario.round_down(end))] = FREE
    return cells


@inline
def part_cell(instance: Instance, time: int, part: int) -> int:
    return time * instance.cells_a_step + part


@inline
def edge_cell(instance: Instance, time: int, edge: int) -> int:
    return part_cell(instance, time, len(instance.room) + edge)


@inline
def facility_cell(instance: Instance, time: int, facility: int) -> int:
    return edge_cell(instance, time, len(instance.edge_target) + facility)


@inline
def departure_cell(instance: Instance, departure: int) -> int:
    return part_cell(instance, instance.horizon, departure)


@helper
def enter_constraints(cells: Cells, store: Store, path: int) -> None:
    while store[path + PREVIOUS] != NO_PATH:
        store[path + NEXT_IN_CELL] = cells[store[path + CELL]]
        cells[store[path + CELL]] = path
        path = store[path + PREVIOUS]


@helper
def remove_constraints(cells: Cells, store: Store, path: int) -> None:
    """No train is ever constrained in a closed cell, so this leaves the closures as they are."""
    while store[path + PREVIOUS] != NO_PATH:
        cells[store[path + CELL]] = FREE
        path = store[path + PREVIOUS]


@inline
def in_the_way(cells: Cells, store: Store, cell: int, low: int, high: int) -> int:
    """Return a constraint in the cell that overlaps the interval, or CLOSED, or FREE."""
    found = int(cells[cell])
    while found > FREE and not (store[found + LOW] < high and low < store[found + HIGH]):
        found = store[found + NEXT_IN_CELL]
    return found


@helper
def slide(
    cells: Cells, store: Store, cell: int, position: int, length: int, room: int, to_b: bool
) -> int:
    """Algorithm 7: return the nearest free position ahead, up to `room`, or NOWHERE."""
    while 0 <= position <= room:
        found = in_the_way(cells, store, cell, position, position + length)
        if found == FREE:
            return position
        if found == CLOSED:
            break
        position = store[found + HIGH] if to_b else store[found + LOW] - length
    return NOWHERE
