"""The settings that the kernels read: what they charge for things, and how widely they search."""

from typing import NamedTuple

from tusp.beam.kernels.problem import NEVER
from tusp.network.records import record_type

SEED_BITS = 62


class Weights(NamedTuple):
    """What the estimate charges, in moves. Lengths count in mean units, times in typical moves."""

    move: float = 0.87  # for a move, made or foreseen
    move_time: float = 0.11  # more, as a share of that, for its time
    booked_time: float = 0.013  # for time by which parts and drivers are booked beyond the present
    booked_overrun: float = 0.19  # and beyond the stretch of time being planned
    driver_share: float = 0.78  # how much drivers count in those two, beside the parts
    staff_time: float = 0.23  # for people's jobs and walks
    held_arrival: float = 12.0  # for holding an arrival, and for the time it is held
    lateness: float = 6.0  # for the time by which departures have left late
    long_stand: float = 1.5  # for hours spent on a service road, or where there is no parking
    extra_move: float = 1.8  # more, for each move that a unit needs besides its last
    regroup: float = 0.036  # for a split or a combine
    open_task: float = 3.1  # for each that cannot be done where the unit stands
    open_task_length: float = 0.3  # more, for the unit's length: long ones find fewer chances
    open_work: float = 0.02  # for the time that its tasks will take
    unserviced: float = 2.3  # for a unit with any task left
    facility_load: float = 0.2  # for time that a facility stands idle, if it has none to spare
    ladder_load: float = 0.86  # how much more time on the busiest parts counts, if they have none
    missed_pin: float = 3.0  # for a unit that is not on the track of its pin, and each move to it
    blocker: float = 1.7  # for a unit in the way of one that must leave first
    moving_blocker_share: float = 0.15  # the share of that for one that has to move anyway
    further_blocked_share: float = 0.09  # and for each further unit that it blocks
    buries_unserviced: float = 2.6  # for a finished unit in front of one with a task elsewhere
    queues_for_service: float = 0.011  # for an unfinished one there
    covers_unjoined: float = 0.077  # for a unit in front of one that has yet to be joined
    service_hurry_share: float = 0.19  # of its spare time that a unit with a task should not wait
    unjoined: float = 2.4  # for a unit that is not next to the one it must follow
    passed_track: float = 0.72  # for a parking track on the way out of a unit that leaves early
    blocked_way_out: float = 0.34  # for a unit whose way out will still be occupied
    urgency: float = 1.5  # how much more all these count when time runs out
    urgency_horizon: float = 2.6  # the time left at which half of that applies
    time_pressure: float = 1.1  # for the moves that a unit needs, over those there is time for
    time_pressure_squared: float = 1.2
    likely_late: float = 6.0  # for a unit that seems unable to make its departure
    blocked_gate: float = 22.0  # for keeping the gate from the next departure
    busy_part_time: float = 0.08  # for the time that a unit's way keeps the busiest parts
    wasted_room: float = 0.039  # for room in front of a unit that leaves early
    gate_overflow: float = 3.5  # for arrivals that the tracks near the gate cannot take
    unreachable_room: float = 0.96  # and for those that no open track can take
    unpacked_arrival: float = 6.0  # for arrivals that a best fit leaves over
    full_facility: float = 0.91  # for a facility without room for those who need it
    demand_growth: float = 0.2  # how much that grows with each unit that needs it
    facility_occupant: float = 0.27  # for a finished unit at a facility in great demand
    headshunt_share: float = 0.52  # the same, as a share of that, on a headshunt
    blocked_facility: float = 3.4  # for a facility in demand whose way in or out is occupied
    unparked: float = 0.61  # for a unit that waits on such a track
    gate_occupant: float = 0.86  # for a unit on a track where others are to arrive or depart first
    track_noise: float = 0.0  # the range of a random charge for each unit on a track
    score_noise: float = 0.0  # the range of a random term


# The defaults save moves. These save time on the busiest parts, for nights with too much to do.
# `python -m bench.fit` fitted all three sets.
HURRIED = Weights(
    long_stand=0.5,
    move=0.26,
    move_time=0.33,
    booked_time=0.012,
    booked_overrun=3.8,
    driver_share=1.4,
    staff_time=0.18,
    held_arrival=4.0,
    extra_move=1.5,
    regroup=0.11,
    open_task=1.6,
    open_task_length=1.2,
    open_work=0.1,
    unserviced=3.0,
    facility_load=0.37,
    ladder_load=1.0,
    blocker=0.74,
    moving_blocker_share=0.43,
    further_blocked_share=0.05,
    buries_unserviced=1.1,
    queues_for_service=0.043,
    covers_unjoined=0.11,
    service_hurry_share=0.39,
    unjoined=1.9,
    passed_track=0.79,
    blocked_way_out=1.3,
    urgency=1.4,
    urgency_horizon=7.4,
    time_pressure=3.3,
    time_pressure_squared=2.7,
    likely_late=8.4,
    blocked_gate=17.0,
    busy_part_time=0.89,
    wasted_room=0.075,
    gate_overflow=1.1,
    unreachable_room=1.2,
    unpacked_arrival=9.1,
    full_facility=0.92,
    demand_growth=0.12,
    facility_occupant=0.53,
    headshunt_share=0.51,
    blocked_facility=1.1,
    unparked=2.0,
    gate_occupant=0.73,
)

