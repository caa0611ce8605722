"""One pass over a node's paths: it counts the conflicts, and notes the first of them.

The pass visits only the steps at which some train comes, goes, or starts or ends a wait. Each fact
about the trains lies in a row of its own, so vector instructions compare one train with 32 others
at once (see lanes.py).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.cbs import arrays
from tusp.cbs.arrays import Instance
from tusp.cbs.constraints import WHOLE_TRACK
from tusp.cbs.lanes import LANES, Facts, above, below, count, equal, lowest, sum_of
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
_KIND_BY_SHARING = (SAME_PART, BLOCKED_EXIT, OVERLAP)  # for each of `Conflicts`

# Rows of `Sweep.trains`.
PART = 0  # or ABSENT
NEXT_PART = 1  # at the next step or at the end of its wait; ABSENT if it departs
RANK = 2  # of two trains on a track, the one with the lower rank is nearer the A end
DEPARTS = 3  # its heading if it departs at this step, or else ABSENT
SINCE = 4  # the step of its last event
LOW, HIGH = 5, 6  # the interval of its part that it covers until the next step
LENGTH, JOINS_BY = 7, 8  # as in the `Instance`
BECOMES = 9  # its departure
CURSOR = 10  # the offset of its next state in the store
DUE = 11  # not by train: a list of those with an event at this step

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
    """All that the pass reads and writes. A call costs time for each array, so they are few."""

    trains: Facts
    agenda: NDArray[np.int64]  # [trains] each train's next event, the soonest last
    notes: NDArray[np.int64]  # [any, 8] each a `Note`
    totals: NDArray[np.int64]  # [3]
    part_of: NDArray[np.int32]  # from here on, as in the `Instance`
    room: NDArray[np.int64]
    services: NDArray[np.int64]
    conflicts: int
    match_first: bool


class _Pass(NamedTuple):
    sweep: Sweep
    store: Store
    node: Node
    wanted: int  # how many conflicts to note


def build_sweep(instance: Instance, most_noted: int = 1) -> Sweep:
    size = len(instance.trains)
    trains = np.full((DUE + 1, -(-size // LANES) * LANES), ABSENT, np.int32)
    trains[LENGTH, :size] = instance.trains[:, arrays.LENGTH]
    trains[JOINS_BY, :size] = instance.trains[:, arrays.JOINS_BY]
    return Sweep(
        trains=trains,
        agenda=np.zeros(size, np.int64),
        notes=np.zeros((most_noted * size, len(Note._fields)), np.int64),
        totals=np.zeros(BUSIEST + 1, np.int64),
        part_of=instance.part_of,
        room=instance.room,
        services=instance.services,
        conflicts=instance.conflicts,
        match_first=instance.match_first,
    )


@kernel
def find_conflicts(
    sweep: Sweep, store: Store, node: Node, wanted: int
) -> tuple[int, int, int, int, int]:
    """Return the fields of the node's `Score`, and note its first `wanted` conflicts in `sweep`."""
    cost = steps = depth = 0
    for train, path in enumerate(node):
        cost += store[path + COST]
        steps += store[path + STEPS]
        depth += store[path + CONSTRAINTS]
        sweep.trains[BECOMES, train] = store[path + DEPARTURE]
    sweep.totals[FOUND] = sweep.totals[NOTED] = sweep.totals[BUSIEST] = 0
    run = by_reference(_Pass(sweep, store, node, wanted))
    if sweep.match_first:
        _find_match_conflicts(run)
    _replay(run)
    if not sweep.match_first:
        _find_match_conflicts(run)
    if len(sweep.services):
        _find_facility_conflicts(run)
    return cost, steps, depth, sweep.totals[FOUND], sweep.totals[BUSIEST]


@inline
def _replay(run: _Pass) -> None:
    trains, agenda, due = run.sweep.trains, run.sweep.agenda, run.sweep.trains[DUE]
    waiting = turn = 0
    for train in range(len(run.node) - 1, -1, -1):  # the last to come are mostly numbered last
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
    sweep, trains, cursor = run.sweep, run.sweep.trains, run.sweep.trains[CURSOR, train]
    state, departs = run.store[cursor], cursor + 1 == run.store[run.node[train] + SERVICES]
    heading = heading_of(state)
    part = sweep.part_of[heading]
    if part != trains[PART, train]:
        by_b = not faces_b(heading)
        if trains[PART, train] == ABSENT:
            by_b = trains[JOINS_BY, train] == END_B
        trains[RANK, train] = turn if by_b else -turn
    after = state if departs else run.store[cursor + 1]
    next_part = ABSENT if departs else sweep.part_of[heading_of(after)]
    low, high = 0, WHOLE_TRACK
    if sweep.conflicts == Conflicts.LOCATION.value and sweep.room[part]:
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
    part = trains[PART, train]
    room = run.sweep.room[part]
    is_queue = room > 0 and run.sweep.conflicts == Conflicts.QUEUE.value
    present, used = 0, trains[LENGTH, train] if is_queue else 0
    for first in range(0, len(run.node), LANES):
        here = equal(trains, PART, first, part)
        others = here & ~_only(train, first)
        swaps, in_the_way = _swaps(trains, first, train), 0
        present += count(here)
        if is_queue:
            used += sum_of(trains, LENGTH, first, others) if others else 0
            in_the_way = others & _blockers(run, first, train)
        elif others:
            in_the_way = others & _overlaps(trains, first, train)
        if totals[FOUND] >= run.wanted:
            totals[FOUND] += count(swaps | in_the_way)
        elif swaps | in_the_way:
            _note_pairs(run, train, time, first, swaps, in_the_way)
    totals[BUSIEST] = max(totals[BUSIEST], present)
    if used > room and _count_conflict(run):  # Algorithm 6
        for other in range(len(run.node)):
            if trains[PART, other] == part:
                _note(run, OVERFULL, time, part, other, trains[CURSOR, other])


