"""Where a train can go from its track, and by which route.

A *trip* is a chain of moves, with a reversal or a halt for services between each two. The search
is Dijkstra's over *nodes*: a heading, whether the train stands or rolls there, whether its units
have swapped ends, and how often it has halted. Its times are hopeful: `schedule.py` has the last
word on them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.heap import pop, push
from tusp.beam.kernels.problem import JUST_ARRIVED, NEVER, BeamProblem, Network, doable, fits
from tusp.beam.kernels.services import earliest_appointment, service_seconds
from tusp.beam.kernels.standing import reversal_seconds
from tusp.beam.kernels.state import (
    IGNORES_DELAY,
    MAY_CUT,
    MAY_HOLD,
    SERVES_ON_THE_WAY,
    SHUNS_DELAY,
    State,
    count_on,
    length_of,
    longest_stand,
    outermost,
    tasks_of,
)
from tusp.network.calendars import earliest_fit
from tusp.network.graph import END_A
from tusp.network.jit import helper, inline
from tusp.network.records import NONE, Record, Records, record_of, record_type

FLIPPED = 1
STANDING = 2
NODE_SHIFT = 2

# What a second counts for in the choice of a route. Time under way keeps others waiting as well.
UNDER_WAY = 2
USUAL_DELAY = 1
SHUNNED_DELAY = 16

# The best route to a node. `elapsed` and `leg_start` count from its start, as if it never waited.
LABEL = record_type(
    key=np.int64,
    visit=np.int64,  # the search that wrote it
    todo=np.int64,  # bits of the tasks that the train still needs
    heading=np.int32,
    start=np.int32,  # the earliest
    latest=np.int32,
    elapsed=np.int32,
    leg_start=np.int32,  # of the move under way
    leg_limit=np.int32,  # by when that move must be over
    leg_track=np.int32,  # where it began
    before=np.int32,
    moves=np.int16,
    halts=np.int8,
    has_halted=np.bool_,  # here, for services
    has_parked=np.bool_,  # it has turned on a parking track
    settled=np.bool_,
)

# By when, for the events to come, a part must be free of moves, and a train on it must be gone.
DEADLINE = record_type(release=np.int32, set_off=np.int32, depart=np.int32)

# The train whose routes are sought, and within which times.
TRIP = record_type(
    track=np.int64,
    end=np.int64,
    size=np.int64,
    lifted=np.int64,  # how many of the units on its track are its own
    length=np.int64,
    restrictions=np.int64,
    todo=np.int64,
    ready=np.int64,
    wait=np.int64,  # how long it may stand from then on, unless it is held
    may_be_held=np.bool_,
    has_driver=np.bool_,
    turns_first=np.bool_,  # it has yet to reverse on its track
    turns_on_parking=np.bool_,  # it may do so once on its way
    most_moves=np.int64,
    reversal=np.int64,  # seconds, with the units in the order in which they set off
    reversal_flipped=np.int64,
    options=np.int64,  # as `STEP.options`
    corridor=np.int64,
    start_by=np.int64,
    finish_by=np.int64,
    goal=np.int64,  # a node at which to stop searching, or NONE
    visit=np.int64,
    stops=np.int64,  # how many of `Router.stops` are filled
)


class Router(NamedTuple):
    trip: Record  # TRIP
    work: NDArray[np.int64]  # [tasks] seconds that the trip's train needs
    labels: Records  # [nodes] LABEL
    heap: NDArray[np.int64]
    plain: NDArray[np.int32]  # a stack of nodes with one way in, which need no place on the heap
    stops: NDArray[np.int32]  # [nodes] those at which the train can stop, nearest first


def new_router(problem: BeamProblem) -> Router:
    network = problem.network
    layers = (1 + int(network.rules["most_halts"])) << NODE_SHIFT
    nodes = layers * len(network.headings)
    return Router(
        trip=record_of(TRIP),
        work=np.zeros(len(problem.services.tasks), np.int64),
        labels=np.zeros(nodes, LABEL),
        heap=np.zeros(2 * nodes + layers * len(network.edges) + 2, np.int64),
        plain=np.zeros(nodes + 1, np.int32),
        stops=np.zeros(nodes, np.int32),
    )


@helper
def describe_train(
    problem: BeamProblem, state: State, router: Router, track: int, end: int, size: int
) -> None:
    """Make the trip's train the one that is outermost at a track end."""
    trip, low = router.trip, outermost(state, track, end, size)
    train = state.units[low : low + size]
    first = train[0]
    trip.track, trip.end, trip.size, trip.lifted, trip.goal = track, end, size, size, NONE
    trip.length = length_of(problem.units, state, low, low + size)
    trip.todo, trip.restrictions = tasks_of(problem, train), 0
    for at in range(size):
        trip.restrictions |= problem.units[train[at].unit].restrictions
    for task in range(len(router.work) if trip.todo and problem.network.rules.most_halts else 0):
        router.work[task] = service_seconds(problem, train, task)
    trip.ready, trip.wait = first.ready, longest_stand(problem.network.tracks[track], first)
    trip.may_be_held = first.stay == JUST_ARRIVED and trip.options & MAY_HOLD != 0
    trip.has_driver, trip.turns_first = first.has_driver, first.facing != end
    trip.turns_on_parking, trip.most_moves = True, NEVER
    trip.reversal = reversal_seconds(problem, train, end)
    trip.reversal_flipped = reversal_seconds(problem, train, end ^ 1)


