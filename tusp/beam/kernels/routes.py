"""Where a train can go from its track, how soon, and what driving there does to the state.

A route is a chain of moves with a reversal between each two and no waiting, so it has one start
time. The search is Dijkstra's over *nodes*: a heading, whether the train stands or rolls there,
and whether its units have swapped ends.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.heap import pop, push
from tusp.beam.kernels.journal import MOVED, REVERSED, Journal, note_moving, write
from tusp.beam.kernels.problem import NONE, Network, Record, Records, record_type, wide
from tusp.beam.kernels.standing import reversal_seconds
from tusp.beam.kernels.state import (
    FREE,
    HOLDABLE,
    State,
    count_on,
    drop,
    length_of,
    lift,
    outermost,
)
from tusp.network.jit import helper, inline

FLIPPED = 1
STANDING = 2
NODE_SHIFT = 2

# The best route to a node. `elapsed` and `leg_start` count from its start.
LABEL = record_type(
    key=np.int64,
    visit=np.int64,  # the search that wrote it
    start=np.int32,  # the earliest
    latest=np.int32,
    elapsed=np.int32,
    leg_start=np.int32,  # of the move under way
    leg_limit=np.int32,  # by when that move must release its parts
    leg_track=np.int32,  # where it began
    before=np.int32,
    moves=np.int16,
    parked=np.bool_,  # it has turned on a parking track
    settled=np.bool_,
)

# By when a move must have released a part, and by when a train standing there must set off.
DEADLINE = record_type(release=np.int32, leave=np.int32)

# The train whose routes are sought, and within which times.
TRIP = record_type(
    track=np.int64,
    end=np.int64,
    size=np.int64,
    length=np.int64,
    electric=np.bool_,
    may_hold=np.bool_,
    start_by=np.int64,
    finish_by=np.int64,
    goal=np.int64,  # a node at which to stop searching, or NONE
    visit=np.int64,
    stops=np.int64,  # how many of `Router.stops` are filled
)


class Router(NamedTuple):
    trip: Record  # TRIP
    labels: Records  # [nodes] LABEL
    heap: NDArray[np.int64]
    stops: NDArray[np.int32]  # [nodes] those at which the train can stop, nearest first
    chain: NDArray[np.int32]  # [nodes] one route, backwards


def new_router(network: Network) -> Router:
    nodes = len(network.headings) << NODE_SHIFT
    return Router(
        np.zeros(1, TRIP)[0],
        np.zeros(nodes, LABEL),
        np.zeros(nodes + (len(network.edges) << NODE_SHIFT) + 2, np.int64),
        np.zeros(nodes, np.int32),
        np.zeros(nodes, np.int32),
    )


@inline
def others_on(state: State, trip: Record, track: int) -> int:
    return int(count_on(state, track) - (trip.size if track == trip.track else 0))


@helper
def find_routes(
    network: Network, fleet: Records, state: State, router: Router, deadlines: Records
) -> None:
    """Label the routes of `router.trip`'s train, which is formed and faces its way out."""
    rules, trip, labels = network.rules, router.trip, router.labels
    low = outermost(state, trip.track, trip.end, trip.size)
    train = state.units[low : low + trip.size]
    trip.length = length_of(fleet, state, low, low + trip.size)
    trip.electric = False
    for at in range(trip.size):
        trip.electric |= fleet[train[at].unit].electric
    trip.visit += 1
    trip.stops = router.heap[0] = 0

    node = (2 * network.tracks[trip.track].part + trip.end) << NODE_SHIFT | STANDING
    label = labels[node]
    label.start = max(train[0].ready, state.queues[trip.track].changed)
    may_wait = train[0].pinned == FREE or (train[0].pinned == HOLDABLE and trip.may_hold)
    label.latest = trip.finish_by if may_wait else train[0].ready
    label.visit, label.before, label.key, label.elapsed = trip.visit, NONE, 0, 0
    label.moves, label.parked, label.settled = 0, False, False
    if label.start <= min(label.latest, trip.start_by):
        push(router.heap, 0, node)

    while router.heap[0]:
        node = pop(router.heap)
        label = labels[node]
        if label.settled:
            continue
        label.settled = True
        track = network.headings[node >> NODE_SHIFT].track
        passable = True
        if track != NONE:
            here = network.tracks[track]
            room = here.length - state.queues[track].used
            if node & STANDING or trip.length * (track != trip.track) <= room:
                router.stops[trip.stops] = node
                trip.stops += 1
                if node == trip.goal:
                    return
                if here.reverse and not node & STANDING and not (here.park and label.parked):
                    seconds = reversal_seconds(rules, fleet, train, trip.end ^ (node & FLIPPED))
                    _turn(rules, router, node, seconds, here.park)
            elif here.park and rules.stepwise:
                passable = False
            if not node & STANDING and (others_on(state, trip, track) or track == label.leg_track):
                passable = False
        if passable:
            _roll_on(network, state, router, deadlines, node)


@inline
def _turn(rules: Record, router: Router, node: int, seconds: int, parks: bool) -> None:
    label = router.labels[node]
    turned = node ^ (1 << NODE_SHIFT) ^ STANDING ^ (FLIPPED if router.trip.size > 1 else 0)
    latest = min(label.latest, router.trip.finish_by - label.elapsed - seconds)
    if label.start <= latest:
        key = label.key + 2 * seconds + int(2 * rules.move_seconds)
        if _relabel(router, node, turned, key):
            after = router.labels[turned]
            after.latest, after.elapsed = latest, label.elapsed + seconds
            after.parked |= parks


