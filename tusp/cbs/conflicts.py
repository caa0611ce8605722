"""One pass over a node's paths: it counts the conflicts, and notes the first of them.

The pass visits only the steps at which some train comes, goes, or starts or ends a wait. Each fact
about the trains lies in an array of its own, so one train is compared with all the others by loops
without branches, which the compiler turns into vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.cbs import arrays
from tusp.cbs.arrays import HEADING, JOINS_BY, Instance
from tusp.cbs.constraints import WHOLE_TRACK
from tusp.cbs.paths import CONSTRAINTS, COST, DEPARTURE, END, SERVICES, STATES, STEPS, Node, Store
from tusp.cbs.state import faces_b, heading_of, position_of, time_of
from tusp.cbs.variants import Conflicts
from tusp.network.graph import END_B
from tusp.network.jit import helper, inline, kernel
from tusp.network.reference import by_reference

ABSENT = -1
TRAIN_BITS = 32  # an entry of `Sweep.agenda` is a step, and in these bits a train

# Kinds of conflict.
SAME_PART, SWAP, BLOCKED_EXIT, OVERFULL, OVERLAP, SAME_DEPARTURE, FACILITY_FULL = range(7)

# Rows of `Sweep.trains`.
PART = 0  # or ABSENT
NEXT_PART = 1  # at the next step or at the end of its wait; ABSENT if it departs
RANK = 2  # of two trains on a track, the one with the lower rank is nearer the A end
DEPARTS = 3  # its heading if it departs at this step, or else ABSENT
SINCE = 4  # the step of its last event
LOW, HIGH = 5, 6  # the interval of its part that it covers until the next step
LENGTH = 7
CURSOR = 8  # the offset of its next state in the store

# Entries of `Sweep.totals`.
FOUND, NOTED, BUSIEST = range(3)


class Note(NamedTuple):
    """One train's part in a conflict. Of a blocked exit, the train that is leaving comes first."""

    conflict: int  # counted from 1
    kind: int
    step: int
    part: int
    train: int
    cursor: int  # the offset of its next state, or of its service, in the store
    low: int  # the interval that it covers
    high: int


class Sweep(NamedTuple):
    trains: NDArray[np.int64]  # [9, trains]
    agenda: NDArray[np.int64]  # [trains] each train's next event, the soonest last
    due: NDArray[np.int64]  # [trains] those with an event at this step
    notes: NDArray[np.int64]  # [any, 8] each a `Note`
    totals: NDArray[np.int64]  # [3]


class _Pass(NamedTuple):
    instance: Instance
    sweep: Sweep
    store: Store
    node: Node
    wanted: int  # how many conflicts to note


def build_sweep(instance: Instance, most_noted: int = 1) -> Sweep:
    count = len(instance.trains)
    trains = np.zeros((CURSOR + 1, count), np.int64)
    trains[LENGTH] = instance.trains[:, arrays.LENGTH]
    return Sweep(
        trains=trains,
        agenda=np.zeros(count, np.int64),
        due=np.zeros(count, np.int64),
        notes=np.zeros((most_noted * count, len(Note._fields)), np.int64),
        totals=np.zeros(BUSIEST + 1, np.int64),
    )


@kernel
def find_conflicts(
    instance: Instance, sweep: Sweep, store: Store, node: Node, wanted: int
) -> tuple[int, int, int, int, int]:
    """Return the fields of the node's `Score`, and note its first `wanted` conflicts in `sweep`."""
    cost = steps = depth = 0
    for path in node:
        cost += store[path + COST]
        steps += store[path + STEPS]
        depth += store[path + CONSTRAINTS]
    sweep.totals[FOUND] = sweep.totals[NOTED] = sweep.totals[BUSIEST] = 0
    run = by_reference(_Pass(instance, sweep, store, node, wanted))
    if instance.match_first:
        _find_match_conflicts(run)
    _replay(run)
    if not instance.match_first:
        _find_match_conflicts(run)
    if len(instance.services):
        _find_facility_conflicts(run)
    return cost, steps, depth, sweep.totals[FOUND], sweep.totals[BUSIEST]


