"""Scoring a whole state, and offering it to a pool."""

import numpy as np

from tusp.beam.kernels.bottlenecks import backlog
from tusp.beam.kernels.crowding import list_coming, rate_track, rate_yard
from tusp.beam.kernels.estimate import rate_arrival
from tusp.beam.kernels.frontier import admit
from tusp.beam.kernels.problem import TRAFFIC_SCALE, BeamProblem
from tusp.beam.kernels.randomness import draw, mix, share_of
from tusp.beam.kernels.rematch import rematch
from tusp.beam.kernels.state import MAY_HOLD, State, copy_state, state_at, train_around
from tusp.beam.kernels.workspace import CHILD, Workspace, outlook
from tusp.network.jit import helper, inline
from tusp.network.records import NONE
from tusp.network.work import DRIVING

NEGLIGIBLE_TROUBLE = 0.02  # trouble that is not worth a move
REMATCH_GAIN = 1.0  # what a swap might gain beyond the trouble of the unit's own track
MOST_REMATCHED = 32


@helper
def rate_all(problem: BeamProblem, work: Workspace, state: State, ahead: int) -> None:
    """Rate every queue and every train to come, as seen from this layer or the next."""
    view = outlook(problem, work, ahead)
    for track in range(len(view.tracks)):
        rate_track(view, state, track)
    coming, low = state.queues[-2], state.queues[-2].first
    coming.cost = 0.0
    while low < state.queues[-1].first:
        high = train_around(state.units, low)[1]
        coming.cost += rate_arrival(view, state.units[low:high])
        low = high


@helper
def settle_matching(problem: BeamProblem, work: Workspace, state: State, everything: bool) -> bool:
    """Look for better slots for the units in trouble, or for all. Return whether any changed."""
    view, changed, tried = outlook(problem, work, 0), False, 0
    count = state.queues[-1 if everything else -2].first
    offset = draw(work.cursor)
    for index in range(count):
        at = (index + offset) % count
        if everything or state.queues[state.units[at].track].trouble > NEGLIGIBLE_TROUBLE:
            changed |= rematch(view, state, at, draw(work.cursor))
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
def _booked(problem: BeamProblem, work: Workspace, state: State, now: int) -> float:
    """Return about how many typical moves' worth of time is booked beyond now."""
    free, traffic, seconds, driving = state.calendars.free, problem.traffic, 0, 0.0
    for person in range(len(state.rosters)):
        last_job = 0
        for window in state.rosters[person]:
            last_job = max(last_job, window.start * (window.after_track != NONE))
        drives = problem.staff.people[person].skills >> DRIVING & 1
        driving += drives * max(last_job - now, 0) / len(state.rosters)
    for part in range(np.uint64(len(traffic))):
        seconds += max(free[part] - now, 0) * traffic[part]
    ladder = work.bottlenecks.pressure.ladder * seconds / TRAFFIC_SCALE
    return float(
        (ladder + work.weights.driver_share * driving) / problem.network.rules.move_seconds
    )


@inline
def _overrun(problem: BeamProblem, work: Workspace, state: State) -> float:
    return float(work.weights.booked_overrun * _booked(problem, work, state, work.cursor.until))


@inline
def _fingerprint(problem: BeamProblem, state: State, salt: int, with_times: bool) -> int:
    """Hash what stands where, leaving out slots and which unit of a kind it is."""
    value = mix(1, salt)
    if with_times:
        for resource in range(len(state.calendars.free)):
            value = mix(value, state.calendars.free[resource])
        for at in range(state.queues[-2].first):
            value = mix(value, state.units[at].ready)
    for at in range(state.queues[-2].first):
        placed = state.units[at]
        where = placed.track << 18 | placed.todo << 2 | placed.facing << 1 | placed.coupled
        value = mix(value, problem.units[placed.unit].kind << 36 | where)
    return value | 1


@helper
def offer(problem: BeamProblem, work: Workspace, ahead: int, low: int, size: int) -> None:
    """Score the child, in which the `size` units from `low` are new or changed, and pool it."""
    cursor, frontier = work.cursor, work.frontier
    state, view = state_at(frontier.store, CHILD), outlook(problem, work, ahead)
    pool = cursor.next_layer if ahead else cursor.next_round
    totals, breadth = state.totals, work.breadth
    cursor.states += 1
    if totals.held and (totals.held >= breadth.most_held or not breadth.options & MAY_HOLD):
        return
    gain = 0.0
    if size:
        rate_track(view, state, state.units[low].track)
        gain = state.queues[state.units[low].track].trouble + REMATCH_GAIN
        gain = gain if ahead else min(gain, breadth.leeway)
    score = _spent(problem, work, state, view.now)
    if not ahead:
        score += _overrun(problem, work, state)
    threshold = frontier.pools[pool].threshold
    crowding = rate_yard(problem, view, state, work.survey)
    if score + crowding + _queue_costs(state) - gain >= threshold:
        return
    changed = False
    for at in range(low, low + size):
        changed |= rematch(view, state, at, draw(cursor))
    if changed:
        crowding = rate_yard(problem, view, state, work.survey)
    _pool_child(problem, work, pool, score + crowding, mix(cursor.layer + ahead, view.now))


@inline
def _spent(problem: BeamProblem, work: Workspace, state: State, now: int) -> float:
    weights, totals = work.weights, state.totals
    score: float = totals.effort + weights.regroup * totals.regroups
    score += weights.booked_time * _booked(problem, work, state, now)
    score += backlog(work.bottlenecks, state, work.cursor.until)
    typical = problem.network.rules.move_seconds
    if totals.held:
        score += weights.held_arrival * (1.0 + totals.held / typical)
    score += weights.lateness * totals.late / typical + weights.long_stand * totals.long_stands
    return float(score + weights.staff_time * totals.staffed / typical)


@helper
def carry_over(problem: BeamProblem, work: Workspace, row: int) -> None:
    """Offer a state as it is to the next stretch of time before the same event."""
    cursor, frontier = work.cursor, work.frontier
    copy_state(frontier.store, row, CHILD)
    frontier.steps[CHILD] = frontier.steps[row]
    state = state_at(frontier.store, CHILD)
    since, cursor.since = cursor.since, cursor.until
    list_coming(problem, cursor.layer, work.survey.coming)
    rate_all(problem, work, state, 0)
    score = rate_yard(problem, outlook(problem, work, 0), state, work.survey)
    score += _spent(problem, work, state, cursor.until)
    score += _overrun(problem, work, state)
    cursor.since = since
    _pool_child(problem, work, cursor.next_layer, score, mix(cursor.layer, cursor.until))


@helper
def _pool_child(problem: BeamProblem, work: Workspace, pool: int, score: float, salt: int) -> None:
    state = state_at(work.frontier.store, CHILD)
    totals = state.totals
    totals.fingerprint = _fingerprint(problem, state, salt, work.breadth.tells_times_apart)
    chance = share_of(mix(totals.fingerprint, work.breadth.seed))
    totals.score = score + _queue_costs(state) + work.weights.score_noise * chance
    admit(work.frontier, pool, CHILD)
