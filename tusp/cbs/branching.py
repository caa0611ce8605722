"""From a conflict to the constraints that settle it, one for each child of the node."""

from collections.abc import Sequence
from typing import NamedTuple

from tusp.cbs import arrays, conflicts
from tusp.cbs.arrays import Instance
from tusp.cbs.conflicts import Note
from tusp.cbs.constraints import WHOLE_TRACK, CellNumbers
from tusp.cbs.paths import DEPARTURE, SERVICES, Node, Store
from tusp.cbs.state import time_and_heading
from tusp.cbs.stays import (
    ANY_ENDS,
    COMING_BY,
    EARLIEST,
    LATEST,
    LEAVING_BY,
    Rule,
    Stay,
    common_step,
    first_leaving,
    last_coming,
    present,
    stays_of,
)
from tusp.cbs.variants import Variant


class Landmark(NamedTuple):
    step: int
    part: int


class Constraint(NamedTuple):
    train: int
    cell: int
    low: int
    high: int
    part: int  # where the conflict is
    rule: Rule | None = None  # a constraint on a stay, whose cell is the spare one
    landmarks: tuple[Landmark, ...] = ()  # where every path that breaks the constraint is


class Branching:
    def __init__(self, instance: Instance, variant: Variant) -> None:
        self._instance, self._variant, self._cells = instance, variant, CellNumbers(instance)

    def constraints(self, store: Store, node: Node, notes: Sequence[Note]) -> list[Constraint]:
        """Settle the one conflict that these notes describe."""
        kind, step, cells = notes[0].kind, notes[0].step, self._cells
        if kind == conflicts.SAME_DEPARTURE:
            departure = store.item(node.item(notes[0].train) + DEPARTURE)
            gate = Landmark(step, notes[0].part)
            return [_bar(note, cells.departure(departure), gate) for note in notes]
        if kind == conflicts.SWAP:
            edges = [cells.edge(step, *_hop(store, note)) for note in notes]
            return [
                _bar(one, edge, Landmark(step, one.part), Landmark(step + 1, other.part))
                for one, other, edge in zip(notes, notes[::-1], edges, strict=True)
            ]
        if kind == conflicts.OVERLAP:
            cell = cells.part(step, notes[0].part)
            pairs = zip(notes, notes[::-1], strict=True)
            return [Constraint(one.train, cell, its.low, its.high, one.part) for one, its in pairs]
        if kind == conflicts.FACILITY_FULL:
            return self._free_a_place(store, notes)
        if self._variant.queue_order and kind == conflicts.BLOCKED_EXIT:
            return self._forbid(
                notes, _order_rules(self._instance, *self._stays(store, node, notes))
            )
        if self._variant.longest_only and kind == conflicts.OVERFULL:
            notes = self._still_too_long(notes)
        if self._variant.ranges and kind != conflicts.SAME_PART:
            stays = self._stays(store, node, notes)
            shared = max(stay.first for stay in stays), min(stay.last for stay in stays)
            return self._forbid(
                notes, [present(self._instance, notes[0].part, *shared)] * len(notes)
            )
        if not self._variant.as_printed:
            step = min(_halfway(store, node, note) for note in notes)
        place = Landmark(step, notes[0].part)
        return [_bar(note, cells.part(*place), place) for note in notes]

    def _free_a_place(self, store: Store, notes: Sequence[Note]) -> list[Constraint]:
        """Of any trains that are one more than its places, one is not at the facility then."""
        services, step = self._instance.services, notes[0].step
        facility, places = services[store.item(notes[0].cursor), arrays.FACILITY :].tolist()
        latest_first = sorted(notes, key=lambda note: -store.item(note.cursor + 1))
        notes = latest_first[: places + 1]
        end = min(
            store.item(note.cursor + 1) + services.item(store.item(note.cursor), arrays.DURATION)
            for note in notes
        )
        step = step if self._variant.as_printed else (step + end - 1) // 2
        return [_bar(note, self._cells.facility(step, facility)) for note in notes]

    def _still_too_long(self, notes: Sequence[Note]) -> Sequence[Note]:
        """Return the fewest of the trains on an overfull track that do not fit it together."""
        lengths = self._instance.trains[:, arrays.LENGTH].tolist()
        room, chosen = self._instance.room.item(notes[0].part), []
        for note in sorted(notes, key=lambda note: -lengths[note.train]):
            if room >= 0:
                chosen.append(note)
                room -= lengths[note.train]
        return chosen

    def _stays(self, store: Store, node: Node, notes: Sequence[Note]) -> list[Stay]:
        return [
            stay
            for note in notes
            for stay in stays_of(self._instance, store, note.train, node.item(note.train))
            if stay.first <= note.step <= stay.last
        ]

    def _forbid(self, notes: Sequence[Note], rules: Sequence[Rule]) -> list[Constraint]:
        return [
            Constraint(note.train, self._cells.spare, 0, 0, note.part, rule, landmarks)
            for note, rule in zip(notes, rules, strict=True)
            for step in [common_step(self._instance, rule)]
            for landmarks in [() if step is None else (Landmark(step, note.part),)]
        ]


