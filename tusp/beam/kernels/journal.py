"""The record of actions that a replay writes. While searching, the journal is empty and off.

Element 0 counts the numbers written, also those that did not fit. An entry is its kind, start, end,
track, a detail, its number of units, then those units head first.
"""

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.problem import Records, wide
from tusp.network.graph import END_A
from tusp.network.jit import helper, inline

Journal = NDArray[np.int32]

# Kinds of entry, each with its detail.
ARRIVED = 0  # the event
DEPARTED = 1  # the event
MOVED = 2  # the number of headings of the route, which follow the units
REVERSED = 3
SERVICED = 4  # the offer
SPLIT = 5  # the number of front units
COMBINED = 6  # the number of front units


@inline
def write(journal: Journal, number: int) -> None:
    journal[0] += 1
    if journal[0] < len(journal):
        journal[journal[0]] = number


@helper
def note(journal: Journal, kind: int, start: int, end: int, detail: int, train: Records) -> None:
    """Write an entry for a train, given from its A end, as it stands."""
    if len(journal):
        note_moving(
            journal, (kind, start, end, wide(train[0].track), detail), train, train[0].facing
        )


@helper
def note_moving(
    journal: Journal, fields: tuple[int, int, int, int, int], train: Records, head: int
) -> None:
    """Write an entry for a train whose head is at end `head` of the array."""
    for field in fields:
        write(journal, field)
    write(journal, len(train))
    for at in range(len(train)):
        write(journal, train[at if head == END_A else len(train) - 1 - at].unit)
