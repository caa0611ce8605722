"""The children of a state: by the next event, and by one free move or service before it."""

from tusp.beam.kernels.attempt import BEFORE, CHILD, FORMED, Attempt, draw, outlook
from tusp.beam.kernels.crowding import list_coming, rate_yard
from tusp.beam.kernels.estimate import rate_queue
from tusp.beam.kernels.heap import pop, push
from tusp.beam.kernels.problem import ARRIVAL, CLOSURE, NONE, Problem, Records
from tusp.beam.kernels.routes import FLIPPED, NODE_SHIFT, STANDING, find_routes, plan_trip
from tusp.beam.kernels.scoring import offer, rate_all
from tusp.beam.kernels.standing import form_train, serve
from tusp.beam.kernels.state import (
    MOVE,
    NEXT_EVENT,
    SERVE,
    State,
    copy_state,
    count_on,
    lowest_unit,
    outermost,
    state_at,
    train_around,
)
from tusp.beam.kernels.steps import (
    announce,
    arrive,
    close,
    depart,
    exit_node,
    fills,
    finish_time,
    land,
)
from tusp.network.graph import END_A
from tusp.network.jit import accessor, helper, inline

OVERLAP_MOVES = 4.0
RANK_SCALE = 256.0
WORST_RANK = 1e6


@accessor
def _new_child(attempt: Attempt, source: int, kind: int, unit: int) -> State:
    copy_state(attempt.frontier.store, source, CHILD)
    step, trip = attempt.frontier.steps[CHILD], attempt.router.trip
    step.kind, step.unit, step.end, step.size = kind, unit, trip.end, trip.size
    step.node, step.serve, step.may_hold = NONE, False, attempt.breadth.may_hold
    step.start_by = trip.start_by
    step.parent = attempt.frontier.store.totals[source].trail
    return state_at(attempt.frontier.store, CHILD)


@inline
def _effort(problem: Problem, attempt: Attempt, node: int) -> float:
    """Return what the route to a node counts for."""
    label = attempt.router.labels[node]
    duration = attempt.weights.duration * label.elapsed / problem.network.rules.move_seconds
    return float(attempt.weights.move * (label.moves + duration))


@inline
def _charge(problem: Problem, attempt: Attempt, child: State, node: int) -> None:
    child.totals.effort += _effort(problem, attempt, node)
    attempt.frontier.steps[CHILD].node = node


@helper
def _get_ready(
    problem: Problem, attempt: Attempt, source: int, track: int, end: int, size: int
) -> bool:
    """Form the outermost units into a train in row FORMED, and find its routes."""
    ahead = 1 if source == BEFORE else 0
    copy_state(attempt.frontier.store, source, FORMED)
    state, trip = state_at(attempt.frontier.store, FORMED), attempt.router.trip
    low = outermost(state, track, end, size)
    span = (low, low + size, end)
    if not form_train(problem.network, problem.units, state, span, attempt.no_journal):
        return False
    # A free move that starts after this stretch of time can as well be chosen in a later one.
    finish_by = finish_time(problem, attempt.cursor.layer, ahead == 1)
    plan_trip(trip, track, end, size, (finish_by if ahead else attempt.cursor.until, finish_by))
    find_routes(problem.network, problem.units, state, attempt.router, attempt.deadlines[ahead])
    attempt.cursor.states += 2
    if trip.stops:
        # Every child leaves the same units behind, so they are rated once.
        queue, rest = state.queues[track], count_on(state, track) - size
        behind = outermost(state, track, end ^ 1, rest)
        queue.used -= trip.length
        rate_queue(
            outlook(problem, attempt, ahead), state.units[behind : behind + rest], track, queue
        )
        queue.used += trip.length
    return bool(trip.stops)