@inline
def _roll_on(network: Network, state: State, router: Router, deadlines: Records, node: int) -> None:
    rules, trip, label = network.rules, router.trip, router.labels[node]
    here = network.headings[node >> NODE_SHIFT]
    elapsed, bound = label.elapsed, min(label.latest, trip.start_by)
    leg_start, leg_limit, leg_track = label.leg_start, label.leg_limit, label.leg_track
    if node & STANDING:
        bound = min(bound, deadlines[here.part].leave - elapsed)
        leg_start, leg_limit, leg_track = elapsed, trip.finish_by, here.track
        elapsed += 0 if rules.stepwise else here.seconds
    for edge in range(here.first_edge, here.end_edge):
        ahead = network.headings[network.edges[edge]]
        if trip.electric and not ahead.wired:
            continue
        track = ahead.track
        if track != NONE and not network.tracks[track].park and others_on(state, trip, track):
            continue
        then = elapsed + ahead.seconds
        if rules.stepwise:
            start = max(label.start, state.free[ahead.part] - then)
            limit = min(trip.finish_by, deadlines[ahead.part].release - rules.tick)
        else:
            start = max(label.start, state.free[ahead.part] - leg_start)
            limit = min(leg_limit, deadlines[ahead.part].release)
        latest = min(bound, limit - then)
        if start > latest:
            continue
        # Time under way counts double: it keeps others waiting as well.
        key = label.key + start - label.start + 2 * (then - label.elapsed)
        onward = network.edges[edge] << NODE_SHIFT | (node & FLIPPED)
        if _relabel(router, node, onward, key):
            after = router.labels[onward]
            after.start, after.latest, after.elapsed = start, latest, then
            after.leg_start, after.leg_limit, after.leg_track = leg_start, limit, leg_track
            after.moves += 1 if node & STANDING else 0


@inline
def _relabel(router: Router, before: int, node: int, key: int) -> bool:
    """Start a node's label as a copy of the one before it, unless it has a better one."""
    label = router.labels[node]
    if label.visit == router.trip.visit and (label.settled or label.key <= key):
        return False
    router.labels[node] = router.labels[before]
    label.key, label.before, label.settled = key, before, False
    push(router.heap, key, node)
    return True


@helper
def drive(
    network: Network, state: State, router: Router, node: int, start: int, journal: Journal
) -> int:
    """Take the trip's train along its route to a node. Return where it then is in the state."""
    rules, trip, labels, chain = network.rules, router.trip, router.labels, router.chain
    low = outermost(state, trip.track, trip.end, trip.size)
    train = state.units[low : low + trip.size]
    if train[0].pinned == HOLDABLE:
        state.totals.held += start - train[0].ready
    for at in range(trip.size):
        train[at].ready, train[at].pinned = start + labels[node].elapsed, FREE
    if labels[node].before == NONE:
        return low
    chain[0], count = node, 1
    while labels[chain[count - 1]].before != NONE:
        chain[count] = labels[chain[count - 1]].before
        count += 1
    state.totals.cost += count - 1 if rules.stepwise else labels[node].moves

    head, first = trip.end, count - 1
    for last in range(count - 2, -1, -1):
        begin, end = start + labels[chain[first]].elapsed, start + labels[chain[last]].elapsed
        track = wide(network.headings[chain[first] >> NODE_SHIFT].track)
        if chain[last] & STANDING:
            if len(journal):
                note_moving(journal, (REVERSED, begin, end, track, 0), train, head)
            head, first = head ^ 1, last
        elif last == 0 or chain[last - 1] & STANDING:
            _occupy(network, state, labels, chain[last : first + 1], start)
            if len(journal):
                note_moving(journal, (MOVED, begin, end, track, first - last + 1), train, head)
                for at in range(first, last - 1, -1):
                    write(journal, chain[at] >> NODE_SHIFT)
            first = last

    heading = node >> NODE_SHIFT
    track, facing = network.headings[heading].track, heading & 1
    lift(state, low, trip.size, trip.length)
    # A train that has turned on the track is at the end that it faces.
    turned = 1 if node & STANDING else 0
    low = drop(state, trip.size, trip.length, track, facing ^ turned, head != facing)
    for at in range(low, low + trip.size):
        state.units[at].facing = facing
    return low


@inline
def _occupy(
    network: Network, state: State, labels: Records, move: NDArray[np.int32], start: int
) -> None:
    """Set the clocks for one move, given as its nodes from last to first."""
    rules = network.rules
    begin, end = start + labels[move[-1]].elapsed, start + labels[move[0]].elapsed
    for at in range(len(move) - 1, -1, -1):
        heading = network.headings[move[at] >> NODE_SHIFT]
        if rules.stepwise:
            free = start + labels[move[at]].elapsed + rules.tick
            changed = free if at else end
        else:
            # One second more, so that nothing hangs on the order of two moves in the same second.
            free = begin + 1 if at == len(move) - 1 else max(end, begin + 1)
            changed = begin + 1
        state.free[heading.part] = max(state.free[heading.part], free)
        if heading.track != NONE:
            state.queues[heading.track].changed = changed
            if at == 0:
                state.queues[heading.track].landed = end


@inline
def plan_trip(trip: Record, track: int, end: int, size: int, times: tuple[int, int]) -> None:
    trip.track, trip.end, trip.size, trip.goal = track, end, size, NONE
    trip.start_by, trip.finish_by = times
