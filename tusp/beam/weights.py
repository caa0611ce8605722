"""The settings of one attempt: how wide it searches, and what its estimate cares about."""

from typing import NamedTuple

from tusp.beam.kernels.problem import NEVER, record_type


class Weights(NamedTuple):
    """What the estimate charges, in moves. Lengths count in mean units, times in typical moves."""

    move: float = 1.0  # for a move, made or foreseen
    duration: float = 0.16  # more, as a share of that, for its time
    busy: float = 0.029  # for time by which parts are booked beyond the present
    overrun: float = 0.41  # and beyond the stretch of time being planned
    hold: float = 12.0  # for holding an arrival, and for the time it is held
    errand: float = 1.1  # more, for each move that a unit needs besides its last
    task: float = 4.4  # for each open task
    block: float = 2.9  # for a unit in the way of one that must leave first
    soft: float = 0.11  # the share of that for one that has to move anyway
    again: float = 0.15  # and for each further unit that it blocks
    bury: float = 1.6  # for a finished unit in front of one with a task elsewhere
    queue: float = 0.021  # for an unfinished one there
    cover: float = 0.097  # for a unit in front of one that has yet to be joined
    eager: float = 0.22  # the share of its time that such a unit should not wait
    join: float = 1.4  # for a unit that is not next to the one it must follow
    passing: float = 0.79  # for a parking track on the way out of a unit that leaves early
    shut: float = 0.77  # for a unit whose way out will still be occupied
    urgency: float = 1.0  # how much more all these count when time runs out
    horizon: float = 3.3  # the time left at which half of that applies
    crunch: float = 1.5  # and more again, when there is hardly time for one move
    panic: float = 1.1  # and the square of that
    late: float = 6.3  # for a unit that seems unable to make its departure
    jam: float = 20.0  # for keeping the gate from the next departure
    load: float = 0.07  # for the time that a unit's way keeps the busiest parts
    waste: float = 0.1  # for room in front of a unit that leaves early
    overflow: float = 2.6  # for arrivals that the tracks near the gate cannot take
    cut_off: float = 0.85  # and for those that no open track can take
    packing: float = 6.0  # for arrivals that a best fit leaves over
    clog: float = 1.7  # for a facility without room for those who need it
    evict: float = 0.25  # for a finished unit on the tracks of a facility in great demand
    hub: float = 0.69  # the same, as a share of that, on a headshunt
    demand: float = 0.13  # how much that grows with each unit that needs it
    access: float = 2.8  # for a facility in demand whose way in or out is occupied
    idle: float = 0.6  # for a unit that waits where there is no parking
    gate: float = 0.7  # for a unit on a track where others are to arrive or depart first
    whim: float = 0.0  # the range of a random charge for each unit on a track
    noise: float = 0.0  # the range of a random term


# The defaults save moves. These save time on the busiest parts, for nights with too much to do.
HURRIED = Weights(
    move=0.39,
    duration=0.49,
    busy=0.05,
    overrun=4.4,
    errand=1.6,
    task=5.0,
    block=1.0,
    soft=0.47,
    again=0.072,
    bury=1.1,
    queue=0.057,
    cover=0.15,
    eager=0.26,
    join=1.1,
    passing=0.57,
    shut=1.1,
    urgency=1.5,
    horizon=5.5,
    crunch=2.8,
    panic=5.6,
    late=10.0,
    load=2.8,
    waste=0.083,
    overflow=1.3,
    cut_off=3.3,
    packing=11.0,
    clog=0.7,
    evict=0.36,
    hub=0.88,
    demand=0.13,
    access=1.6,
    idle=1.7,
    hold=4.0,
)


def blend(haste: float) -> Weights:
    """Return the defaults for 0, `HURRIED` for 1, and weights in between for the rest."""
    pairs = zip(Weights(), HURRIED, strict=True)
    return Weights._make(calm ** (1 - haste) * hurried**haste for calm, hurried in pairs)


class Breadth(NamedTuple):
    width: int = 2  # states kept
    patience: int = 1  # rounds of free moves that may bring no gain
    origins: int = 12  # tracks tried as the origin of a move
    stops: int = 24  # destinations tried for a train
    leeway: float = 8.0  # how far short of the pool a free move may fall and still be rematched
    stride: float = 4.0  # typical moves of a lull that are planned at a time
    tolerance: float = 0.5  # trouble that is not worth a free move
    misses: int = 0  # departures that it may give up on, to learn what else would fail
    convoy: int = 1  # units that may be coupled only to make one move of several
    seed: int = 0
    may_hold: bool = False
    ceiling_held: int = NEVER  # only plans cheaper than these two are sought
    ceiling_cost: int = NEVER


WEIGHTS = record_type(**Weights.__annotations__)
BREADTH = record_type(**Breadth.__annotations__)
