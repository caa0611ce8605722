"""The least time in which a train can get from place to place on an otherwise empty yard."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tusp.model.scenario import UnitType
from tusp.network.paths import Prices, cheapest_journeys, in_seconds
from tusp.network.table import STOP
from tusp.proofs.night import Night, Places, Train
from tusp.proofs.periods import NEVER

_NODE_BUDGET = 250_000  # once searches have covered this many nodes, the rest answer "no time"


class Vehicle(NamedTuple):
    """All that a journey's time depends on. Trains that agree in it share their searches."""

    allows: bytes  # as `Table.allows`
    reversal: int  # seconds


class Travel:
    """Times are by node, as in `network.paths`: `size + heading` is a train that stands there."""

    def __init__(self, night: Night) -> None:
        self.night, self._table = night, night.table
        self.size = len(night.table.part_of)
        self.closed = _closed_throughout(night)
        self._vehicles: dict[tuple[str, ...], Vehicle] = {}
        self._prices: dict[Vehicle, Prices] = {}
        self._times: dict[tuple[Places, Vehicle, bool], list[int]] = {}
        # Without one-way tracks, the search from a place also serves for the way back to it.
        self._is_two_way = not any(map(night.table.is_wrong_way, range(self.size)))
        self._budget = _NODE_BUDGET
        self._no_time = [0] * (2 * self.size)

    def whole(self, types: Sequence[UnitType]) -> Vehicle:
        """Return a train of these units, with the quicker of its two heads."""
        key = tuple([each.name for each in types])
        if key not in self._vehicles:
            self.night.check_deadline()
            allows = self._table.allows(types)
            if self.closed:
                allows = allows.copy()
                allows[list(self.closed)] = 0
            reversal = min(map(self.night.scenario.reversal_seconds, (types, types[::-1])))
            self._vehicles[key] = Vehicle(allows.tobytes(), reversal)
        return self._vehicles[key]

    def best_of(self, trains: Iterable[Sequence[UnitType]]) -> Vehicle:
        """Return a vehicle that can do whatever any of these trains can, and as quickly."""
        vehicles = set(map(self.whole, trains))
        allows = np.zeros(len(self.night.uses), np.uint8)
        for vehicle in vehicles:
            allows |= np.frombuffer(vehicle.allows, np.uint8)
        return Vehicle(allows.tobytes(), min((each.reversal for each in vehicles), default=0))

    @cached_property
    def nimblest(self) -> Vehicle:
        """No train that these units can form is allowed more, or is quicker."""
        return self.best_of([each] for each in self.night.types)

    @cached_property
    def clumsiest(self) -> Vehicle:
        """It can do only what every train of the timetable can, which serves to skip a proof."""
        trains: list[Train] = [*self.night.origins, *self.night.requests]
        vehicles = {self.whole(train.types) for train in trains}
        allows = self._table.uses.copy()
        for vehicle in vehicles:
            allows &= np.frombuffer(vehicle.allows, np.uint8)
        return Vehicle(allows.tobytes(), max((each.reversal for each in vehicles), default=0))

    def times_from(self, sources: Places, vehicle: Vehicle) -> list[int]:
        """Return, for each node, a time that no journey from any of the sources can beat."""
        return self._search(sources, vehicle, False)

    def times_to(self, targets: Places, vehicle: Vehicle) -> list[int]:
        """As `times_from`, towards targets. Of a rolling train it only tells if there is a way."""
        return self._search(targets, vehicle, True)

    def least(self, times: Sequence[int], places: Places) -> int:
        """Return the least of some times for a train that stands at one of these places."""
        return min([times[self.size + place] for place in places], default=NEVER)

    def between(self, sources: Places, targets: Places, vehicle: Vehicle) -> int:
        return self.least(self.times_to(targets, vehicle), sources)

    def connects(self, sources: Places, targets: Places, vehicle: Vehicle) -> bool:
        return self.between(sources, targets, vehicle._replace(reversal=0)) < NEVER

    def shortest_move(self, heading: int, vehicle: Vehicle, *, backwards: bool = False) -> int:
        """Return the time of the quickest move that starts with a heading, or ends with it."""
        if not (self._table.behind if backwards else self._table.ahead)[heading]:
            return NEVER
        times = self._search((heading,), vehicle._replace(reversal=NEVER), backwards)[self.size :]
        del times[heading]
        return min(times)

    def _search(self, places: Places, vehicle: Vehicle, backwards: bool) -> list[int]:
        key = (places, vehicle, backwards)
        if key not in self._times:
            if backwards and self._is_two_way:
                turned = tuple(sorted([place ^ 1 for place in places]))
                times = self._search(turned, vehicle, False)
                self._times[key] = times if times is self._no_time else _turned(times)
            else:
                self._times[key] = self._new_search(places, vehicle, backwards)
        return self._times[key]

    def _new_search(self, places: Places, vehicle: Vehicle, backwards: bool) -> list[int]:
        self.night.check_deadline()
        if self._budget <= 0:
            return self._no_time
        self._budget -= 2 * self.size
        if vehicle not in self._prices:
            self._prices[vehicle] = in_seconds(self._table, vehicle.allows, vehicle.reversal)
        fitting = [place for place in places if vehicle.allows[place // 2] & STOP]
        prices = self._prices[vehicle]
        return cheapest_journeys(self._table, fitting, prices, backwards=backwards).price


def _turned(times: list[int]) -> list[int]:
    """Return each node's time for the same place faced the other way."""
    turned = times.copy()
    turned[::2], turned[1::2] = times[1::2], times[::2]
    return turned


def _closed_throughout(night: Night) -> set[int]:
    """Return the parts that no journey can use, not even in the scenario's last moment."""
    table, closed = night.table, set[int]()
    if not night.closures:
        return closed
    every_move_lasts = table.holds.whole_route and all(night.seconds[p] for p in table.tracks)
    for part in night.closures:
        _, opens = night.closure_at(part, night.start) or (0, -1)
        # Under step timing, a unit that stays could enter a parking track just as it opens.
        last_stop = table.stepwise and night.parks(part) and night.has_spare_units
        if opens >= night.last_moment + last_stop and (night.seconds[part] or every_move_lasts):
            closed.add(part)
    return closed - {each.part for each in night.origins} - {each.part for each in night.requests}
