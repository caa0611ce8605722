"""The children of a state: by the next event, and by one free move or service before it."""

from tusp.beam.kernels.crowding import list_coming, rate_yard
from tusp.beam.kernels.estimate import rate_queue
from tusp.beam.kernels.heap import pop, push
from tusp.beam.kernels.problem import ARRIVAL, CLOSURE, DEPARTURE, BeamProblem, wide
from tusp.beam.kernels.randomness import draw_share
from tusp.beam.kernels.routes import (
    can_stay,
    describe_train,
    entered_by,
    find_routes,
    is_mirrored,
    track_at,
)
from tusp.beam.kernels.schedule import MOST_CUTS, drive, fit_departure, fit_trip, outline_trip
from tusp.beam.kernels.scoring import offer, rate_all
from tusp.beam.kernels.services import serve
from tusp.beam.kernels.standing import form_train, leave_together, serve_apart
from tusp.beam.kernels.state import (
    ANYWHERE,
    CUT_EVERYWHERE,
    MAY_CUT,
    MAY_HOLD,
    MOVE,
    NEXT_EVENT,
    SERVE,
    SERVE_APART,
    State,
    copy_state,
    count_on,
    outermost,
    state_at,
    tasks_of,
    train_around,
)
from tusp.beam.kernels.steps import (
    announce,
    arrive,
    can_depart_from,
    close,
    depart,
    fills,
    finish_time,
    keep_pin,
)
from tusp.beam.kernels.workspace import BEFORE, CHILD, FORMED, Workspace, outlook
from tusp.network.graph import END_A, END_B
from tusp.network.jit import accessor, helper, inline
from tusp.network.records import NONE, Records

OVERLAP_MOVES = 4.0  # typical moves within which the trips of two arrivals may overlap
RANK_SCALE = 256.0
WORST_RANK = 1e6
UNTROUBLED_CHANCE = 0.5  # what a track without trouble counts for, in the draw of origins
STATES_PER_ROUTING = 2  # the work of finding a train's routes


@accessor
def _new_child(work: Workspace, source: int, kind: int, unit: int) -> State:
    copy_state(work.frontier.store, source, CHILD)
    step, trip = work.frontier.steps[CHILD], work.router.trip
    step.kind, step.unit, step.end, step.size = kind, unit, trip.end, trip.size
    step.node, step.serve, step.cut, step.options = NONE, False, 0, trip.options
    step.start_by, step.corridor = trip.start_by, ANYWHERE
    step.parent = work.frontier.store.totals[source].trail
    return state_at(work.frontier.store, CHILD)


@inline
def _effort(problem: BeamProblem, work: Workspace, moves: int, seconds: int) -> float:
    """Return what a trip counts for."""
    duration = work.weights.move_time * seconds / problem.network.rules.move_seconds
    return float(work.weights.move * (moves + duration))


@inline
def _charge(problem: BeamProblem, work: Workspace, child: State) -> None:
    """Add the trip just driven to the child's step and effort."""
    outline, step = work.schedule.outline, work.frontier.steps[CHILD]
    moves = work.router.labels[outline.node].moves
    moves = moves if problem.network.rules.stepwise else outline.cost
    child.totals.effort += _effort(problem, work, moves, outline.moving)
    step.node, step.cut = outline.node, outline.cut


@inline
def _ways_to_cut(work: Workspace) -> int:
    """Return in how many ways the outlined trip is worth cutting, not cutting it included."""
    passed = work.schedule.outline.passed if work.router.trip.options & MAY_CUT else 0
    return int(1 + min(passed, MOST_CUTS) + (passed > 1))


@inline
def _cut_numbered(number: int, ways: int) -> int:
    return CUT_EVERYWHERE if number > 1 and number == ways - 1 else number


@helper
def _get_ready(
    problem: BeamProblem, work: Workspace, source: int, track: int, end: int, size: int
) -> bool:
    """Form the outermost units into a train in row FORMED, and find its routes."""
    ahead = 1 if source == BEFORE else 0
    copy_state(work.frontier.store, source, FORMED)
    state, trip = state_at(work.frontier.store, FORMED), work.router.trip
    low = outermost(state, track, end, size)
    if not form_train(problem, state, (low, low + size, end), work.no_journal):
        return False
    # A free move that starts after this stretch of time can as well be chosen in a later one.
    trip.finish_by = finish_time(problem, work.cursor.layer, ahead == 1)
    trip.start_by = trip.finish_by if ahead else work.cursor.until
    trip.corridor = ANYWHERE
    describe_train(problem, state, work.router, track, end, size)
    find_routes(problem, state, work.router, work.deadlines[ahead])
    work.cursor.states += STATES_PER_ROUTING
    if trip.stops:
        # Every child leaves the same units behind, so they are rated once.
        queue, rest = state.queues[track], count_on(state, track) - size
        behind = outermost(state, track, end ^ 1, rest)
        queue.used -= trip.length
        rate_queue(outlook(problem, work, ahead), state.units[behind : behind + rest], track, queue)
        queue.used += trip.length
    return bool(trip.stops)


