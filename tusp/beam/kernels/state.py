"""A state of the whole yard: where every unit stands, and from when everything is free."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.problem import NONE, Problem, Record, Records, record_type
from tusp.network.graph import END_A
from tusp.network.jit import accessor, helper, inline
from tusp.network.reference import by_reference

# Values of `PLACED.pinned`: why a train on a track without parking cannot simply wait.
FREE = 0
HOLDABLE = 1  # it has just arrived, and waiting counts as holding it
FIXED = 2

LONGEST_CONVOY = 3

# Kinds of step.
MOVE = 0
SERVE = 1
NEXT_EVENT = 2

# One decision of the search. A list of them, replayed, is a plan.
STEP = record_type(
    kind=np.int8,
    end=np.int8,  # the end of its track by which the train leaves
    serve=np.bool_,  # it is serviced where it lands
    may_hold=np.bool_,
    size=np.int32,
    unit=np.int32,  # the lowest-numbered unit of the train
    start_by=np.int32,
    node=np.int32,  # where its route ends, or NONE
    parent=np.int32,  # the step before, in the search's trail
)

TOTALS = record_type(
    effort=np.float64,  # spent so far, as the search weighs it
    score=np.float64,  # that plus the estimate
    fingerprint=np.int64,
    held=np.int64,
    cost=np.int64,  # moves under route timing, steps under step timing
    last_combine=np.int32,
    known=np.int32,  # units that have entered the state
    trail=np.int32,  # the step that led here
    layer=np.int32,  # the next event; only a replay keeps this
    begun=np.bool_,
)

PLACED = record_type(
    unit=np.int32,
    slot=np.int32,
    track=np.int32,
    ready=np.int32,  # when its last action ends
    work=np.int32,  # seconds of service still needed
    todo=np.int16,
    facing=np.int8,
    coupled=np.bool_,  # to its neighbour on the B side
    pinned=np.int8,
)

QUEUE = record_type(
    used=np.int64,  # millimetres
    first=np.int32,  # index into `State.units`
    changed=np.int32,  # no train may leave before this
    landed=np.int32,  # when the last move onto it ended
    # Kept by the estimate:
    first_slot=np.int32,
    last_slot=np.int32,
    opens=np.int32,  # the slot whose departure clears its way out
    cost=np.float32,
    trouble=np.float32,  # the share of `cost` that moves could remove
)


class State(NamedTuple):
    """One state or, with a further leading axis on each array, a store of many."""

    totals: Record  # TOTALS
    units: Records  # PLACED by track, each from its A end; then those soon to arrive
    queues: Records  # [tracks + 2] QUEUE; then those soon to arrive, and the end of `units`
    free: NDArray[np.int32]  # [parts + berths] when each can next be used
    demand: NDArray[np.int64]  # [tasks] length of the units that still need each


def new_store(problem: Problem, rows: int) -> State:
    """Allocate room for some states. It is mapped in only as it is used."""
    offers = problem.services.offers
    clocks = max(problem.network.rules["parts"], offers["end_berth"].max(initial=0))
    return State(
        np.zeros(rows, TOTALS),
        np.zeros((rows, most_units(problem)), PLACED),
        np.zeros((rows, len(problem.network.tracks) + 2), QUEUE),
        np.zeros((rows, clocks), np.int32),
        np.zeros((rows, problem.services.without.shape[1]), np.int64),
    )


def most_units(problem: Problem) -> int:
    """Return how many units a state can come to hold, with room to carry a train as well."""
    known, gone = problem.events["known"], problem.events["next_slot"]
    return int(
        (known[1:] - gone[:-1]).max() + max(problem.network.rules["longest_train"], LONGEST_CONVOY)
    )


@accessor
def state_at(store: State, row: int) -> State:
    state = State(
        store.totals[row], store.units[row], store.queues[row], store.free[row], store.demand[row]
    )
    return by_reference(state)


@helper
def copy_state(store: State, source: int, target: int) -> None:
    store.totals[target] = store.totals[source]
    _copy(store.units[source], store.units[target], store.queues[source, -1].first)
    _copy(store.queues[source], store.queues[target], store.queues.shape[1])
    _copy(store.free[source], store.free[target], store.free.shape[1])
    _copy(store.demand[source], store.demand[target], store.demand.shape[1])


@inline
def _copy(source: Records, target: Records, count: int) -> None:
    # An unsigned index has no wrap-around to check, so the loop is vectorized.
    for at in range(np.uint64(count)):
        target[at] = source[at]


@inline
def count_on(state: State, track: int) -> int:
    return int(state.queues[track + 1].first - state.queues[track].first)


@inline
def outermost(state: State, track: int, end: int, size: int) -> int:
    """Return where the `size` units nearest an end of a track begin in `State.units`."""
    return int(state.queues[track].first if end == END_A else state.queues[track + 1].first - size)


@inline
def train_around(units: Records, at: int) -> tuple[int, int]:
    """Return the range of the units that are coupled to the one at an index."""
    low, high = at, at + 1
    while low > 0 and units[low - 1].coupled:
        low -= 1
    while units[high - 1].coupled:
        high += 1
    return low, high


@inline
def index_of(state: State, unit: int) -> int:
    """Return where a unit on the yard is in `State.units`."""
    for at in range(state.queues[-2].first):
        if state.units[at].unit == unit:
            return at
    return NONE


@inline
def length_of(problem_units: Records, state: State, low: int, high: int) -> int:
    length = 0
    for at in range(low, high):
        length += problem_units[state.units[at].unit].length
    return length


@helper
def lift(state: State, low: int, size: int, length: int) -> None:
    """Take units out of their queue and carry them at the far end of `State.units`."""
    units, track = state.units, state.units[low].track
    for at in range(size):
        units[len(units) - size + at] = units[low + at]
    for at in range(low + size, state.queues[-1].first):
        units[at - size] = units[at]
    for later in range(track + 1, len(state.queues)):
        state.queues[later].first -= size
    state.queues[track].used -= length


@helper
def drop(state: State, size: int, length: int, track: int, facing: int, mirrored: bool) -> int:
    """Put the carried train on a track, by the end behind it. Return where it begins."""
    units = state.units
    low = outermost(state, track, facing ^ 1, 0)
    for at in range(state.queues[-1].first - 1, low - 1, -1):
        units[at + size] = units[at]
    for at in range(size):
        units[low + at] = units[len(units) - 1 - at if mirrored else len(units) - size + at]
        placed = units[low + at]
        placed.track, placed.facing, placed.coupled = track, facing, at < size - 1
    for later in range(track + 1, len(state.queues)):
        state.queues[later].first += size
    state.queues[track].used += length
    return low


@inline
def mix(value: int, more: int) -> int:
    """Fold a number into a hash."""
    value = (value ^ more) * 0x2545F4914F6CDD1D
    return value ^ ((value >> 32) & 0xFFFFFFFF)


@inline
def lowest_unit(state: State, low: int, size: int) -> int:
    """Return the unit that names a train in a step, whichever way round it stands."""
    unit: int = state.units[low].unit
    for at in range(low + 1, low + size):
        unit = min(unit, state.units[at].unit)
    return unit
