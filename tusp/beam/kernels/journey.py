"""The cheapest way through the night for some units that a draft leaves out.

The units, a *block*, arrive coupled and stay so. The search is best-first over *stays*: the block
stands on a track from some gap on, with so many units on its A side. A stay lasts until the block
would be in the way of a step. It ends with a trip of the block's own, or with the block riding
along in a train that it arrived or will depart with. The times are estimates: only a replay proves
that a journey fits.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.changes import Familiar, is_change
from tusp.beam.kernels.draft import TRIED, Drafts, Room, state_in_gap
from tusp.beam.kernels.heap import pop, push
from tusp.beam.kernels.journal import DEPARTED, MOVED
from tusp.beam.kernels.problem import (
    DEPARTURE,
    NEVER,
    NO_WAY,
    PIN,
    SETTLED,
    BeamProblem,
    doable,
    fits,
    tasks_left,
    wide,
)
from tusp.beam.kernels.randomness import draw_share, mix, share_of
from tusp.beam.kernels.replay import Replayer
from tusp.beam.kernels.routes import (
    STANDING,
    can_stay,
    corridor_of,
    entered_by,
    find_routes,
    is_mirrored,
    leads_with_a_end,
    track_at,
)
from tusp.beam.kernels.schedule import LONG_STAND, fit_departure, outline_trip
from tusp.beam.kernels.services import earliest_appointment
from tusp.beam.kernels.state import ANYWHERE, MAY_HOLD, State, count_on
from tusp.network.graph import END_A
from tusp.network.jit import accessor, helper, inline
from tusp.network.records import NONE, Record, Records, record_type

# How a stay came about, and the two other things that wait on the heap.
APPEARED = 0
DROVE = 1
RODE = 2
SERVED = 3
PARTED = 4  # the units that it was coupled to have gone
MAY_DRIVE = 5  # no stay yet: the block is outermost in this gap, and its routes are to be sought
MAY_DEPART = 6

KEY_SCALE = 1024.0
COST_TOLERANCE = 1e-4
ROOM_FOR_MATES = 2.0  # the charge for leaving no room for the rest of a departure, in moves

STAY = record_type(
    cost=np.float64,
    corridor=np.int64,  # of its own trip
    how=np.int32,
    parent=np.int32,
    at_step=np.int32,  # the gap of its trip or service, or the step that it rode along in
    gap=np.int32,  # the first in which it stands there
    track=np.int32,
    depth=np.int32,  # units on its A side
    todo=np.int32,
    ready=np.int32,
    wait=np.int32,  # how long it may stand from then on
    facing=np.int32,
    end=np.int32,  # by which its own trip leaves
    node=np.int32,  # where that trip ends
    slot=np.int32,  # the first of those that it ends in, or NONE while it goes on
    slot_step=np.int32,  # 1 if its units take the slots in their order of arrival, else -1
    mirrored=np.bool_,  # from the A end, its units stand in the opposite order of their numbers
    attached=np.bool_,  # to other units
    has_moved=np.bool_,
)

BLOCK = record_type(
    first=np.int64,  # unit
    size=np.int64,
    length=np.int64,
    restrictions=np.int64,
    mates_length=np.int64,  # of the units of its arrival that are still left out, and must follow
    salt=np.int64,  # see `Familiar`
    wanted=np.int64,  # bits of the tasks that other units that are left out still need
    target=np.int64,  # the likeliest
    may_ride_out=np.bool_,  # a train that it could depart in has other units already
    limit=np.float64,  # only journeys cheaper than this are sought
    stays=np.int64,
    search=np.int64,  # a number of its own, for `Journeys.seen`
    routings=np.int64,  # over all searches: the measure of their work
    random=np.int64,
    rounds=np.int64,
    accepted=np.int64,
    replays=np.int64,
    illegal=np.int64,
    journeys=np.int64,
    no_journey=np.int64,
)

SEEN = record_type(key=np.int64, cost=np.float32, ready=np.int32)


class Journeys(NamedTuple):
    block: Record  # BLOCK
    prices: Record  # REPAIR
    stays: Records  # STAY
    heap: NDArray[np.int64]
    seen: Records  # [a power of two] SEEN: the best stay that has been at a place in a gap


class Search(NamedTuple):
    """All that repairing a plan works on."""

    replayer: Replayer
    drafts: Drafts
    room: Room
    journeys: Journeys
    familiar: Familiar
    absences: NDArray[np.float64]  # [units] what leaving each out counts for
    times: NDArray[np.int64]  # [most steps] working notes
    order: NDArray[np.int64]  # a heap of units to be put back


@helper
def find_journey(problem: BeamProblem, search: Search) -> int:
    """Return the last stay of the cheapest journey that is found for the block, or NONE."""
    journeys, block = search.journeys, search.journeys.block
    journeys.heap[0] = block.stays = 0
    block.search += 1
    if not _describe_block(problem, search):
        return NONE
    _appear(problem, search)
    most = block.routings + journeys.prices.routings_per_journey
    while journeys.heap[0]:
        index = pop(journeys.heap)
        stay = journeys.stays[index]
        if stay.slot != NONE:
            return index
        if stay.how < MAY_DRIVE:
            _stand(problem, search, index)
        elif stay.how == MAY_DEPART or block.routings < most:
            _set_off(problem, search, index)
    return NONE


@inline
def _describe_block(problem: BeamProblem, search: Search) -> bool:
    block, matching, router = (
        search.journeys.block,
        search.replayer.matching,
        search.replayer.router,
    )
    block.length = block.restrictions = block.mates_length = block.salt = block.wanted = 0
    for unit in range(len(matching.slot_of)):
        if matching.slot_of[unit] == NONE and not 0 <= unit - block.first < block.size:
            block.wanted |= problem.services.task_sets[problem.units[unit].todo]
    for unit in range(block.first, block.first + block.size):
        block.salt += search.familiar.salts[unit]
        block.length += problem.units[unit].length
        block.restrictions |= problem.units[unit].restrictions
    for task in range(len(router.work)):
        seconds = 0
        for unit in range(block.first, block.first + block.size):
            seconds += problem.services.seconds[unit, task]
        router.work[task] = seconds + -seconds % problem.network.rules.tick
    first = problem.units[block.first]
    if first.event != NONE and not problem.network.tracks[first.track].park:
        event = problem.events[first.event]
        for unit in range(event.first, event.first + event.size):
            block.mates_length += problem.units[unit].length * (matching.slot_of[unit] == NONE)
        block.mates_length -= block.length
    block.target, block.may_ride_out = NONE, False
    for slot in range(len(problem.slots)):
        want = problem.slots[slot]
        if want.kind == first.kind and want.event > first.event and not matching.is_filled[slot]:
            block.target = want.target
            for mate in range(slot - want.position, slot - want.position + want.size):
                block.may_ride_out |= matching.is_filled[mate]
    return bool(block.target != NONE)


@inline
def _joint_tasks(problem: BeamProblem, block: Record) -> int:
    """Return the set of the block's tasks, or the largest of its units' if that is no known set."""
    sets, bits, largest = problem.services.task_sets, 0, 0
    for unit in range(block.first, block.first + block.size):
        bits |= sets[problem.units[unit].todo]
        largest = max(largest, problem.units[unit].todo)
    for todo in range(largest, len(sets)):
        if sets[todo] == bits:
            return todo
    return largest


@inline
def _appear(problem: BeamProblem, search: Search) -> None:
    block, slot_of = search.journeys.block, search.replayer.matching.slot_of
    first, stay, gap = problem.units[block.first], search.journeys.stays[0], 0
    while first.event != NONE and state_in_gap(search.replayer, gap).totals.layer <= first.event:
        gap += 1
    state, here = state_in_gap(search.replayer, gap), problem.network.tracks[first.track]
    stay.cost, stay.how, stay.parent, stay.at_step = 0.0, APPEARED, NONE, gap - 1
    stay.gap, stay.track, stay.facing, stay.slot = gap, first.track, first.facing, NONE
    stay.todo, stay.mirrored, stay.has_moved = _joint_tasks(problem, block), False, False
    stay.ready = first.ready if first.event == NONE else problem.events[first.event].time
    is_settled = first.event == NONE and first.stay == SETTLED
    stay.wait, stay.depth = here.wait_after_service if is_settled else here.wait, 0
    stay.attached = False
    for at in range(state.queues[first.track].first, state.queues[first.track + 1].first):
        unit = state.units[at].unit
        if problem.units[unit].event == first.event:
            stay.depth += unit < block.first
            stay.attached |= _same_train(problem, unit, block.first) and slot_of[unit] != NONE
        else:
            stay.depth += first.facing == END_A  # it has come in by the B end
    if here.park or stay.attached or count_on(state, first.track) == 0:
        _queue(problem, search)


@inline
def _same_train(problem: BeamProblem, one: int, other: int) -> bool:
    unit = min(one, other)
    while unit < max(one, other) and problem.units[unit].coupled:
        unit += 1
    return unit == max(one, other)


@accessor
def _next_stay(search: Search, parent: int, how: int, at_step: int, gap: int) -> Record:
    """Return a stay that begins as a copy of its parent, for `_queue` to keep."""
    stays = search.journeys.stays
    stay = stays[search.journeys.block.stays]
    stays[search.journeys.block.stays] = stays[parent]
    stay.parent, stay.how, stay.at_step, stay.gap = parent, how, at_step, gap
    return stay


@inline
def _trip_cost(problem: BeamProblem, prices: Record, moves: int, seconds: int) -> float:
    rules = problem.network.rules
    if rules.stepwise:
        return float(seconds / rules.tick)
    return float(prices.move * moves + prices.moving_time * seconds / rules.move_seconds)


@inline
def _still_to_pay(problem: BeamProblem, search: Search, stay: Record, end: int) -> float:
    block, prices = search.journeys.block, search.journeys.prices
    profile = problem.units[block.first].profile
    way = problem.ways[profile, block.target, stay.todo, 2 * stay.track + end]
    moves, seconds = way.moves, way.seconds
    if moves >= NO_WAY:
        # The block may still end in a slot with another target.
        return _trip_cost(problem, prices, 1, 0) * NO_WAY / 10
    if stay.how == MAY_DRIVE and stay.todo == 0:
        moves = max(moves, 1 + (not problem.slots[-1].stays))
    if stay.attached and stay.how < MAY_DRIVE:
        return 0.0
    if block.may_ride_out and stay.how != MAY_DEPART:
        out = problem.ways[profile, block.target, 0, 2 * stay.track + end]
        moves, seconds = max(moves - out.moves, wide(stay.how == MAY_DRIVE)), 0
    return _trip_cost(problem, prices, moves, seconds)


@helper
def _queue(problem: BeamProblem, search: Search) -> None:
    """Keep the stay that was last made, if it could lead to a cheap enough journey."""
    journeys, block = search.journeys, search.journeys.block
    stay, estimate = journeys.stays[block.stays], 0.0
    if stay.slot == NONE and stay.how >= MAY_DRIVE:
        estimate = _still_to_pay(problem, search, stay, stay.end)
    elif stay.slot == NONE:
        if _is_beaten(search, stay, stay.gap, stay.depth, False):
            return
        estimate = _still_to_pay(problem, search, stay, stay.facing)
        if problem.network.tracks[stay.track].reverse:
            estimate = min(estimate, _still_to_pay(problem, search, stay, stay.facing ^ 1))
    if stay.cost + estimate < block.limit and block.stays + 1 < len(journeys.stays):
        if stay.how == DROVE:
            stay.corridor = corridor_of(problem.network, search.replayer.router, stay.node)
        # Of equally good stays, those that are nearer their goal come first.
        key = stay.cost + journeys.prices.greed * estimate
        key += journeys.prices.gap_noise * draw_share(block) * (stay.how == MAY_DRIVE)
        push(journeys.heap, int(key * KEY_SCALE), block.stays)
        block.stays += 1


@inline
def _is_beaten(search: Search, stay: Record, gap: int, depth: int, takes_over: bool) -> bool:
    """Whether another stay has been at the same place in a gap, no later and for no more."""
    journeys = search.journeys
    place = ((stay.track << 16 | depth) << 16 | stay.todo) << 2 | stay.mirrored << 1 | stay.attached
    key = mix(mix(journeys.block.search, 1), place) + gap
    seen = journeys.seen[key & (len(journeys.seen) - 1)]
    if seen.key == key and seen.cost <= stay.cost + COST_TOLERANCE and seen.ready <= stay.ready:
        return True
    if takes_over:
        seen.key, seen.cost, seen.ready = key, stay.cost, stay.ready
    return False


@helper
def _stand(problem: BeamProblem, search: Search, index: int) -> None:
    """Follow a stay through the steps of the draft, and queue every way to end it."""
    stay, block, room = search.journeys.stays[index], search.journeys.block, search.room
    here, count = problem.network.tracks[stay.track], search.drafts.summaries[TRIED].steps
    depth, there = wide(stay.depth), count_on(state_in_gap(search.replayer, stay.gap), stay.track)
    used = state_in_gap(search.replayer, stay.gap).queues[stay.track].used
    if not fits(here, used, block.length, block.size + there):
        return
    has_tasks_here = problem.services.task_sets[stay.todo] & here.offers != 0
    for gap in range(stay.gap, count + 1):
        if _is_beaten(search, stay, gap, depth, True):
            return
        if has_tasks_here and (gap == stay.gap or room.effects[gap - 1].served):
            _serve(problem, search, index, gap, depth)
        effect = room.effects[gap]
        is_new = gap == stay.gap or room.effects[gap - 1].origin != NONE
        if is_new or room.effects[gap - 1].event != NONE:
            _queue_trips(problem, search, index, gap, (depth, there - depth), MAY_DRIVE)
        if gap == count:
            _remain(problem, search, index)
            return
        step = search.drafts.steps[TRIED, gap]
        if effect.event != NONE:
            event = problem.events[effect.event]
            if event.kind == DEPARTURE and step.unit == NONE and stay.todo == 0:
                _queue_trips(problem, search, index, gap, (depth, there - depth), MAY_DEPART)
            if event.kind == PIN and 0 <= event.first - block.first < block.size:  # noqa: SIM102
                if event.track != stay.track:
                    return
        if effect.origin == stay.track:
            from_end = depth if step.end == END_A else there - depth
            if from_end <= step.size:
                _ride(problem, search, index, gap, from_end)
                if from_end == step.size and stay.attached:
                    _part(problem, search, index, gap, depth)
                if from_end < step.size or stay.attached:
                    return
            depth, there = depth - step.size * (step.end == END_A), there - step.size
        taken = room.taken[gap, stay.track]
        if taken and not (here.park and fits(here, taken, block.length, 0)):
            return
        if effect.destination == stay.track:
            depth, there = depth + step.size * (effect.entered_by == END_A), there + step.size


@inline
def _queue_trips(
    problem: BeamProblem, search: Search, index: int, gap: int, depths: tuple[int, int], how: int
) -> None:
    stay, network = search.journeys.stays[index], problem.network
    here = network.tracks[stay.track]
    if stay.attached and not here.regroup:
        return
    if how == MAY_DRIVE and stay.ready > search.room.deadlines[gap, here.part].set_off:
        return
    if how == MAY_DEPART and not _has_open_slot(problem, search, search.room.effects[gap].event):
        return
    for end in range(2):
        if depths[end] or not (here.reverse or stay.facing == end):
            continue
        heading = network.headings[2 * here.part + end]
        if how == MAY_DEPART or _may_get_out(
            network.headings, network.edges, search, stay, gap, heading
        ):
            _next_stay(search, index, how, gap, gap).end = end
            _queue(problem, search)


@inline
def _may_get_out(
    headings: Records, edges: Records, search: Search, stay: Record, gap: int, heading: Record
) -> bool:
    """Whether there is time between two steps to get past a part next to the track."""
    free = state_in_gap(search.replayer, gap).calendars.free
    for edge in range(heading.first_edge, heading.end_edge):
        ahead = headings[edges[edge]]
        through = max(stay.ready + heading.seconds, free[ahead.part]) + ahead.seconds
        if through <= search.room.deadlines[gap, ahead.part].release:
            return True
    return False


@inline
def _has_open_slot(problem: BeamProblem, search: Search, event: int) -> bool:
    kind, first = problem.units[search.journeys.block.first].kind, problem.events[event].first
    for slot in range(first, first + problem.events[event].size):
        if problem.slots[slot].kind == kind and not search.replayer.matching.is_filled[slot]:
            return True
    return False


@helper
def _serve(problem: BeamProblem, search: Search, index: int, gap: int, depth: int) -> None:
    parent, services = search.journeys.stays[index], problem.services
    here, state = problem.network.tracks[parent.track], state_in_gap(search.replayer, gap)
    tasks, ready = doable(services, services.task_sets[parent.todo], here.offers), parent.ready
    over = ready
    for task in range(len(services.tasks)):
        if tasks >> task & 1:
            seconds = search.replayer.router.work[task]
            found = earliest_appointment(problem, state, parent.track, task, ready, seconds)
            end = found.start + seconds
            if found.offer == NONE or end > search.room.deadlines[gap, found.place].release:
                return
            if found.start - ready > parent.wait:
                return
            ready, over = ready if services.tasks[task].overlaps else end, max(over, end)
    stay = _next_stay(search, index, SERVED, gap, gap)
    stay.todo, stay.depth = tasks_left(services, parent.todo, tasks), depth
    stay.ready, stay.wait = over, here.wait_after_service
    if tasks:
        _queue(problem, search)


@inline
def _turn_seconds(problem: BeamProblem, block: Record) -> int:
    seconds: int = problem.units[block.first].reverse_head
    for unit in range(block.first, block.first + block.size):
        seconds += problem.units[unit].reverse_each
    return seconds


@inline
def _part(problem: BeamProblem, search: Search, index: int, gap: int, depth: int) -> None:
    """Let the block stay behind as the units that it is coupled to set off."""
    parent, effect = search.journeys.stays[index], search.room.effects[gap]
    step, block = search.drafts.steps[TRIED, gap], search.journeys.block
    here = problem.network.tracks[parent.track]
    ready = max(parent.ready, effect.ready) + problem.units[block.first].split
    taken = search.room.taken[gap, parent.track]
    if here.regroup and ready <= effect.latest_start and fits(here, taken, block.length, 0):
        stay = _next_stay(search, index, PARTED, gap, gap + 1)
        stay.depth = depth - step.size * (step.end == END_A)
        stay.depth += step.size * (effect.destination == stay.track and effect.entered_by == END_A)
        stay.cost += search.journeys.prices.regroup
        stay.ready, stay.attached = ready, False
        _queue(problem, search)


@inline
def _departs_with(problem: BeamProblem, search: Search, state: State, gap: int) -> bool:
    """Whether the train of a step has a unit in a departure that the block could join."""
    step, track = search.drafts.steps[TRIED, gap], search.room.effects[gap].origin
    at = state.queues[track].first if step.end == END_A else state.queues[track + 1].first - 1
    slot = problem.slots[search.replayer.matching.slot_of[state.units[at].unit]]
    return not slot.stays and _has_open_slot(problem, search, slot.event)


@helper
def _ride(problem: BeamProblem, search: Search, index: int, gap: int, from_end: int) -> None:
    """Let the block go along with a step's train, with so many of its units ahead of it."""
    parent, block, effect = (
        search.journeys.stays[index],
        search.journeys.block,
        search.room.effects[gap],
    )
    step, services, prices = (
        search.drafts.steps[TRIED, gap],
        problem.services,
        search.journeys.prices,
    )
    here, ready = problem.network.tracks[parent.track], wide(parent.ready)
    if parent.facing != step.end:
        ready += _turn_seconds(problem, block) * here.park
    if not parent.attached:
        if not (here.regroup and (parent.todo == 0 or problem.network.rules.combines_unserviced)):
            return
        if not _departs_with(problem, search, state_in_gap(search.replayer, gap), gap):
            return
        ready = max(ready, effect.ready) + problem.units[block.first].combine
    needed = block.length + (0 if parent.has_moved else block.mates_length)
    too_long = (
        step.size + block.size > search.drafts.members.shape[1] // search.drafts.steps.shape[1]
    )
    if ready > effect.latest_start or needed > effect.spare_room or too_long:
        return
    stay = _next_stay(search, index, RODE, gap, gap + 1)
    stay.cost += prices.regroup * (not parent.attached)
    behind_head = step.size - from_end if effect.flips else from_end
    first_leads = ((step.end == END_A) != parent.mirrored) != bool(effect.flips)
    if effect.destination == NONE:
        if parent.todo == 0:
            _take_slots(problem, search, effect.event, behind_head, first_leads)
        return
    there = count_on(state_in_gap(search.replayer, gap + 1), effect.destination) - step.size
    stay.depth = behind_head if effect.facing == END_A else step.size - behind_head
    stay.depth += there * (effect.entered_by != END_A)
    stay.track, stay.facing, stay.attached, stay.has_moved = (
        effect.destination,
        effect.facing,
        True,
        True,
    )
    stay.mirrored = block.size > 1 and first_leads != (effect.facing == END_A)
    stay.ready, stay.wait = effect.over + max(ready - effect.start, 0), NEVER
    tasks = doable(services, services.task_sets[parent.todo], effect.served)
    stay.todo = tasks_left(services, parent.todo, tasks)
    for task in range(len(services.tasks)):
        stay.ready += search.replayer.router.work[task] * (tasks >> task & 1)
    _queue(problem, search)


