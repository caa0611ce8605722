"""The records of the search for a journey, and its queue of stays; see `journey.py`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.changes import Familiar
from tusp.beam.kernels.draft import Drafts, Room
from tusp.beam.kernels.heap import push
from tusp.beam.kernels.problem import (
    NO_WAY,
    BeamProblem,
)
from tusp.beam.kernels.randomness import draw_share, mix
from tusp.beam.kernels.replay import Replayer
from tusp.beam.kernels.routes import (
    corridor_of,
)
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
OFF_TARGET_MOVES = 10  # the estimate for a stay from which the likeliest target cannot be reached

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
    least_work=np.int64,  # seconds of its shortest task
    target=np.int64,  # the likeliest
    last_slot=np.int64,  # the last that is open to it
    may_ride_out=np.bool_,  # a train that it could depart in has other units already
    limit=np.float64,  # only journeys cheaper than this are sought
    stays=np.int64,
    search=np.int64,  # a number of its own, for `Journeys.seen`
    routings=np.int64,  # over all searches: the measure of their work
    random=np.int64,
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


@accessor
def next_stay(search: Search, parent: int, how: int, at_step: int, gap: int) -> Record:
    """Return a stay that begins as a copy of its parent, for `queue_stay` to keep."""
    stays = search.journeys.stays
    stay = stays[search.journeys.block.stays]
    stays[search.journeys.block.stays] = stays[parent]
    stay.parent, stay.how, stay.at_step, stay.gap = parent, how, at_step, gap
    return stay


@inline
def trip_cost(problem: BeamProblem, prices: Record, moves: int, seconds: int) -> float:
    rules = problem.network.rules
    cost = seconds / rules.tick if rules.stepwise else moves
    return float(prices.move * cost + prices.moving_time * seconds / rules.move_seconds)


@inline
def turn_seconds(problem: BeamProblem, block: Record) -> int:
    seconds: int = problem.units[block.first].reverse_head
    for unit in range(block.first, block.first + block.size):
        seconds += problem.units[unit].reverse_each
    return seconds


@inline
def still_to_pay(problem: BeamProblem, search: Search, stay: Record, end: int, how: int) -> float:
    """Estimate the rest of a journey that leaves a stay by an end, now (`how`) or some time."""
    block, prices = search.journeys.block, search.journeys.prices
    profile = problem.units[block.first].profile
    way = problem.ways[profile, block.target, stay.todo, 2 * stay.track + end]
    moves, seconds = way.moves, way.seconds
    if stay.ready + (stay.todo != 0) * block.least_work > problem.slots[block.last_slot].due:
        return np.inf
    if moves >= NO_WAY:
        # The block may still end in a slot with another target.
        return trip_cost(problem, prices, OFF_TARGET_MOVES, 0)
    if how == MAY_DRIVE and stay.todo == 0:
        moves = max(moves, 1 + (not problem.slots[-1].stays))
    if stay.attached and how < MAY_DRIVE:
        return 0.0
    if block.may_ride_out and how != MAY_DEPART:
        out = problem.ways[profile, block.target, 0, 2 * stay.track + end]
        moves, seconds = max(moves - out.moves, 1 if how == MAY_DRIVE else 0), 0
    return trip_cost(problem, prices, moves, seconds)


@helper
def queue_stay(problem: BeamProblem, search: Search) -> None:
    """Keep the stay that was last made, if it could lead to a cheap enough journey."""
    journeys, block = search.journeys, search.journeys.block
    stay, estimate = journeys.stays[block.stays], 0.0
    if stay.slot == NONE:
        if is_beaten(search, stay, stay.gap, stay.depth, False):
            return
        estimate = still_to_pay(problem, search, stay, stay.facing, stay.how)
        if problem.network.tracks[stay.track].reverse:
            estimate = min(estimate, still_to_pay(problem, search, stay, stay.facing ^ 1, stay.how))
    if stay.cost + estimate < block.limit:
        if stay.how == DROVE:
            stay.corridor = corridor_of(problem.network, search.replayer.router, stay.node)
        keep_stay(search, estimate)


@inline
def keep_stay(search: Search, estimate: float) -> None:
    journeys, block = search.journeys, search.journeys.block
    if block.stays + 1 < len(journeys.stays):
        stay = journeys.stays[block.stays]
        # Of equally good stays, those that are nearer their goal come first.
        key = stay.cost + journeys.prices.greed * estimate
        if stay.how == MAY_DRIVE:
            key += journeys.prices.gap_noise * draw_share(block)
        push(journeys.heap, int(key * KEY_SCALE), block.stays)
        block.stays += 1


@inline
def is_beaten(search: Search, stay: Record, gap: int, depth: int, takes_over: bool) -> bool:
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
