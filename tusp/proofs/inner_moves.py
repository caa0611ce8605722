"""A lower bound on the *inner* moves of a plan: all but those that `GateMoves` counts.

A train fits both tracks of its move. So if every unit pays its length over that of the shorter
track, the units of a move pay one move at most, and their cheapest journeys add up to a bound.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate, combinations
from math import ceil, inf
from operator import or_

import numpy as np
from numpy.typing import NDArray

from tusp.proofs.gate_moves import GateMoves
from tusp.proofs.journeys import Journeys
from tusp.proofs.night import Origin, Request, length_of
from tusp.proofs.stops import Journey, StopGraph, Stops

_MOST_TRACKS = 150  # the work grows with their cube
_MOST_GROUPS = 6  # of stops, that are tried for being too few
_ROUNDING = 1e-6  # of a move, against the errors of floating point

Vector = NDArray[np.float64]  # [stops]


def inner_moves(journeys: Journeys, gates: GateMoves) -> int:
    night = journeys.night
    if len(night.table.tracks) > _MOST_TRACKS:
        return 0
    yard = StopGraph(journeys)
    lengths: dict[Origin, Counter[Journey]] = {}  # of the units that make each journey
    for origin in night.origins:
        if origin not in gates.may_go_through:
            lengths[origin] = Counter()
            for unit in origin.units:
                lengths[origin][yard.journey(origin, unit)] += unit.type.length
    total = _added(list(lengths.values()))
    longest = np.minimum(yard.holds, night.longest_train)
    shares = _Prices(yard, 1 / np.minimum.outer(longest, longest))
    moves = sum(shares.least(journey) * length for journey, length in total.items())
    if night.table.holds.whole_route and night.arrivals:
        moves += _making_room(journeys, gates, yard, shares, lengths)
    bound = ceil(moves - _ROUNDING)
    # With few units, one alone may need more moves than all their shares come to.
    if max(map(shares.least, total), default=0) * longest.max(initial=0) > bound + 1 - _ROUNDING:
        whole = _Prices(yard, np.ones(yard.one_move.shape))
        bound = max(bound, *(round(whole.least(journey)) for journey in total))
    return bound


class _Prices:
    """The cheapest journeys, for some price of each move."""

    def __init__(self, yard: StopGraph, moves: NDArray[np.float64]) -> None:
        between = np.where(yard.one_move, moves, inf)
        np.fill_diagonal(between, 0)
        for stop in range(len(between)):  # Floyd and Warshall
            np.minimum(between, between[:, stop, None] + between[stop], out=between)
        self._every = (1 << len(between)) - 1
        self._between = between, between.T.copy()
        self.only = cache(lambda stops: np.where(yard.as_rows([stops])[0], 0, inf))
        self._after = cache(self._after_visits)
        self.by_way_of = cache(self._by_way_of)
        self.least = cache(self._least)

    def _after_visits(self, start: Stops, visits: frozenset[Stops], backwards: bool) -> Vector:
        """Return the price of being at each stop with these visits made."""
        last = [self._after(start, visits - {each}, backwards) + self.only(each) for each in visits]
        price = np.minimum.reduce(last) if last else self.only(start)
        onward: Vector = (price[:, None] + self._between[backwards]).min(axis=0, initial=inf)
        return onward

    def _by_way_of(self, journey: Journey) -> Vector:
        """Return the price of a journey that stands at each stop at some time."""
        start, visits, end = journey
        halves = (frozenset(c) for n in range(len(visits) + 1) for c in combinations(visits, n))
        prices = [self._after(start, h, False) + self._after(end, visits - h, True) for h in halves]
        cheapest: Vector = np.minimum.reduce(prices)
        return cheapest

    def _least(self, journey: Journey, avoiding: Stops = 0) -> float:
        """Return 0 if there is no such journey, which is for the proofs to point out."""
        price = float(
            (self.by_way_of(journey) + self.only(~avoiding & self._every)).min(initial=inf)
        )
        return price if price < inf else 0


def _making_room(
    journeys: Journeys,
    gates: GateMoves,
    yard: StopGraph,
    shares: _Prices,
    lengths: Mapping[Origin, Counter[Journey]],
) -> float:
    """Return what it adds that, when the yard is fullest, not all can stand where it suits them."""
    night = journeys.night
    peak = _fullest_arrival(night.arrivals, night.departures)

    def is_inside(origin: Origin) -> bool:
        """Whether it has come, and made its first move, when the train of the peak arrives."""
        if night.parks(origin.part):
            return origin.time < peak.time or origin.written is None
        return gates.gone_by(origin) < peak.time + (origin.part == peak.part)

    def may_have_left(departure: Request) -> bool:
        if night.parks(departure.part):
            return departure.time <= peak.time
        return gates.not_before(departure) < peak.time + (departure.part != peak.part)

    inside = _added([own for origin, own in lengths.items() if is_inside(origin)])
    left = sum(length_of(each.types) for each in night.departures if may_have_left(each))
    most = 0.0
    for stops in _sought_after(yard, list(inside)):
        room, added = yard.room(stops) + left, 0.0
        if room < inside.total():
            extra = [(shares.least(j, stops) - shares.least(j), size) for j, size in inside.items()]
            for price, length in sorted(extra, reverse=True):  # the room goes to who gains most
                added += max(price, 0) * max(length - room, 0)
                room = max(room - length, 0)
        most = max(most, added)
    return most


def _sought_after(yard: StopGraph, journeys: Sequence[Journey]) -> Iterator[Stops]:
    """Yield the smallest groups of stops that journeys need, each alone and then together."""
    groups = {stops for start, visits, end in journeys for stops in (start, *visits, end)}
    by_room = sorted(groups, key=lambda stops: (yard.room(stops), stops))[:_MOST_GROUPS]
    yield from {*by_room, *accumulate(by_room, or_)}


def _fullest_arrival(arrivals: Sequence[Origin], departures: Sequence[Request]) -> Origin:
    events: list[Origin | Request] = sorted([*arrivals, *departures], key=lambda each: each.time)
    lengths = (length_of(e.types) * (1 if isinstance(e, Origin) else -1) for e in events)
    totals = zip(events, accumulate(lengths), strict=True)
    present = {event: total for event, total in totals if isinstance(event, Origin)}
    return max(present, key=present.__getitem__)


def _added(counters: Sequence[Counter[Journey]]) -> Counter[Journey]:
    total: Counter[Journey] = Counter()
    for counter in counters:
        total.update(counter)
    return total