@inline
def others_on(state: State, trip: Record, track: int) -> int:
    return int(count_on(state, track) - (trip.lifted if track == trip.track else 0))


@inline
def has_room(network: Network, state: State, trip: Record, track: int) -> bool:
    others = state.queues[track].used - (trip.length if track == trip.track and trip.lifted else 0)
    return fits(network.tracks[track], others, trip.length, trip.size)


@inline
def track_at(network: Network, router: Router, node: int) -> int:
    return int(network.headings[router.labels[node].heading].track)


@inline
def can_stay(network: Network, router: Router, node: int) -> bool:
    """Whether a trip can end at one of its stops, and its train wait there for any time."""
    label, track = router.labels[node], network.tracks[track_at(network, router, node)]
    if not track.park:
        return bool(label.has_halted and track.wait_after_service == NEVER)
    # Reversing can be left for later, unless it would then take a driver a walk.
    return bool(label.moves and (network.rules.driven or not node & STANDING))


@inline
def entered_by(router: Router, node: int) -> int:
    """Return the end by which the train has come onto the track at a node."""
    label = router.labels[node]
    has_turned = node & STANDING != 0 and not label.has_halted
    return int(label.heading & 1 if has_turned else label.heading & 1 ^ 1)


@inline
def is_mirrored(router: Router, node: int) -> bool:
    """Whether the units, read from the A end, are at a node in the opposite order."""
    return bool(router.trip.end ^ (node & FLIPPED) != router.labels[node].heading & 1)


@inline
def leads_with_a_end(router: Router, node: int) -> bool:
    """Whether the unit that set off nearest the A end is at the head at a node."""
    return bool(router.trip.end ^ (node & FLIPPED) == END_A)


@helper
def find_routes(problem: BeamProblem, state: State, router: Router, deadlines: Records) -> None:
    """Label the routes of the trip's train, and list the nodes at which it can stop."""
    network, trip = problem.network, router.trip
    _begin(network, state, router)
    while router.heap[0] or router.plain[0]:
        if router.plain[0]:
            node = router.plain[router.plain[0]]
            router.plain[0] -= 1
        else:
            node = pop(router.heap)
        label = router.labels[node]
        if label.settled:
            continue
        label.settled = True
        track = network.headings[label.heading].track
        if track != NONE:
            here = network.tracks[track]
            if node & STANDING or has_room(network, state, trip, track):
                router.stops[trip.stops] = node
                trip.stops += 1
                if node == trip.goal:
                    return
                if label.has_halted and not _drives_on(trip, here):
                    continue
                if label.has_halted or not node & STANDING:
                    _turn(network.rules, router, node, here)
                if not (here.park or node & STANDING) and label.todo & here.offers:
                    _halt(problem, state, router, node, track)
            elif here.park and network.rules.stepwise:
                continue
            if not node & STANDING and (others_on(state, trip, track) or track == label.leg_track):
                continue
            if node & STANDING and label.moves >= trip.most_moves:
                continue
        _roll_on(network, state, router, deadlines, node)


@inline
def _begin(network: Network, state: State, router: Router) -> None:
    trip = router.trip
    trip.visit += 1
    trip.stops = router.heap[0] = router.plain[0] = 0
    heading = 2 * network.tracks[trip.track].part + trip.end
    node = heading << NODE_SHIFT | STANDING
    label = router.labels[node]
    label.visit, label.before, label.key = trip.visit, NONE, 0
    label.heading, label.todo = heading, trip.todo
    label.elapsed = trip.reversal_flipped if trip.turns_first else 0
    label.start = max(trip.ready, state.queues[trip.track].changed - label.elapsed)
    label.latest = min(trip.start_by, NEVER if trip.may_be_held else trip.ready + trip.wait)
    label.moves = label.halts = 0
    label.has_halted = label.settled = False
    label.has_parked = not trip.turns_on_parking
    if label.start <= label.latest:
        push(router.heap, 0, node)


@inline
def _drives_on(trip: Record, track: Record) -> bool:
    return bool(trip.options & SERVES_ON_THE_WAY or track.wait_after_service < NEVER)


@inline
def wait_on_the_way(track: Record, is_served: bool) -> int:
    """Return how long a train may wait on a track in the middle of its trip."""
    # A stay on a parking track is between two trips.
    return 0 if track.park else int(track.wait_after_service if is_served else track.wait)


@inline
def _stand_for(
    rules: Record, router: Router, node: int, onward: int, seconds: int, wait: int
) -> bool:
    """Label the node at which a train stands after an action of some seconds, if that is of use."""
    label = router.labels[node]
    latest = min(label.latest + wait, router.trip.finish_by - label.elapsed - seconds)
    key = label.key + UNDER_WAY * (seconds + int(rules.move_seconds))
    if label.start > latest or not _relabel(router, node, onward, key, False):
        return False
    after = router.labels[onward]
    after.latest, after.elapsed = latest, label.elapsed + seconds
    return True