@helper
def _glance(problem: Problem, attempt: Attempt, ahead: int, node: int) -> float:
    """Return roughly what sending the formed train to a node costs, without making the state."""
    state, trip = state_at(attempt.frontier.store, FORMED), attempt.router.trip
    label, heading = attempt.router.labels[node], node >> NODE_SHIFT
    track, facing = problem.network.headings[heading].track, heading & 1
    there, low = count_on(state, track), outermost(state, trip.track, trip.end, trip.size)
    if there + trip.size > len(attempt.spare_units):
        return WORST_RANK
    units, queue = attempt.spare_units[: there + trip.size], attempt.spare_queues[0]
    train_at, others_at = (there, 0) if facing == END_A else (0, trip.size)
    for at in range(there):
        units[others_at + at] = state.units[state.queues[track].first + at]
    mirrored = trip.end ^ (node & FLIPPED) != facing
    for at in range(trip.size):
        units[train_at + at] = state.units[low + (trip.size - 1 - at if mirrored else at)]
        placed = units[train_at + at]
        placed.ready, placed.facing, placed.coupled = label.start + label.elapsed, facing, False
    attempt.spare_queues[0] = state.queues[track]
    queue.used += trip.length
    rate_queue(outlook(problem, attempt, ahead), units, track, queue)
    return float(_effort(problem, attempt, node) + queue.cost - state.queues[track].cost)


@helper
def _send_everywhere(problem: Problem, attempt: Attempt, ahead: int) -> None:
    """Offer a child for each place, or each of the likeliest, where the formed train can stay."""
    router, trip, ranking = attempt.router, attempt.router.trip, attempt.ranking[1]
    formed = state_at(attempt.frontier.store, FORMED)
    low, needs = outermost(formed, trip.track, trip.end, trip.size), 0
    for at in range(low, low + trip.size):
        needs |= problem.services.task_sets[formed.units[at].todo]
    ranking[0], too_many = 0, trip.stops > 2 * attempt.breadth.stops
    for node in router.stops[: trip.stops]:
        there = problem.network.tracks[problem.network.headings[node >> NODE_SHIFT].track]
        if not node & STANDING and (there.park or there.offers & needs):
            rank = WORST_RANK + _glance(problem, attempt, ahead, node) if too_many else 0.0
            push(ranking, int(rank * RANK_SCALE), node)
    unit = lowest_unit(formed, low, trip.size)
    for _ in range(min(ranking[0], attempt.breadth.stops) if too_many else ranking[0]):
        node = pop(ranking)
        track = problem.network.headings[node >> NODE_SHIFT].track
        for serving in range(2 if problem.network.tracks[track].offers & needs else 1):
            child = _new_child(attempt, FORMED, NEXT_EVENT if ahead else MOVE, unit)
            if land(problem, child, router, node, serving == 1, attempt.no_journal):
                _charge(problem, attempt, child, node)
                attempt.frontier.steps[CHILD].serve = serving == 1
                landed = outermost(child, track, (node >> NODE_SHIFT & 1) ^ 1, trip.size)
                offer(problem, attempt, ahead, landed, trip.size)


@inline
def _arrival_children(problem: Problem, attempt: Attempt, state: State) -> None:
    event = problem.events[attempt.cursor.layer]
    gate = problem.network.tracks[event.track]
    low = outermost(state, event.track, event.end ^ 1, event.size)
    for serving in range(2):
        child = _new_child(attempt, BEFORE, NEXT_EVENT, event.first)
        attempt.frontier.steps[CHILD].serve = serving == 1
        if serving:
            rules = problem.network.rules
            stays = serve(rules, problem.services, problem.units, child, low, attempt.no_journal)
        else:
            # Its move can be chosen after, yet start before, that of a train at another gate.
            after = problem.events[attempt.cursor.layer + 1]
            soon = after.time - event.time < OVERLAP_MOVES * problem.network.rules.move_seconds
            stays = gate.park or attempt.breadth.may_hold or (soon and after.track != event.track)
        if stays:
            offer(problem, attempt, 1, low, event.size)
    for end in range(0 if gate.park else 2):
        if _get_ready(problem, attempt, BEFORE, event.track, end, event.size):
            _send_everywhere(problem, attempt, 1)