@inline
def _only(train: int, first: int) -> int:
    """Return the mask of one train."""
    return 1 << train - first if first <= train < first + LANES else 0


@inline
def _after(train: int, first: int) -> int:
    """Return the mask of the trains with higher numbers, so that each pair is counted once."""
    return -1 << min(max(train + 1 - first, 0), LANES)


@inline
def _blockers(run: _Pass, first: int, train: int) -> int:
    """Algorithm 5: of those on its track, who stands between a train and the end it leaves by."""
    trains = run.sweep.trains
    if trains[NEXT_PART, train] == trains[PART, train]:
        return 0
    heading = heading_of(run.store[trains[CURSOR, train] - 1])
    nearer_b = above(trains, RANK, first, trains[RANK, train])
    go_first = equal(trains, DEPARTS, first, heading)  # they depart that way, within this step
    return (nearer_b if faces_b(heading) else ~nearer_b) & ~go_first


@inline
def _overlaps(trains: Facts, first: int, train: int) -> int:
    """Return who, of those on its part, covers a stretch that a train does."""
    is_new = _after(train, first) | below(trains, SINCE, first, trains[SINCE, train])
    start_before = below(trains, LOW, first, trains[HIGH, train])
    return is_new & start_before & above(trains, HIGH, first, trains[LOW, train])


@inline
def _swaps(trains: Facts, first: int, train: int) -> int:
    part, next_part = trains[PART, train], trains[NEXT_PART, train]
    if next_part < 0 or next_part == part:  # it departs or stays
        return 0
    oncoming = equal(trains, PART, first, next_part) & equal(trains, NEXT_PART, first, part)
    return oncoming & _after(train, first)


@helper
def _note_pairs(run: _Pass, train: int, time: int, first: int, swaps: int, in_the_way: int) -> None:
    trains, part = run.sweep.trains, run.sweep.trains[PART, train]
    sharing = run.sweep.conflicts if run.sweep.room[part] else Conflicts.SIMPLE.value
    for lane in range(LANES):
        if (swaps | in_the_way) >> lane & 1 and _count_conflict(run):
            kind = SWAP if swaps >> lane & 1 else _KIND_BY_SHARING[sharing]
            for each in (train, first + lane):
                _note(run, kind, time, trains[PART, each], each, trains[CURSOR, each])


@helper
def _find_match_conflicts(run: _Pass) -> None:
    trains, totals = run.sweep.trains, run.sweep.totals
    for train in range(len(run.node)):
        for first in range(0, len(run.node), LANES):
            rivals = equal(trains, BECOMES, first, trains[BECOMES, train]) & _after(train, first)
            while rivals and totals[FOUND] < run.wanted:
                totals[FOUND] += 1
                last = run.store[run.store[run.node[train] + SERVICES] - 1]
                gate = run.sweep.part_of[heading_of(last)]
                for each in (train, first + lowest(rivals)):
                    _note(run, SAME_DEPARTURE, time_of(last), gate, each, 0)
                rivals &= rivals - 1
            totals[FOUND] += count(rivals)


@helper
def _find_facility_conflicts(run: _Pass) -> None:
    """Section 7.1.1: as each service starts, its facility must have a place for it."""
    store, services = run.store, run.sweep.services
    for path in run.node:
        for service in range(store[path + SERVICES], store[path + END], 2):
            facility, time = services[store[service], arrays.FACILITY], store[service + 1]
            users = _count_users(run, facility, time, False)
            if users > services[store[service], arrays.PLACES] and _count_conflict(run):
                _count_users(run, facility, time, True)


@helper
def _count_users(run: _Pass, facility: int, time: int, to_note: bool) -> int:
    store, users = run.store, 0
    for train in range(len(run.node)):
        for service in range(store[run.node[train] + SERVICES], store[run.node[train] + END], 2):
            row, start = run.sweep.services[store[service]], store[service + 1]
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
    low, high = np.int64(trains[LOW, train]), np.int64(trains[HIGH, train])
    for column, value in enumerate((totals[FOUND], kind, time, part, train, cursor, low, high)):
        run.sweep.notes[totals[NOTED], column] = value
    totals[NOTED] += 1
