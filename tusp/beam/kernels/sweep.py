"""The beam's main loop: a layer for each event, and rounds of free moves within a layer."""

from tusp.beam.kernels.bottlenecks import measure_loads
from tusp.beam.kernels.children import event_children, free_children
from tusp.beam.kernels.frontier import POOLS, empty, trim
from tusp.beam.kernels.problem import DEPARTURE, FINISH, NEVER, BeamProblem
from tusp.beam.kernels.prospects import look_ahead, weigh_tracks
from tusp.beam.kernels.scoring import carry_over, rate_all, settle_matching
from tusp.beam.kernels.state import GIVE_UP, MAY_HOLD, NEXT_EVENT, copy_state, state_at
from tusp.beam.kernels.steps import announce, finish, give_up, set_deadlines
from tusp.beam.kernels.workspace import BEFORE, DEAD, FOUND, LATEST, ROOT, RUNNING, Workspace
from tusp.network.jit import helper, inline, kernel
from tusp.network.records import NONE
from tusp.network.reference import by_reference

GAIN = 0.05  # what a round must bring to count as a gain
MATCHING_PASSES = 4
MOST_STRETCHES = 16
LONGEST_STRETCH = 1.5  # strides
PATIENCE_WHEN_STUCK = 3  # further rounds
STATES_PER_EXPANSION = 4  # the work of rating a parent


@kernel
def advance(problem: BeamProblem, work: Workspace, until_states: int) -> None:
    """Search on from row ROOT until the end, so many states, or a full trail."""
    _advance(by_reference(problem), by_reference(work), until_states)


@helper
def _advance(problem: BeamProblem, work: Workspace, until_states: int) -> None:
    cursor, frontier = work.cursor, work.frontier
    if cursor.states == 0:
        _start(problem, work)
    while cursor.status == RUNNING and cursor.states < until_states:
        if cursor.trail_size + problem.network.rules.longest_train >= len(work.trail):
            return
        if cursor.parent < frontier.pools[cursor.this_round].count:
            _expand(problem, work, frontier.rows[cursor.this_round, cursor.parent])
            cursor.parent += 1
        else:
            _next_round(problem, work)


@inline
def _start(problem: BeamProblem, work: Workspace) -> None:
    cursor, frontier = work.cursor, work.frontier
    cursor.this_round, cursor.next_round, cursor.next_layer = 0, 1, 2
    cursor.random = work.breadth.seed
    for pool in range(POOLS):
        empty(frontier, pool)
    row = frontier.rows[cursor.this_round, 0]
    copy_state(frontier.store, ROOT, row)
    frontier.pools[cursor.this_round].count = 1
    frontier.steps[row].kind = frontier.steps[row].parent = NONE
    frontier.store.totals[row].score = NEVER
    resumed = cursor.until
    _open_layer(problem, work)
    cursor.until = max(cursor.until, resumed)
    _open_stretch(problem, work)
    state = state_at(frontier.store, row)
    rate_all(problem, work, state, 0)
    for _ in range(MATCHING_PASSES):
        if not settle_matching(problem, work, state, True):
            break


@helper
def _open_layer(problem: BeamProblem, work: Workspace) -> None:
    cursor = work.cursor
    cursor.until = problem.events[cursor.layer].now
    work.router.trip.options = work.breadth.options
    for ahead in range(2):
        layer = cursor.layer + ahead
        set_deadlines(problem, layer, work.breadth.options & MAY_HOLD != 0, work.deadlines[ahead])
        look_ahead(problem, layer, work.prospects[ahead])


@helper
def _open_stretch(problem: BeamProblem, work: Workspace) -> None:
    """Go on to the next stretch of the time before an event.

    A long wait is planned a stretch at a time, or states that have used hours of it would be
    compared with states that have used none.
    """
    cursor, frontier = work.cursor, work.frontier
    event, best = problem.events[cursor.layer], frontier.rows[cursor.this_round, 0]
    stride = work.breadth.stride * problem.network.rules.move_seconds
    stride = max(stride, (event.time - event.now) / MOST_STRETCHES) + 1
    cursor.since = cursor.until
    cursor.until = (
        event.time
        if event.time - cursor.since < LONGEST_STRETCH * stride
        else cursor.since + int(stride)
    )
    cursor.rounds_without_gain, cursor.best = 0, frontier.store.totals[best].score
    cursor.stretches += 1
    weigh_tracks(problem, work, frontier.store.demand[best])
    state = state_at(frontier.store, best)
    measure_loads(problem, work.bottlenecks, work.weights, state, cursor.layer, cursor.until)


