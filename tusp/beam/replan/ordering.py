"""Steps that know what they use and when, and an order in which they can be replayed."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise

from tusp.beam.kernels.problem import NEVER
from tusp.beam.kernels.routes import FLIPPED, NODE_SHIFT
from tusp.beam.kernels.state import ANYWHERE, CUT_EVERYWHERE, MAY_CUT
from tusp.network.records import NONE

CORRIDOR_BITS = 64
LOOKAHEAD_STEPS = 24  # how far out of the order of their times steps are taken

Moment = tuple[int, int]  # a time and, to break ties, the index of an action


@dataclass(eq=False)
class Step:
    """A `STEP` that knows all its units, and roughly when it is taken."""

    kind: int
    time: int
    units: list[int] = field(default_factory=list)  # a departure's are head first
    event: int = NONE
    turn: int = 0  # the index of its last action
    uses: list[tuple[int, Moment]] = field(default_factory=list)  # parts
    stops: set[int] = field(default_factory=set)  # those of them that it does not merely pass
    services: list[tuple[str, Moment]] = field(default_factory=list)  # facilities
    after: "Step | None" = None  # the trip that splits a service's train off from others
    end: int = 0
    heading: int = NONE  # where its trip has got to
    bits: int = 0  # of the node there
    halts: int = 0
    options: int = 0
    serve: bool = False

    def record(self, headings: int) -> dict[str, int]:
        """Return its fields, for a yard with so many headings."""
        units = self.units
        node = (self.halts * headings + self.heading) << NODE_SHIFT | self.bits
        corridor = sum({1 << part % CORRIDOR_BITS for part, _ in self.uses})
        sign = 1 << CORRIDOR_BITS - 1
        return {
            "kind": self.kind,
            "unit": units[0] if units else NONE,
            "size": len(units),
            "end": self.end,
            "node": NONE if self.heading == NONE else node & ~(FLIPPED * (len(units) == 1)),
            "corridor": (corridor ^ sign) - sign or ANYWHERE,
            "options": self.options,
            "cut": CUT_EVERYWHERE if self.options & MAY_CUT else 0,
            "serve": self.serve,
            "start_by": NEVER,
        }


_Users = defaultdict[object, list[tuple[Moment, Step]]]  # of each resource
_Links = Iterator[tuple[Step, Step]]  # a step, and one that waits for it


def in_order(steps: Sequence[Step], tracks: set[int]) -> Iterator[Step]:
    """Order steps, which are sorted by time, so that each comes after those that it waits for.

    Trips can overlap in ways that no order of whole trips has. Then the order on a switch or at a
    facility gives way first, then that on a track, and that of a unit or of the events never.
    """
    ranks = _of_units_and_events(steps), _on_tracks(steps, tracks), _elsewhere(steps)
    before = {step: [set[Step]() for _ in ranks] for step in steps}
    for rank, links in enumerate(ranks):
        for earlier, later in links:
            if earlier is not later:
                before[later][rank].add(earlier)
    left = dict.fromkeys(steps)

    def waits(step: Step) -> list[bool]:
        return [any(each in left for each in earlier) for earlier in before[step]]

    while left:
        chosen = next(iter(left))
        if any(waits(chosen)):
            chosen = min(islice(left, LOOKAHEAD_STEPS), key=waits)
        if waits(chosen)[0]:
            chosen = min(left, key=waits)
        if waits(chosen)[0]:  # the timetable now has a unit leave before it comes
            events = (step for step in left if step.event != NONE)
            chosen = min(events, key=lambda step: step.event, default=chosen)
        del left[chosen]
        yield chosen


def _in_turn(resources: _Users) -> _Links:
    for users in resources.values():
        users.sort(key=lambda user: user[0])
        yield from pairwise(step for _, step in users)


def _of_units_and_events(steps: Sequence[Step]) -> _Links:
    users = _Users(list)
    for step in steps:
        for unit in step.units:
            users[unit].append(((step.turn, 0), step))
        if step.event != NONE:
            users["events"].append(((step.event, 0), step))
        if step.after is not None:
            yield step.after, step
    yield from _in_turn(users)


def _on_tracks(steps: Sequence[Step], tracks: set[int]) -> _Links:
    """Link the trains that stop on a track, and put those that pass over it between them."""
    uses = [(part, moment, step) for step in steps for part, moment in step.uses if part in tracks]
    stopping = _Users(list)
    for part, moment, step in uses:
        if part in step.stops:
            stopping[part].append((moment, step))
    yield from _in_turn(stopping)
    for part, moment, step in uses:
        if part not in step.stops:
            users = stopping[part]
            place = bisect_left(users, moment, key=lambda user: user[0])
            yield from ((earlier, step) for _, earlier in users[max(place - 1, 0) : place])
            yield from ((step, later) for _, later in users[place : place + 1])


def _elsewhere(steps: Sequence[Step]) -> _Links:
    """Only a step's first use counts: others may fit into the gap between that and its next."""
    users = _Users(list)
    for step in steps:
        for resource, moment in dict(reversed([*step.uses, *step.services])).items():
            users[resource].append((moment, step))
    return _in_turn(users)
