"""Calendars of parts and facility places: when a use fits earliest, and booking it.

A search copies its calendars for every state, so they are small. Each has the time from which the
resource is free for good, and remembers one gap before that time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.network.jit import inline
from tusp.network.records import NONE, Records, record_type

GAP = record_type(start=np.int32, end=np.int32)


class Calendars(NamedTuple):
    free: NDArray[np.int32]  # [resources]
    gaps: Records  # [resources] GAP


def new_calendars(free: NDArray[np.int32]) -> Calendars:
    """Return calendars in which each resource is taken until the given time."""
    gaps = np.zeros(free.shape, GAP)
    gaps["end"] = NONE
    return Calendars(free, gaps)


@inline
def earliest_fit(calendars: Calendars, resource: int, start: int, seconds: int) -> int:
    """Return the first time from `start` on at which a resource is free for so long."""
    free: int = calendars.free[resource]
    if start >= free:
        return start
    gap = calendars.gaps[resource]
    inside: int = max(start, gap.start)
    return inside if inside + seconds <= gap.end else free


@inline
def book(calendars: Calendars, resource: int, start: int, end: int, sizes: tuple[int, int]) -> None:
    """Take a resource for a period.

    `sizes` has the clearance that an earlier use must keep from this one, and the length below
    which a gap is not worth remembering.
    """
    clearance, useful = sizes
    free, gap = calendars.free[resource], calendars.gaps[resource]
    if start >= free:
        if start - clearance - free >= useful:
            gap.start, gap.end = free, start - clearance
    elif start - clearance < gap.end and end > gap.start:
        if gap.end - end >= useful:
            gap.start = end
        else:
            gap.end = start - clearance
    calendars.free[resource] = max(free, end)


@inline
def book_until(calendars: Calendars, resource: int, end: int) -> None:
    """Take a resource up to a time without leaving a gap, as a train that stands on it does."""
    calendars.free[resource] = max(calendars.free[resource], end)
