"""A*-TUSP (Algorithms 2 to 4, 9 and 10): one train's cheapest path under its constraints."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.cbs.arrays import HEADING, LENGTH, POSITION, TIME, Instance
from tusp.cbs.constraints import (
    FREE,
    NOWHERE,
    WHOLE_TRACK,
    Cells,
    departure_cell,
    edge_cell,
    enter_constraints,
    in_the_way,
    part_cell,
    remove_constraints,
    slide,
)
from tusp.cbs.paths import COST, DEPARTURE, END, STATES, STEPS, Store
from tusp.cbs.state import faces_b, heading_of, pack, position_of, reversed_heading, time_of
from tusp.cbs.variants import Conflicts
from tusp.network.jit import helper, inline, kernel
from tusp.network.table import PARK, PASS, STOP, TURN

FOUND, UNREACHABLE, NEEDS_ROOM = range(3)
NONE = -1

# Columns of `Workspace.visits`.
STATE, G_SCORE, CAME_FROM, NEXT_OPEN, NEXT_HERE = range(5)
SUPERSEDED = -1  # the G_SCORE of a visit to a state that was reached more cheaply since


class Workspace(NamedTuple):
    """All the memory that A* uses. It is made once, and no call has to clear a large array."""

    cells: Cells
    visits: NDArray[np.int64]  # [any, 5] the states reached, in order
    # [horizon * headings] the last visit at each time and heading. What earlier calls left here
    # is told apart by looking at the visit that it names.
    last_visit: NDArray[np.int32]
    open: NDArray[np.int32]  # [f-scores] a bucket queue: the newest open visit with each score


class Search(NamedTuple):
    """What stays the same during one call."""

    train: int
    length: int
    deadline: int  # the last departure that the train may take
    exact: bool  # whether positions on parking tracks count


def build_workspace(instance: Instance, cells: Cells, visits: int = 1 << 14) -> Workspace:
    return Workspace(
        cells=cells,
        visits=np.empty((visits, NEXT_HERE + 1), np.int64),
        last_visit=np.zeros(instance.horizon * len(instance.part_of), np.int32),
        open=np.empty(instance.horizon * max(instance.parking_cost, 1), np.int32),
    )


@kernel
def find_path(instance: Instance, work: Workspace, store: Store, train: int, path: int) -> int:
    """Complete the record at `path`, which holds its constraint already, and return a status.

    The store must have room for a state at every step. NEEDS_ROOM asks for more `visits`.
    """
    enter_constraints(work.cells, store, path)
    status = _search(instance, work, store, train, path)
    remove_constraints(work.cells, store, path)
    return status


@helper
def _search(instance: Instance, work: Workspace, store: Store, train: int, path: int) -> int:
    visits, start = work.visits, instance.trains[train]
    exact = instance.conflicts == Conflicts.LOCATION.value
    search = Search(train, start[LENGTH], _deadline(instance, work, train), exact)
    part = instance.part_of[start[HEADING]]
    if not _may(instance, search, STOP, part):
        return UNREACHABLE
    work.open[:] = NONE
    position = start[POSITION] if _has_positions(instance, search, part) else 0
    first = pack(start[TIME], start[HEADING], position)
    count = _reach(instance, work, store, search, 0, first, 0, NONE)
    for f_score in range(len(work.open)):
        while work.open[f_score] != NONE:
            current = work.open[f_score]
            work.open[f_score] = visits[current, NEXT_OPEN]
            state, g_score = visits[current, STATE], visits[current, G_SCORE]
            if g_score == SUPERSEDED:
                continue
            time, heading = time_of(state), heading_of(state)
            part, edges = instance.part_of[heading], instance.first_edge[heading : heading + 2]
            if count + edges[1] - edges[0] + 2 > len(visits):
                return NEEDS_ROOM
            if _way_out_is_clear(instance, work, store, search, state):
                departure = _match(instance, work, train, time, heading)
                if departure != NONE:
                    _write_path(work, store, path, current, departure)
                    return FOUND
                for edge in range(edges[0], edges[1]):
                    after = _move(instance, work, search, state, edge)
                    count = _reach(instance, work, store, search, count, after, 1, current)
            if _may(instance, search, TURN, part):
                after = pack(time + 1, reversed_heading(heading), position_of(state))
                count = _reach(instance, work, store, search, count, after, 1, current)
            # Last, so that among equally cheap paths a train stands still for as long as it can.
            if _may(instance, search, PARK, part) and time < search.deadline:
                after, cost = _park(instance, work, store, search, state), instance.parking_cost
                count = _reach(instance, work, store, search, count, after, cost, current)
    return UNREACHABLE


@inline
def _deadline(instance: Instance, work: Workspace, train: int) -> int:
    latest = NONE
    for departure in range(len(instance.departures)):
        if _may_take(instance, work, train, departure):
            latest = max(latest, instance.departures[departure, TIME])
    return latest


@inline
def _may_take(instance: Instance, work: Workspace, train: int, departure: int) -> bool:
    allowed = work.cells[departure_cell(instance, departure)] == FREE
    return bool(allowed and instance.serves[train, departure])


@inline
def _match(instance: Instance, work: Workspace, train: int, time: int, heading: int) -> int:
    """Algorithm 4: return a departure that the train can become here and now, or NONE."""
    if instance.distance[train, heading] == 0:
        for departure in range(len(instance.departures)):
            due = instance.departures[departure]
            here = due[TIME] == time and due[HEADING] == heading
            if here and _may_take(instance, work, train, departure):
                return departure
    return NONE


@inline
def _may(instance: Instance, search: Search, use: int, part: int) -> bool:
    return bool(instance.allows[search.train, part] & use)


@inline
def _has_positions(instance: Instance, search: Search, part: int) -> bool:
    return bool(search.exact and instance.room[part])


@inline
def _way_out_is_clear(
    instance: Instance, work: Workspace, store: Store, search: Search, state: int
) -> bool:
    heading, position = heading_of(state), position_of(state)
    low, high = (position, WHOLE_TRACK) if faces_b(heading) else (0, position + search.length)
    cell = part_cell(instance, time_of(state), instance.part_of[heading])
    return not search.exact or in_the_way(work.cells, store, cell, low, high) == FREE


@inline
def _move(instance: Instance, work: Workspace, search: Search, state: int, edge: int) -> int:
    """Algorithm 3: return the state after following an edge, or NONE."""
    time = time_of(state)
    heading = int(instance.edge_target[edge])
    part = instance.part_of[heading]
    onto_itself = part == instance.part_of[heading_of(state)]
    barred = work.cells[edge_cell(instance, time, edge)] != FREE
    if onto_itself or barred or not _may(instance, search, PASS, part):
        return NONE
    at_b_end = _has_positions(instance, search, part) and not faces_b(heading)
    return pack(time + 1, heading, instance.room[part] - search.length if at_b_end else 0)


@inline
def _park(instance: Instance, work: Workspace, store: Store, search: Search, state: int) -> int:
    """Algorithm 9: return the state after a step on the same track, or NONE."""
    time, heading, position = time_of(state), heading_of(state), position_of(state)
    part = instance.part_of[heading]
    now, then = part_cell(instance, time, part), part_cell(instance, time + 1, part)
    if not search.exact or work.cells[then] == FREE:
        return pack(time + 1, heading, position)
    room = instance.room[part] - search.length
    after = slide(work.cells, store, then, position, search.length, room, faces_b(heading))
    low, high = min(position, after), max(position, after) + search.length
    if after == NOWHERE or in_the_way(work.cells, store, now, low, high) != FREE:
        return NONE
    return pack(time + 1, heading, after)


@inline
def _reach(
    instance: Instance,
    work: Workspace,
    store: Store,
    search: Search,
    count: int,
    state: int,
    cost: int,
    came_from: int,
) -> int:
    """Open a state unless it is barred, too late or known. Return the new count of visits."""
    if state == NONE:
        return count
    time, heading, position = time_of(state), heading_of(state), position_of(state)
    distance = instance.distance[search.train, heading]
    if time + distance > search.deadline:
        return count
    cell = part_cell(instance, time, instance.part_of[heading])
    if in_the_way(work.cells, store, cell, position, position + search.length) != FREE:
        return count
    visits = work.visits
    g_score = cost + (visits[came_from, G_SCORE] if came_from != NONE else 0)
    slot = time * len(instance.part_of) + heading
    last = int(work.last_visit[slot])
    if last >= count or not _same_slot(visits[last, STATE], state):
        last = NONE
    known = last
    while known != NONE and visits[known, STATE] != state:
        known = visits[known, NEXT_HERE]
    if known != NONE:
        if visits[known, G_SCORE] <= g_score:
            return count
        visits[known, G_SCORE] = SUPERSEDED
    visits[count, STATE] = state
    visits[count, G_SCORE] = g_score
    visits[count, CAME_FROM] = came_from
    visits[count, NEXT_OPEN] = work.open[g_score + distance]
    visits[count, NEXT_HERE] = last
    work.open[g_score + distance] = work.last_visit[slot] = count
    return count + 1


@inline
def _same_slot(one: int, other: int) -> bool:
    return time_of(one) == time_of(other) and heading_of(one) == heading_of(other)


@helper
def _write_path(work: Workspace, store: Store, path: int, goal: int, departure: int) -> None:
    visits, one_step = work.visits, pack(1, 0, 0)
    end, steps, later, visit = path + STATES, 0, NONE, goal
    while visit != NONE:
        state, came_from = visits[visit, STATE], visits[visit, CAME_FROM]
        earlier = visits[came_from, STATE] if came_from != NONE else NONE
        steps += came_from != NONE and heading_of(earlier) != heading_of(state)
        if came_from == NONE or earlier + one_step != state or state + one_step != later:
            store[end] = state
            end += 1
        later, visit = state, came_from
    first, last = path + STATES, end - 1
    while first < last:
        store[first], store[last] = store[last], store[first]
        first, last = first + 1, last - 1
    store[path + COST] = visits[goal, G_SCORE]
    store[path + STEPS] = steps
    store[path + DEPARTURE] = departure
    store[path + END] = end
