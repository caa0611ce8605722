"""The beam's main loop: a layer for each event, and rounds of free moves within a layer."""

from tusp.beam.kernels.attempt import BEFORE, DEAD, FOUND, LATEST, ROOT, RUNNING, Attempt
from tusp.beam.kernels.children import event_children, free_children
from tusp.beam.kernels.frontier import POOLS, empty, trim
from tusp.beam.kernels.problem import DEPARTURE, FINISH, NEVER, NONE, Problem
from tusp.beam.kernels.prospects import look_ahead, weigh_tracks
from tusp.beam.kernels.scoring import carry_over, rate_all, settle_matching
from tusp.beam.kernels.state import copy_state, state_at
from tusp.beam.kernels.steps import announce, finish, give_up, set_deadlines
from tusp.network.jit import helper, inline, kernel
from tusp.network.reference import by_reference

GAIN = 0.05  # what a round must bring to count as a gain
MATCHING_PASSES = 4
MOST_STRETCHES = 16


@kernel
def advance(problem: Problem, attempt: Attempt, until_states: int) -> None:
    """Search on from row ROOT until the end, so many states, or a full trail."""
    _advance(by_reference(problem), by_reference(attempt), until_states)


@helper
def _advance(problem: Problem, attempt: Attempt, until_states: int) -> None:
    cursor, frontier = attempt.cursor, attempt.frontier
    if cursor.states == 0:
        _start(problem, attempt)
    while cursor.status == RUNNING and cursor.states < until_states:
        if cursor.parent < frontier.pools[cursor.this_round].count:
            if cursor.trail_size == len(attempt.trail):
                return
            _expand(problem, attempt, frontier.rows[cursor.this_round, cursor.parent])
            cursor.parent += 1
        else:
            _next_round(problem, attempt)


@inline
def _start(problem: Problem, attempt: Attempt) -> None:
    cursor, frontier = attempt.cursor, attempt.frontier
    cursor.this_round, cursor.next_round, cursor.next_layer = 0, 1, 2
    cursor.random = attempt.breadth.seed
    for pool in range(POOLS):
        empty(frontier, pool)
    row = frontier.rows[cursor.this_round, 0]
    copy_state(frontier.store, ROOT, row)
    frontier.pools[cursor.this_round].count = 1
    frontier.steps[row].kind = frontier.steps[row].parent = NONE
    frontier.store.totals[row].score = NEVER
    resumed = cursor.until
    _open_layer(problem, attempt)
    cursor.until = max(cursor.until, resumed)
    _open_stretch(problem, attempt)
    state = state_at(frontier.store, row)
    rate_all(problem, attempt, state, 0)
    for _ in range(MATCHING_PASSES):
        if not settle_matching(problem, attempt, state, True):
            break


@helper
def _open_layer(problem: Problem, attempt: Attempt) -> None:
    cursor = attempt.cursor
    cursor.until = problem.events[cursor.layer].now
    attempt.router.trip.may_hold = attempt.breadth.may_hold
    for ahead in range(2):
        layer = cursor.layer + ahead
        set_deadlines(problem, layer, attempt.breadth.may_hold, attempt.deadlines[ahead])
        look_ahead(problem, layer, attempt.prospects[ahead])


@helper
def _open_stretch(problem: Problem, attempt: Attempt) -> None:
    """Go on to the next stretch. A lull is cut up so that states compete at like times."""
    cursor, frontier = attempt.cursor, attempt.frontier
    event, best = problem.events[cursor.layer], frontier.rows[cursor.this_round, 0]
    stride = attempt.breadth.stride * problem.network.rules.move_seconds
    stride = max(stride, (event.time - event.now) / MOST_STRETCHES) + 1
    cursor.since = cursor.until
    cursor.until = (
        event.time if event.time - cursor.since < 1.5 * stride else cursor.since + int(stride)
    )
    cursor.stale, cursor.best = 0, frontier.store.totals[best].score
    weigh_tracks(problem, attempt, frontier.store.demand[best])


@inline
def _expand(problem: Problem, attempt: Attempt, row: int) -> None:
    cursor, frontier = attempt.cursor, attempt.frontier
    state = state_at(frontier.store, row)
    attempt.trail[cursor.trail_size] = frontier.steps[row]
    state.totals.trail = cursor.trail_size
    cursor.trail_size += 1
    cursor.states += 4
    rate_all(problem, attempt, state, 0)
    settle_matching(problem, attempt, state, False)
    if cursor.parent == 0 and cursor.stale == 0:
        copy_state(frontier.store, row, LATEST)
        if not cursor.misses:
            copy_state(frontier.store, row, ROOT)
    event = problem.events[cursor.layer]
    if event.kind == FINISH and cursor.misses:
        cursor.status = DEAD
        return
    if event.kind == FINISH:
        copy_state(frontier.store, row, BEFORE)
        if finish(problem, state_at(frontier.store, BEFORE), attempt.no_journal):
            copy_state(frontier.store, row, ROOT)
            cursor.status = FOUND
            return
    if cursor.until < event.time:
        carry_over(problem, attempt, row)
    elif event.kind != FINISH:
        event_children(problem, attempt, row)
    if cursor.stale < _patience(attempt):
        free_children(problem, attempt, row)


@inline
def _patience(attempt: Attempt) -> int:
    """Return how many rounds may bring no gain: more while nothing gets past the event."""
    stuck = attempt.frontier.pools[attempt.cursor.next_layer].count == 0
    return int(attempt.breadth.patience + 3 * stuck)


@inline
def _next_round(problem: Problem, attempt: Attempt) -> None:
    cursor, frontier = attempt.cursor, attempt.frontier
    done = cursor.this_round
    empty(frontier, done)
    cursor.parent = 0
    if frontier.pools[cursor.next_round].count:
        trim(frontier, cursor.next_round)
        cursor.this_round, cursor.next_round = cursor.next_round, done
        score = frontier.store.totals[frontier.rows[cursor.this_round, 0]].score
        cursor.stale = 0 if score < cursor.best - GAIN else cursor.stale + 1
        cursor.best = min(cursor.best, score)
    elif frontier.pools[cursor.next_layer].count:
        trim(frontier, cursor.next_layer)
        cursor.this_round, cursor.next_layer = cursor.next_layer, done
        if cursor.until == problem.events[cursor.layer].time:
            cursor.layer += 1
            _open_layer(problem, attempt)
        _open_stretch(problem, attempt)
    elif problem.events[cursor.layer].kind == DEPARTURE and cursor.misses < len(attempt.missed):
        _miss(problem, attempt)
    else:
        cursor.status = DEAD


@helper
def _miss(problem: Problem, attempt: Attempt) -> None:
    """Go on as if a departure that no state can make had left."""
    cursor, frontier = attempt.cursor, attempt.frontier
    attempt.missed[cursor.misses] = cursor.layer
    cursor.misses += 1
    row = frontier.rows[cursor.this_round, 0]
    copy_state(frontier.store, LATEST, row)
    frontier.pools[cursor.this_round].count = 1
    state = state_at(frontier.store, row)
    cursor.undone += give_up(problem, state, cursor.layer)
    cursor.layer += 1
    announce(problem, state, attempt.matching, problem.events[cursor.layer].known)
    _open_layer(problem, attempt)
    _open_stretch(problem, attempt)
