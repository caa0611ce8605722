"""Proofs that the units on the yard at one moment cannot all be somewhere."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from heapq import nlargest
from typing import NamedTuple

from tusp.model.clock import clock, metres
from tusp.model.scenario import UnitType
from tusp.model.wording import counted, listed
from tusp.proofs.circulation import Circulation
from tusp.proofs.journeys import Journeys
from tusp.proofs.night import Night, Origin, length_of, proof
from tusp.proofs.packing import cannot_pack
from tusp.proofs.travel import NEVER, Travel

_MOMENTS_TRIED = 4  # the fullest ones
_FEWER_AT_ONCE = "arrive later or leave sooner"


class _Moment(NamedTuple):
    excess: int  # millimetres of units over millimetres of room, give or take
    time: int
    arrival: Origin | None  # a train that is known to be on its gate just then


def overfull(journeys: Journeys) -> Iterator[str]:
    night = journeys.night
    if not night.types:
        return
    room = _room(journeys)
    fullest = nlargest(_MOMENTS_TRIED, _moments(night, room), key=lambda each: each.excess)
    yield from _at_end(night, room)
    if night.stepwise and fullest[0].excess + sum(room.values()) > _sure_to_fit(night, room):
        circulation = Circulation(journeys.travel)
        for moment in fullest:
            yield from _while_quiet(night, room, circulation, moment.time)
    for moment in fullest:
        yield from _at(night, room, moment)


def _sure_to_fit(night: Night, room: Mapping[str, int]) -> int:
    """Return a length of units that the parking tracks hold however it is packed."""
    longest, parts = max(each.length for each in night.types), night.yard.by_name
    closed = {closure.track for closure in night.closures}
    usable = (n for n in room if parts[n].park and parts[n].wired and n not in closed)
    return sum(max(room[name] - longest, 0) for name in usable)


def _room(journeys: Journeys) -> dict[str, int]:
    """Return how much of train each part can hold, of the parts that a plan could use."""
    night, travel, vehicle = journeys.night, journeys.travel, journeys.nimblest()
    exits = [heading for request in night.requests for heading in request.headings]
    if sum(len(each.wants) for each in night.requests) < len(night.scenario.units):
        exits += night.parking
    out = travel.times_from(travel.places(each.heading for each in night.origins), vehicle)
    back = travel.times_to(travel.places(exits), vehicle)
    longest = _longest_ahead(travel) if night.stepwise else []
    one_train = NEVER if night.coupling else max(length_of(each.types) for each in night.origins)
    room: dict[str, int] = {}
    for heading, part in enumerate(travel.part_at):
        standing, holds = travel.size + heading, 0
        if part.is_track and out[standing] + back[standing ^ 1] < NEVER:
            holds = part.length
        # Under step timing a train can be between tracks, though it must fit one on either side.
        if night.stepwise and out[heading] + back[heading ^ 1] < NEVER:
            passing = min(longest[heading], longest[heading ^ 1])
            holds = part.length if part.is_track and part.park else max(holds, passing)
        if holds:
            holds = holds if part.is_track and part.park else min(holds, one_train)
            room[part.name] = max(holds, room.get(part.name, 0))
    return room


def _longest_ahead(travel: Travel) -> list[int]:
    """Return, for each heading, the length of the longest track that a move from it can reach."""
    longest = [0] * travel.size
    for track in sorted(range(travel.size), key=lambda h: -travel.part_at[h].length):
        length, frontier = travel.part_at[track].length, [track]
        for heading in frontier if length else ():
            behind = [each ^ 1 for each in travel.ahead[heading ^ 1] if not longest[each ^ 1]]
            for each in behind:
                longest[each] = length
            frontier += behind
    return longest


def _moments(night: Night, room: Mapping[str, int]) -> Iterator[_Moment]:
    """Yield each moment at which the yard has just become fuller."""
    change: Counter[int] = Counter({night.start: -sum(room.values())})
    arriving: dict[int, Origin | None] = {night.start: None}
    for origin in night.origins:
        change[origin.time] += length_of(origin.types)
        arriving[origin.time] = None if origin.time in arriving else origin
    for request in night.departures:
        change[request.time] -= length_of(request.types)
    for closure in night.closures:
        begin = max(closure.start, night.start) + 1
        if begin < min(closure.end, night.end):
            change[begin] += room.get(closure.track, 0)
            change[closure.end] -= room.get(closure.track, 0)
            arriving.setdefault(begin, None)
    excess = 0
    for time in sorted(change):
        excess += change[time]
        if time in arriving:
            arrival = arriving[time]
            yield _Moment(excess + _unusable(night, room, arrival), time, arrival)


def _unusable(night: Night, room: Mapping[str, int], arrival: Origin | None) -> int:
    if arrival is None or night.yard.by_name[arrival.track].park:
        return 0
    return room.get(arrival.track, 0) - length_of(arrival.types)


def _at(night: Night, room: Mapping[str, int], moment: _Moment) -> Iterator[str]:
    _, time, arrival = moment
    closed = [c.track for c in night.closures if max(c.start, night.start) < time < c.end]
    bins = dict(room) | dict.fromkeys(closed, 0)
    when = f"At {clock(time)}"
    if arrival:
        parks = night.yard.by_name[arrival.track].park
        bins[arrival.track] = parks * (bins.get(arrival.track, 0) - length_of(arrival.types))
        when = f"When {arrival.name} {arrival.does}"
    subject = f"{when}{_with(closed, room)}, the yard must {'already ' if arrival else ''}hold"
    yield from _unpackable(night, _present(night, time, arrival), bins, subject, _FEWER_AT_ONCE)


def _while_quiet(
    night: Night, room: Mapping[str, int], circulation: Circulation, time: int
) -> Iterator[str]:
    events = [each.time for each in night.arrivals] + [each.time for each in night.departures]
    until = min((each for each in events if each > time), default=time)
    moving = circulation.fewest_trains((until - time) // night.scenario.step - 1)
    if moving is None:
        return
    closed = [c.track for c in night.closures if c.start < time and until <= c.end]
    bins = dict(room) | dict.fromkeys(closed, 0)
    subject = f"From {clock(time)} to {clock(until)}{_with(closed, room)}, the yard must hold"
    present, shared = _present(night, time, None), (circulation.parts, moving)
    yield from _unpackable(night, present, bins, subject, _FEWER_AT_ONCE, shared)


def _present(night: Night, time: int, but: Origin | None) -> Counter[UnitType]:
    come = [each for each in night.origins if each.time <= time and each is not but]
    gone = [each for each in night.departures if each.time <= time]
    return Counter(t for e in come for t in e.types) - Counter(t for e in gone for t in e.types)


def _with(closed: Iterable[str], room: Mapping[str, int]) -> str:
    lost = [track for track in closed if track in room]
    return f", with {listed(lost)} closed" if lost else ""


def _at_end(night: Night, room: Mapping[str, int]) -> Iterator[str]:
    left = Counter(unit.type for unit in night.scenario.units.values())
    left -= Counter(each for request in night.requests for each in request.types)
    closed = {c.track for c in night.closures if max(c.start, night.start) < night.end < c.end}
    parking = dict.fromkeys(each.part for each in night.parking if each.part not in closed)
    bins = {name: room.get(name, 0) for name in parking}
    for keep in night.keeps:
        bins[keep.track] = bins.get(keep.track, 0) - length_of(keep.types)
    subject = f"At the end, {clock(night.end)}, the parking tracks must hold"
    subject += ", besides the trains kept," if night.keeps else ""
    yield from _unpackable(night, left, bins, subject, "depart or stay away")


def _unpackable(
    night: Night,
    present: Counter[UnitType],
    bins: Mapping[str, int],
    subject: str,
    mend: str,
    shared: tuple[Container[str], int] = ((), 0),
) -> Iterator[str]:
    """`shared` gives some of the bins, and how many of those can be in use at once."""
    bins = {name: length for name, length in bins.items() if length > 0}
    wired = {name: length for name, length in bins.items() if night.yard.by_name[name].wired}
    cases = [("unit", present, bins)]
    if len(wired) < len(bins):
        cases.append(
            ("electric unit", Counter({t: n for t, n in present.items() if t.electric}), wired)
        )
    for noun, units, rooms in cases:
        pooled = sorted(
            (name for name in rooms if name in shared[0]), key=rooms.__getitem__, reverse=True
        )
        for name in pooled[shared[1] :]:
            del rooms[name]
        lengths, space = sorted(each.length for each in units.elements()), list(rooms.values())
        if not cannot_pack(Counter(lengths), space):
            continue
        # Taking the longest away helps most.
        fewer = 1 + bisect_left(
            range(1, len(lengths)),
            True,
            key=lambda n: not cannot_pack(Counter(lengths[:-n]), space),
        )
        total, capacity = sum(lengths), sum(space)
        kinds = listed(f"{number} {each.name}" for each, number in units.items())
        obstacle = f"{subject} {counted(len(lengths), noun)} ({kinds}), {metres(total)} in all"
        places = f"{metres(capacity)} of room that they can use"
        places += f" (on {listed(sorted(rooms, key=lambda name: -rooms[name]))})" if rooms else ""
        change = f"{counted(fewer, noun)} would have to {mend}"
        if total > capacity:
            change += f", or the yard would need {metres(total - capacity)} more track"
            yield proof(f"{obstacle}: more than the {places}", change)
        else:
            yield proof(f"{obstacle}, and no packing fits them into the {places}", change)