@helper
def _rough_cost(problem: BeamProblem, work: Workspace, ahead: int, node: int) -> float:
    """Return roughly what sending the formed train to a node costs, without making the state."""
    state, router, trip = state_at(work.frontier.store, FORMED), work.router, work.router.trip
    label, track = router.labels[node], track_at(problem.network, router, node)
    there, low = count_on(state, track), outermost(state, trip.track, trip.end, trip.size)
    if there + trip.size > len(work.spare_units):
        return WORST_RANK
    units, queue = work.spare_units[: there + trip.size], work.spare_queues[0]
    train_at, others_at = (there, 0) if entered_by(router, node) == END_B else (0, trip.size)
    for at in range(there):
        units[others_at + at] = state.units[state.queues[track].first + at]
    mirrored = is_mirrored(router, node)
    for at in range(trip.size):
        units[train_at + at] = state.units[low + (trip.size - 1 - at if mirrored else at)]
        placed = units[train_at + at]
        placed.ready, placed.facing = label.start + label.elapsed, label.heading & 1
        placed.coupled = False
    work.spare_queues[0] = state.queues[track]
    queue.used += trip.length
    rate_queue(outlook(problem, work, ahead), units, track, queue)
    effort = _effort(problem, work, label.moves, label.elapsed)
    return float(effort + queue.cost - state.queues[track].cost)


@helper
def _send_everywhere(problem: BeamProblem, work: Workspace, ahead: int) -> None:
    """Offer a child for each place, or each of the likeliest, where the formed train can stay."""
    router, trip, ranking = work.router, work.router.trip, work.ranking[1]
    ranking[0], too_many = 0, trip.stops > 2 * work.breadth.stops
    for node in router.stops[: trip.stops]:
        if can_stay(problem.network, router, node):
            rank = WORST_RANK + _rough_cost(problem, work, ahead, node) if too_many else 0.0
            push(ranking, int(rank * RANK_SCALE), node)
    for _ in range(min(ranking[0], work.breadth.stops) if too_many else ranking[0]):
        _send(problem, work, ahead, pop(ranking))


@inline
def _send(problem: BeamProblem, work: Workspace, ahead: int, node: int) -> None:
    network, router, trip, schedule = problem.network, work.router, work.router.trip, work.schedule
    formed = state_at(work.frontier.store, FORMED)
    unit = formed.units[outermost(formed, trip.track, trip.end, trip.size)].unit
    there = network.tracks[track_at(network, router, node)]
    number, ways = 0, 1
    while number < ways:
        outline_trip(network, formed, router, schedule, node, _cut_numbered(number, ways))
        number, ways = number + 1, _ways_to_cut(work) if ahead else 1
        if not fit_trip(problem, formed, router, schedule, work.deadlines[ahead]):
            continue
        for serving in range(2 if there.park and there.offers & router.labels[node].todo else 1):
            child = _new_child(work, FORMED, NEXT_EVENT if ahead else MOVE, unit)
            low = drive(problem, child, router, schedule, work.no_journal)
            if low != NONE and (not serving or serve(problem, child, low, work.no_journal)):
                _charge(problem, work, child)
                work.frontier.steps[CHILD].serve = serving == 1
                offer(problem, work, ahead, low, trip.size)


@inline
def _arrival_children(problem: BeamProblem, work: Workspace, low: int) -> None:
    event = problem.events[work.cursor.layer]
    gate = problem.network.tracks[event.track]
    for serving in range(2):
        child = _new_child(work, BEFORE, NEXT_EVENT, event.first)
        work.frontier.steps[CHILD].serve = serving == 1
        if serving:
            stays = serve(problem, child, low, work.no_journal)
        else:
            # Its move can be chosen after, yet start before, that of a train at another gate.
            after = problem.events[work.cursor.layer + 1]
            soon = after.time - event.time < OVERLAP_MOVES * problem.network.rules.move_seconds
            may_wait = gate.wait > 0 or work.breadth.options & MAY_HOLD != 0
            stays = may_wait or (soon and after.track != event.track)
            stays |= after.kind == DEPARTURE and after.time - after.ready <= event.time
        if stays:
            offer(problem, work, 1, low, event.size)
    for end in range(0 if gate.park else 2):
        if _get_ready(problem, work, BEFORE, event.track, end, event.size):
            _send_everywhere(problem, work, 1)


@inline
def _departure_children(problem: BeamProblem, work: Workspace, state: State) -> None:
    event, ranking = problem.events[work.cursor.layer], work.ranking[0]
    ranking[0] = 0
    for track in range(len(problem.network.tracks)):
        for end in range(2 if count_on(state, track) >= event.size else 0):
            low = outermost(state, track, end, event.size)
            train = state.units[low : low + event.size]
            forwards = fills(problem, work.matching, train, event.first, False)
            if forwards or fills(problem, work.matching, train, event.first, True):
                push(ranking, train[0].slot, 2 * track + end)
    tried = 0
    while ranking[0] and tried < work.breadth.origins:
        track, end = divmod(pop(ranking), 2)
        if _get_ready(problem, work, BEFORE, track, end, event.size):
            tried += _send_off(problem, work)


