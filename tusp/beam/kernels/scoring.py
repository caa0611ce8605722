"""Scoring a whole state, and offering it to a pool."""

import numpy as np

from tusp.beam.kernels.attempt import CHILD, Attempt, draw, outlook
from tusp.beam.kernels.crowding import list_coming, rate_track, rate_yard
from tusp.beam.kernels.estimate import rate_arrival
from tusp.beam.kernels.frontier import admit
from tusp.beam.kernels.problem import TRAFFIC_SCALE, Problem
from tusp.beam.kernels.rematch import rematch
from tusp.beam.kernels.state import State, copy_state, mix, state_at, train_around
from tusp.network.jit import helper, inline

CALM = 0.02  # trouble that is not worth a move
REMATCH_GAIN = 1.0  # what a swap might gain beyond the trouble of the unit's own track
MOST_REMATCHED = 32


@helper
def rate_all(problem: Problem, attempt: Attempt, state: State, ahead: int) -> None:
    """Rate every queue and every train to come, as seen from this layer or the next."""
    view = outlook(problem, attempt, ahead)
    for track in range(len(view.tracks)):
        rate_track(view, state, track)
    coming, low = state.queues[-2], state.queues[-2].first
    coming.cost = 0.0
    while low < state.queues[-1].first:
        high = train_around(state.units, low)[1]
        coming.cost += rate_arrival(view, problem.events, state.units[low:high])
        low = high


@helper
def settle_matching(problem: Problem, attempt: Attempt, state: State, everything: bool) -> bool:
    """Look for better slots for the units in trouble, or for all. Return whether any changed."""
    view, changed, tried = outlook(problem, attempt, 0), False, 0
    count = state.queues[-1 if everything else -2].first
    offset = draw(attempt.cursor)
    for index in range(count):
        at = (index + offset) % count
        if everything or state.queues[state.units[at].track].trouble > CALM:
            changed |= rematch(view, problem.events, state, at, draw(attempt.cursor))
            tried += 1
            if tried == MOST_REMATCHED and not everything:
                break
    return changed


@inline
def _queue_costs(state: State) -> float:
    cost = 0.0
    for track in range(len(state.queues) - 1):
        cost += state.queues[track].cost
    return cost


@inline
def _booked(problem: Problem, state: State, now: int) -> float:
    """Return about how many typical moves' worth of time is booked beyond now."""
    free, traffic, seconds = state.free, problem.traffic, 0
    for part in range(np.uint64(len(traffic))):
        seconds += max(free[part] - now, 0) * traffic[part]
    return float(seconds / (problem.network.rules.move_seconds * TRAFFIC_SCALE))


@inline
def _fingerprint(problem: Problem, state: State, salt: int) -> int:
    """Hash what stands where, leaving out times, slots and which unit of a kind it is."""
    value = mix(1, salt)
    for at in range(state.queues[-2].first):
        placed = state.units[at]
        where = placed.track << 18 | placed.todo << 2 | placed.facing << 1 | placed.coupled
        value = mix(value, problem.units[placed.unit].kind << 36 | where)
    return value | 1


@helper
def offer(problem: Problem, attempt: Attempt, ahead: int, low: int, size: int) -> None:
    """Score the child, in which the `size` units from `low` are new or changed, and pool it."""
    cursor, weights, frontier = attempt.cursor, attempt.weights, attempt.frontier
    state, view = state_at(frontier.store, CHILD), outlook(problem, attempt, ahead)
    pool = cursor.next_layer if ahead else cursor.next_round
    totals, breadth = state.totals, attempt.breadth
    cursor.states += 1
    if totals.held and not breadth.may_hold:
        return
    bound = totals.cost + view.event.moves_to_come
    if (totals.held, bound) >= (breadth.ceiling_held, breadth.ceiling_cost):
        return
    gain = 0.0
    if size:
        rate_track(view, state, state.units[low].track)
        gain = state.queues[state.units[low].track].trouble + REMATCH_GAIN
        gain = gain if ahead else min(gain, breadth.leeway)
    score = _spent(problem, attempt, state, view.now)
    if not ahead:
        score += weights.overrun * _booked(problem, state, cursor.until)
    threshold = frontier.pools[pool].threshold
    crowding = rate_yard(problem, view, state, attempt.survey)
    if score + crowding + _queue_costs(state) - gain >= threshold:
        return
    changed = False
    for at in range(low, low + size):
        changed |= rematch(view, problem.events, state, at, draw(cursor))
    if changed:
        crowding = rate_yard(problem, view, state, attempt.survey)
    _pool_child(problem, attempt, pool, score + crowding, mix(cursor.layer + ahead, view.now))


@inline
def _spent(problem: Problem, attempt: Attempt, state: State, now: int) -> float:
    weights, totals = attempt.weights, state.totals
    score: float = totals.effort + weights.busy * _booked(problem, state, now)
    if totals.held:
        score += weights.hold * (1.0 + totals.held / problem.network.rules.move_seconds)
    return score


@helper
def carry_over(problem: Problem, attempt: Attempt, row: int) -> None:
    """Offer a state as it is to the next stretch of time before the same event."""
    cursor, frontier = attempt.cursor, attempt.frontier
    copy_state(frontier.store, row, CHILD)
    frontier.steps[CHILD] = frontier.steps[row]
    state = state_at(frontier.store, CHILD)
    since, cursor.since = cursor.since, cursor.until
    list_coming(problem, cursor.layer, attempt.survey.coming)
    rate_all(problem, attempt, state, 0)
    score = rate_yard(problem, outlook(problem, attempt, 0), state, attempt.survey)
    score += _spent(problem, attempt, state, cursor.until)
    score += attempt.weights.overrun * _booked(problem, state, cursor.until)
    cursor.since = since
    _pool_child(problem, attempt, cursor.next_layer, score, mix(cursor.layer, cursor.until))


@helper
def _pool_child(problem: Problem, attempt: Attempt, pool: int, score: float, salt: int) -> None:
    state = state_at(attempt.frontier.store, CHILD)
    totals = state.totals
    totals.fingerprint = _fingerprint(problem, state, salt)
    luck = (mix(totals.fingerprint, attempt.breadth.seed) & 0xFFFF) / 0x10000
    totals.score = score + _queue_costs(state) + attempt.weights.noise * luck
    admit(attempt.frontier, pool, CHILD)
