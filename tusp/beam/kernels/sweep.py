"""The beam's main loop: a layer for each event, and rounds of free moves within a layer."""

from tusp.beam.kernels.attempt import BEFORE, DEAD, FOUND, ROOT, RUNNING, Attempt
from tusp.beam.kernels.children import event_children, free_children
from tusp.beam.kernels.frontier import POOLS, empty, trim
from tusp.beam.kernels.problem import FINISH, NEVER, NONE, Problem
from tusp.beam.kernels.scoring import rate_all, settle_matching
from tusp.beam.kernels.state import copy_state, state_at
from tusp.beam.kernels.steps import finish, set_deadlines
from tusp.network.jit import helper, inline, kernel
from tusp.network.reference import by_reference

GAIN = 0.05  # what a round must bring to count as a gain
MATCHING_PASSES = 4
LULL_MOVES = 5.0


@kernel
def advance(problem: Problem, attempt: Attempt, until_states: int) -> None:
    """Search on from row ROOT until the attempt ends, has made so many states, or fills its trail."""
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
    _open_layer(problem, attempt)
    state = state_at(frontier.store, row)
    rate_all(problem, attempt, state, 0)
    for _ in range(MATCHING_PASSES):
        if not settle_matching(problem, attempt, state, True):
            break


@helper
def _open_layer(problem: Problem, attempt: Attempt) -> None:
    cursor = attempt.cursor
    cursor.stale = 0
    cursor.best = attempt.frontier.store.totals[attempt.frontier.rows[cursor.this_round, 0]].score
    attempt.router.trip.may_hold = attempt.breadth.may_hold
    for ahead in range(2):
        layer, closes = cursor.layer + ahead, attempt.closes[ahead]
        set_deadlines(problem, layer, attempt.breadth.may_hold, attempt.deadlines[ahead])
        for track in range(len(closes)):
            closes[track] = NEVER
        for index in problem.closures:
            closure = problem.events[index]
            if index >= layer and closure.track != NONE:
                closes[closure.track] = min(closes[closure.track], closure.needed_from)


@inline
def _expand(problem: Problem, attempt: Attempt, row: int) -> None:
    cursor, frontier = attempt.cursor, attempt.frontier
    state = state_at(frontier.store, row)
    attempt.trail[cursor.trail_size] = frontier.steps[row]
    state.totals.trail = cursor.trail_size
    cursor.trail_size += 1
    cursor.states += 4
    settle_matching(problem, attempt, state, False)
    if cursor.parent == 0 and cursor.stale == 0:
        copy_state(frontier.store, row, ROOT)
    if problem.events[cursor.layer].kind == FINISH:
        copy_state(frontier.store, row, BEFORE)
        if finish(problem, state_at(frontier.store, BEFORE), attempt.no_journal):
            copy_state(frontier.store, row, ROOT)
            cursor.status = FOUND
            return
    else:
        event_children(problem, attempt, row)
    if cursor.stale < _patience(problem, attempt):
        free_children(problem, attempt, row)


@inline
def _patience(problem: Problem, attempt: Attempt) -> int:
    """Return how many rounds may bring no gain: more in a lull, or if none gets past it."""
    stuck = attempt.frontier.pools[attempt.cursor.next_layer].count == 0
    event = problem.events[attempt.cursor.layer]
    lull = min((event.time - event.now) / (LULL_MOVES * problem.network.rules.move_seconds), 3.0)
    return int(attempt.breadth.patience * (1.0 + lull) + 3 * stuck)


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
        cursor.layer += 1
        _open_layer(problem, attempt)
    else:
        cursor.status = DEAD