def _bar(note: Note, cell: int, *landmarks: Landmark) -> Constraint:
    return Constraint(note.train, cell, 0, WHOLE_TRACK, note.part, None, landmarks)


def _hop(store: Store, note: Note) -> tuple[int, int]:
    """Return a train's heading at the conflict, and its next."""
    now, after = map(time_and_heading, store[note.cursor - 1 : note.cursor + 1].tolist())
    return now[1], after[1]


def _halfway(store: Store, node: Node, note: Note) -> int:
    """Return the middle of what is left of a train's wait.

    A conflict that lasts is settled there. At its start, a train could dodge the constraint by
    coming a moment later, and the same conflict would return at every step of the night.
    """
    if note.cursor == store.item(node.item(note.train) + SERVICES):
        return note.step
    _, heading = time_and_heading(store.item(note.cursor - 1))
    until, next_heading = time_and_heading(store.item(note.cursor))
    return (note.step + until) // 2 if heading == next_heading else note.step


def _order_rules(instance: Instance, blocked: Stay, blocker: Stay) -> tuple[Rule, Rule]:
    """Return a rule that each stay breaks, such that no valid plan breaks both.

    Any two stays that break them are on the track together, in this order, and the one behind
    leaves first. Each rule takes half of the time between two of the events.
    """
    if blocker.leaving < blocked.leaving:  # it departs by the other end, so it is blocked first
        return _order_rules(instance, blocker, blocked)[::-1]
    part, way_out = blocked.part, blocked.leaves_by
    goes_by = stays_until = (blocked.leaving + blocker.leaving) // 2
    blocker_ends = ANY_ENDS
    if blocked.leaving < blocker.leaving:
        stays_until += 1
    elif blocked.departs:  # two trains may depart in one step, but only by the same end
        blocker_ends = LEAVING_BY[1 - way_out]
    leaves = Rule(part, last_leaving=goes_by, ends=LEAVING_BY[way_out])
    stays = Rule(part, first_leaving=stays_until, ends=blocker_ends)
    between = (blocked.coming + blocker.coming) // 2

    def coming(rule: Rule, first: int, last: int, by: int | None = None) -> Rule:
        ends = rule.ends if by is None else rule.ends & COMING_BY[by]
        return rule._replace(first_coming=first, last_coming=last, ends=ends)

    if blocked.coming == blocker.coming:
        return (
            coming(leaves, between, between, blocked.comes_by),
            coming(stays, between, between, blocker.comes_by),
        )
    if blocked.coming > blocker.coming:  # it came in behind the other
        return coming(leaves, between + 1, LATEST, 1 - way_out), coming(stays, EARLIEST, between)
    together = (blocker.first + blocked.last) // 2
    return (
        coming(leaves._replace(first_leaving=first_leaving(together)), EARLIEST, between),
        coming(stays, between + 1, last_coming(instance, together), way_out),
    )
