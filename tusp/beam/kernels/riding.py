"""A block that goes along with the train of a step, or is left behind by it."""

from tusp.beam.kernels.draft import TRIED, state_in_gap, train_width
from tusp.beam.kernels.endings import has_open_slot, take_slots
from tusp.beam.kernels.problem import (
    NEVER,
    BeamProblem,
    doable,
    fits,
    tasks_left,
    wide,
)
from tusp.beam.kernels.state import State, count_on
from tusp.beam.kernels.stays import PARTED, RODE, Search, next_stay, queue_stay, turn_seconds
from tusp.network.graph import END_A
from tusp.network.jit import helper, inline
from tusp.network.records import NONE


@inline
def stay_behind(problem: BeamProblem, search: Search, index: int, gap: int, depth: int) -> None:
    """Let the block stay behind as the units that it is coupled to set off."""
    parent, effect = search.journeys.stays[index], search.room.effects[gap]
    step, block = search.drafts.steps[TRIED, gap], search.journeys.block
    here = problem.network.tracks[parent.track]
    ready = max(parent.ready, effect.ready) + problem.units[block.first].split
    taken = search.room.taken[gap, parent.track]
    if here.regroup and ready <= effect.latest_start and fits(here, taken, block.length, 0):
        stay = next_stay(search, index, PARTED, gap, gap + 1)
        stay.depth = depth - step.size * (step.end == END_A)
        stay.depth += step.size * (effect.destination == stay.track and effect.entered_by == END_A)
        stay.cost += search.journeys.prices.regroup
        stay.ready, stay.attached = ready, False
        queue_stay(problem, search)


@inline
def _departs_with(problem: BeamProblem, search: Search, state: State, gap: int) -> bool:
    """Whether the train of a step has a unit in a departure that the block could join."""
    step, track = search.drafts.steps[TRIED, gap], search.room.effects[gap].origin
    at = state.queues[track].first if step.end == END_A else state.queues[track + 1].first - 1
    slot = problem.slots[search.replayer.matching.slot_of[state.units[at].unit]]
    return not slot.stays and has_open_slot(problem, search, slot.event)


@helper
def ride_along(problem: BeamProblem, search: Search, index: int, gap: int, from_end: int) -> None:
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
        ready += turn_seconds(problem, block) * here.park
    if not parent.attached:
        if not (here.regroup and (parent.todo == 0 or problem.network.rules.combines_unserviced)):
            return
        if not _departs_with(problem, search, state_in_gap(search.replayer, gap), gap):
            return
        ready = max(ready, effect.ready) + problem.units[block.first].combine
    needed = block.length + (0 if parent.has_moved else block.mates_length)
    too_long = step.size + block.size > train_width(search.drafts)
    if ready > effect.latest_start or needed > effect.spare_room or too_long:
        return
    stay = next_stay(search, index, RODE, gap, gap + 1)
    stay.cost += prices.regroup * (not parent.attached)
    behind_head = step.size - from_end if effect.flips else from_end
    first_leads = ((step.end == END_A) != parent.mirrored) != bool(effect.flips)
    if effect.destination == NONE:
        if parent.todo == 0:
            take_slots(problem, search, effect.event, behind_head, first_leads)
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
    queue_stay(problem, search)