@inline
def _turn(rules: Record, router: Router, node: int, track: Record) -> None:
    trip, label = router.trip, router.labels[node]
    if not track.reverse or (track.park and label.has_parked):
        return
    turned = (node ^ (1 << NODE_SHIFT) ^ (FLIPPED if trip.size > 1 else 0)) | STANDING
    seconds = trip.reversal_flipped if node & FLIPPED else trip.reversal
    if _stand_for(rules, router, node, turned, seconds, wait_on_the_way(track, label.has_halted)):
        router.labels[turned].heading ^= 1
        router.labels[turned].has_parked |= track.park


@helper
def _halt(problem: BeamProblem, state: State, router: Router, node: int, track: int) -> None:
    """Label the node at which a train has had its services on a track without parking."""
    network, label = problem.network, router.labels[node]
    here = network.tracks[track]
    tasks = doable(problem.services, label.todo, here.offers)
    if tasks == 0 or label.halts == network.rules.most_halts:
        return
    start, seconds = label.start, 0
    for task in range(len(router.work)):
        if tasks >> task & 1:
            if seconds == 0:
                arrives, work = label.start + label.elapsed, router.work[task]
                found = earliest_appointment(problem, state, track, task, arrives, work)
                start = found.start - label.elapsed
            seconds += router.work[task]
    halted = node + (len(network.headings) << NODE_SHIFT) | STANDING
    if start <= label.latest + here.wait and _stand_for(
        network.rules, router, node, halted, seconds, here.wait + here.wait_after_service
    ):
        after = router.labels[halted]
        after.start, after.todo = start, label.todo & ~tasks
        after.halts, after.has_halted = label.halts + 1, True


@inline
def _roll_on(network: Network, state: State, router: Router, deadlines: Records, node: int) -> None:
    rules, trip, label = network.rules, router.trip, router.labels[node]
    here = network.headings[label.heading]
    elapsed, bound = label.elapsed, label.latest
    leg_start, leg_limit, leg_track = label.leg_start, label.leg_limit, label.leg_track
    if node & STANDING:
        bound = min(bound, deadlines[here.part].set_off - elapsed)
        leg_start, leg_limit, leg_track = elapsed, trip.finish_by, here.track
        elapsed += network.tracks[here.track].leave_seconds
    elif here.track != NONE and trip.options & MAY_CUT:
        leg_start, leg_limit = elapsed - here.seconds, trip.finish_by
        bound += wait_on_the_way(network.tracks[here.track], False)
    delay = _delay_weight(trip.options)
    other_bits = node - (label.heading << NODE_SHIFT) - (node & STANDING)
    for edge in range(here.first_edge, here.end_edge):
        ahead = network.headings[network.edges[edge]]
        track = ahead.track
        if ahead.shuts_out & trip.restrictions or not part_bit(ahead.part) & trip.corridor:
            continue
        if track != NONE and not network.tracks[track].park and others_on(state, trip, track):
            continue
        through = elapsed + ahead.seconds
        taken = leg_start if rules.whole_route else through - ahead.lead
        seconds = through + rules.margin - taken
        start = earliest_fit(state.calendars, ahead.part, label.start + taken, seconds) - taken
        limit = min(leg_limit, deadlines[ahead.part].release - rules.margin)
        latest = min(bound, limit - through)
        if start > latest:
            continue
        key = label.key + delay * (start - label.start) + UNDER_WAY * (through - label.elapsed)
        onward = (network.edges[edge] << NODE_SHIFT) + other_bits
        if _relabel(router, node, onward, key, ahead.is_plain):
            after = router.labels[onward]
            after.heading, after.start, after.latest = network.edges[edge], start, latest
            after.elapsed, after.leg_start, after.leg_track = through, leg_start, leg_track
            after.leg_limit = limit if rules.whole_route else leg_limit
            after.moves += 1 if node & STANDING else 0


@inline
def _delay_weight(options: int) -> int:
    return 0 if options & IGNORES_DELAY else SHUNNED_DELAY if options & SHUNS_DELAY else USUAL_DELAY


@inline
def _relabel(router: Router, before: int, node: int, key: int, is_plain: bool) -> bool:
    """Start a node's label as a copy of the one before it, unless it has a better one."""
    label = router.labels[node]
    if label.visit == router.trip.visit and (label.settled or label.key <= key):
        return False
    router.labels[node] = router.labels[before]
    label.key, label.before, label.settled, label.has_halted = key, before, False, False
    if is_plain:
        router.plain[0] += 1
        router.plain[router.plain[0]] = node
    else:
        push(router.heap, key, node)
    return True


@inline
def part_bit(part: int) -> int:
    """Return the bit of a part in a corridor. Many parts share one, which only widens it."""
    return 1 << (part & 63)


@inline
def corridor_of(network: Network, router: Router, node: int) -> int:
    """Return the parts of the route to a node, so that it can be found again quickly."""
    corridor = 0
    while node != NONE:
        corridor |= part_bit(network.headings[router.labels[node].heading].part)
        node = router.labels[node].before
    return corridor
