"""Constraints, and how A* looks them up in constant time.

A constraint keeps one train out of a *cell*: a part at a time, an edge at a time, or a departure.
On a part it covers the millimetres from `low` to `high`, which is all of it except under CBSL.
Each cell holds the constraints of the train that is being planned.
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


def build_cells(instance: Instance, table: Table) -> Cells:
    """Return cells with the closures in them. They bar every step that they touch."""
    width = len(instance.room) + len(instance.edge_target)
    cells = np.zeros(instance.horizon * width + len(instance.departures), np.int32)
    timed = cells[: instance.horizon * width].reshape(instance.horizon, width)
    scenario = table.scenario
    for closure in scenario.closures:
        start, end = (
            max(second - instance.first_second, 0) // scenario.step
            for second in (scenario.round_down(closure.start), scenario.round_up(closure.end))
        )
        timed[start:end, table.number[closure.track]] = CLOSED
    return cells


@inline
def part_cell(instance: Instance, time: int, part: int) -> int:
    return time * (len(instance.room) + len(instance.edge_target)) + part


@inline
def edge_cell(instance: Instance, time: int, edge: int) -> int:
    return part_cell(instance, time, len(instance.room) + edge)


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