# And these are for nights on which one ladder is busy from dusk till dawn.
CONGESTED = Weights(
    move=0.34,
    move_time=0.26,
    booked_time=0.025,
    booked_overrun=1.2,
    driver_share=0.75,
    staff_time=0.12,
    held_arrival=4.0,
    long_stand=0.2,
    extra_move=0.8,
    regroup=0.098,
    open_task=0.8,
    open_task_length=2.0,
    open_work=0.15,
    unserviced=1.7,
    facility_load=0.5,
    ladder_load=1.4,
    blocker=0.85,
    moving_blocker_share=0.43,
    further_blocked_share=0.078,
    buries_unserviced=1.6,
    queues_for_service=0.062,
    covers_unjoined=0.3,
    service_hurry_share=0.12,
    unjoined=0.87,
    passed_track=1.1,
    blocked_way_out=1.8,
    urgency=2.4,
    urgency_horizon=8.6,
    time_pressure=4.3,
    time_pressure_squared=2.4,
    likely_late=7.5,
    blocked_gate=30.0,
    busy_part_time=0.92,
    wasted_room=0.054,
    gate_overflow=0.74,
    unreachable_room=1.2,
    unpacked_arrival=22.0,
    full_facility=1.0,
    demand_growth=0.051,
    facility_occupant=0.35,
    headshunt_share=0.51,
    blocked_facility=1.5,
    unparked=1.2,
    gate_occupant=0.52,
)


class Breadth(NamedTuple):
    width: int = 2  # states kept
    patience: int = 1  # rounds of free moves that may bring no gain
    origins: int = 12  # tracks tried as the origin of a move
    stops: int = 24  # destinations tried for a train
    leeway: float = 8.0  # how far short of the pool a free move may fall and still be rematched
    stride: float = 4.0  # typical moves of the time before an event that are planned at once
    tolerance: float = 0.5  # trouble that is not worth a free move
    misses: int = 0  # departures that it may give up on, to learn what else would fail
    convoy: int = 1  # units that may be coupled only to make one move of several
    options: int = 0  # for its routes, as `STEP.options`
    serves_apart: bool = False  # a train may be split so that its units are serviced side by side
    combines_unserviced: bool = False
    tells_times_apart: bool = False  # states that differ only in their times are both kept
    most_held: int = NEVER  # only plans with fewer held seconds are sought
    seed: int = 0


class Repair(NamedTuple):
    """What the local search charges, in moves, and how it goes about its work."""

    move: float = 1.0  # under step timing, for as many steps as a typical move has
    moving_time: float = 0.05  # for a typical move's worth of it
    regroup: float = 0.03  # for a split or a combine
    convoy: float = 1.1  # more, for combining units that do not leave together
    long_stand: float = 1.5  # for hours spent on a service road, or where there is no parking
    held_second: float = 0.05
    late_second: float = 0.2
    change: float = 0.0  # for an action that the plan to be replaced does not have
    risk: float = 0.0  # for the chance that a late arrival or a slow service delays a departure
    arrival_delay: float = 180.0  # the mean that this assumes, in seconds
    service_spread: float = 0.2  # and the overrun of a service, as a share of its time
    tight_trip: float = 1.0  # with a risk, for a trip that has no time to spare
    slack_seconds: float = 600.0  # the spare time with which about a third of that is left
    facility_occupant: float = 4.0  # for filling all the room at a facility that others need
    reorder_chance: float = 0.05  # that a round only sorts the steps by their times
    absence: float = 10.0  # for a unit that is left out
    absence_growth: float = 0.05  # more, with each round in which it stays out
    temperature: float = 0.3  # by how much, on average, a worse draft is still accepted
    most_taken_out: int = 4  # units, in one round
    focus_chance: float = 0.7  # that the first of those is one that is left out, or moves often
    wander_chance: float = 0.4  # that the next of those is related to the last, not to the first
    whole_block_chance: float = 0.85  # that neighbours are taken out, or put back, as one
    in_order_chance: float = 0.3  # that units are put back in their order of arrival
    retried_units: float = 1.0  # of those left out in earlier rounds, besides that first one
    routings_per_journey: int = 300  # after which no more trips are tried for a block
    greed: float = 1.05  # how much more the estimate of a journey counts than its cost so far
    gap_noise: float = 0.1  # the range of a random charge for the moment of a trip
    track_noise: float = 0.1  # and for its destination
    slot_noise: float = 0.2  # and for the slot that it ends in
    good_enough: float = 0.0  # it stops at a whole plan of no higher cost that is on time
    options: int = 0  # for its routes, as `STEP.options`
    seed: int = 0


# While units are left out, time on the ladder is worth more than a move is.
COMPLETING = Repair(move=0.3, moving_time=1.0, convoy=0.0, long_stand=0.0, temperature=0.5)
# A whole plan gains more from many quick, varied journeys than from the very cheapest.
IMPROVING = Repair(routings_per_journey=150, greed=1.4, gap_noise=4.0)
# A lap of the yard is a single move, so tidying also makes much of the time that moves take.
TIDYING = IMPROVING._replace(moving_time=0.5, temperature=0.25, gap_noise=1.5)

REPAIR = record_type(**Repair.__annotations__)
WEIGHTS = record_type(**Weights.__annotations__)
BREADTH = record_type(**Breadth.__annotations__)
