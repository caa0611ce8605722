"""How a journey ends: in the slots of a departure, or of units that stay."""

from tusp.beam.kernels.problem import (
    BeamProblem,
)
from tusp.beam.kernels.randomness import mix, share_of
from tusp.beam.kernels.stays import PARTED, Search, next_stay, queue_stay
from tusp.network.jit import helper, inline
from tusp.network.records import NONE


@inline
def has_open_slot(problem: BeamProblem, search: Search, event: int) -> bool:
    kind, first = problem.units[search.journeys.block.first].kind, problem.events[event].first
    for slot in range(first, first + problem.events[event].size):
        if problem.slots[slot].kind == kind and not search.replayer.matching.is_filled[slot]:
            return True
    return False


@helper
def take_slots(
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
        queue_stay(problem, search)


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
def stay_to_the_end(problem: BeamProblem, search: Search, index: int) -> None:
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
            stay = next_stay(search, index, PARTED, NONE, NONE)
            in_the_way = track == NONE and problem.network.tracks[parent.track].is_thoroughfare
            stay.cost += search.journeys.prices.long_stand * in_the_way
            stay.slot, stay.slot_step = slot, -1 if parent.mirrored else 1
            queue_stay(problem, search)
            return
