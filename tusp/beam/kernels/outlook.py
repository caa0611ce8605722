"""What the estimate of a track reads, and where it keeps its notes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.network.records import Record, Records, record_type

# Working notes on one unit, counted from the end by which it would leave.
TALLY = record_type(
    latest=np.int64,  # when it must leave
    leaves=np.float64,  # when it would like to
    trouble=np.float64,  # what moves could mend, before time is weighed in
    need=np.float64,  # typical moves that mending it takes
    blocks=np.float64,  # the share of a blocker's cost not yet charged for it
    follows=np.bool_,  # it stands behind the unit that it departs behind
    has_task_elsewhere=np.bool_,  # it has a task elsewhere
    cost=np.float64,  # of the units up to here
    travel=np.float64,  # the share of that which no plan avoids
)


# What the timetable has in store for a track.
PROSPECT = record_type(
    closes=np.int32,
    next_slot=np.int32,  # of the next departure from it
    arrivals=np.int32,  # soon to come onto it
    wanted=np.float32,  # as a facility or a headshunt, from 0 to about 1
    noise=np.float32,  # a random charge for each unit on it, so that trials differ
)


# What a queue with some fingerprint has been found to cost, in this stretch of time.
RATING = record_type(
    fingerprint=np.int64,
    cost=np.float32,
    trouble=np.float32,
    first_slot=np.int32,
    last_slot=np.int32,
)


class Priorities(NamedTuple):
    """What earlier failures have taught. Each is a factor, at first 1."""

    slots: NDArray[np.float32]  # for all the trouble of the unit that has a slot
    units: NDArray[np.float32]  # for a unit's open tasks


class Outlook(NamedTuple):
    """All that the estimate of one track reads."""

    rules: Record  # RULES
    weights: Record  # WEIGHTS
    event: Record  # EVENT, the next one
    layer: int  # its number
    now: int
    stretch: int  # a number that changes whenever the prospects or the prices do
    ladder_pressure: float
    events: Records
    tracks: Records
    fleet: Records
    slots: Records
    ways: Records
    task_sets: NDArray[np.int64]
    last_chance: NDArray[np.int32]
    slot_priorities: NDArray[np.float32]
    unit_priorities: NDArray[np.float32]
    prospects: Records  # [tracks] PROSPECT
    ratings: Records  # [a power of two] RATING
    tallies: Records  # [2, units + 1] TALLY
    spare_queues: Records  # [2] QUEUE, to try things on