@inline
def _expand(problem: BeamProblem, work: Workspace, row: int) -> None:
    cursor, frontier = work.cursor, work.frontier
    state = state_at(frontier.store, row)
    work.trail[cursor.trail_size] = frontier.steps[row]
    state.totals.trail = cursor.trail_size
    cursor.trail_size += 1
    cursor.states += STATES_PER_EXPANSION
    rate_all(problem, work, state, 0)
    settle_matching(problem, work, state, False)
    if cursor.parent == 0 and cursor.rounds_without_gain == 0:
        copy_state(frontier.store, row, LATEST)
        if not cursor.misses:
            copy_state(frontier.store, row, ROOT)
    event = problem.events[cursor.layer]
    if event.kind == FINISH and cursor.misses:
        cursor.status = DEAD
        return
    if event.kind == FINISH:
        copy_state(frontier.store, row, BEFORE)
        if finish(problem, work.matching, state_at(frontier.store, BEFORE), work.no_journal):
            copy_state(frontier.store, row, ROOT)
            cursor.status = FOUND
            return
    if cursor.until < event.time:
        carry_over(problem, work, row)
    elif event.kind != FINISH:
        event_children(problem, work, row)
    if cursor.rounds_without_gain < _patience(work):
        free_children(problem, work, row)


@inline
def _patience(work: Workspace) -> int:
    """Return how many rounds may bring no gain: more while nothing gets past the event."""
    stuck = work.frontier.pools[work.cursor.next_layer].count == 0
    return int(work.breadth.patience + PATIENCE_WHEN_STUCK * stuck)


@inline
def _next_round(problem: BeamProblem, work: Workspace) -> None:
    cursor, frontier = work.cursor, work.frontier
    done = cursor.this_round
    empty(frontier, done)
    cursor.parent = 0
    if frontier.pools[cursor.next_round].count:
        trim(frontier, cursor.next_round)
        cursor.this_round, cursor.next_round = cursor.next_round, done
        score = frontier.store.totals[frontier.rows[cursor.this_round, 0]].score
        cursor.rounds_without_gain = (
            0 if score < cursor.best - GAIN else cursor.rounds_without_gain + 1
        )
        cursor.best = min(cursor.best, score)
    elif frontier.pools[cursor.next_layer].count:
        trim(frontier, cursor.next_layer)
        cursor.this_round, cursor.next_layer = cursor.next_layer, done
        if cursor.until == problem.events[cursor.layer].time:
            cursor.layer += 1
            _open_layer(problem, work)
        _open_stretch(problem, work)
    elif problem.events[cursor.layer].kind == DEPARTURE and cursor.misses < len(work.missed):
        _miss(problem, work)
    else:
        cursor.status = DEAD


@helper
def _miss(problem: BeamProblem, work: Workspace) -> None:
    """Go on as if a departure that no state can make had left."""
    cursor, frontier = work.cursor, work.frontier
    work.missed[cursor.misses] = cursor.layer
    cursor.misses += 1
    row = frontier.rows[cursor.this_round, 0]
    copy_state(frontier.store, LATEST, row)
    frontier.pools[cursor.this_round].count = 1
    state = state_at(frontier.store, row)
    step = frontier.steps[row]
    step.kind, step.parent = GIVE_UP, state.totals.trail
    for at in range(state.queues[-2].first - 1, -1, -1):
        step.unit, step.node = state.units[at].unit, state.units[at].slot
        if problem.slots[step.node].event == cursor.layer:
            work.neglected[step.unit] = state.units[at].todo != 0
            cursor.undone += give_up(problem, state, at, step.node)
            work.trail[cursor.trail_size] = step
            step.parent = cursor.trail_size
            cursor.trail_size += 1
    step.kind, step.unit, step.node, step.size = NEXT_EVENT, NONE, NONE, 0
    cursor.layer += 1
    announce(problem, state, work.matching, problem.events[cursor.layer].known)
    _open_layer(problem, work)
    _open_stretch(problem, work)