@inline
def _send_off(problem: BeamProblem, work: Workspace) -> bool:
    """Offer the formed train as the next departure, by the first route that suits."""
    layer, router, trip, schedule = work.cursor.layer, work.router, work.router.trip, work.schedule
    formed, event, sent = state_at(work.frontier.store, FORMED), problem.events[layer], False
    unit = formed.units[outermost(formed, trip.track, trip.end, trip.size)].unit
    for node in router.stops[: trip.stops]:
        if sent or router.labels[node].heading != 2 * event.part + event.end:
            continue
        number, ways = 0, wide(can_depart_from(problem, work.matching, formed, router, layer, node))
        while number < ways:
            outline_trip(
                problem.network, formed, router, schedule, node, _cut_numbered(number, ways)
            )
            number, ways = number + 1, _ways_to_cut(work)
            if fit_departure(problem, formed, router, schedule, event, work.deadlines[1]):
                child = _new_child(work, FORMED, NEXT_EVENT, unit)
                if depart(problem, work.matching, child, router, schedule, layer, work.no_journal):
                    _charge(problem, work, child)
                    rate_all(problem, work, child, 1)
                    offer(problem, work, 1, 0, 0)
                    sent = True
    return sent


@helper
def event_children(problem: BeamProblem, work: Workspace, parent: int) -> None:
    layer = work.cursor.layer
    copy_state(work.frontier.store, parent, BEFORE)
    state, kind = state_at(work.frontier.store, BEFORE), problem.events[layer].kind
    list_coming(problem, layer + 1, work.survey.coming)
    announce(problem, state, work.matching, problem.events[layer + 1].known)
    if kind == ARRIVAL:
        low = arrive(problem, state, layer, work.no_journal)
        if low != NONE:
            rate_all(problem, work, state, 1)
            _arrival_children(problem, work, low)
    elif kind == DEPARTURE:
        _departure_children(problem, work, state)
    elif (
        close(problem, state, layer)
        if kind == CLOSURE
        else keep_pin(problem, work.matching, state, layer)
    ):
        rate_all(problem, work, _new_child(work, BEFORE, NEXT_EVENT, NONE), 1)
        offer(problem, work, 1, 0, 0)


@inline
def _may_share_a_move(problem: BeamProblem, work: Workspace, train: Records) -> bool:
    """Whether some units are coupled already, or are worth coupling."""
    is_convoy = joins = False
    for at in range(len(train) - 1):
        joins |= not train[at].coupled
        is_convoy |= not (train[at].coupled or leave_together(problem, train, at))
    if joins and tasks_of(problem, train) and not work.breadth.combines_unserviced:
        return False
    return not is_convoy or bool(len(train) <= work.breadth.convoy)


@inline
def _service_children(problem: BeamProblem, work: Workspace, parent: int, track: int) -> None:
    state, offers = state_at(work.frontier.store, parent), problem.network.tracks[track].offers
    low = state.queues[track].first
    while offers and low < state.queues[track + 1].first:
        high, in_need = train_around(state.units, low)[1], 0
        for at in range(low, high):
            in_need += problem.services.task_sets[state.units[at].todo] & offers != 0
        for apart in range(min(in_need, 1 + work.breadth.serves_apart)):
            child = _new_child(work, parent, SERVE_APART if apart else SERVE, state.units[low].unit)
            work.frontier.steps[CHILD].serve = True
            if (
                serve_apart(problem, child, low, work.no_journal)
                if apart
                else serve(problem, child, low, work.no_journal)
            ):
                offer(problem, work, 0, low, high - low)
        low = high


@helper
def free_children(problem: BeamProblem, work: Workspace, parent: int) -> None:
    state, ranking = state_at(work.frontier.store, parent), work.ranking[0]
    longest = max(problem.network.rules.longest_train, work.breadth.convoy)
    list_coming(problem, work.cursor.layer, work.survey.coming)
    trouble = rate_yard(problem, outlook(problem, work, 0), state, work.survey)
    ranking[0] = 0
    for track in range(len(problem.network.tracks)):
        if count_on(state, track):
            trouble += state.queues[track].trouble
            chance = draw_share(work.cursor) * (UNTROUBLED_CHANCE + state.queues[track].trouble)
            push(ranking, int((WORST_RANK - chance) * RANK_SCALE), track)
    if trouble < work.breadth.tolerance:
        return
    for _ in range(min(ranking[0], work.breadth.origins)):
        track = pop(ranking)
        _service_children(problem, work, parent, track)
        for end in range(END_A, END_B + 1):
            for size in range(1, min(count_on(state, track), longest) + 1):
                low = outermost(state, track, end, size)
                if not _may_share_a_move(problem, work, state.units[low : low + size]):
                    break
                if _get_ready(problem, work, parent, track, end, size):
                    _send_everywhere(problem, work, 0)
