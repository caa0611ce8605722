"""The settings of one attempt: how wide it searches, and what its estimate cares about."""

from typing import NamedTuple

from tusp.beam.kernels.problem import NEVER, record_type


class Weights(NamedTuple):
    """What the estimate charges, in moves. Lengths count in mean units, times in typical moves."""

    move: float = 0.5  # for a move, made or foreseen
    duration: float = 0.3  # more, as a share of that, for its time
    busy: float = 0.1  # for time by which parts are booked beyond the present
    hold: float = 3.0  # for holding an arrival, and for the time it is held
    errand: float = 1.0  # more, for each move that a unit needs besides its last
    task: float = 1.5  # for each open task
    block: float = 3.0  # for a unit in the way of one that must leave first
    soft: float = 0.15  # the share of that for one that has to move anyway
    again: float = 0.1  # and for each further unit that it blocks
    bury: float = 1.0  # for a finished unit in front of one with a task elsewhere
    queue: float = 0.2  # for an unfinished one there
    cover: float = 0.3  # for a unit in front of one that has yet to be joined
    eager: float = 0.5  # the share of its time that such a unit should not wait
    join: float = 3.5  # for a unit that is not next to the one it must follow
    passing: float = 0.6  # for a parking track on the way out of a unit that leaves early
    shut: float = 1.5  # for a unit whose way out will still be occupied
    urgency: float = 1.5  # how much more all these count when time runs out
    horizon: float = 8.0  # the time left at which half of that applies
    crunch: float = 2.0  # and more again, when there is hardly time for one move
    late: float = 4.0  # for a unit that seems unable to make its departure
    waste: float = 0.3  # for room in front of a unit that leaves early
    overflow: float = 0.6  # for arrivals that the tracks near the gate cannot take
    cut_off: float = 1.0  # and for those that no open track can take
    packing: float = 4.0  # for arrivals that a best fit leaves over
    clog: float = 2.0  # for a facility without room for those who need it
    demand: float = 0.1  # how much that grows with each unit that needs it
    access: float = 2.5  # for a facility in demand whose way in or out is occupied
    idle: float = 1.0  # for a unit that waits where there is no parking
    noise: float = 0.0  # the range of a random term


class Breadth(NamedTuple):
    width: int = 2  # states kept
    patience: int = 1  # rounds of free moves that may bring no gain
    origins: int = 12  # tracks tried as the origin of a move
    stops: int = 24  # destinations tried for a train
    tolerance: float = 0.5  # trouble that is not worth a free move
    seed: int = 0
    may_hold: bool = False
    ceiling_held: int = NEVER  # only plans cheaper than these two are sought
    ceiling_cost: int = NEVER


WEIGHTS = record_type(**Weights.__annotations__)
BREADTH = record_type(**Breadth.__annotations__)