@helper
def _take_slots(
    problem: BeamProblem, search: Search, event: int, behind_head: int, first_leads: bool
) -> None:
    """End the stay that was last made in a departure, behind so many of its units, if it suits."""
    block, is_filled = search.journeys.block, search.replayer.matching.is_filled
    stay, first, size = (
        search.journeys.stays[block.stays],
        problem.events[event].first,
        problem.events[event].size,
    )
    filled, best, least = 0, NONE, 0.0
    for slot in range(first, first + size):
        filled += is_filled[slot]
    for turned in range(1 + problem.slots[first].either_way):
        ahead = filled - behind_head if turned else behind_head
        for slot in range(first, first + size - block.size + 1):
            if ahead == 0 and _suits(problem, search, slot, first_leads != bool(turned)):
                noise = share_of(mix(mix(block.search, slot), search.journeys.prices.seed))
                if best == NONE or noise < least:
                    best, least = slot, noise
                    stay.slot_step = 1 if first_leads != bool(turned) else -1
            ahead -= is_filled[slot]
    if best != NONE:
        stay.slot = best
        stay.cost += search.journeys.prices.slot_noise * least
        offered = problem.network.tracks[stay.track].offers & block.wanted
        for task in range(len(problem.services.tasks) if offered else 0):
            share = block.length / problem.services.room[task] * (offered >> task & 1)
            stay.cost += search.journeys.prices.facility_occupant * share
        _queue(problem, search)


