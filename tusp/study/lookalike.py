"""Nights of any size that resemble a given one, made by resampling its trains.

The model's trains are copied in rounds, each train once a round, until there are enough units. A
night of the model's own size therefore has the very same trains, at somewhat different times.
"""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple, TypeVar

from tusp.model.clock import MINUTE
from tusp.model.errors import TuspError
from tusp.model.scenario import Arrival, Departure, Scenario, Stand, Unit, Want
from tusp.model.visits import Visits
from tusp.model.yard import Yard
from tusp.study.gates import Access

Train = TypeVar("Train", Arrival, Departure)


class _Stay(NamedTuple):
    """What becomes of a unit of the model."""

    since: int
    departure: Departure | None = None
    is_named: bool = False  # its departure asks for this very unit


@dataclass(eq=False)
class _Copy:
    unit: Unit
    stay: _Stay
    since: int  # when it is there in the new night


def lookalike(yard: Yard, model: Scenario, units: int, source: random.Random) -> Scenario:
    """Draw a night with the model's rules, but for `pin` and `keep`, which name its own units."""
    if not model.arrivals:
        raise TuspError("a scenario to draw nights from needs at least one arrival")
    model = Visits(model).scenario
    night = _Night(model, Access.of(yard, model).headway(), source)
    while len(night.copies) < units:
        night.add_round(units)
    arrivals = night.timed_arrivals()
    departures = night.timed_departures(arrivals)
    overrun = _last_time([*arrivals, *departures]) - _last_time(
        [*model.arrivals, *model.departures]
    )
    return replace(
        model,
        end=model.end + max(overrun, 0),
        arrivals=_numbered("A", arrivals),
        departures=_numbered("D", departures),
        stands=tuple(replace(stand, name=f"S{n}") for n, stand in enumerate(night.stands, 1)),
        keeps=(),
        pins=(),
        warnings=(),
        file_version=None,
    )


