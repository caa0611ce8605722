"""What trains do while they stand still: reverse, split, combine and be serviced.

Each action starts as early as it can, so it is dated back into the time the train stood idle.
"""

from tusp.beam.kernels.journal import COMBINED, REVERSED, SERVICED, SPLIT, Journal, note
from tusp.beam.kernels.problem import NEVER, NONE, Network, Record, Records, Services, wide
from tusp.beam.kernels.state import FREE, HOLDABLE, State, train_around
from tusp.network.graph import END_A
from tusp.network.jit import helper, inline

EITHER_END = -1


@inline
def reversal_seconds(rules: Record, fleet: Records, train: Records, head: int) -> int:
    """Return how long a train takes to reverse; `head` is the end of the array that leads."""
    if rules.stepwise:
        return int(rules.tick)
    seconds: int = fleet[train[0 if head == END_A else -1].unit].reverse_head
    for at in range(len(train)):
        seconds += fleet[train[at].unit].reverse_each
    return seconds


@inline
def _busy_until(train: Records, time: int) -> None:
    for at in range(len(train)):
        train[at].ready = time


@helper
def _reverse(rules: Record, fleet: Records, train: Records, journal: Journal) -> None:
    end = train[0].ready + reversal_seconds(rules, fleet, train, train[0].facing)
    note(journal, REVERSED, train[0].ready, end, 0, train)
    for at in range(len(train)):
        train[at].ready = end
        train[at].facing ^= 1


@helper
def _regroup(
    rules: Record, fleet: Records, state: State, span: tuple[int, int, int], journal: Journal
) -> None:
    """Split or combine the units of `span` (low, joint, high), whichever changes the joint."""
    low, joint, high = span
    train, splits = state.units[low:high], state.units[joint - 1].coupled
    start = max(train[0].ready, train[-1].ready)
    if not rules.stepwise:
        # Robust-Rail's evaluator wants no train rolling in, and tells combines apart by time.
        start = max(start, state.queues[train[0].track].landed)
        if not splits:
            start = max(start, state.totals.last_combine + 1)
            state.totals.last_combine = start
    faces_a = train[0].facing == END_A
    head = fleet[train[0 if faces_a else -1].unit]
    end = start + (head.split if splits else head.combine)
    front = joint - low if faces_a else high - joint
    note(journal, SPLIT if splits else COMBINED, start, end, front, train)
    state.units[joint - 1].coupled = not splits
    _busy_until(train, end)


@inline
def _rejoins_sooner(rules: Record, fleet: Records, front: Records) -> bool:
    seconds = 0
    for at in range(len(front)):
        if front[at].todo:
            return False
        seconds += (fleet[front[at].unit].split + fleet[front[at].unit].combine) * (at > 0)
    return seconds < 2 * reversal_seconds(rules, fleet, front, END_A)


@helper
def _cut(
    rules: Record, fleet: Records, state: State, joint: int, leaves_by: int, journal: Journal
) -> None:
    """Uncouple the units before and at `joint`. Route timing only ever takes off a head unit."""
    while joint > 0 and state.units[joint - 1].coupled:
        low, high = train_around(state.units, joint)
        faces_a = state.units[low].facing == END_A
        behind_head = low + 1 if faces_a else high - 1
        before_tail = high - 1 if faces_a else low + 1
        turns = not rules.stepwise and joint == before_tail and joint != behind_head
        if turns and state.units[low].facing == leaves_by:
            # The front units would have to turn back, so taking them off singly may be quicker.
            front = state.units[low:joint] if faces_a else state.units[joint:high]
            turns = not _rejoins_sooner(rules, fleet, front)
        if turns:
            _reverse(rules, fleet, state.units[low:high], journal)
        else:
            span = (low, joint if rules.stepwise else behind_head, high)
            _regroup(rules, fleet, state, span, journal)


@helper
def form_train(
    network: Network, fleet: Records, state: State, span: tuple[int, int, int], journal: Journal
) -> bool:
    """Make the units of `span` (low, high, facing) one train that faces that end, if they can."""
    low, high, facing = span
    rules, units, track = network.rules, state.units, network.tracks[state.units[low].track]
    if train_around(units, low) != (low, high):
        if not (track.park and track.reverse):
            return False
        _cut(rules, fleet, state, low, facing, journal)
        _cut(rules, fleet, state, high, facing, journal)
        joint = train_around(units, low)[1]
        for at in range(low, high):
            if joint < high and units[at].todo:
                return False
        while joint < high:
            end = train_around(units, joint)[1]
            if units[low].facing != units[joint].facing:
                wrong = units[joint:end] if units[low].facing == facing else units[low:joint]
                _reverse(rules, fleet, wrong, journal)
            _regroup(rules, fleet, state, (low, joint, end), journal)
            joint = end
    if facing != EITHER_END and units[low].facing != facing:
        if not track.reverse:
            return False
        _reverse(rules, fleet, units[low:high], journal)
    return True


@helper
def next_service(
    rules: Record, services: Services, state: State, train: Records, track: int, ready: int
) -> tuple[int, int, int, int]:
    """Return the start, end, offer and berth of the service that a train can have soonest."""
    needed = 0
    for at in range(len(train)):
        needed |= services.task_sets[train[at].todo]
    best = (NEVER, NEVER, NONE, NONE)
    for index in range(len(services.offers) if needed else 0):
        offer = services.offers[index]
        if offer.track != track or not needed >> offer.task & 1:
            continue
        seconds = rules.tick - 1
        for at in range(len(train)):
            seconds += services.seconds[train[at].unit, offer.task]
        seconds -= seconds % rules.tick
        berth = wide(offer.first_berth)
        for other in range(offer.first_berth + 1, offer.end_berth):
            # Of the berths that are free in time, the last to come free wastes least.
            if (
                state.free[other] < state.free[berth] > ready
                or state.free[berth] < state.free[other] <= ready
            ):
                berth = other
        for period in range(offer.first_period, offer.end_period):
            start = max(ready, state.free[berth], services.periods[period, 0])
            if start + seconds <= services.periods[period, 1]:
                if start < best[0]:
                    best = (start, start + seconds, index, berth)
                break
    return best


@helper
def serve(
    rules: Record, services: Services, fleet: Records, state: State, at: int, journal: Journal
) -> bool:
    """Give the train at an index every service that its track offers. Return whether any."""
    low, high = train_around(state.units, at)
    train, served = state.units[low:high], False
    while True:
        ready = train[0].ready
        start, end, offer, berth = next_service(
            rules, services, state, train, train[0].track, ready
        )
        if offer == NONE:
            return served
        if train[0].pinned != FREE and start > ready:
            if train[0].pinned != HOLDABLE:
                return False
            state.totals.held += start - ready
        note(journal, SERVICED, start, end, offer, train)
        state.free[berth], served = end, True
        task = services.offers[offer].task
        for member in range(len(train)):
            placed = train[member]
            placed.ready, placed.pinned = end, FREE
            if services.task_sets[placed.todo] >> task & 1:
                placed.todo = services.without[placed.todo, task]
                placed.work -= services.seconds[placed.unit, task]
                state.demand[task] -= fleet[placed.unit].length