@inline
def _suits(problem: BeamProblem, search: Search, slot: int, in_order: bool) -> bool:
    """Whether the slots from one on are open, and want the block's units in some order."""
    block = search.journeys.block
    for at in range(block.size):
        unit = problem.units[block.first + (at if in_order else block.size - 1 - at)]
        if (
            search.replayer.matching.is_filled[slot + at]
            or problem.slots[slot + at].kind != unit.kind
        ):
            return False
    return True


@inline
def _remain(problem: BeamProblem, search: Search, index: int) -> None:
    """End a stay that lasts to the end of the night in slots of units that stay."""
    parent, block = search.journeys.stays[index], search.journeys.block
    is_parked = problem.network.tracks[parent.track].park
    if parent.todo or not is_parked or parent.ready > problem.network.rules.end:
        return
    for slot in range(problem.events[-1].next_slot, len(problem.slots) - block.size + 1):
        track = problem.slots[slot].track
        is_here = track == NONE or track == parent.track
        is_here &= problem.slots[slot + block.size - 1].track == track
        if is_here and _suits(problem, search, slot, not parent.mirrored):
            stay = _next_stay(search, index, PARTED, NONE, NONE)
            stay.slot, stay.slot_step = slot, -1 if parent.mirrored else 1
            _queue(problem, search)
            return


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
    trip.reversal = trip.reversal_flipped = _turn_seconds(problem, block)
    trip.ready, trip.wait = stay.ready + first.split * stay.attached, stay.wait
    trip.turns_first = stay.facing != stay.end
    if trip.turns_first and here.park and not rules.driven:
        trip.ready, trip.turns_first = trip.ready + trip.reversal, False
    trip.options, trip.has_driver = search.journeys.prices.options, False
    has_arrived = not stay.has_moved and first.event != NONE
    trip.may_be_held = has_arrived and trip.options & MAY_HOLD != 0
    trip.start_by, trip.finish_by, trip.corridor = NEVER, rules.end, ANYWHERE
    if stay.how == MAY_DEPART:
        event = problem.events[search.room.effects[stay.gap].event]
        trip.finish_by = event.time - event.ready


@helper
def _set_off(problem: BeamProblem, search: Search, index: int) -> None:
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
                _queue(problem, search)


@accessor
def _drive(problem: BeamProblem, search: Search, index: int, node: int, start: int) -> Record:
    parent, router, prices = (
        search.journeys.stays[index],
        search.replayer.router,
        search.journeys.prices,
    )
    label, stood = router.labels[node], start - parent.ready
    stay = _next_stay(search, index, DROVE, parent.gap, parent.gap)
    stay.node, stay.ready, stay.attached, stay.has_moved = node, start + label.elapsed, False, True
    stay.cost += _trip_cost(problem, prices, label.moves, label.elapsed)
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
        stood > LONG_STAND and not problem.network.tracks[parent.track].park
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
    _take_slots(problem, search, layer, 0, leads_with_a_end(router, node) != parent.mirrored)