class _Night:
    def __init__(self, model: Scenario, usual_headway: int, source: random.Random) -> None:
        self.model, self.usual_headway, self.random = model, usual_headway, source
        self.stays = _stays(model)
        lengths = [s.departure.time - s.since for s in self.stays.values() if s.departure]
        self.shortest_stay = min(lengths, default=0)
        trains: list[Arrival | Departure] = [*model.arrivals, *model.departures]
        self.grain = 1 if any(train.time % MINUTE for train in trains) else MINUTE
        self.headway_across = self._headway(trains)  # between an arrival and a departure
        self.copies: dict[str, _Copy] = {}
        self.stands: list[Stand] = []
        self.arrivals: list[Arrival] = []
        self.departures: list[tuple[Departure, list[_Copy]]] = []

    def add_round(self, units: int) -> None:
        """Copy trains until there are so many units in all. A stand has one place, so one copy."""
        stands = () if self.copies else self.model.stands
        trains: list[Arrival | Stand] = [*stands, *self.model.arrivals]
        chosen, missing = {}, units - len(self.copies)
        for index in self.random.sample(range(len(trains)), len(trains)):
            if missing:
                chosen[index] = trains[index].units[:missing]
                missing -= len(chosen[index])
        earlier = len(self.copies)
        for index, originals in sorted(chosen.items()):  # stands keep their order on a track
            train, copied = trains[index], tuple(map(self._copy, originals))
            if isinstance(train, Stand):
                self.stands.append(replace(train, units=copied))
            else:
                self.arrivals.append(replace(train, units=copied))
        self._send_off([c for c in list(self.copies.values())[earlier:] if c.stay.departure])

    def _copy(self, original: Unit) -> Unit:
        unit, stay = replace(original, name=f"U{len(self.copies) + 1}"), self.stays[original.name]
        self.copies[unit.name] = _Copy(unit, stay, stay.since)
        return unit

    def _send_off(self, copies: list[_Copy]) -> None:
        """Copy the departures that these units can make whole. The rest leave one by one."""
        waiting = sorted(copies, key=lambda copy: -copy.stay.since)
        for departure in self.random.sample(self.model.departures, len(self.model.departures)):
            taken: list[_Copy] = []
            for want in departure.wants:
                suitable = (
                    c for c in waiting if self._suits(c, want, departure) and c not in taken
                )
                taken += filter(None, [next(suitable, None)])
            if len(taken) == len(departure.wants):
                self._depart(departure, taken)
                waiting = [copy for copy in waiting if copy not in taken]
        for copy in waiting:
            assert copy.stay.departure is not None
            self._depart(copy.stay.departure, [copy])

    def _suits(self, copy: _Copy, want: Want, departure: Departure) -> bool:
        if want.unit or copy.stay.is_named:
            return copy.stay is self.stays.get(want.unit or "")
        return copy.unit.type == want.type and copy.since + self.shortest_stay <= departure.time

    def _depart(self, departure: Departure, copies: list[_Copy]) -> None:
        wants = tuple(Want(c.unit.type, c.unit.name if c.stay.is_named else None) for c in copies)
        self.departures.append((replace(departure, wants=wants), copies))

    def timed_arrivals(self) -> list[Arrival]:
        arrivals = self._timed([(each, 0) for each in self.arrivals], self.model.arrivals, ())
        for arrival in arrivals:
            for unit in arrival.units:
                self.copies[unit.name].since = arrival.time
        return arrivals

    def timed_departures(self, arrivals: Sequence[Arrival]) -> list[Departure]:
        trains = [
            (departure, max(copy.since for copy in copies) + self.shortest_stay)
            for departure, copies in self.departures
        ]
        return self._timed(trains, self.model.departures, arrivals)

    def _timed(
        self, trains: list[tuple[Train, int]], originals: Sequence[Train], fixed: Sequence[Arrival]
    ) -> list[Train]:
        """Shift each train at random, not before its earliest time, and keep those at a gate apart.

        A peak that is too dense spreads both ways, and passes the model's last train only when
        the whole period is full.
        """
        if not trains:
            return []
        times, headway = sorted(each.time for each in originals), self._headway(originals)
        reach = median_low([b - a for a, b in pairwise(times)] or [headway]) // self.grain
        by_gate = defaultdict(list)
        for train, earliest in trains:
            time = train.time + self.grain * self.random.randint(-reach, reach)
            earliest = max(earliest, times[0])
            by_gate[train.gate.part].append((max(time, earliest), earliest, train))
        timed = []
        for gate, entries in by_gate.items():
            entries.sort(key=lambda entry: entry[0])
            taken = sorted(each.time for each in fixed if each.gate.part == gate)
            latest, free = _pulled_apart([entry[0] for entry in entries], times[-1], headway), 0
            for time, (_, earliest, train) in zip(latest, entries, strict=True):
                time = max(time, earliest, free)
                for other in taken:
                    if abs(other - time) < self.headway_across:
                        time = other + self.headway_across
                timed.append(replace(train, time=time))
                free = time + headway
        return timed

    def _headway(self, trains: Iterable[Arrival | Departure]) -> int:
        """Return the lower quartile of the gaps at a gate, or the yard's usual gap if less."""
        order = sorted((train.gate.part, train.time) for train in trains)
        gaps = sorted(b - a for (gate, a), (same, b) in pairwise(order) if gate == same)
        return min(gaps[len(gaps) // 4], self.usual_headway) if gaps else self.usual_headway


def _stays(model: Scenario) -> dict[str, _Stay]:
    """Give each departure its named units, and then those that have been there the longest."""
    stays = {unit.name: _Stay(model.start) for stand in model.stands for unit in stand.units}
    for arrival in sorted(model.arrivals, key=lambda each: each.time):
        stays |= {unit.name: _Stay(arrival.time) for unit in arrival.units}
    wants = [(want, each) for each in model.departures for want in each.wants]
    for want, departure in sorted(wants, key=lambda pair: (not pair[0].unit, pair[1].time)):
        free = (
            name
            for name, stay in stays.items()
            if model.units[name].type == want.type and want.unit in (None, name)
            if stay.departure is None and stay.since <= departure.time
        )
        if (name := next(free, None)) is None:
            raise TuspError(
                f"nights cannot be drawn from this scenario: {departure.name} needs "
                f"a unit of type {want.type.name}, and none is there for it"
            )
        stays[name] = _Stay(stays[name].since, departure, bool(want.unit))
    return stays


def _pulled_apart(times: list[int], last: int, headway: int) -> list[int]:
    """Move sorted times earlier, until they are `headway` apart and none is after `last`."""
    spaced = []
    for time in reversed(times):
        spaced.append(min(time, last))
        last = spaced[-1] - headway
    return spaced[::-1]


def _numbered(letter: str, trains: Iterable[Train]) -> tuple[Train, ...]:
    order = sorted(trains, key=lambda train: train.time)
    return tuple(replace(train, name=f"{letter}{n}") for n, train in enumerate(order, 1))


def _last_time(trains: Iterable[Arrival | Departure]) -> int:
    return max((train.time for train in trains), default=0)
