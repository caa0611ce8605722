"""A yard and a scenario as the arrays that the beam's kernels read and never change.

The rules in them come from `network/table.py`. Tracks are numbered apart from parts, and a *track
end* is `2 * track + end`. A *slot* is a place in a train that departs or stays; every unit is
matched to one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.network.calendars import Calendars
from tusp.network.jit import inline
from tusp.network.records import Record, Records, record_type
from tusp.network.table import FOREVER
from tusp.network.work import Staff

NEVER = FOREVER  # later than any time

# Kinds of event. Of one moment, they take effect in this order.
ARRIVAL = 0
PIN = 1
DEPARTURE = 2
CLOSURE = 3
FINISH = 4

# How long a train on a track without parking may stand.
SETTLED = 0  # the track's `wait_after_service`; trains on parking tracks count as settled too
JUST_ARRIVED = 1  # the track's `wait`, or longer by being held
UNSETTLED = 2  # the track's `wait`

LONG_STAND = 3600  # seconds on a thoroughfare that a planner would frown at
TRAFFIC_SCALE = 1 << 16  # the sum of `BeamProblem.traffic`
NO_WAY = 100  # `WAY.moves` where there is none


@inline
def wide(number: int) -> int:
    """Return a field as a 64-bit integer, so that the tuples it goes into are all of one type."""
    return number


RULES = record_type(
    stepwise=np.bool_,
    whole_route=np.bool_,  # a move holds all its parts from its start to its end
    driven=np.bool_,  # moves, reversals, splits and combines need a driver
    for_export=np.bool_,  # keep to what the Robust-Rail evaluator can replay
    combines_unserviced=np.bool_,  # units with tasks left may be combined
    tick=np.int32,  # every action starts on a multiple of this
    margin=np.int32,  # how long a part stays held behind a move
    event_margin=np.int32,  # how long a gate stays closed behind an arrival or a departure
    least_gap=np.int32,  # the shortest that a calendar remembers
    start=np.int32,
    end=np.int32,
    parts=np.int32,
    longest_train=np.int32,  # units
    most_halts=np.int32,  # for services, on one trip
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
    is_plain=np.bool_,  # it is no track, and only one heading leads to it, which is none either
    lead=np.int32,  # how long before it is through a move takes hold of it
    shuts_out=np.int64,  # bits of `UNIT.restrictions`
    traffic=np.float32,  # its part's share of `BeamProblem.traffic`
)

TRACK = record_type(
    length=np.int64,
    spare_gap=np.int64,  # the share of `UNIT.length` that a unit does not need here
    offers=np.int64,  # a bit for each task
    part=np.int32,
    leave_seconds=np.int32,  # what it adds to a move that starts here
    origin_hold=np.int32,  # how long such a move keeps other trains from entering
    wait=np.int32,
    wait_after_service=np.int32,
    way_in=np.int32,  # parking tracks between an arrival gate and this one
    hub=np.float32,  # from 0 to 1: how much of the yard turns here to change tracks
    park=np.bool_,
    reverse=np.bool_,
    regroup=np.bool_,
    is_thoroughfare=np.bool_,  # it has no parking, or is a service road for one unit
    through=np.bool_,  # trains come in by one end and go out by the other
)

UNIT = record_type(
    length=np.int64,  # with the gap that it takes on a parking track
    restrictions=np.int64,  # it may not use a heading that shuts out one of these bits
    kind=np.int32,  # units of a kind can fill the same slots
    reverse_head=np.int32,
    reverse_each=np.int32,
    split=np.int32,
    split_from=np.int32,  # for an export, its train is not split before this time
    combine=np.int32,
    profile=np.int32,  # units of a profile can use the same tracks
    todo=np.int32,  # its required tasks, as an index into `Services.task_sets`
    work=np.int32,  # the seconds they take
    first_pin=np.int32,  # its first PIN event, or NONE
    event=np.int32,  # its arrival, or NONE
    track=np.int32,  # where it first stands
    facing=np.int32,
    ready=np.int32,  # a unit that is there from the start: when it can first act
    stay=np.int32,  # and how long it may stand
    has_driver=np.bool_,  # and whether the driver who brought it is still on board
    coupled=np.bool_,  # to the next unit, which is on its B side
)

SLOT = record_type(
    kind=np.int32,
    due=np.int32,  # when its train must be ready
    spare=np.int32,  # `EVENT.spare` by then
    window=np.int32,  # the longest that the move to its gate can take
    event=np.int32,
    target=np.int32,  # index into `BeamProblem.ways`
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
    first=np.int32,  # an arrival's first unit, a departure's first slot, or the unit of a pin
    size=np.int32,
    due=np.int32,  # a departure's time in the timetable, which is earlier if it may be late
    ready=np.int32,  # how long before it leaves its train is ready
    closes=np.int32,  # a closure's start
    reopens=np.int32,
    next_pin=np.int32,  # of the same unit, or NONE
    target=np.int32,  # a pin's index into `BeamProblem.ways`
    first_claim=np.int32,  # its range in `BeamProblem.claims`
    end_claim=np.int32,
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
)

# A part that an event's train cannot avoid, and when it needs it, counted from the event's time.
CLAIM = record_type(part=np.int32, offset=np.int32, origin_hold=np.int32)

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
    tasks=np.int8,  # those that cannot be done on its own track
    flipped=np.bool_,  # its tail ends up as the slot at position 0
)

# `track` is reached over `via`, or by turning there.
LINK = record_type(track=np.int32, via=np.int32, turns=np.bool_)

# One facility offers one task on one track. A *place* is room for one train at a facility.
OFFER = record_type(
    track=np.int32,
    task=np.int32,
    facility=np.int32,
    first_place=np.int32,  # index into the calendars
    end_place=np.int32,
    first_period=np.int32,
    end_period=np.int32,
)


class Network(NamedTuple):
    rules: Record  # RULES
    headings: Records  # [headings] HEADING: the CSR graph's rows
    edges: NDArray[np.int32]  # [edges] the CSR graph's targets
    tracks: Records  # [tracks] TRACK


class Services(NamedTuple):
    tasks: Records  # [tasks] TASK, each after those that must end before it
    offers: Records  # [offers] OFFER, by task
    first_offer: NDArray[np.int32]  # [tasks + 1]
    periods: NDArray[np.int32]  # [periods, 2] opening hours
    seconds: NDArray[np.int32]  # [units, tasks], optional tasks included
    room: NDArray[np.int64]  # [tasks] the length of the tracks that offer each
    task_sets: NDArray[np.int64]  # [sets] bits; set 0 is empty, and subsets come first
    without: NDArray[np.int32]  # [sets, tasks] the set that is left


class Outset(NamedTuple):
    """What is booked before the search begins."""

    calendars: Calendars  # [parts + facility places]
    rosters: Records  # [people, windows] WINDOW
    changed: NDArray[np.int32]  # [tracks] no train may leave before this


class BeamProblem(NamedTuple):
    network: Network
    services: Services
    staff: Staff
    outset: Outset
    units: Records  # [units] UNIT: standing, then arriving; each train from its A end
    slots: Records  # [units] SLOT, by due time
    events: Records  # [events + 1] EVENT by time; FINISH, then one more to look ahead to
    closures: NDArray[np.int32]  # [closures] their events
    claims: Records  # CLAIM
    ways: Records  # [profiles, targets, sets, track ends] WAY
    last_chance: NDArray[np.int32]  # [slots, tasks] when a facility closes; empty if none does
    traffic: NDArray[np.int32]  # [parts] how much each matters to other moves
    links_in: Records  # [links] LINK, nearest the arrival gates first
    links_out: Records  # [links] LINK, nearest the departure gates first


class Matching(NamedTuple):
    """Which unit fills which slot. A plan under repair leaves some of both out."""

    slot_of: NDArray[np.int32]  # [units] NONE for a unit that is left out
    is_filled: NDArray[np.bool_]  # [slots]


@inline
def fits(track: Record, used: int, length: int, size: int) -> bool:
    """Whether a train of `size` units has room on a track beside `used` millimetres of others."""
    return bool(used + length - size * track.spare_gap <= track.length)


@inline
def doable(services: Services, needed: int, offered: int) -> int:
    """Return the bits of the needed tasks that can be done on a track, one after another."""
    candidates, done = needed & offered, 0
    for task in range(len(services.tasks) if candidates else 0):
        if candidates >> task & 1 and not services.tasks[task].after & needed & ~done:
            done |= 1 << task
    return done


@inline
def tasks_left(services: Services, todo: int, done: int) -> int:
    """Return the set that is left of set `todo` without the tasks whose bits are in `done`."""
    for task in range(len(services.tasks) if done else 0):
        if done >> task & 1:
            todo = services.without[todo, task]
    return todo
