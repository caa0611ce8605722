"""The sweep for conflicts with a row for each train, and a branch for each pair of trains.

The vectorized sweep is tested and timed against it. It is compiled in the same way, and knows no
facilities. It turns the first conflict into constraints itself.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.cbs.arrays import HEADING, JOINS_BY, LENGTH, TIME, Instance
from tusp.cbs.constraints import WHOLE_TRACK, departure_cell, edge_cell, part_cell
from tusp.cbs.paths import CONSTRAINTS, COST, DEPARTURE, SERVICES, STATES, STEPS, Node, Store
from tusp.cbs.state import MAX_TIME, faces_b, heading_of, position_of, time_of
from tusp.cbs.variants import Conflicts
from tusp.network.graph import END_B
from tusp.network.jit import helper, inline, uncached_kernel

ABSENT = -1

# Columns of `Sweep.trains`.
CURSOR = 0  # the offset of the train's next state in the store
NOW = 1  # its state at this step; while it waits, the time in it is old
NEXT = 2  # its state at the next step or at the end of its wait; ABSENT if it departs
PART = 3  # or ABSENT
RANK = 4  # of two trains on a track, the one with the lower rank is nearer the A end

# Columns of `Sweep.branches`: a constraint for one child, and the part that the conflict is on.
TRAIN, CELL, LOW, HIGH, WHERE = range(5)

# Entries of `Sweep.totals`.
FOUND, BRANCHES, BUSIEST = range(3)


class Sweep(NamedTuple):
    trains: NDArray[np.int64]  # [trains, 5]
    branches: NDArray[np.int64]  # [trains, 5] the constraints that settle the first conflict
    totals: NDArray[np.int64]  # [3]


def build_sweep(trains: int) -> Sweep:
    return Sweep(
        trains=np.zeros((trains, RANK + 1), np.int64),
        branches=np.zeros((trains, WHERE + 1), np.int64),
        totals=np.zeros(BUSIEST + 1, np.int64),
    )


@uncached_kernel  # a cache would miss edits in tusp/cbs
def find_conflicts(
    instance: Instance, sweep: Sweep, store: Store, node: Node
) -> tuple[int, int, int, int, int]:
    """Return the fields of the node's `Score`, and leave its children's constraints in `sweep`."""
    cost = steps = depth = 0
    for path in node:
        cost += store[path + COST]
        steps += store[path + STEPS]
        depth += store[path + CONSTRAINTS]
    sweep.totals[:] = 0
    if instance.match_first:
        _find_match_conflicts(instance, sweep, store, node)
    _replay(instance, sweep, store, node)
    if not instance.match_first:
        _find_match_conflicts(instance, sweep, store, node)
    return cost, steps, depth, sweep.totals[FOUND], sweep.totals[BUSIEST]


@helper
def _replay(instance: Instance, sweep: Sweep, store: Store, node: Node) -> None:
    trains = sweep.trains
    time = MAX_TIME
    for train in range(len(node)):
        trains[train, CURSOR], trains[train, PART] = node[train] + STATES, ABSENT
        time = min(time, instance.trains[train, TIME])
    while time < MAX_TIME:
        for train in range(len(node)):
            if _is_due(sweep, store, node, train, time):
                _advance(instance, sweep, store, node[train], train)
        for train in range(len(node)):
            if _has_event(sweep, train, time):
                _check_track(instance, sweep, train, time)
        time = MAX_TIME
        for train in range(len(node)):
            if trains[train, CURSOR] == store[node[train] + SERVICES]:
                trains[train, PART] = ABSENT
            else:
                time = min(time, time_of(store[trains[train, CURSOR]]))


@inline
def _is_due(sweep: Sweep, store: Store, node: Node, train: int, time: int) -> bool:
    cursor = sweep.trains[train, CURSOR]
    return bool(cursor < store[node[train] + SERVICES] and time_of(store[cursor]) == time)


@inline
def _has_event(sweep: Sweep, train: int, time: int) -> bool:
    return bool(sweep.trains[train, PART] != ABSENT and time_of(sweep.trains[train, NOW]) == time)


@inline
def _advance(instance: Instance, sweep: Sweep, store: Store, path: int, train: int) -> None:
    """Put a train in its next state. If that is on another part, it joins the queue there."""
    row = sweep.trains[train]
    state = store[row[CURSOR]]
    part = instance.part_of[heading_of(state)]
    if part != row[PART]:
        # Later trains stand further out. Within a step, moves come before arrivals.
        appears = row[PART] == ABSENT
        turn = time_of(state) * (len(sweep.trains) + 1) + (train + 2 if appears else 1)
        by_b = not faces_b(heading_of(state))
        if appears:
            by_b = instance.trains[train, JOINS_BY] == END_B
        row[RANK] = turn if by_b else -turn
    row[CURSOR] += 1
    row[NOW], row[PART] = state, part
    row[NEXT] = store[row[CURSOR]] if row[CURSOR] < store[path + SERVICES] else ABSENT


@inline
def _next_part(instance: Instance, sweep: Sweep, train: int) -> int:
    state = sweep.trains[train, NEXT]
    return ABSENT if state == ABSENT else int(instance.part_of[heading_of(state)])


@inline
def _is_shared(instance: Instance, part: int) -> bool:
    return bool(instance.room[part] and instance.conflicts != Conflicts.SIMPLE.value)


@inline
def _check_track(instance: Instance, sweep: Sweep, train: int, time: int) -> None:
    """Compare a train with the others on its part, and on the part that it goes to."""
    part, next_part = sweep.trains[train, PART], _next_part(instance, sweep, train)
    present, used = 1, instance.trains[train, LENGTH]
    queue = _is_shared(instance, part) and instance.conflicts == Conflicts.QUEUE.value
    for other in range(len(sweep.trains)):
        other_part = sweep.trains[other, PART]
        if other == train or other_part == ABSENT:
            continue
        if other_part == part:
            present, used = present + 1, used + instance.trains[other, LENGTH]
            if queue:
                if next_part != part and _blocks(sweep, other, train):
                    _part_conflict(instance, sweep, train, other, time, part)
            elif other > train or not _has_event(sweep, other, time):  # each pair once
                if _is_shared(instance, part):
                    _check_intervals(instance, sweep, train, other, time)
                else:
                    _part_conflict(instance, sweep, train, other, time, part)
        elif (
            other > train and other_part == next_part and _next_part(instance, sweep, other) == part
        ):
            _edge_conflict(instance, sweep, train, other, time)
    sweep.totals[BUSIEST] = max(sweep.totals[BUSIEST], present)
    if queue and used > instance.room[part]:
        _length_conflict(instance, sweep, time, part)


@inline
def _blocks(sweep: Sweep, other: int, leaving: int) -> bool:
    """Algorithm 5: whether `other` stands between a train and the end that it leaves by."""
    heading = heading_of(sweep.trains[leaving, NOW])
    if sweep.trains[other, NEXT] == ABSENT and heading_of(sweep.trains[other, NOW]) == heading:
        return False  # it departs that way first, within this step
    nearer_b = sweep.trains[other, RANK] > sweep.trains[leaving, RANK]
    return bool(nearer_b == faces_b(heading))


@helper
def _check_intervals(instance: Instance, sweep: Sweep, one: int, other: int, time: int) -> None:
    """CBSL: parking on top of, leaving past and sliding across a train are overlapping claims."""
    low, high = _claim(instance, sweep, one)
    other_low, other_high = _claim(instance, sweep, other)
    part = sweep.trains[one, PART]
    if low < other_high and other_low < high and _count_conflict(sweep):
        _branch(sweep, one, part_cell(instance, time, part), other_low, other_high, part)
        _branch(sweep, other, part_cell(instance, time, part), low, high, part)


@inline
def _claim(instance: Instance, sweep: Sweep, train: int) -> tuple[int, int]:
    """Return the interval of its track that a train covers between this step and the next."""
    row, length = sweep.trains[train], instance.trains[train, LENGTH]
    position = position_of(row[NOW])
    if _next_part(instance, sweep, train) == row[PART]:
        after = position_of(row[NEXT])
        return min(position, after), max(position, after) + length
    return (position, WHOLE_TRACK) if faces_b(heading_of(row[NOW])) else (0, position + length)


@inline
def _halfway(sweep: Sweep, train: int, time: int) -> int:
    """Return the middle of what is left of a train's wait.

    A conflict that lasts is settled there. At its start, a train could dodge the constraint by
    coming a moment later, and the same conflict would return at every step of the night.
    """
    row = sweep.trains[train]
    waits = row[NEXT] != ABSENT and heading_of(row[NEXT]) == heading_of(row[NOW])
    return (time + time_of(row[NEXT])) // 2 if waits else time


@helper
def _part_conflict(
    instance: Instance, sweep: Sweep, one: int, other: int, time: int, part: int
) -> None:
    if _count_conflict(sweep):
        time = min(_halfway(sweep, one, time), _halfway(sweep, other, time))
        for train in (one, other):
            _branch(sweep, train, part_cell(instance, time, part), 0, WHOLE_TRACK, part)


@helper
def _edge_conflict(instance: Instance, sweep: Sweep, one: int, other: int, time: int) -> None:
    if _count_conflict(sweep):
        for train in (one, other):
            row = sweep.trains[train]
            edge = instance.first_edge[heading_of(row[NOW])]
            while instance.edge_target[edge] != heading_of(row[NEXT]):
                edge += 1
            _branch(sweep, train, edge_cell(instance, time, edge), 0, WHOLE_TRACK, row[PART])


@helper
def _length_conflict(instance: Instance, sweep: Sweep, time: int, part: int) -> None:
    """Algorithm 6: one child for each train on an overfull track."""
    if _count_conflict(sweep):
        middle = MAX_TIME
        for train in range(len(sweep.trains)):
            if sweep.trains[train, PART] == part:
                middle = min(middle, _halfway(sweep, train, time))
        for train in range(len(sweep.trains)):
            if sweep.trains[train, PART] == part:
                _branch(sweep, train, part_cell(instance, middle, part), 0, WHOLE_TRACK, part)


@helper
def _find_match_conflicts(instance: Instance, sweep: Sweep, store: Store, node: Node) -> None:
    for one in range(len(node)):
        departure = store[node[one] + DEPARTURE]
        for other in range(one + 1, len(node)):
            if store[node[other] + DEPARTURE] == departure and _count_conflict(sweep):
                part = instance.part_of[instance.departures[departure, HEADING]]
                for train in (one, other):
                    _branch(sweep, train, departure_cell(instance, departure), 0, WHOLE_TRACK, part)


@inline
def _count_conflict(sweep: Sweep) -> bool:
    """Return whether it is the first, which is the one to branch on."""
    sweep.totals[FOUND] += 1
    return bool(sweep.totals[FOUND] == 1)


@inline
def _branch(sweep: Sweep, train: int, cell: int, low: int, high: int, part: int) -> None:
    row = sweep.branches[sweep.totals[BRANCHES]]
    row[TRAIN], row[CELL], row[LOW], row[HIGH], row[WHERE] = train, cell, low, high, part
    sweep.totals[BRANCHES] += 1
