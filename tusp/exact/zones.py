"""The times at which a sequence of steps can happen, kept exactly but without fixing them.

A *clock* is the moment from which something is free: a part, a place at a facility, a train. A step
reads clocks, which hold back its start, and then writes clocks. Starting as early as possible would
always be best, were it not for trains that must go on at once: if their next step has to start
later, so must the steps that brought them there, and all that followed those.

So a *zone* has several rows. The first gives each clock's earliest value. Each train that must go
on adds a row that gives how far after that train's own clock each other clock must lie.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from tusp.exact.problem import MUST_GO_ON, Train
from tusp.model.plan import ActionKind

NEVER = -(1 << 60)

# Clocks. Trains have the negative numbers, by their place in the position.
ZERO = 0  # time zero; minus its entry in a train's row is the latest that the train can go on
NOW = 1  # no later step starts before it
FIRST_FREE_CLOCK = 2

Row = dict[int, int]
Zone = dict[int, Row]  # by the clock that the row is measured from
Offsets = tuple[tuple[int, int], ...]  # a clock, and seconds after the step's start


class Step(NamedTuple):
    """One thing that can happen next."""

    kind: ActionKind | None  # None if the plan does not list it
    trains: tuple[Train, ...]  # those it results in, from the A end
    needs_train: int  # the offset at which it reads the clocks of the trains that take it
    frees_train: int  # the offset at which it writes those of the resulting trains
    reads: Offsets = ()
    writes: Offsets = ()
    earliest: int = NEVER
    latest: int = -NEVER
    detail: Any = None
    event: int = 0  # bit
    to_ghosts: int = 0  # bit mask of slots


class Change(NamedTuple):
    """A step in its place in a sequence."""

    step: Step
    actors: tuple[int, ...]  # the clocks of the trains that take it
    results: tuple[int, ...]  # the clocks of `step.trains` afterwards
    renamed: Mapping[int, int]  # the clocks of the other trains, before and afterwards


def train_clock(index: int) -> int:
    return -1 - index


def start_in(row: Row, step: Step, actors: Sequence[int]) -> int:
    """Return how soon after the row's own clock a step can start."""
    start = row.get(NOW, NEVER)
    for clock in actors:
        if clock in row and row[clock] - step.needs_train > start:
            start = row[clock] - step.needs_train
    for clock, offset in step.reads:
        if clock in row and row[clock] - offset > start:
            start = row[clock] - offset
    return start


def advance(zone: Zone, change: Change, start: int, latest: int, in_order: bool) -> Zone | None:
    """Return the zone after a step that starts from `start` to `latest`, if it can."""
    step = change.step
    # What must follow the step's start: for a train that had to go on, whatever followed that.
    follows: Row = {ZERO: -latest}
    for clock in change.actors:
        if clock in zone:
            if start_in(zone[clock], step, change.actors) + step.needs_train > 0:
                return None
            _raise(follows, zone[clock], step.needs_train)
    if start + follows[ZERO] > 0:
        return None
    renamed = change.renamed
    follows = {renamed.get(c, c): gap for c, gap in follows.items() if c >= 0 or c in renamed}
    for clock, offset in step.writes:
        if follows.get(clock, NEVER) < offset:
            follows[clock] = offset
    for clock in change.results:
        follows[clock] = step.frees_train
    if in_order and follows.get(NOW, NEVER) < 0:
        follows[NOW] = 0

    after: Zone = {}
    for source, row in zone.items():
        if source not in change.actors:
            fresh = {renamed.get(c, c): gap for c, gap in row.items() if c >= 0 or c in renamed}
            shift = start if source == ZERO else start_in(row, step, change.actors)
            if shift > NEVER:
                _raise(fresh, follows, shift)
            after[renamed.get(source, source)] = fresh
    for clock, train in zip(change.results, step.trains, strict=True):
        if train.waits == MUST_GO_ON:
            after[clock] = {c: gap - step.frees_train for c, gap in follows.items()}
    return _tidy(after)


def _raise(row: Row, other: Row, shift: int) -> None:
    for clock, gap in other.items():
        if row.get(clock, NEVER) < gap + shift:
            row[clock] = gap + shift


def _tidy(zone: Zone) -> Zone | None:
    """Drop the entries that can no longer hold anything back."""
    first = zone[ZERO]
    now = first[NOW]
    tidy = {ZERO: {c: time for c, time in first.items() if time > now or c == NOW}}
    for source, row in zone.items():
        if source != ZERO:
            floor, latest = row.get(NOW, NEVER), -row[ZERO]
            if floor > 0 or now > latest:
                return None
            tidy[source] = {
                c: gap
                for c, gap in row.items()
                if c == ZERO
                or ((gap > floor or c == NOW) and gap + latest > max(first.get(c, now), now))
            }
    return tidy


def covers(zone: Zone, other: Zone) -> bool:
    """Whether all that can follow in `other` can follow in `zone`, in the same position."""
    for source, row in zone.items():
        rival = other[source]
        floor = rival.get(NOW, NEVER)
        for clock, gap in row.items():
            if gap > rival.get(clock, floor):
                return False
    return True


def schedule(changes: Sequence[Change], start: int, in_order: bool) -> list[int]:
    """Return the earliest start of each step in a sequence that the zones found possible."""
    starts = [max(start, change.step.earliest) for change in changes]
    while _delay(changes, starts, in_order):
        pass
    return starts


def _delay(changes: Sequence[Change], starts: list[int], in_order: bool) -> bool:
    """Push each step after what it reads. Return whether that pulled an earlier step along."""
    clocks: Row = {}
    brought_by: dict[int, int] = {}  # for a train that must go on, its last step
    pulled = False
    for index, (step, actors, results, renamed) in enumerate(changes):
        start = starts[index] = max(starts[index], start_in(clocks, step, actors))
        for clock in actors:
            if clock in brought_by:
                last = brought_by[clock]
                needed = start + step.needs_train - changes[last].step.frees_train
                if needed > starts[last]:
                    starts[last], pulled = needed, True
        clocks = {renamed.get(c, c): time for c, time in clocks.items() if c >= 0 or c in renamed}
        brought_by = {renamed[c]: last for c, last in brought_by.items() if c in renamed}
        for clock, offset in (*step.writes, *([(NOW, 0)] * in_order)):
            clocks[clock] = max(clocks.get(clock, NEVER), start + offset)
        for clock, train in zip(results, step.trains, strict=True):
            clocks[clock] = start + step.frees_train
            if train.waits == MUST_GO_ON:
                brought_by[clock] = index
    return pulled
