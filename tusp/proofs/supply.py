"""Proofs that too few units can be ready for the trains that leave or stay."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import le
from typing import NamedTuple

from tusp.model.clock import clock
from tusp.model.scenario import Unit
from tusp.model.wording import counted, listed
from tusp.proofs.journeys import Goal, Journeys, goal_of
from tusp.proofs.night import Night, Origin, Places, Request, end_faced, end_later, places_of, proof
from tusp.proofs.openings import opening
from tusp.proofs.periods import NEVER
from tusp.proofs.reasons import Reason, Trip

_MOST_GOALS = 12  # for one type; past this they are merged, which weakens the proof


class _Supply(NamedTuple):
    origin: Origin
    unit: Unit

    def __str__(self) -> str:
        name, train = self.unit.name, self.origin.name
        return name if name == train else f"unit {name} of {train}"


class _Demand(NamedTuple):
    """One place in a request."""

    request: Request
    goal: Goal


# Units that can stand in for one another: a type's name, and the unit's own if it is asked for.
_Pool = tuple[str, str | None]


def short_supply(journeys: Journeys) -> Iterator[str]:
    night = journeys.night
    supplies: defaultdict[_Pool, list[_Supply]] = defaultdict(list)
    demands: defaultdict[_Pool, list[_Demand]] = defaultdict(list)
    for origin in night.origins:
        for unit in origin.units:
            name = unit.name if unit.name in night.named else None
            supplies[unit.type.name, name].append(_Supply(origin, unit))
    for request in night.requests:
        goal = goal_of(request)
        for want in request.wants:
            demands[want.type.name, want.unit].append(_Demand(request, goal))
    for pool, asked in demands.items():
        yield from _too_few(night, pool, supplies[pool], asked)
    for pool, units in supplies.items():
        asked = _merged(demands[pool])
        if not _has_time_to_spare(journeys, units, asked):
            yield from _too_late(journeys, pool, units, asked)


def _merged(demands: list[_Demand]) -> list[_Demand]:
    if len({each.goal for each in demands}) <= _MOST_GOALS:
        return demands
    places: dict[bool, set[int]] = {False: set(), True: set()}
    for request, goal in demands:
        places[request.written is None].update(goal.places)
    goals = {kept: Goal(tuple(sorted(each))) for kept, each in places.items()}
    return [_Demand(request, goals[request.written is None]) for request, _ in demands]


def _too_few(
    night: Night, pool: _Pool, units: Sequence[_Supply], demands: Sequence[_Demand]
) -> Iterator[str]:
    if len(demands) <= len(units):
        return
    request, missing = demands[len(units)].request, len(demands) - len(units)
    kind = f"type {pool[0]}" + (f" called {pool[1]}" if pool[1] else "")
    named = [w for each in night.requests for w in each.wants if w.unit and w.type.name == pool[0]]
    besides = ", besides those asked for by name" if named and not pool[1] else ""
    yield proof(
        f"{request.name} {request.does}, but no unit of {kind} is left for it: the scenario "
        f"asks for {len(demands)} ({listed(each.request.name for each in demands)}) and brings "
        f"{len(units)}{besides}",
        f"{counted(missing, 'more unit')} of {kind} would have to arrive",
    )


def _has_time_to_spare(
    journeys: Journeys, units: Sequence[_Supply], demands: Sequence[_Demand]
) -> bool:
    """Whether even the slowest reading of their journeys leaves `_too_late` nothing to find."""
    night, targets = journeys.night, {each.goal.places for each in demands}
    due = [each.request.ready_by for each in demands]
    if len(units) > len(demands):
        targets.add(night.parking)
        due += [night.last_moment] * (len(units) - len(demands))
    ready = [max([journeys.unhurried(origin, each) for each in targets]) for origin, _ in units]
    return all(map(le, sorted(ready), due))


def _too_late(
    journeys: Journeys, pool: _Pool, units: Sequence[_Supply], demands: Sequence[_Demand]
) -> Iterator[str]:
    """Apply Hall's condition to the first so many demands: those of each goal, and all."""
    numbers: defaultdict[Goal, list[int]] = defaultdict(list)
    for number, demand in enumerate(demands):
        numbers[demand.goal].append(number)
    first_met = [len(demands)] * len(units)
    for goal, own in numbers.items():
        times = [demands[number].request.ready_by for number in own]
        met = []
        for index, (origin, unit) in enumerate(units):
            soonest = bisect_left(times, origin.time)
            if soonest < len(times):
                soonest = bisect_left(times, journeys.earliest(origin, unit, goal, times[soonest]))
            met.append(soonest)
            if soonest < len(own):
                first_met[index] = min(first_met[index], own[soonest])
        yield from _shortfall(journeys, pool, units, [demands[n] for n in own], met)
    yield from _shortfall(journeys, pool, units, demands, first_met)
    for supply, first in zip(units, first_met, strict=True):
        if first == len(demands):
            yield from _cannot_park(journeys, supply)