@inline
def _departure_children(problem: Problem, attempt: Attempt, state: State) -> None:
    layer, router = attempt.cursor.layer, attempt.router
    event, ranking = problem.events[layer], attempt.ranking[0]
    ranking[0] = 0
    for track in range(len(problem.network.tracks)):
        for end in range(2 if count_on(state, track) >= event.size else 0):
            low = outermost(state, track, end, event.size)
            train = state.units[low : low + event.size]
            forwards = fills(problem, train, event.first, False)
            if forwards or fills(problem, train, event.first, True):
                push(ranking, train[0].slot, 2 * track + end)
    tried = 0
    while ranking[0] and tried < attempt.breadth.origins:
        track, end = divmod(pop(ranking), 2)
        if not _get_ready(problem, attempt, BEFORE, track, end, event.size):
            continue
        formed = state_at(attempt.frontier.store, FORMED)
        node = exit_node(problem, formed, router, layer)
        if node != NONE:
            unit = lowest_unit(formed, outermost(formed, track, end, event.size), event.size)
            child = _new_child(attempt, FORMED, NEXT_EVENT, unit)
            depart(problem, child, router, layer, node, attempt.no_journal)
            _charge(problem, attempt, child, node)
            rate_all(problem, attempt, child, 1)
            offer(problem, attempt, 1, 0, 0)
            tried += 1


@helper
def event_children(problem: Problem, attempt: Attempt, parent: int) -> None:
    layer = attempt.cursor.layer
    copy_state(attempt.frontier.store, parent, BEFORE)
    state, kind = state_at(attempt.frontier.store, BEFORE), problem.events[layer].kind
    list_coming(problem, layer + 1, attempt.survey.coming)
    announce(problem, state, attempt.matching, problem.events[layer + 1].known)
    if kind == ARRIVAL:
        if arrive(problem, state, layer, attempt.no_journal):
            rate_all(problem, attempt, state, 1)
            _arrival_children(problem, attempt, state)
    elif kind == CLOSURE:
        if close(problem, state, layer):
            rate_all(problem, attempt, _new_child(attempt, BEFORE, NEXT_EVENT, NONE), 1)
            offer(problem, attempt, 1, 0, 0)
    else:
        _departure_children(problem, attempt, state)


@inline
def _belong_together(problem: Problem, units: Records, low: int, size: int) -> bool:
    """Whether every joint of some units is coupled already, or will be for their departure."""
    for at in range(low, low + size - 1):
        earlier, later = units[at].slot, units[at + 1].slot
        joins = abs(earlier - later) == 1 and problem.slots[max(earlier, later)].position > 0
        if not (units[at].coupled or joins):
            return False
    return True


@helper
def free_children(problem: Problem, attempt: Attempt, parent: int) -> None:
    state, rules = state_at(attempt.frontier.store, parent), problem.network.rules
    tracks, ranking, convoy = problem.network.tracks, attempt.ranking[0], attempt.breadth.convoy
    list_coming(problem, attempt.cursor.layer, attempt.survey.coming)
    trouble = rate_yard(problem, outlook(problem, attempt, 0), state, attempt.survey)
    ranking[0] = 0
    for track in range(len(tracks)):
        if count_on(state, track):
            trouble += state.queues[track].trouble
            luck = draw(attempt.cursor) / (1 << 31)
            rank = WORST_RANK - luck * (0.5 + state.queues[track].trouble)
            push(ranking, int(rank * RANK_SCALE), track)
    if trouble < attempt.breadth.tolerance:
        return
    for _ in range(min(ranking[0], attempt.breadth.origins)):
        track = pop(ranking)
        low = state.queues[track].first
        while tracks[track].offers and low < state.queues[track + 1].first:
            high, needs = train_around(state.units, low)[1], 0
            for at in range(low, high):
                needs |= problem.services.task_sets[state.units[at].todo]
            if needs & tracks[track].offers:
                child = _new_child(attempt, parent, SERVE, state.units[low].unit)
                if serve(rules, problem.services, problem.units, child, low, attempt.no_journal):
                    offer(problem, attempt, 0, low, high - low)
            low = high
        for end in range(2):
            for size in range(1, min(count_on(state, track), max(rules.longest_train, convoy)) + 1):
                low = outermost(state, track, end, size)
                if size > convoy and not _belong_together(problem, state.units, low, size):
                    break
                if _get_ready(problem, attempt, parent, track, end, size):
                    _send_everywhere(problem, attempt, 0)
