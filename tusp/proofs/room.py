"""Proofs that the units on the yard at one moment cannot all be somewhere."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from heapq import nlargest
from itertools import accumulate
from typing import NamedTuple

from tusp.model.clock import clock, metres
from tusp.model.scenario import UnitType
from tusp.model.wording import counted, listed
from tusp.network.table import STOP
from tusp.proofs.circulation import Circulation
from tusp.proofs.journeys import Journeys
from tusp.proofs.night import Origin, length_of, places_of, proof
from tusp.proofs.packing import cannot_pack
from tusp.proofs.periods import NEVER

_MOMENTS_TRIED = 4  # the fullest ones
_FEWER_AT_ONCE = "arrive later or leave sooner"


class _Moment(NamedTuple):
    excess: int  # millimetres of units over millimetres of room, give or take
    time: int
    arrival: Origin | None  # a train that is known to be on its gate just then


def overfull(journeys: Journeys) -> Iterator[str]:
    """Departures that leave late only make the yard fuller, so most of this holds for them too."""
    night = journeys.night
    if not night.types:
        return
    space = _Space(journeys)
    yield from space.at_end()
    harmless = space.sure_to_fit()
    if space.most_present() <= harmless:
        return
    space.add_room_between_tracks()
    harmless -= sum(space.room.values())
    moments = (moment for moment in space.moments() if moment.excess > harmless)
    fullest = nlargest(_MOMENTS_TRIED, moments, key=lambda each: each.excess)
    if fullest and night.table.stepwise and not night.allow_late:
        circulation = Circulation(night)
        for moment in fullest:
            yield from space.while_quiet(circulation, moment.time)
    for moment in fullest:
        yield from space.at(moment)


class _Space:
    """The room on a yard. Every unit counts with a gap, so parts that ask none are given more."""

    def __init__(self, journeys: Journeys) -> None:
        self.night = night = journeys.night
        travel, self.gap = journeys.travel, max(night.gap)
        self.shortest = min(each.length for each in night.types)
        self.shut_out = {each: night.table.shut_out(each) for each in night.types}
        exits = places_of(night.requests, night.parking if night.has_spare_units else ())
        self._out = travel.times_from(places_of(night.origins), travel.nimblest)
        self._back = travel.times_to(exits, travel.nimblest)
        self.room = {  # how much each part can hold, of those that a plan could use
            part: night.room[part] if night.parks(part) else self._one_train(night.room[part])
            for part in night.table.tracks
            if any(self._is_usable(travel.size + place) for place in (2 * part, 2 * part + 1))
        }

    def _size(self, types: Sequence[UnitType]) -> int:
        return length_of(types) + len(types) * self.gap

    def _is_usable(self, node: int) -> bool:
        return self._out[node] + self._back[node] < NEVER

    def add_room_between_tracks(self) -> None:
        """Unless a move takes its whole route at once, a train can be on a part that it passes."""
        night, table = self.night, self.night.table
        if table.holds.whole_route:
            return
        # It must fit a track on either side.
        ahead, behind = self._longest_track(table.behind), self._longest_track(table.ahead)
        for heading, part in enumerate(table.part_of):
            if self._is_usable(heading) and night.seconds[part]:
                passing = self._one_train(min(ahead[heading], behind[heading]))
                if table.stepwise and night.parks(part):
                    passing = night.room[part]
                self.room[part] = max(passing, self.room.get(part, 0))

    def _one_train(self, length: int) -> int:
        length = min(length, self.night.longest_train)
        return length + length // self.shortest * self.gap

    def _longest_track(self, edges: Sequence[Sequence[int]]) -> list[int]:
        """Return, for each heading, the longest track from which these edges lead to it."""
        night, part_of = self.night, self.night.table.part_of
        night.check_deadline()
        longest = [0] * len(part_of)
        tracks = [heading for heading, part in enumerate(part_of) if night.uses[part] & STOP]
        for track in sorted(tracks, key=lambda heading: -night.room[part_of[heading]]):
            frontier = [track]
            for heading in frontier:
                for each in edges[heading]:
                    if not longest[each]:
                        longest[each] = night.room[part_of[track]]
                        frontier.append(each)
        return longest

    def most_present(self) -> int:
        changes = [(each.time, self._size(each.types)) for each in self.night.origins]
        changes += [(each.time, -self._size(each.types)) for each in self.night.departures]
        return max(accumulate(change for _, change in sorted(changes)))

    def sure_to_fit(self) -> int:
        """Return a length of units that the parking tracks hold however it is packed."""
        night = self.night
        longest = max(self._size([each]) for each in night.types)
        unusable = {part for each in self.shut_out.values() for part in each.nonzero()[0].tolist()}
        unusable.update(night.closures)
        usable = (part for part in self.room if night.parks(part) and part not in unusable)
        return sum(max(night.room[part] - longest, 0) for part in usable)

    def _empty_periods(self) -> Iterator[tuple[int, int, int]]:
        """Yield each closure of a usable part, from when no train can still be leaving it."""
        night = self.night
        for part, closures in night.closures.items():
            for start, end in closures if part in self.room else ():
                yield part, max(start, night.start) + int(night.table.holds.lead[part]) + 1, end

    def moments(self) -> Iterator[_Moment]:
        """Yield each moment at which the yard has just become fuller."""
        night, room = self.night, self.room
        change: Counter[int] = Counter({night.start: -sum(room.values())})
        arriving: dict[int, Origin | None] = {night.start: None}
        for origin in night.origins:
            change[origin.time] += self._size(origin.types)
            arriving[origin.time] = None if origin.time in arriving else origin
        for request in night.departures:
            change[request.time] -= self._size(request.types)
        for part, begin, end in self._empty_periods():
            if begin < min(end, night.end):
                change[begin] += room[part]
                change[end] -= room[part]
                arriving.setdefault(begin, None)
        excess = 0
        for time in sorted(change):
            excess += change[time]
            if time in arriving:
                arrival, unusable = arriving[time], 0
                if arrival and not night.parks(arrival.part):
                    unusable = room.get(arrival.part, 0) - self._size(arrival.types)
                yield _Moment(excess + unusable, time, arrival)

    def at(self, moment: _Moment) -> Iterator[str]:
        _, time, arrival = moment
        closed = [part for part, begin, end in self._empty_periods() if begin <= time < end]
        bins = self.room | dict.fromkeys(closed, 0)
        when = f"At {clock(time)}"
        if arrival:
            left = bins.get(arrival.part, 0) - self._size(arrival.types)
            bins[arrival.part] = left if self.night.parks(arrival.part) else 0
            when = f"When {arrival.name} {arrival.does}"
        subject = f"{when}{self._with(closed)}, the yard must {'already ' if arrival else ''}hold"
        yield from self._unpackable(self._present(time, arrival), bins, subject, _FEWER_AT_ONCE)

    def while_quiet(self, circulation: Circulation, time: int) -> Iterator[str]:
        night = self.night
        events = [each.time for each in night.arrivals] + [each.time for each in night.departures]
        until = min((each for each in events if each > time), default=time)
        moving = circulation.fewest_trains((until - time) // night.table.tick - 1)
        if moving is None:
            return
        closed = [
            part for part, begin, end in self._empty_periods() if begin <= time < until <= end
        ]
        bins = self.room | dict.fromkeys(closed, 0)
        subject = f"From {clock(time)} to {clock(until)}{self._with(closed)}, the yard must hold"
        present, shared = self._present(time, None), (circulation.parts, moving)
        yield from self._unpackable(present, bins, subject, _FEWER_AT_ONCE, shared)

    def at_end(self) -> Iterator[str]:
        night = self.night
        if not night.has_spare_units:
            return
        left = Counter(each for origin in night.origins for each in origin.types)
        left -= Counter(each for request in night.requests for each in request.types)
        closed = {p for p, begin, end in self._empty_periods() if begin <= night.last_moment < end}
        bins = {p: night.room[p] for p in self.room if night.parks(p) and p not in closed}
        for keep in night.keeps:
            bins[keep.part] = bins.get(keep.part, 0) - self._size(keep.types)
        subject = f"At the end, {clock(night.end)}, the parking tracks must hold"
        subject += ", besides the trains kept," if night.keeps else ""
        yield from self._unpackable(left, bins, subject, "depart or stay away")

    def _present(self, time: int, but: Origin | None) -> Counter[UnitType]:
        night = self.night
        come = [t.name for e in night.origins if e.time <= time and e is not but for t in e.types]
        gone = [t.name for e in night.departures if e.time <= time for t in e.types]
        left = Counter(come) - Counter(gone)
        return Counter({each: left[each.name] for each in night.types if each.name in left})

    def _with(self, closed: Sequence[int]) -> str:
        return f", with {self._names(closed)} closed" if closed else ""

    def _names(self, parts: Iterable[int]) -> str:
        return listed(map(self.night.name, parts))

    def _confined(
        self, present: Counter[UnitType], bins: Mapping[int, int]
    ) -> Iterator[tuple[str, Counter[UnitType], dict[int, int]]]:
        """Yield all the units with all the bins, and then each group that is kept out of some."""
        bins = {part: length for part, length in bins.items() if length > 0}
        yield "unit", present, dict(bins)
        barred = {
            t: frozenset(bins.keys() & self.shut_out[t].nonzero()[0].tolist()) for t in present
        }
        for parts in filter(None, dict.fromkeys(barred.values())):
            units = Counter({t: number for t, number in present.items() if barred[t] >= parts})
            unwired = not any(self.night.yard.parts[part].wired for part in parts)
            noun = "electric unit" if unwired and all(t.electric for t in units) else "unit"
            yield noun, units, {part: room for part, room in bins.items() if part not in parts}

    def _unpackable(
        self,
        present: Counter[UnitType],
        bins: Mapping[int, int],
        subject: str,
        mend: str,
        shared: tuple[Container[int], int] = ((), 0),
    ) -> Iterator[str]:
        """`shared` gives some of the bins, and how many of those can be in use at once."""
        for noun, units, rooms in self._confined(present, bins):
            pooled = sorted((p for p in rooms if p in shared[0]), key=lambda part: -rooms[part])
            for part in pooled[shared[1] :]:
                del rooms[part]
            lengths = sorted(each.length + self.gap for each in units.elements())
            fewer = self._too_many(lengths, list(rooms.values()))
            if not fewer:
                continue
            total, capacity = sum(lengths), sum(rooms.values())
            kinds = listed(f"{number} {each.name}" for each, number in units.items())
            obstacle = f"{subject} {counted(len(lengths), noun)} ({kinds}), {metres(total)} in all"
            obstacle += " with their gaps" if self.gap else ""
            places = f"{metres(capacity)} of room that they can use"
            places += (
                f" (on {self._names(sorted(rooms, key=lambda p: -rooms[p]))})" if rooms else ""
            )
            change = f"{counted(fewer, noun)} would have to {mend}"
            if total > capacity:
                change += f", or the yard would need {metres(total - capacity)} more track"
                yield proof(f"{obstacle}: more than the {places}", change)
            else:
                yield proof(f"{obstacle}, and no packing fits them into the {places}", change)

    def _too_many(self, lengths: Sequence[int], rooms: Sequence[int]) -> int:
        """Return how many of the lengths must go at least. Taking the longest away helps most."""

        def may_fit_without(longest: int) -> bool:
            self.night.check_deadline()
            return not cannot_pack(Counter(lengths[: len(lengths) - longest]), rooms)

        return (
            0 if may_fit_without(0) else bisect_left(range(len(lengths)), True, key=may_fit_without)
        )
