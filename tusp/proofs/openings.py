"""The smallest changes to a yard that would give a train a route."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from tusp.model.clock import metres
from tusp.model.scenario import UnitType
from tusp.model.wording import listed
from tusp.network.paths import NO_NODE, Journeys, Prices, cheapest_journeys
from tusp.network.table import ENDLESS, PASS, STOP, TURN, Table
from tusp.proofs.night import Places
from tusp.proofs.periods import NEVER
from tusp.proofs.travel import Travel

# A route is priced by its changes, then by the millimetres that they add, and then by its seconds.
_CHANGE = 1 << 64
_MILLIMETRE = 1 << 32


def opening(
    travel: Travel, sources: Places, targets: Places, train: Sequence[UnitType], stay: int = 0
) -> str:
    """Say what would open a route. If it is quicker than the `stay`, it is by a parking track."""
    if not (sources and targets):
        return "a track would have to allow parking and reversing"
    night, tables = travel.night, [travel.night.table]
    two_way = tuple(replace(p, towards=None) if p.towards else p for p in night.yard.parts)
    if two_way != night.yard.parts:
        tables.append(Table(replace(night.yard, parts=two_way), night.scenario))
    routes = (_Routes(travel, table, train).cheapest(sources, targets, stay) for table in tables)
    best = min(filter(None, routes), key=lambda r: (r.cannot_wait, len(r.changes)), default=None)
    return listed(best.changes if best else ()) or "the yard would need a connection between them"


class _Route(NamedTuple):
    changes: list[str]
    cannot_wait: bool  # it has time to spare, but no parking track on its way


class _Routes:
    """Routes on which whatever a train is not allowed can be had for a price."""

    def __init__(self, travel: Travel, table: Table, train: Sequence[UnitType]) -> None:
        self._travel, self._night, self._table, self._train = travel, travel.night, table, train
        night, self._allows = travel.night, travel.whole(train).allows
        parts = range(len(night.uses))
        self._too_short = [max(night.taken(train, p) - night.room[p], 0) for p in parts]
        reversal = night.scenario.reversal_seconds(train)
        self._prices = Prices(
            enter=[night.seconds[p] + _CHANGE * (not self._allows[p] & PASS) for p in parts],
            stop=[self._stopping(p) for p in parts],
            turn=[reversal + self._turning(p) for p in parts],
            leave=table.leave_seconds.tolist(),
        )

    def _stopping(self, part: int) -> int:
        if not self._night.uses[part] & STOP:
            return NEVER
        return self._too_short[part] and _CHANGE + _MILLIMETRE * self._too_short[part]

    def _turning(self, part: int) -> int:
        if self._night.room[part] == ENDLESS:
            return NEVER
        return 0 if self._night.uses[part] & TURN else _CHANGE

    def cheapest(self, sources: Places, targets: Places, stay: int) -> _Route | None:
        """Return None if there are no rails."""
        self._night.check_deadline()
        out = cheapest_journeys(self._table, sources, self._prices)
        end = min(targets, key=out.standing)
        if out.standing(end) >= NEVER:
            return None
        nodes = _followed(out, end)[::-1]
        must_wait = out.standing(end) % _MILLIMETRE < stay
        if must_wait and self._night.parking:
            self._night.check_deadline()
            back = cheapest_journeys(self._table, targets, self._prices, backwards=True)
            rest = min(self._night.parking, key=lambda p: out.standing(p) + back.standing(p))
            if out.standing(rest) + back.standing(rest) < NEVER:
                nodes = _followed(out, rest)[::-1] + _followed(back, rest)[1:]
                must_wait = False
        changes = (change for step in pairwise(nodes) for change in self._needed(*step))
        return _Route(list(dict.fromkeys(changes)), must_wait)

    def _needed(self, before: int, node: int) -> Iterator[str]:
        night, size = self._night, self._travel.size
        part = self._table.part_of[node % size]
        name = night.name(part)
        if min(before, node) >= size:
            if not night.uses[part] & TURN:
                yield f"{name} would have to allow reversing"
            return
        for heading in (before % size, node % size):
            if night.table.is_wrong_way(heading):
                yield f"{night.name(self._table.part_of[heading])} would have to be two-way"
        if part in self._travel.closed:
            yield f"{name} would have to be open"
        for unit_type in self._train:
            if night.table.shut_out(unit_type)[part]:
                yield admission(night.table, unit_type, part)[1]
        must_fit = node >= size or (night.table.stepwise and night.parks(part))
        if must_fit and self._too_short[part]:
            yield f"{name} would have to be {metres(self._too_short[part])} longer"


def admission(table: Table, unit_type: UnitType, part: int) -> tuple[str, str]:
    """Say why a type is shut out of a part, and what would let it in."""
    track = table.yard.parts[part]
    if unit_type.electric and not track.wired:
        why = f"{unit_type.name} is electric and {track.name} is unwired"
        return why, f"{track.name} would need an overhead line"
    why = f"{unit_type.name} is barred from {track.name}"
    return why, f"{unit_type.name} would have to be allowed on {track.name}"


def _followed(journeys: Journeys, heading: int) -> list[int]:
    nodes = [len(journeys.via) // 2 + heading]
    while journeys.via[nodes[-1]] != NO_NODE:
        nodes.append(journeys.via[nodes[-1]])
    return nodes
