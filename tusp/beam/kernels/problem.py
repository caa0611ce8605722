"""A yard and a scenario as the arrays that the beam's kernels read and never change.

Tracks are numbered apart from parts, and a *track end* is `2 * track + end`. A *slot* is a place
in a train that departs or stays; every unit is matched to one.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.network.jit import inline

Record = Any
Records = NDArray[Any]

NEVER = 1 << 30  # later than any time; a sum of it and a time still fits 32 bits
NONE = -1

# Kinds of event. Of one moment, they take effect in this order.
ARRIVAL = 0
DEPARTURE = 1
CLOSURE = 2
FINISH = 3

TRAFFIC_SCALE = 1 << 16  # the sum of `Problem.traffic`
NO_WAY = 100  # `WAY.moves` where there is none


def record_type(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


@inline
def wide(number: int) -> int:
    """Return a field as a 64-bit integer, so that the tuples it goes into are all of one type."""
    return number


RULES = record_type(
    stepwise=np.bool_,
    tick=np.int32,  # the shortest time between two things that must not coincide
    start=np.int32,
    end=np.int32,
    parts=np.int32,
    longest_train=np.int32,  # units
    move_seconds=np.float64,  # of a typical move; the estimate's unit of time
    mean_length=np.float64,  # of a unit; the estimate's unit of room
    shortest=np.int64,
    longest=np.int64,
)

HEADING = record_type(
    first_edge=np.int32,
    end_edge=np.int32,
    part=np.int32,
    track=np.int32,  # NONE on a switch, crossing or connector
    seconds=np.int32,  # what entering it adds to a move
    wired=np.bool_,
    traffic=np.float32,  # its part's share of `Problem.traffic`
)

TRACK = record_type(
    part=np.int32,
    length=np.int64,
    park=np.bool_,
    reverse=np.bool_,
    offers=np.int64,  # a bit for each task
    way_in=np.int32,  # parking tracks between an arrival gate and this one
    hub=np.float32,  # from 0 to 1: how much of the yard turns here to change tracks
    through=np.bool_,  # trains come in by one end and go out by the other
)

UNIT = record_type(
    kind=np.int32,  # units of a kind can fill the same slots
    length=np.int64,
    reverse_head=np.int32,
    reverse_each=np.int32,
    split=np.int32,
    combine=np.int32,
    electric=np.bool_,
    profile=np.int32,  # units of a profile can use the same tracks
    todo=np.int32,  # its required tasks, as an index into `Services.task_sets`
    work=np.int32,  # the seconds they take
    event=np.int32,  # its arrival, or NONE
    track=np.int32,  # where it first stands
    facing=np.int32,
    coupled=np.bool_,  # to the next unit, which is on its B side
)

SLOT = record_type(
    kind=np.int32,
    due=np.int32,
    spare=np.int32,  # `EVENT.spare` by then
    window=np.int32,  # the longest that the move to its gate can take
    event=np.int32,
    target=np.int32,  # index into `Problem.ways`
    position=np.int32,  # from the head, or from the A end of a train that stays
    size=np.int32,  # of its train
    either_way=np.bool_,
    stays=np.bool_,
    track=np.int32,  # where it must stay, or NONE
    place=np.int32,  # order among the trains kept there, or NONE
)

EVENT = record_type(
    kind=np.int32,
    time=np.int32,
    part=np.int32,
    track=np.int32,  # NONE if a closed part is no track
    end=np.int32,  # the end that the train faces on that track
    first=np.int32,  # an arrival's first unit or a departure's first slot
    size=np.int32,
    reopens=np.int32,  # a closure's end
    needed_from=np.int32,  # when other moves must have left the track
    throat=np.int32,  # where the parts that its train cannot avoid begin in `Problem.throats`
    window=np.int32,  # seconds for which its gate has been clear
    length=np.int64,  # of its train
    # What the estimate knows while this event is the next one:
    now=np.int32,  # the time of the event before
    spare=np.int32,  # seconds since the start in which no train was coming or going
    known=np.int32,  # units below this number are in the state, arrived or not
    next_slot=np.int32,
    crowd=np.int32,  # the most units on the yard in the near future
    inflow=np.int64,  # the most that their length will have grown by
    run=np.int32,  # arrivals in a row from here
    moves_to_come=np.int32,  # a lower bound on what the events from here on cost
)

# How a unit that leaves a track end gets its tasks done and reaches a target on an empty yard.
WAY = record_type(
    seconds=np.int32,
    load=np.float32,  # seconds of its moves, each weighed by the traffic on its parts
    leg_seconds=np.int32,  # of the move that it is in the middle of
    leg_traffic=np.float32,
    last_move=np.int32,  # its seconds
    moves=np.int16,
    turns=np.int16,
    passes=np.int16,  # parking tracks driven over
    tasks=np.int8,  # those that its own track does not offer
    flipped=np.bool_,  # its tail ends up as the slot at position 0
)

# `track` is reached over `via`, or by turning there.
LINK = record_type(track=np.int32, via=np.int32, turns=np.bool_)

# One facility offers one task on one track.
OFFER = record_type(
    track=np.int32,
    task=np.int32,
    facility=np.int32,
    first_berth=np.int32,  # index into `State.free`
    end_berth=np.int32,
    first_period=np.int32,
    end_period=np.int32,
)


class Network(NamedTuple):
    rules: Record  # RULES
    headings: Records  # [headings] HEADING: the CSR graph's rows
    edges: NDArray[np.int32]  # [edges] the CSR graph's targets
    tracks: Records  # [tracks] TRACK


class Services(NamedTuple):
    offers: Records  # [offers] OFFER
    periods: NDArray[np.int32]  # [periods, 2] opening hours
    seconds: NDArray[np.int32]  # [units, tasks], optional tasks included
    room: NDArray[np.int64]  # [tasks] the length of the tracks that offer each
    task_sets: NDArray[np.int64]  # [sets] bits; set 0 is empty, and subsets come first
    without: NDArray[np.int32]  # [sets, tasks] the set that is left


class Problem(NamedTuple):
    network: Network
    services: Services
    units: Records  # [units] UNIT: standing, then arriving; each train from its A end
    slots: Records  # [units] SLOT, by due time
    events: Records  # [events + 1] EVENT by time; FINISH, then one more to look ahead to
    closures: NDArray[np.int32]  # [closures] their events
    throats: NDArray[np.int32]  # lists of parts, each ended by NONE
    ways: Records  # [profiles, targets, sets, track ends] WAY
    last_chance: NDArray[np.int32]  # [slots, tasks] when a facility closes; empty if none does
    traffic: NDArray[np.int32]  # [parts] how much each matters to other moves
    links_in: Records  # [links] LINK, nearest the arrival gates first
    links_out: Records  # [links] LINK, nearest the departure gates first
