"""The cheapest way through the night for some units that a draft leaves out.

The units, a *block*, arrive coupled and stay so. The search is best-first over *stays*: the block
stands on a track from some gap on, with so many units on its A side. A stay lasts until the block
would be in the way of a step. It ends with a trip of the block's own, or with the block riding
along in a train that it arrived or will depart with. The times are estimates: only a replay proves
that a journey fits.
"""

import numpy as np

from tusp.beam.kernels.draft import TRIED, state_in_gap
from tusp.beam.kernels.endings import has_open_slot, stay_to_the_end
from tusp.beam.kernels.heap import pop
from tusp.beam.kernels.own_trips import set_off
from tusp.beam.kernels.problem import (
    DEPARTURE,
    NEVER,
    PIN,
    SETTLED,
    BeamProblem,
    doable,
    fits,
    tasks_left,
    wide,
)
from tusp.beam.kernels.riding import ride_along, stay_behind
from tusp.beam.kernels.services import earliest_appointment
from tusp.beam.kernels.state import count_on
from tusp.beam.kernels.stays import (
    APPEARED,
    MAY_DEPART,
    MAY_DRIVE,
    SERVED,
    Search,
    is_beaten,
    keep_stay,
    next_stay,
    queue_stay,
    still_to_pay,
)
from tusp.network.graph import END_A, END_B
from tusp.network.jit import helper, inline
from tusp.network.records import NONE, Record, Records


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
            set_off(problem, search, index)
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
    block.least_work = NEVER
    for task in range(len(router.work)):
        seconds = 0
        for unit in range(block.first, block.first + block.size):
            seconds += problem.services.seconds[unit, task]
        router.work[task] = seconds + -seconds % problem.network.rules.tick
        block.least_work = min(block.least_work, seconds) if seconds else block.least_work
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
            block.target, block.last_slot = want.target, slot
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
        queue_stay(problem, search)


@inline
def _same_train(problem: BeamProblem, one: int, other: int) -> bool:
    unit = min(one, other)
    while unit < max(one, other) and problem.units[unit].coupled:
        unit += 1
    return unit == max(one, other)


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
    by_a = _estimate_trip(problem, search, stay, END_A, MAY_DRIVE)
    by_b = _estimate_trip(problem, search, stay, END_B, MAY_DRIVE)
    for gap in range(stay.gap, count + 1):
        if is_beaten(search, stay, gap, depth, True):
            return
        if has_tasks_here and (gap == stay.gap or room.effects[gap - 1].served):
            _serve(problem, search, index, gap, depth)
        effect = room.effects[gap]
        is_new = gap == stay.gap or room.effects[gap - 1].origin != NONE
        if is_new or room.effects[gap - 1].event != NONE:
            if depth == 0 and by_a < np.inf:
                _queue_trip(problem, search, index, gap, END_A, by_a)
            if depth == there and by_b < np.inf:
                _queue_trip(problem, search, index, gap, END_B, by_b)
        if gap == count:
            stay_to_the_end(problem, search, index)
            return
        step = search.drafts.steps[TRIED, gap]
        if effect.event != NONE:
            event = problem.events[effect.event]
            if event.kind == DEPARTURE and step.unit == NONE and stay.todo == 0:
                _queue_departures(problem, search, index, gap, (depth, there - depth))
            if effect.event > problem.slots[block.last_slot].event:
                return
            if event.kind == PIN and 0 <= event.first - block.first < block.size:  # noqa: SIM102
                if event.track != stay.track:
                    return
        if effect.origin == stay.track:
            from_end = depth if step.end == END_A else there - depth
            if from_end <= step.size:
                ride_along(problem, search, index, gap, from_end)
                if from_end == step.size and stay.attached:
                    stay_behind(problem, search, index, gap, depth)
                if from_end < step.size or stay.attached:
                    return
            depth, there = depth - step.size * (step.end == END_A), there - step.size
        taken = room.taken[gap, stay.track]
        if taken and not (here.park and fits(here, taken, block.length, 0)):
            return
        if effect.destination == stay.track:
            depth, there = depth + step.size * (effect.entered_by == END_A), there + step.size


@inline
def _estimate_trip(problem: BeamProblem, search: Search, stay: Record, end: int, how: int) -> float:
    """Return what a journey has still to pay after a trip, or infinity if that is out of reach."""
    here = problem.network.tracks[stay.track]
    estimate = still_to_pay(problem, search, stay, end, how)
    can_leave = (here.reverse or stay.facing == end) and (here.regroup or not stay.attached)
    return estimate if can_leave and stay.cost + estimate < search.journeys.block.limit else np.inf


@inline
def _queue_trip(
    problem: BeamProblem, search: Search, index: int, gap: int, end: int, estimate: float
) -> None:
    stay, network = search.journeys.stays[index], problem.network
    part = network.tracks[stay.track].part
    if stay.ready <= search.room.deadlines[gap, part].set_off and _may_get_out(
        network.headings, network.edges, search, stay, gap, network.headings[2 * part + end]
    ):
        next_stay(search, index, MAY_DRIVE, gap, gap).end = end
        keep_stay(search, estimate)


@inline
def _queue_departures(
    problem: BeamProblem, search: Search, index: int, gap: int, depths: tuple[int, int]
) -> None:
    for end in range(2 * has_open_slot(problem, search, search.room.effects[gap].event)):
        estimate = _estimate_trip(problem, search, search.journeys.stays[index], end, MAY_DEPART)
        if depths[end] == 0 and estimate < np.inf:
            next_stay(search, index, MAY_DEPART, gap, gap).end = end
            keep_stay(search, estimate)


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
    stay = next_stay(search, index, SERVED, gap, gap)
    stay.todo, stay.depth = tasks_left(services, parent.todo, tasks), depth
    stay.ready, stay.wait = over, here.wait_after_service
    if tasks:
        queue_stay(problem, search)