@inline
def _replay(run: _Pass) -> None:
    trains, agenda, due = run.sweep.trains, run.sweep.agenda, run.sweep.due
    waiting = turn = 0
    for train in range(len(run.node)):
        trains[CURSOR, train], trains[PART, train] = run.node[train] + STATES, ABSENT
        waiting = _schedule(run, waiting, train)
    while waiting:
        time, events = agenda[waiting - 1] >> TRAIN_BITS, 0
        # Later trains stand further out. Within a step, moves come before arrivals.
        moving = turn = turn + 1
        while waiting and agenda[waiting - 1] >> TRAIN_BITS == time:
            waiting -= 1
            train = due[events] = agenda[waiting] & (1 << TRAIN_BITS) - 1
            events += 1
            appears = trains[PART, train] == ABSENT
            turn += appears
            _advance(run, train, turn if appears else moving)
        for event in range(events):
            _check_track(run, due[event], time)
        for event in range(events):
            if trains[NEXT_PART, due[event]] == ABSENT:
                trains[PART, due[event]] = ABSENT
            else:
                waiting = _schedule(run, waiting, due[event])


@inline
def _schedule(run: _Pass, waiting: int, train: int) -> int:
    """Put a train's next event on the agenda, and return how many are on it."""
    agenda, place = run.sweep.agenda, waiting
    entry = time_of(run.store[run.sweep.trains[CURSOR, train]]) << TRAIN_BITS | train
    while place and agenda[place - 1] < entry:
        agenda[place] = agenda[place - 1]
        place -= 1
    agenda[place] = entry
    return waiting + 1


@inline
def _advance(run: _Pass, train: int, turn: int) -> None:
    """Put a train in its next state. If that is on another part, it joins the queue there."""
    instance, trains, cursor = run.instance, run.sweep.trains, run.sweep.trains[CURSOR, train]
    state, departs = run.store[cursor], cursor + 1 == run.store[run.node[train] + SERVICES]
    heading = heading_of(state)
    part = instance.part_of[heading]
    if part != trains[PART, train]:
        by_b = not faces_b(heading)
        if trains[PART, train] == ABSENT:
            by_b = instance.trains[train, JOINS_BY] == END_B
        trains[RANK, train] = turn if by_b else -turn
    after = state if departs else run.store[cursor + 1]
    next_part = ABSENT if departs else instance.part_of[heading_of(after)]
    low, high = 0, WHOLE_TRACK
    if instance.conflicts == Conflicts.LOCATION.value and instance.room[part]:
        low, high = _claim(state, after, next_part == part, trains[LENGTH, train])
    trains[PART, train], trains[NEXT_PART, train] = part, next_part
    trains[LOW, train], trains[HIGH, train] = low, high
    trains[DEPARTS, train] = heading if departs else ABSENT
    trains[SINCE, train], trains[CURSOR, train] = time_of(state), cursor + 1


@inline
def _claim(state: int, after: int, stays: bool, length: int) -> tuple[int, int]:
    """CBSL: a train covers where it stands, all that it slides over, or its way out."""
    position = position_of(state)
    if stays:
        return min(position, position_of(after)), max(position, position_of(after)) + length
    return (position, WHOLE_TRACK) if faces_b(heading_of(state)) else (0, position + length)


@inline
def _check_track(run: _Pass, train: int, time: int) -> None:
    """Compare a train with the others on its part, and on the part that it goes to."""
    trains, totals = run.sweep.trains, run.sweep.totals
    part, heading = trains[PART, train], heading_of(run.store[trains[CURSOR, train] - 1])
    room = run.instance.room[part]
    is_queue = room > 0 and run.instance.conflicts == Conflicts.QUEUE.value
    present = used = clashes = 0
    if is_queue:
        for other in range(len(run.node)):
            here = trains[PART, other] == part
            present += here
            used += trains[LENGTH, other] * here
            clashes += _blocks(trains, other, train, heading) | _swaps(trains, other, train)
    else:
        for other in range(len(run.node)):
            present += trains[PART, other] == part
            clashes += _overlaps(trains, other, train) | _swaps(trains, other, train)
    totals[BUSIEST] = max(totals[BUSIEST], present)
    if totals[FOUND] >= run.wanted:
        totals[FOUND] += clashes + (used > room)
    elif clashes or used > room:
        _note_track(run, train, time, heading, is_queue, used > room)


@inline
def _blocks(trains: NDArray[np.int64], other: int, leaving: int, heading: int) -> bool:
    """Algorithm 5: whether `other` stands between a train and the end that it leaves by."""
    part = trains[PART, leaving]
    together = (trains[PART, other] == part) & (other != leaving)
    nearer_b = trains[RANK, other] > trains[RANK, leaving]
    goes_first = trains[DEPARTS, other] == heading  # it departs that way, within this step
    leaves = trains[NEXT_PART, leaving] != part
    return bool(leaves & together & (nearer_b == faces_b(heading)) & ~goes_first)