def _shortfall(
    journeys: Journeys,
    pool: _Pool,
    units: Sequence[_Supply],
    demands: Sequence[_Demand],
    first_met: Sequence[int],
) -> Iterator[str]:
    """`first_met` has, for each unit, the first of the demands that it can be in time for."""
    ranked = sorted(first_met)
    short = next((n for n in range(len(demands)) if ranked[n] > n), None)
    if short is None:
        return
    request, goal = demands[short]
    rest = [each for each, first in zip(units, first_met, strict=True) if first > short]
    supply = min(rest, key=lambda each: journeys.earliest(each.origin, each.unit, goal))
    origin, unit = supply
    lead = f"{request.name} {request.does} and needs "
    lead += f"unit {pool[1]}" if pool[1] else f"a unit of type {pool[0]}"
    if short:
        names = listed(each.request.name for each in demands[: short + 1])
        lead += f". That makes {short + 1} by then (for {names}), and only {short} can be ready"
    lead += ". That unit" if pool[1] else f". The {'next' if short else 'first'} is {supply}, which"
    trip = Trip(journeys, origin, unit, goal, _exit(request), request.ready_by)
    ready = journeys.earliest(origin, unit, goal)
    if ready >= NEVER:
        obstacle, change = trip.obstacle()
    else:
        obstacle = f"{trip.effort(ready)}, so it cannot be ready before {clock(ready)}"
        obstacle, change = _or_longer_hours(trip, obstacle, request.put_off(ready))
    yield proof(f"{lead} {origin.does} and {obstacle}", change)


def _or_longer_hours(trip: Trip, obstacle: str, delay: str) -> Reason:
    hours = trip.longer_hours()
    return (f"{obstacle}: {hours[0]}", f"{hours[1]}, or {delay}") if hours else (obstacle, delay)


def _exit(request: Request) -> str:
    if request.written is None:
        return request.track
    return f"{request.track} facing out by its {end_faced(request.places[0]).upper()} end"


def _cannot_park(journeys: Journeys, supply: _Supply) -> Iterator[str]:
    night, (origin, unit) = journeys.night, supply
    ready = journeys.earliest(origin, unit, journeys.parking, night.last_moment)
    if ready <= night.last_moment:
        return
    trip = Trip(journeys, origin, unit, journeys.parking, "a parking track", night.last_moment)
    if ready >= NEVER:
        obstacle, change = trip.obstacle()
    else:
        obstacle, change = _or_longer_hours(trip, trip.effort(ready), end_later(ready - night.end))
    lead = f"No departure can take {supply}, so it must be parked by the end, {clock(night.end)}"
    yield proof(f"{lead}. It {origin.does} and {obstacle}", change)


def stuck_trains(journeys: Journeys) -> Iterator[str]:
    """A coupled train has to get to, or come from, a place where its whole length fits."""
    night, travel = journeys.night, journeys.travel

    def is_stuck(sources: Places, targets: Places, train: Origin | Request) -> bool:
        if len(train.types) == 1 or travel.between(sources, targets, travel.clumsiest) < NEVER:
            return False
        return not travel.connects(sources, targets, travel.whole(train.types))

    exits = places_of(night.departures, night.parking)
    for origin in night.origins:
        if is_stuck(origin.places, exits, origin):
            yield proof(
                f"{origin.name} {origin.does}, but as a whole it has no route to a parking "
                "track or a way out",
                opening(travel, origin.places, exits, origin.types),
            )
    formed = places_of((each for each in night.origins if each.units[1:]), night.coupling)
    for request in night.requests:
        night.check_deadline()
        if is_stuck(formed, request.places, request):
            yield proof(
                f"{request.name} {request.does}, but the whole train has no route there from "
                "a track on which it can be put together",
                opening(travel, formed, request.places, request.types),
            )
