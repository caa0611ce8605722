"""Whether some facilities, or some crews, can get through their work in the time that there is."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple, TypeVar

from tusp.model.clock import clock, duration
from tusp.model.scenario import Break
from tusp.model.wording import counted, listed
from tusp.proofs.journeys import Journeys
from tusp.proofs.night import Origin, Request, places_of
from tusp.proofs.periods import ANY_TIME, NEVER, Period, overlap

STEP_BUDGET = 300_000  # for all facilities together, and again for all crews
_STEPS_A_PERIOD = 20  # what looking into a period costs, beside its pools and jobs

_TIME = attrgetter("time")
Member = TypeVar("Member", bound=Hashable)


class Provider(NamedTuple):
    """A facility or a crew."""

    periods: Sequence[Period]  # in which it works
    places: int  # the jobs that it can do at once
    rest: Break | None = None


class Job(NamedTuple):
    seconds: int  # all that one unit needs of these providers
    time: int  # when the unit is on the yard
    unit: str


class Overload(NamedTuple):
    begin: int
    finish: int
    jobs: Sequence[Job]
    due: Request | None  # or else the scenario's end

    @property
    def seconds(self) -> int:
        return sum(job.seconds for job in self.jobs)


@dataclass(eq=False)
class _Pool:
    """Units that can stand in for one another: when they come, and when one must be ready."""

    times: list[int] = field(default_factory=list)
    due: list[int] = field(default_factory=list)


class Work:
    """What the units need, indexed once for every group of providers."""

    def __init__(self, journeys: Journeys) -> None:
        self.journeys, self.night = journeys, journeys.night
        night = self.night
        pools: defaultdict[tuple[str, str | None], _Pool] = defaultdict(_Pool)
        self.units: dict[str, tuple[Origin, _Pool]] = {}
        self.needing: dict[str, dict[str, int]] = {}  # for each task, the seconds of each unit
        for origin in night.origins:
            for unit in origin.units:
                pool = pools[unit.type.name, unit.name if unit.name in night.named else None]
                pool.times.append(origin.time)
                self.units[unit.name] = origin, pool
                for task in unit.tasks:
                    if task.seconds and not task.optional:
                        self.needing.setdefault(task.name, {})[unit.name] = task.seconds
        departures = [r for r in night.requests if r.written is not None and not night.allow_late]
        for request in departures:
            for want in request.wants:
                pools[want.type.name, want.unit].due.append(request.ready_by)
        self.due = {each.ready_by: each for each in departures}
        self.deadlines = list(self.due)
        self._gates = places_of(departures)

    def needs(self, tasks: Sequence[str]) -> defaultdict[str, list[int]]:
        """Return, for each unit, the seconds of those of these tasks that it needs."""
        needs: defaultdict[str, list[int]] = defaultdict(list)
        for task in tasks:
            for unit, seconds in self.needing.get(task, {}).items():
                needs[unit].append(seconds)
        return needs

    def travel_around(self, tasks: Sequence[str]) -> tuple[int, int]:
        """Return the least times to a track for one of these tasks, and from there to a gate."""
        offering, travel = self.journeys.offering, self.journeys.travel
        served = tuple({place for task in tasks for s in offering[task] for place in s.places})
        sources = places_of(self.units[u][0] for task in tasks for u in self.needing.get(task, ()))
        there = travel.least(travel.times_from(sources, travel.nimblest), served)
        back = travel.between(served, self._gates, travel.nimblest)
        return there % NEVER, back % NEVER  # no way at all is for another proof to point out


def groups(able: Mapping[str, Sequence[Member]]) -> list[tuple[list[Member], list[str]]]:
    """Group the providers of each kind of work, and then all, with the work that only they do."""
    members = {work: frozenset(own) for work, own in able.items() if own}
    everyone = [member for own in able.values() for member in own]
    distinct = {frozenset(own): own for own in [*able.values(), everyone] if own}
    return [
        (list(dict.fromkeys(own)), [work for work, others in members.items() if others <= group])
        for group, own in distinct.items()
    ]


class Workload:
    """`needs` has the seconds of each job for each unit; `lead` and `tail` the travel around it."""

    def __init__(
        self,
        work: Work,
        providers: Sequence[Provider],
        needs: Mapping[str, Sequence[int]],
        travel: tuple[int, int],
    ) -> None:
        self.work, self.night, self.providers = work, work.night, providers
        self.lead, self.tail = travel
        self.shortest = min([seconds for own in needs.values() for seconds in own], default=1)
        jobs = [Job(sum(own), work.units[unit][0].time, unit) for unit, own in needs.items() if own]
        self.jobs = sorted(jobs, key=_TIME)
        self.pools: defaultdict[_Pool, list[Job]] = defaultdict(list)
        for job in self.jobs:
            self.pools[work.units[job.unit][1]].append(job)

    def add_shared_work(self, seconds: int) -> None:
        """Add work that is no one unit's, and may be done in pieces at any time."""
        self.jobs.insert(0, Job(seconds, self.night.origins[0].time, ""))
        self.shortest = 1

    def overloads(self, budget: int) -> Iterator[Overload]:
        times, end = [job.time for job in self.jobs], self.night.last_moment
        totals = [0, *accumulate(job.seconds for job in self.jobs)]
        deadlines = self.work.deadlines
        for begin in dict.fromkeys(times):
            self.night.check_deadline()
            first = bisect_left(times, begin)
            if not self.copes(begin, end, totals[-1] - totals[first], len(times) - first):
                yield Overload(begin, end, self.jobs[first:], None)
            for index in range(bisect_left(deadlines, begin), len(deadlines)):
                due = deadlines[index]
                come, finish = bisect_right(times, due), due - self.tail
                seconds = totals[come] - totals[first]
                if budget < 0 or self.copes(begin, finish, seconds, come - first):
                    break  # it has caught up, so a later beginning shows any overload as well
                self.night.check_deadline()
                budget -= _STEPS_A_PERIOD + len(self.pools) + come - first
                jobs = [job for pool in self.pools.items() for job in _least(*pool, begin, due)]
                if not self.copes(begin, finish, sum(job.seconds for job in jobs), len(jobs)):
                    yield Overload(begin, finish, jobs, self.work.due[due])

    def spans(self, begin: int, finish: int) -> Iterator[tuple[int, int]]:
        """Yield each stretch that a provider works: its seconds, and the jobs it takes at once."""
        begin += self.lead
        for periods, places, rest in self.providers if begin < finish else ():
            for index in range(bisect_left(periods, begin, key=lambda p: p[1]), len(periods)):
                if periods[index][0] >= finish:
                    break
                span = max(periods[index][0], begin), min(periods[index][1], finish)
                yield span[1] - span[0] - (_lost_to(rest, span) if rest else 0), places

    def copes(self, begin: int, finish: int, seconds: int, jobs: int) -> bool:
        for span, places in self.spans(begin, finish):
            seconds -= span * places * (span >= self.shortest)
            jobs -= span // self.shortest * places
            if seconds <= 0 and jobs <= 0:
                return True
        return seconds <= 0 and jobs <= 0

    def able_seconds(self, overload: Overload) -> int:
        return sum(span * places for span, places in self.spans(overload.begin, overload.finish))

    def demand(self, overload: Overload, work: Sequence[str]) -> str:
        """Say what must be done, and when."""
        begin, finish, jobs, due = overload
        names = [job.unit for job in jobs]
        units = f"{counted(len(names), 'unit')} ({listed(names)})" if all(names) else "the trains"
        must = (
            f"{units} must have {duration(overload.seconds)} of {listed(work)}, none before "
            f"{clock(begin + self.lead)}"
        )
        if finish == ANY_TIME:
            return f"However late the trains leave, {must}"
        deadline = f"{due.name} {due.does}" if due else f"the scenario ends at {clock(finish)}"
        return f"Before {deadline}, {must} and all by {clock(max(finish, 0))}"

    def shortfall(self, overload: Overload) -> str:
        """Say how much of it can be done."""
        able = self.able_seconds(overload)
        if able < overload.seconds:
            return f"can do only {duration(able)} in that time"
        spans = self.spans(overload.begin, overload.finish)
        whole = sum(span // self.shortest * places for span, places in spans)
        if whole < len(overload.jobs):
            return f"can do only {whole} of them whole in that time"
        return "cannot fit that into the stretches that are long enough for a job"


def _lost_to(rest: Break, span: Period) -> int:
    """Return the least of a span that a break takes: it goes as early or as late as it may."""
    early, late = (rest.start, rest.start + rest.seconds), (rest.end - rest.seconds, rest.end)
    return min(overlap(early, span), overlap(late, span))


def _least(pool: _Pool, jobs: Sequence[Job], begin: int, due: int) -> list[Job]:
    """Return the least work that must fall between two times, whichever units are sent off."""
    come = jobs[bisect_left(jobs, begin, key=_TIME) : bisect_right(jobs, due, key=_TIME)]
    without_work = bisect_right(pool.times, due) - len(come)  # or with more time for it
    return sorted(come)[: max(bisect_right(pool.due, due) - without_work, 0)]
