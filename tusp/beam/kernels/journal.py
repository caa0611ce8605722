"""The record of actions that a replay writes. While the beam searches, the journal is off."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.network.graph import END_A
from tusp.network.jit import helper, inline
from tusp.network.records import NONE, Record, Records, record_of, record_type

# Kinds of entry, each with its detail.
ARRIVED = 0  # the event
HELD = 1  # no action: the train's arrival lasts until this entry's end
DEPARTED = 2  # the event; the entry lasts while the train stands ready
MOVED = 3  # the number of headings of the route
REVERSED = 4
SERVICED = 5  # the offer
SPLIT = 6  # the number of front units
COMBINED = 7  # the number of front units

# An entry's numbers are its units, head first, and then these for each heading of a route.
HEADING_NUMBERS = 3  # the heading, and from when until when its part is held
ENTRIES_PER_STEP = 8
NUMBERS_PER_STEP = 160

ENTRY = record_type(
    kind=np.int32,
    start=np.int32,
    end=np.int32,
    track=np.int32,
    detail=np.int32,
    place=np.int32,  # a service's, in the calendars
    person=np.int32,  # or NONE
    step=np.int32,
    in_trip=np.bool_,  # its time is tied to that of the step's other entries that have this
    first=np.int32,  # index into `Journal.numbers`
    size=np.int32,  # units
)

# The counts include what did not fit.
COUNTS = record_type(entries=np.int64, numbers=np.int64, step=np.int64, in_trip=np.bool_)


class Journal(NamedTuple):
    counts: Record  # COUNTS
    entries: Records  # ENTRY; none if the journal is off
    numbers: NDArray[np.int32]


class Deed(NamedTuple):
    """The fields of an entry that its writer knows."""

    kind: int
    start: int
    end: int
    track: int
    detail: int
    person: int


def journal_sizes(steps: int) -> tuple[int, int]:
    """Return a generous guess at the entries and the numbers that so many steps write."""
    return ENTRIES_PER_STEP * (steps + 1), NUMBERS_PER_STEP * (steps + 1)


def new_journal(entries: int, numbers: int) -> Journal:
    return Journal(record_of(COUNTS), np.zeros(entries, ENTRY), np.zeros(numbers, np.int32))


@inline
def is_on(journal: Journal) -> bool:
    return len(journal.entries) > 0


@inline
def has_overflowed(journal: Journal) -> bool:
    counts = journal.counts
    return bool(counts.entries > len(journal.entries) or counts.numbers > len(journal.numbers))


@inline
def write(journal: Journal, number: int) -> None:
    if journal.counts.numbers < len(journal.numbers):
        journal.numbers[journal.counts.numbers] = number
    journal.counts.numbers += 1


@inline
def note(journal: Journal, deed: Deed, train: Records, head: int) -> None:
    """Write an entry for a train whose head is at end `head` of the array."""
    if is_on(journal):
        _note(journal, deed, train, head)


@inline
def note_place(journal: Journal, place: int) -> None:
    """Add the facility place to the last entry."""
    if 0 < journal.counts.entries <= len(journal.entries):
        journal.entries[journal.counts.entries - 1].place = place


@helper
def _note(journal: Journal, deed: Deed, train: Records, head: int) -> None:
    counts = journal.counts
    if counts.entries < len(journal.entries):
        entry = journal.entries[counts.entries]
        entry.kind, entry.start, entry.end, entry.track, entry.detail, entry.person = deed
        entry.step, entry.in_trip, entry.place = counts.step, counts.in_trip, NONE
        entry.first, entry.size = counts.numbers, len(train)
    counts.entries += 1
    for at in range(len(train)):
        write(journal, train[at if head == END_A else len(train) - 1 - at].unit)
