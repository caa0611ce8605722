"""Proofs that facilities cannot get through their work in the time that there is."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from tusp.model.clock import DAY, clock, duration
from tusp.model.wording import counted, listed
from tusp.model.yard import Facility
from tusp.proofs.journeys import Journeys, required_tasks
from tusp.proofs.night import Request, end_later, proof, turned
from tusp.proofs.travel import NEVER

_STEP_BUDGET = 300_000  # for all facilities together
_LONGEST_DELAY = 2 * DAY

_Period = tuple[int, int]


class _Job(NamedTuple):
    seconds: int  # all that one unit needs of these facilities
    time: int  # when the unit is on the yard
    unit: str


@dataclass
class _Pool:
    """Units that can stand in for one another, and the times at which one of them must go."""

    jobs: list[_Job] = field(default_factory=list)
    times: list[int] = field(default_factory=list)
    due: list[int] = field(default_factory=list)


def overworked(journeys: Journeys) -> Iterator[str]:
    tasks = required_tasks(list(journeys.night.scenario.units.values()))
    offered = {task: frozenset(journeys.offering[task]) for task in tasks if tasks[task]}
    groups = list(
        dict.fromkeys([*offered.values(), frozenset[Facility]().union(*offered.values())])
    )
    for group in filter(None, groups):
        facilities = [each for each in journeys.night.yard.facilities if each in group]
        own = [task for task, where in offered.items() if where <= group]
        yield from _Shop(journeys, facilities, own).overloads(_STEP_BUDGET // len(groups))


class _Shop:
    """Some facilities, and the tasks that no other offers."""

    def __init__(self, journeys: Journeys, facilities: Sequence[Facility], tasks: Sequence[str]):
        self.night = night = journeys.night
        self.facilities, self.tasks = facilities, tasks
        self.closed = [list(night.closures.all_at_once(each.tracks)) for each in facilities]
        self.hours = [
            list(_without(each.open_periods(night.end + _LONGEST_DELAY), closed))
            for each, closed in zip(facilities, self.closed, strict=True)
        ]
        self.lanes = [self._lanes(each) for each in facilities]
        pools: defaultdict[tuple[str, str | None], _Pool] = defaultdict(_Pool)
        self.jobs: list[_Job] = []
        self.shortest, sources = NEVER, set()
        for origin in night.origins:
            for unit in origin.units:
                needs = [s for task, s in required_tasks([unit]).items() if task in tasks and s]
                job = _Job(sum(needs), origin.time, unit.name)
                pool = pools[unit.type.name, unit.name if unit.name in night.named else None]
                pool.jobs.append(job)
                pool.times.append(job.time)
                if needs:
                    self.jobs.append(job)
                    self.shortest = min(self.shortest, *needs)
                    sources.add(turned(origin.heading))
        for request in night.departures:
            for want in request.wants:
                pools[want.type.name, want.unit].due.append(request.time)
        self.pools = [pool for pool in pools.values() if any(job.seconds for job in pool.jobs)]
        travel, vehicle = journeys.travel, journeys.nimblest()
        served = tuple(sorted({p for each in facilities for p in journeys.served[each.name]}))
        gates = travel.places(each.headings[0] for each in night.departures)
        # The way in is measured backwards. No way at all is for another proof to point out.
        self.lead = travel.between(served, travel.places(sources), vehicle) % NEVER
        self.tail = travel.between(served, gates, vehicle) % NEVER

    def _lanes(self, facility: Facility) -> int:
        if any(self.night.yard.by_name[track].park for track in facility.tracks):
            return facility.capacity
        return min(facility.capacity, len(facility.tracks))

    def overloads(self, budget: int) -> Iterator[str]:
        times = [job.time for job in self.jobs]
        totals = [0, *accumulate(job.seconds for job in self.jobs)]
        last = {each.time: each for each in self.night.departures}
        deadlines = list(last)
        for begin in dict.fromkeys(times):
            first = bisect_left(times, begin)
            if not self._copes(
                begin, self.night.end, totals[-1] - totals[first], len(times) - first
            ):
                yield self._proof(begin, self.night.end, self.jobs[first:], None)
            for index in range(bisect_left(deadlines, begin), len(deadlines)):
                due = deadlines[index]
                come = bisect_right(times, due)
                finish = due - self.tail
                if budget < 0 or self._copes(
                    begin, finish, totals[come] - totals[first], come - first
                ):
                    break  # it has caught up, so a later beginning shows any overload as well
                budget -= len(self.pools) + come - first
                jobs = [job for pool in self.pools for job in _least(pool, begin, due)]
                if not self._copes(begin, finish, sum(job.seconds for job in jobs), len(jobs)):
                    yield self._proof(begin, finish, jobs, last[due])

    def _spans(self, begin: int, finish: int) -> Iterator[tuple[int, int]]:
        """Yield each stretch that a facility is open: its seconds, and the trains that it takes."""
        begin += self.lead
        for periods, lanes in zip(self.hours, self.lanes, strict=True):
            for index in range(bisect_left(periods, begin, key=lambda p: p[1]), len(periods)):
                if periods[index][0] >= finish or begin >= finish:
                    break
                yield min(periods[index][1], finish) - max(periods[index][0], begin), lanes

    def _copes(self, begin: int, finish: int, seconds: int, services: int) -> bool:
        for span, lanes in self._spans(begin, finish):
            seconds -= span * lanes * (span >= self.shortest)
            services -= span // self.shortest * lanes
            if seconds <= 0 and services <= 0:
                return True
        return seconds <= 0 and services <= 0

    def _proof(self, begin: int, finish: int, jobs: Sequence[_Job], due: Request | None) -> str:
        seconds, names = sum(job.seconds for job in jobs), listed(f.name for f in self.facilities)
        spans = list(self._spans(begin, finish))
        able = sum(span * lanes for span, lanes in spans)
        limit = duration(able)
        if able >= seconds:
            limit = f"{sum(span // self.shortest * lanes for span, lanes in spans)} of them whole"
        deadline = f"{due.name} {due.does}" if due else f"the scenario ends at {clock(finish)}"
        tracks = listed(track for each in self.facilities for track in each.tracks)
        obstacle = (
            f"Before {deadline}, {counted(len(jobs), 'unit')} ({listed(job.unit for job in jobs)}) "
            f"must have {duration(seconds)} of {listed(self.tasks)}, none before "
            f"{clock(begin + self.lead)} and all by {clock(max(finish, 0))}. With room for "
            f"{counted(sum(self.lanes), 'train')} at a time, {names} (on {tracks}) can do only "
            f"{limit} in that time"
        )
        if any(start < finish and begin < end for each in self.closed for start, end in each):
            obstacle += ", as it cannot work on a closed track"
        delay = bisect_left(
            range(_LONGEST_DELAY),
            True,
            key=lambda n: self._copes(begin, finish + n, seconds, len(jobs)),
        )
        if delay == _LONGEST_DELAY:
            missing = duration(max(seconds - able, self.shortest))
            return proof(
                obstacle, f"{names} would need opening hours or room for {missing} more work"
            )
        if due is None:
            return proof(obstacle, end_later(self.night.scenario.round_up(finish + delay) - finish))
        return proof(obstacle, due.put_off(self.night.scenario.round_up(due.time + delay)))


def _without(periods: Sequence[_Period], gaps: Sequence[_Period]) -> Iterator[_Period]:
    """Yield what the gaps leave of the periods; both are sorted and disjoint."""
    for start, end in periods:
        index = bisect_right(gaps, start, key=lambda gap: gap[1])
        while index < len(gaps) and gaps[index][0] < end:
            if start < gaps[index][0]:
                yield start, gaps[index][0]
            start, index = gaps[index][1], index + 1
        if start < end:
            yield start, end


def _least(pool: _Pool, begin: int, due: int) -> list[_Job]:
    """Return the least work that must fall between two times, whichever units are sent off."""
    first, come = bisect_left(pool.times, begin), bisect_right(pool.times, due)
    needed = bisect_right(pool.due, due) - first
    return [job for job in sorted(pool.jobs[first:come])[: max(needed, 0)] if job.seconds]
