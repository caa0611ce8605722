"""A*-TUSP (Algorithms 2 to 4, 9 and 10): one train's cheapest path under its constraints."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.cbs import arrays, stays
from tusp.cbs.arrays import HEADING, JOINS_BY, LENGTH, POSITION, TASKS, TIME, Instance
from tusp.cbs.constraints import (
    FREE,
    NOWHERE,
    WHOLE_TRACK,
    Cells,
    departure_cell,
    edge_cell,
    enter_constraints,
    facility_cell,
    in_the_way,
    part_cell,
    remove_constraints,
    slide,
)
from tusp.cbs.paths import COST, DEPARTURE, END, SERVICES, STATES, STEPS, Store
from tusp.cbs.state import (
    SERVICED_HERE,
    faces_b,
    heading_of,
    pack,
    position_of,
    reversed_heading,
    time_of,
)
from tusp.cbs.stays import FORBIDDEN
from tusp.cbs.variants import Conflicts
from tusp.network.jit import helper, inline, kernel
from tusp.network.reference import by_reference
from tusp.network.table import PARK, PASS, STOP, TURN

FOUND, UNREACHABLE, NEEDS_ROOM = range(3)
NONE = -1
TOLD_APART = 16  # A* ranks paths with up to about this many conflicts; any more count the same

# Columns of `Workspace.visits`.
STATE, G_SCORE, CAME_FROM, NEXT_OPEN, NEXT_HERE = range(5)
CAME = 5  # twice the moment at which the train came onto its part, plus the end that it came by
SERVICE = 6  # the row of `Instance.services` that led here, or NONE
SUPERSEDED = -1  # the G_SCORE of a visit to a state that was reached more cheaply since

# Columns of `Workspace.open`.
FRONT, BACK = range(2)


class Workspace(NamedTuple):
    """All the memory that A* uses. It is made once, and no call has to clear a large array."""

    cells: Cells
    crowd: NDArray[np.int16]  # [cells] how many other trains use each, if A* is to avoid them
    rules: NDArray[np.int64]  # [any, 7] the `stays.Rule`s for this call, sorted by part
    first_rule: NDArray[np.int64]  # [parts + 1]
    landmarks: NDArray[np.int32]  # [horizon] the part that the train must be on, or NONE
    visits: NDArray[np.int64]  # [any, 7] the states reached, in order
    # [horizon * headings] the last visit at each time and heading. What earlier calls left here
    # is told apart by looking at the visit that it names.
    last_visit: NDArray[np.int32]
    open: NDArray[np.int32]  # [f-scores, 2] a bucket queue: a list of open visits for each score


class Search(NamedTuple):
    """What stays the same during one call."""

    instance: Instance
    work: Workspace
    store: Store
    train: int
    length: int
    last_landmark: int  # a step
    deadline: int  # the last departure that the train may take
    exact: bool  # whether positions on parking tracks count


def build_workspace(instance: Instance, cells: Cells, visits: int = 1 << 14) -> Workspace:
    scores = instance.horizon * max(instance.parking_cost, 1) + TOLD_APART * instance.conflict_price
    return Workspace(
        cells=cells,
        crowd=np.zeros(len(cells) if instance.conflict_price else 0, np.int16),
        rules=np.zeros((0, stays.PRICE + 1), np.int64),
        first_rule=np.zeros(len(instance.room) + 1, np.int64),
        landmarks=np.full(instance.horizon, NONE, np.int32),
        visits=np.empty((visits, SERVICE + 1), np.int64),
        last_visit=np.zeros(instance.horizon * len(instance.part_of), np.int32),
        open=np.empty((scores, BACK + 1), np.int32),
    )


@kernel
def find_path(
    instance: Instance, work: Workspace, store: Store, train: int, path: int, last_landmark: int
) -> int:
    """Complete the record at `path`, which holds its constraint already, and return a status.

    The store must have room for a state at every step, and for the services. NEEDS_ROOM asks for
    more `visits`.
    """
    enter_constraints(work.cells, store, path)
    deadline = NONE
    for departure in range(len(instance.departures)):
        if instance.serves[train, departure] and (
            work.cells[departure_cell(instance, departure)] == FREE
        ):
            deadline = max(deadline, instance.departures[departure, TIME])
    length, exact = instance.trains[train, LENGTH], instance.conflicts == Conflicts.LOCATION.value
    search = by_reference(
        Search(instance, work, store, train, length, last_landmark, deadline, exact)
    )
    status = _search(search, path)
    remove_constraints(work.cells, store, path)
    return status


@inline
def _search(search: Search, path: int) -> int:
    instance, work, visits = search.instance, search.work, search.work.visits
    for f_score in range(len(work.open)):
        work.open[f_score, FRONT] = NONE
    count = _start(search)
    # A departure may have a price, so the first that is reached need not be the best.
    best_score, best_visit, best_departure = FORBIDDEN, NONE, NONE
    f_score = 0
    while f_score < min(len(work.open), best_score):
        current = work.open[f_score, FRONT]
        if current == NONE:
            f_score += 1
            continue
        work.open[f_score, FRONT] = visits[current, NEXT_OPEN]
        if visits[current, G_SCORE] == SUPERSEDED:
            continue
        if count + instance.most_successors > len(visits):
            return NEEDS_ROOM
        departure, price = _match(search, current)
        if departure != NONE and visits[current, G_SCORE] + price < best_score:
            best_score = visits[current, G_SCORE] + price
            best_visit, best_departure = current, departure
        count = _expand(search, count, current)
    if best_visit == NONE:
        return UNREACHABLE
    _write_path(search, path, best_visit, best_departure)
    return FOUND


@inline
def _start(search: Search) -> int:
    instance, train = search.instance, search.train
    time, heading = instance.trains[train, TIME], instance.trains[train, HEADING]
    part = instance.part_of[heading]
    if not _may(search, STOP, part):
        return 0
    moment = time * (len(instance.trains) + 1) + 1 + train
    came = 2 * moment + instance.trains[train, JOINS_BY]
    position = instance.trains[train, POSITION]
    if not _has_positions(search, part):
        position = _kind_of_stay(search, part, came)
    state = pack(time, heading, position) | instance.trains[train, TASKS]
    return _reach(search, 0, NONE, state, 0, came, NONE)


@inline
def _expand(search: Search, count: int, current: int) -> int:
    """Open all that can follow a visit, and return the new count of visits."""
    instance, visits = search.instance, search.work.visits
    state, came = visits[current, STATE], visits[current, CAME]
    time, heading = time_of(state), heading_of(state)
    part, tasks = instance.part_of[heading], state & instance.task_bits
    price = _price_of_leaving(search, current, 2 * time + 1)
    if price < FORBIDDEN:
        for edge in range(instance.first_edge[heading], instance.first_edge[heading + 1]):
            count = _move(search, count, current, edge, price)
    if _may(search, TURN, part):
        after = pack(time + 1, reversed_heading(heading), position_of(state))
        count = _reach(search, count, current, after, 1, came, NONE)
    if tasks & ~SERVICED_HERE:
        count = _serve(search, count, current)
    # Last, so that among equally cheap paths a train stands still for as long as it can.
    if (_may(search, PARK, part) or tasks & SERVICED_HERE) and time < search.deadline:
        after = _park(search, state)
        if after != NONE:
            count = _reach(search, count, current, after, instance.parking_cost, came, NONE)
    return count


@inline
def _match(search: Search, visit: int) -> tuple[int, int]:
    """Algorithm 4: return a departure that the train can become here, or NONE, and its price."""
    instance, state = search.instance, search.work.visits[visit, STATE]
    time, heading = time_of(state), heading_of(state)
    best, lowest = NONE, FORBIDDEN
    has_tasks = state & instance.task_bits & ~SERVICED_HERE
    if (
        instance.distance[search.train, heading] == 0
        and not has_tasks
        and time >= search.last_landmark
    ):
        for departure in range(len(instance.departures)):
            due, cell = instance.departures[departure], departure_cell(instance, departure)
            here = due[TIME] == time and due[HEADING] == heading
            if (
                here
                and instance.serves[search.train, departure]
                and search.work.cells[cell] == FREE
            ):
                price = _price_of_leaving(search, visit, 2 * time) + _price_of(search, cell)
                if price < lowest:
                    best, lowest = departure, price
    return best, lowest


@inline
def _may(search: Search, use: int, part: int) -> bool:
    return bool(search.instance.allows[search.train, part] & use)


@inline
def _has_positions(search: Search, part: int) -> bool:
    return bool(search.exact and search.instance.room[part])


@inline
def _position(search: Search, state: int) -> int:
    return position_of(state & ~search.instance.task_bits)


@inline
def _misses_landmark(search: Search, time: int, part: int) -> bool:
    landmarks = search.work.landmarks
    return bool(time <= search.last_landmark and NONE != landmarks[time] != part)


@inline
def _price_of(search: Search, cell: int) -> int:
    """Return what it costs to meet the other trains that use a cell."""
    price = search.instance.conflict_price
    return price * int(search.work.crowd[cell]) if price else 0


@inline
def _kind_of_stay(search: Search, part: int, came: int) -> int:
    """Number the ways of coming onto a part, so that those that its rules tell apart differ.

    The number takes the place of the position in the state. So A* keeps a dearer way onto a track
    if that gives another place in the queue.
    """
    work, moment, passed = search.work, came >> 1, 0
    for rule in range(work.first_rule[part], work.first_rule[part + 1]):
        passed += moment >= work.rules[rule, stays.FIRST_COMING]
        passed += moment > work.rules[rule, stays.LAST_COMING]
    return 2 * passed + (came & 1) if work.first_rule[part] < work.first_rule[part + 1] else 0


@inline
def _price_of_leaving(search: Search, visit: int, moment: int) -> int:
    """Return the price of the rules that a stay breaks if it ends at this moment."""
    instance, work = search.instance, search.work
    state, came = work.visits[visit, STATE], work.visits[visit, CAME]
    heading = heading_of(state)
    part, price = instance.part_of[heading], 0
    if search.exact:
        position, cell = _position(search, state), part_cell(instance, time_of(state), part)
        low, high = (position, WHOLE_TRACK) if faces_b(heading) else (0, position + search.length)
        return 0 if in_the_way(work.cells, search.store, cell, low, high) == FREE else FORBIDDEN
    ends = 1 << 2 * (came & 1) + (heading & 1)
    for rule in range(work.first_rule[part], work.first_rule[part + 1]):
        row = work.rules[rule]
        comes = row[stays.FIRST_COMING] <= came >> 1 <= row[stays.LAST_COMING]
        leaves = row[stays.FIRST_LEAVING] <= moment <= row[stays.LAST_LEAVING]
        if comes and leaves and ends & row[stays.ENDS]:
            price += row[stays.PRICE]
    return price


@inline
def _move(search: Search, count: int, current: int, edge: int, price: int) -> int:
    """Algorithm 3: follow an edge."""
    instance, state = search.instance, search.work.visits[current, STATE]
    time, heading = time_of(state), int(instance.edge_target[edge])
    part, cell = instance.part_of[heading], edge_cell(instance, time, edge)
    onto_itself = part == instance.part_of[heading_of(state)]
    if onto_itself or search.work.cells[cell] != FREE or not _may(search, PASS, part):
        return count
    came = 2 * (time + 1) * (len(instance.trains) + 1) + (not faces_b(heading))
    if _has_positions(search, part):
        position = 0 if faces_b(heading) else instance.room[part] - search.length
    else:
        position = _kind_of_stay(search, part, came)
    after = pack(time + 1, heading, position) | state & instance.task_bits & ~SERVICED_HERE
    return _reach(search, count, current, after, 1 + price + _price_of(search, cell), came, NONE)


@inline
def _park(search: Search, state: int) -> int:
    """Algorithm 9: return the state after a step on the same track, or NONE."""
    instance, cells, store = search.instance, search.work.cells, search.store
    time, heading, position = time_of(state), heading_of(state), _position(search, state)
    part = instance.part_of[heading]
    now, then = part_cell(instance, time, part), part_cell(instance, time + 1, part)
    if not _has_positions(search, part) or cells[then] == FREE:
        return state + pack(1, 0, 0)
    room = instance.room[part] - search.length
    after = slide(cells, store, then, position, search.length, room, faces_b(heading))
    low, high = min(position, after), max(position, after) + search.length
    if after == NOWHERE or in_the_way(cells, store, now, low, high) != FREE:
        return NONE
    return pack(time + 1, heading, after) | state & instance.task_bits


@helper
def _serve(search: Search, count: int, current: int) -> int:
    """Section 7.1.1: start each service that the train needs and can have where it stands."""
    instance, visits, services = search.instance, search.work.visits, search.instance.services
    state, start = visits[current, STATE], time_of(visits[current, STATE])
    part, mine = instance.part_of[heading_of(state)], instance.trains[search.train]
    for row in range(mine[arrays.FIRST_SERVICE], mine[arrays.SERVICES_END]):
        steps, task = services[row, arrays.DURATION], services[row, arrays.TASK]
        if (
            services[row, arrays.TRACK] == part
            and state & task
            and start + steps <= search.deadline
        ):
            price = _price_of_service(search, state, row)
            if price < FORBIDDEN:
                after = (state ^ task) + pack(steps, 0, 0)
                after |= 0 if instance.room[part] else SERVICED_HERE
                price += steps * instance.parking_cost
                count = _reach(search, count, current, after, price, visits[current, CAME], row)
    return count


@inline
def _price_of_service(search: Search, state: int, row: int) -> int:
    _, _, steps, facility, places = search.instance.services[row]
    instance, work, low = search.instance, search.work, _position(search, state)
    part, price = instance.part_of[heading_of(state)], 0
    for time in range(time_of(state), time_of(state) + steps):
        place, track = facility_cell(instance, time, facility), part_cell(instance, time, part)
        barred = in_the_way(work.cells, search.store, track, low, low + search.length)
        if work.cells[place] != FREE or barred != FREE or _misses_landmark(search, time, part):
            return FORBIDDEN
        if instance.conflict_price and (work.crowd[track] or work.crowd[place] >= places):
            price = instance.conflict_price
    return price


@inline
def _reach(
    search: Search, count: int, came_from: int, state: int, cost: int, came: int, service: int
) -> int:
    """Open a state unless it is barred, too late or known. Return the new count of visits."""
    instance, work, visits = search.instance, search.work, search.work.visits
    time, heading, position = time_of(state), heading_of(state), _position(search, state)
    distance = instance.distance[search.train, heading]
    part = instance.part_of[heading]
    if time + distance > search.deadline or _misses_landmark(search, time, part):
        return count
    cell = part_cell(instance, time, part)
    if in_the_way(work.cells, search.store, cell, position, position + search.length) != FREE:
        return count
    g_score = cost + _price_of(search, cell)
    g_score += visits[came_from, G_SCORE] if came_from != NONE else 0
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
    visits[count, NEXT_HERE] = last
    visits[count, CAME] = came
    visits[count, SERVICE] = service
    work.last_visit[slot] = count
    _open(search, count, min(g_score + distance, len(work.open) - 1))
    return count + 1


@inline
def _open(search: Search, visit: int, f_score: int) -> None:
    """Of equals the newest is taken first, or as printed the oldest."""
    bucket, visits = search.work.open[f_score], search.work.visits
    if bucket[FRONT] == NONE:
        bucket[BACK] = visit
    elif search.instance.as_printed:
        visits[bucket[BACK], NEXT_OPEN] = bucket[BACK] = visit
        visits[visit, NEXT_OPEN] = NONE
        return
    visits[visit, NEXT_OPEN] = bucket[FRONT]
    bucket[FRONT] = visit


@inline
def _same_slot(one: int, other: int) -> bool:
    return time_of(one) == time_of(other) and heading_of(one) == heading_of(other)


@helper
def _write_path(search: Search, path: int, goal: int, departure: int) -> None:
    visits, store, one_step = search.work.visits, search.store, pack(1, 0, 0)
    end, steps, later, visit = path + STATES, 0, NONE, goal
    while visit != NONE:
        state, came_from = visits[visit, STATE], visits[visit, CAME_FROM]
        earlier = visits[came_from, STATE] if came_from != NONE else NONE
        steps += came_from != NONE and heading_of(earlier) != heading_of(state)
        if came_from == NONE or earlier + one_step != state or state + one_step != later:
            position = _position(search, state) if search.exact else 0
            store[end] = pack(time_of(state), heading_of(state), position)
            end += 1
        later, visit = state, came_from
    first, last = path + STATES, end - 1
    while first < last:
        store[first], store[last] = store[last], store[first]
        first, last = first + 1, last - 1
    standing = time_of(store[end - 1]) - time_of(store[path + STATES]) - steps
    store[path + COST] = steps + standing * search.instance.parking_cost
    store[path + STEPS] = steps
    store[path + DEPARTURE] = departure
    store[path + SERVICES] = end
    while goal != NONE:
        row, goal = visits[goal, SERVICE], visits[goal, CAME_FROM]
        if row != NONE:
            store[end], store[end + 1] = row, time_of(visits[goal, STATE])
            end += 2
    store[path + END] = end
