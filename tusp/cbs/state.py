"""A train's state in one 64-bit word: tasks, position, time, and heading (part and direction).

The position is the millimetres from the track's A end to the train. Only CBSL uses it. Tasks take
as many of the position's highest bits as the scenario needs, and only within A*.
"""

from tusp.network.jit import inline

HEADING_BITS = 15
TIME_BITS = 20
POSITION_BITS = 28

POSITION_SHIFT = HEADING_BITS + TIME_BITS
MAX_HEADING = (1 << HEADING_BITS) - 1
MAX_TIME = (1 << TIME_BITS) - 1
MAX_POSITION = (1 << POSITION_BITS) - 1

# Set while a train stays on a track without parking where it has been serviced.
SERVICED_HERE = 1 << POSITION_SHIFT + POSITION_BITS - 1


def task_bit(number: int) -> int:
    """Return the bit that is set while a train's task of that number is still to be done."""
    return SERVICED_HERE >> number + 1


@inline
def pack(time: int, heading: int, position: int) -> int:
    return position << POSITION_SHIFT | time << HEADING_BITS | heading


@inline
def time_of(state: int) -> int:
    return state >> HEADING_BITS & MAX_TIME


@inline
def heading_of(state: int) -> int:
    return state & MAX_HEADING


@inline
def position_of(state: int) -> int:
    return state >> POSITION_SHIFT


@inline
def faces_b(heading: int) -> bool:
    return heading & 1 == 1


@inline
def reversed_heading(heading: int) -> int:
    return heading ^ 1


def time_and_heading(state: int) -> tuple[int, int]:
    """Unpack a state outside the kernels."""
    return state >> HEADING_BITS & MAX_TIME, state & MAX_HEADING
