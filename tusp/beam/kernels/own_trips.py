"""The trips that a block can make by itself, in a gap between two steps."""

import numpy as np

from tusp.beam.kernels.changes import is_change
from tusp.beam.kernels.draft import state_in_gap
from tusp.beam.kernels.endings import take_slots
from tusp.beam.kernels.journal import DEPARTED, MOVED
from tusp.beam.kernels.problem import (
    LONG_STAND,
    NEVER,
    BeamProblem,
    fits,
    tasks_left,
)
from tusp.beam.kernels.randomness import mix, share_of
from tusp.beam.kernels.routes import (
    STANDING,
    can_stay,
    entered_by,
    find_routes,
    is_mirrored,
    leads_with_a_end,
    track_at,
)
from tusp.beam.kernels.schedule import fit_departure, outline_trip
from tusp.beam.kernels.state import ANYWHERE, MAY_HOLD, count_on
from tusp.beam.kernels.stays import (
    DROVE,
    MAY_DEPART,
    MAY_DRIVE,
    Search,
    next_stay,
    queue_stay,
    trip_cost,
    turn_seconds,
)
from tusp.network.graph import END_A
from tusp.network.jit import accessor, helper, inline
from tusp.network.records import NONE, Record

ROOM_FOR_MATES = 2.0  # the charge for leaving no room for the rest of a departure, in moves


@inline
def _describe_trip(problem: BeamProblem, search: Search, stay: Record) -> None:
    trip, block, rules = search.replayer.router.trip, search.journeys.block, problem.network.rules
    here, first = problem.network.tracks[stay.track], problem.units[block.first]
    trip.track, trip.end, trip.size, trip.lifted, trip.goal = (
        stay.track,
        stay.end,
        block.size,
        0,
        NONE,
    )
    trip.length = block.length + (0 if stay.has_moved else block.mates_length)
    trip.restrictions, trip.todo = block.restrictions, problem.services.task_sets[stay.todo]
    trip.reversal = trip.reversal_flipped = turn_seconds(problem, block)
    trip.ready, trip.wait = stay.ready + first.split * stay.attached, stay.wait
    trip.turns_first = stay.facing != stay.end
    if trip.turns_first and here.park and not rules.driven:
        trip.ready, trip.turns_first = trip.ready + trip.reversal, False
    trip.options, trip.has_driver = search.journeys.prices.options, False
    has_arrived = not stay.has_moved and first.event != NONE
    trip.may_be_held = has_arrived and trip.options & MAY_HOLD != 0
    trip.start_by, trip.finish_by, trip.corridor = NEVER, rules.end, ANYWHERE
    prices = search.journeys.prices
    # To turn on a parking track is to make two trips, and the second may never be needed.
    trip.turns_on_parking = stay.how == MAY_DEPART
    affordable = (block.limit - stay.cost) / trip_cost(problem, prices, 1, rules.tick)
    trip.most_moves = int(min(affordable, NEVER))
    if stay.how == MAY_DRIVE and not (block.may_ride_out or problem.slots[-1].stays):
        trip.most_moves -= 1  # it has yet to leave the yard
    if stay.how == MAY_DEPART:
        event = problem.events[search.room.effects[stay.gap].event]
        trip.finish_by = event.time - event.ready


@helper
def set_off(problem: BeamProblem, search: Search, index: int) -> None:
    """Find the routes of a trip of the block's own, and queue what they lead to."""
    parent, router, network = search.journeys.stays[index], search.replayer.router, problem.network
    state, departs = state_in_gap(search.replayer, parent.gap), parent.how == MAY_DEPART
    deadlines = search.room.deadlines[parent.gap + departs]
    _describe_trip(problem, search, parent)
    find_routes(problem, state, router, deadlines)
    search.journeys.block.routings += 1
    for stop in range(router.trip.stops):
        node = router.stops[stop]
        if departs:
            _depart(problem, search, index, node)
        elif can_stay(network, router, node):
            label, track = router.labels[node], track_at(network, router, node)
            if label.start + label.leg_start <= deadlines[network.tracks[track].part].set_off:
                stay = _drive(problem, search, index, node, label.start)
                stay.track, stay.facing, stay.wait = track, label.heading & 1, NEVER
                stay.depth = 0 if entered_by(router, node) == END_A else count_on(state, track)
                stay.mirrored = router.trip.size > 1 and parent.mirrored != is_mirrored(
                    router, node
                )
                stay.todo = tasks_left(
                    problem.services, parent.todo, router.trip.todo & ~label.todo
                )
                noise = mix(mix(search.journeys.block.search, track), search.journeys.prices.seed)
                stay.cost += search.journeys.prices.track_noise * share_of(noise)
                queue_stay(problem, search)


@accessor
def _drive(problem: BeamProblem, search: Search, index: int, node: int, start: int) -> Record:
    parent, router, prices = (
        search.journeys.stays[index],
        search.replayer.router,
        search.journeys.prices,
    )
    label, stood = router.labels[node], start - parent.ready
    stay = next_stay(search, index, DROVE, parent.gap, parent.gap)
    stay.node, stay.ready, stay.attached, stay.has_moved = node, start + label.elapsed, False, True
    stay.cost += trip_cost(problem, prices, label.moves, label.elapsed)
    stay.cost += prices.regroup * parent.attached
    if prices.change:
        track, salt = track_at(problem.network, router, node), search.journeys.block.salt
        stay.cost += prices.change * label.moves * is_change(search.familiar, MOVED, salt, track)
    if prices.risk and parent.how == MAY_DRIVE:
        slack = label.latest - start if parent.has_moved else NEVER
        stay.cost += prices.tight_trip * np.exp(-slack / prices.slack_seconds)
    elif prices.risk:
        stay.cost += prices.tight_trip * np.exp(-max(stood, 0) / prices.slack_seconds)
    stay.cost += prices.held_second * max(stood - parent.wait, 0)
    stay.cost += prices.long_stand * (
        stood > LONG_STAND and problem.network.tracks[parent.track].is_thoroughfare
    )
    return stay


@inline
def _depart(problem: BeamProblem, search: Search, index: int, node: int) -> None:
    parent, replayer, block = search.journeys.stays[index], search.replayer, search.journeys.block
    router, schedule, layer = (
        replayer.router,
        replayer.schedule,
        search.room.effects[parent.gap].event,
    )
    event, state = problem.events[layer], state_in_gap(replayer, parent.gap)
    if router.labels[node].heading != 2 * event.part + event.end:
        return
    if not node & STANDING and count_on(state, event.track):
        return
    outline_trip(problem.network, state, router, schedule, node, 0)
    deadlines = search.room.deadlines[parent.gap + 1]
    if not fit_departure(problem, state, router, schedule, event, deadlines):
        return
    stay = _drive(problem, search, index, node, schedule.stages[0].start)
    late = schedule.stages[schedule.outline.stages - 1].start + event.ready - event.due
    stay.cost += search.journeys.prices.late_second * late
    stay.cost += search.journeys.prices.change * is_change(
        search.familiar, DEPARTED, block.salt, layer
    )
    origin = problem.network.tracks[parent.track]
    if event.size > block.size:
        has_room = fits(origin, state.queues[parent.track].used, event.length, 0)
        stay.cost += ROOM_FOR_MATES * (not (origin.regroup and has_room))
    take_slots(problem, search, layer, 0, leads_with_a_end(router, node) != parent.mirrored)