@inline
def _overlaps(trains: NDArray[np.int64], other: int, one: int) -> bool:
    """Whether two trains cover the same stretch of a part. Each pair is counted once."""
    is_new = (other > one) | (trains[SINCE, other] != trains[SINCE, one])
    meet = (trains[LOW, one] < trains[HIGH, other]) & (trains[LOW, other] < trains[HIGH, one])
    return bool((trains[PART, other] == trains[PART, one]) & is_new & meet)


@inline
def _swaps(trains: NDArray[np.int64], other: int, one: int) -> bool:
    part, next_part = trains[PART, one], trains[NEXT_PART, one]
    moves = (next_part != part) & (next_part != ABSENT)
    meets = (trains[PART, other] == next_part) & (trains[NEXT_PART, other] == part)
    return bool(moves & (other > one) & meets)


@helper
def _note_track(
    run: _Pass, train: int, time: int, heading: int, is_queue: bool, is_overfull: bool
) -> None:
    """Go over the others again, one by one, to see who is in conflict with the train."""
    trains, part = run.sweep.trains, run.sweep.trains[PART, train]
    has_intervals = run.instance.conflicts == Conflicts.LOCATION.value and run.instance.room[part]
    for other in range(len(run.node)):
        if _swaps(trains, other, train):
            kind = SWAP
        elif is_queue and _blocks(trains, other, train, heading):
            kind = BLOCKED_EXIT
        elif not is_queue and _overlaps(trains, other, train):
            kind = OVERLAP if has_intervals else SAME_PART
        else:
            continue
        if _count_conflict(run):
            _note(run, kind, time, part, train, trains[CURSOR, train])
            _note(run, kind, time, trains[PART, other], other, trains[CURSOR, other])
    if is_overfull and _count_conflict(run):  # Algorithm 6
        for other in range(len(run.node)):
            if trains[PART, other] == part:
                _note(run, OVERFULL, time, part, other, trains[CURSOR, other])


@helper
def _find_match_conflicts(run: _Pass) -> None:
    taken = run.sweep.due
    for train in range(len(run.node)):
        taken[train] = run.store[run.node[train] + DEPARTURE]
    for one in range(len(run.node)):
        if run.sweep.totals[FOUND] >= run.wanted:
            rivals = 0
            for other in range(len(run.node)):
                rivals += (taken[other] == taken[one]) & (other > one)
            run.sweep.totals[FOUND] += rivals
            continue
        for other in range(one + 1, len(run.node)):
            if taken[other] == taken[one] and _count_conflict(run):
                part = run.instance.part_of[run.instance.departures[taken[one], HEADING]]
                _note(run, SAME_DEPARTURE, 0, part, one, 0)
                _note(run, SAME_DEPARTURE, 0, part, other, 0)


@helper
def _find_facility_conflicts(run: _Pass) -> None:
    """Section 7.1.1: as each service starts, its facility must have a place for it."""
    store, services = run.store, run.instance.services
    for path in run.node:
        for service in range(store[path + SERVICES], store[path + END], 2):
            facility, time = services[store[service], arrays.FACILITY], store[service + 1]
            users = _count_users(run, facility, time, False)
            if users > run.instance.capacity[facility] and _count_conflict(run):
                _count_users(run, facility, time, True)


@helper
def _count_users(run: _Pass, facility: int, time: int, to_note: bool) -> int:
    store, users = run.store, 0
    for train in range(len(run.node)):
        for service in range(store[run.node[train] + SERVICES], store[run.node[train] + END], 2):
            row, start = run.instance.services[store[service]], store[service + 1]
            if row[arrays.FACILITY] == facility and start <= time < start + row[arrays.DURATION]:
                users += 1
                if to_note:
                    _note(run, FACILITY_FULL, time, row[arrays.TRACK], train, service)
    return users


@inline
def _count_conflict(run: _Pass) -> bool:
    """Return whether it is one of those to note."""
    run.sweep.totals[FOUND] += 1
    return bool(run.sweep.totals[FOUND] <= run.wanted)


@helper
def _note(run: _Pass, kind: int, time: int, part: int, train: int, cursor: int) -> None:
    totals, trains = run.sweep.totals, run.sweep.trains
    low, high = trains[LOW, train], trains[HIGH, train]
    for column, value in enumerate((totals[FOUND], kind, time, part, train, cursor, low, high)):
        run.sweep.notes[totals[NOTED], column] = value
    totals[NOTED] += 1
