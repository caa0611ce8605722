"""A state of the whole yard: where every unit stands, and what is booked."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.problem import SETTLED, BeamProblem
from tusp.network.calendars import GAP, Calendars
from tusp.network.graph import END_A
from tusp.network.jit import accessor, helper, inline
from tusp.network.records import NONE, Record, Records, record_type
from tusp.network.reference import by_reference
from tusp.network.work import WINDOW

LONGEST_CONVOY = 3  # units that are coupled only to share a move

# Kinds of step.
MOVE = 0
SERVE = 1
SERVE_APART = 2  # split a train into its units first, so that they are serviced side by side
NEXT_EVENT = 3
GIVE_UP = 4  # a unit vanishes, and takes with it the slot that is in `node`

# Bits of `STEP.options`: how its route was sought.
MAY_HOLD = 1  # an arrival may be held
MAY_CUT = 2  # a move may be cut in two on a track that it passes
SERVES_ON_THE_WAY = 4  # a train may drive on from a service at once, even where it could stay
IGNORES_DELAY = 8  # the quickest route is preferred, however late it can start
SHUNS_DELAY = 16  # the route that can start soonest is preferred

CUT_EVERYWHERE = -1
ANYWHERE = -1  # the corridor that every part is in

# One decision of the search. A list of them, replayed, is a plan.
STEP = record_type(
    corridor=np.int64,  # its route keeps to the parts of these bits; see `routes.part_bit`
    kind=np.int8,
    end=np.int8,  # the end of its track by which the train leaves
    serve=np.bool_,  # it is serviced where it lands
    options=np.int8,
    cut=np.int8,  # the how-manyth track passed is where its move is cut; 0 for none
    size=np.int32,
    unit=np.int32,  # one of the train's
    start_by=np.int32,
    node=np.int32,  # where its route ends, or NONE
    parent=np.int32,  # the step before, in the search's trail
)

TOTALS = record_type(
    effort=np.float64,  # spent so far, as the search weighs it
    score=np.float64,  # that plus the estimate
    fingerprint=np.int64,
    late=np.int64,  # seconds
    held=np.int64,
    cost=np.int64,  # steps under step timing, else moves
    moving=np.int64,  # seconds
    staffed=np.int64,  # seconds of people's jobs and walks
    regroups=np.int32,  # splits and combines
    convoys=np.int32,  # combines of units that do not leave together
    long_stands=np.int32,  # see `TRACK.is_thoroughfare`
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
    ready=np.int32,  # when all its actions are over
    idle_from=np.int32,  # when those are that do not overlap with others
    work=np.int32,  # seconds of service still needed
    todo=np.int16,
    facing=np.int8,
    coupled=np.bool_,  # to its neighbour on the B side
    stay=np.int8,  # SETTLED, JUST_ARRIVED or UNSETTLED
    has_driver=np.bool_,  # the one who brought it in is on board until `ready`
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


# The units that still need a task.
DEMAND = record_type(length=np.int64, seconds=np.int64)


class Store(NamedTuple):
    """Many states: each array of `State` with a further leading axis."""

    totals: Records
    units: Records
    queues: Records
    free: NDArray[np.int32]
    gaps: Records
    rosters: Records
    demand: Records


class State(NamedTuple):
    totals: Record  # TOTALS
    units: Records  # PLACED by track, each from its A end; then those soon to arrive
    queues: Records  # [tracks + 2] QUEUE; then those soon to arrive, and the end of `units`
    calendars: Calendars  # [parts + facility places]
    rosters: Records  # [people, windows] WINDOW
    demand: Records  # [tasks] DEMAND


def new_store(problem: BeamProblem, rows: int) -> Store:
    """Allocate room for some states. It is mapped in only as it is used."""
    resources = len(problem.outset.calendars.free)
    return Store(
        totals=np.zeros(rows, TOTALS),
        units=np.zeros((rows, most_units(problem)), PLACED),
        queues=np.zeros((rows, len(problem.network.tracks) + 2), QUEUE),
        free=np.zeros((rows, resources), np.int32),
        gaps=np.zeros((rows, resources), GAP),
        rosters=np.zeros((rows, *problem.outset.rosters.shape), WINDOW),
        demand=np.zeros((rows, len(problem.services.tasks)), DEMAND),
    )


def most_units(problem: BeamProblem) -> int:
    """Return how many units a state can come to hold, with room to carry a train as well."""
    known, gone = problem.events["known"], problem.events["next_slot"]
    return int(
        (known[1:] - gone[:-1]).max() + max(problem.network.rules["longest_train"], LONGEST_CONVOY)
    )


@accessor
def state_at(store: Store, row: int) -> State:
    calendars = Calendars(store.free[row], store.gaps[row])
    units, queues, rosters = store.units[row], store.queues[row], store.rosters[row]
    return by_reference(
        State(store.totals[row], units, queues, calendars, rosters, store.demand[row])
    )


@helper
def copy_state(store: Store, source: int, target: int) -> None:
    store.totals[target] = store.totals[source]
    copy(store.units[source], store.units[target], store.queues[source, -1].first)
    copy(store.queues[source], store.queues[target], store.queues.shape[1])
    copy(store.free[source], store.free[target], store.free.shape[1])
    copy(store.gaps[source], store.gaps[target], store.gaps.shape[1])
    copy(store.demand[source], store.demand[target], store.demand.shape[1])
    for person in range(store.rosters.shape[1]):
        copy(store.rosters[source, person], store.rosters[target, person], store.rosters.shape[2])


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
def length_of(fleet: Records, state: State, low: int, high: int) -> int:
    length = 0
    for at in range(low, high):
        length += fleet[state.units[at].unit].length
    return length


@inline
def tasks_of(problem: BeamProblem, train: Records) -> int:
    """Return a bit for each task that some unit of a train still needs."""
    needed = 0
    for at in range(len(train)):
        needed |= problem.services.task_sets[train[at].todo]
    return needed


@inline
def add_demand(problem: BeamProblem, state: State, unit: int, task: int, times: int) -> None:
    state.demand[task].length += times * problem.units[unit].length
    state.demand[task].seconds += times * problem.services.seconds[unit, task]


@inline
def longest_stand(track: Record, placed: Record) -> int:
    """Return how long a unit may stand on its track before its next action, without being held."""
    return int(track.wait_after_service if placed.stay == SETTLED else track.wait)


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
def copy(source: Records, target: Records, count: int) -> None:
    # An unsigned index has no wrap-around to check, so the loop is vectorized.
    for at in range(np.uint64(count)):
        target[at] = source[at]
