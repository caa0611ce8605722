"""The earliest that one unit can be somewhere with its tasks done, were the yard its own."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import add
from typing import NamedTuple

from tusp.model.scenario import DRIVE, Crew, Unit, UnitType
from tusp.model.yard import Facility
from tusp.proofs.night import Night, Origin, Places, Request
from tusp.proofs.periods import ALWAYS, ANY_TIME, NEVER, OpeningHours
from tusp.proofs.travel import Travel, Vehicle


class Goal(NamedTuple):
    places: Places
    makeup: tuple[str, ...] | None = None  # of the train to be part of, if that is known


class Way(NamedTuple):
    """One of the cases that between them cover all that can happen to a unit's train."""

    vehicle: Vehicle
    tasks: Mapping[str, int]
    coupling: int | None  # seconds spent splitting and combining, if it does either


class Detour(NamedTuple):
    """The least times to some stops, from them, and by way of one."""

    there: int
    back: int
    whole: int


class Site(NamedTuple):
    facility: Facility
    places: Places
    hours: OpeningHours


class SiteVisits(NamedTuple):
    """The sites at which a journey can have a task done."""

    detours: list[tuple[Site, Detour]]
    shortest: int


def goal_of(request: Request) -> Goal:
    return Goal(request.places, request.makeup)


def required_tasks(units: Sequence[Unit]) -> dict[str, int]:
    seconds: dict[str, int] = {}
    for unit in units:
        for task in unit.tasks:
            if not task.optional:
                seconds[task.name] = seconds.get(task.name, 0) + task.seconds
    return seconds


def _lacks(train: Sequence[str], types: Sequence[str]) -> bool:
    return any(train.count(each) < types.count(each) for each in set(types))


class Journeys:
    def __init__(self, night: Night) -> None:
        self.night, self.travel = night, Travel(night)
        self.parking = Goal(night.parking)
        self.offering: defaultdict[str, list[Site]] = defaultdict(list)
        for facility in night.yard.facilities:
            night.check_deadline()
            site = Site(facility, night.places_on(facility.tracks), OpeningHours(facility))
            for task in facility.tasks:
                self.offering[task].append(site)
        self.skilled: defaultdict[str, list[Crew]] = defaultdict(list)
        for crew in night.scenario.crews:
            for skill in crew.skills:
                self.skilled[skill].append(crew)
        self._shifts = {
            skill: {crew.shift or ALWAYS for crew in crews} for skill, crews in self.skilled.items()
        }
        types, round_up = night.types, night.scenario.round_up
        self.split = round_up(min((each.split for each in types), default=0))
        self.combine = round_up(min((each.combine for each in types), default=0))
        self._best_head = min(types, key=lambda t: t.reverse_head + t.reverse_each, default=None)
        coupled = any(o.units[1:] for o in night.origins) or any(
            r.wants[1:] for r in night.requests
        )
        self._regrouping = self.split + self.combine if coupled else None
        self._detours: dict[tuple[Places, Places, Places, Vehicle], Detour] = {}
        self._visits: dict[tuple[Places, str, Places, Vehicle], SiteVisits] = {}
        self._unhurried: dict[tuple[Origin, Places], int] = {}

    def unhurried(self, origin: Origin, targets: Places) -> int:
        """Return a time that is no sooner than `earliest`, for any unit of a train.

        Most units have time to spare, and this shows it with searches that all trains share.
        """
        if (origin, targets) not in self._unhurried:
            way = Way(self.travel.clumsiest, required_tasks(origin.units), self._regrouping)
            self._unhurried[origin, targets] = self.finish(origin, way, targets, ANY_TIME)
        return self._unhurried[origin, targets]

    def earliest(self, origin: Origin, unit: Unit, goal: Goal, enough: int = -1) -> int:
        """Return a time before which it cannot be at the goal; or any up to `enough`, if one is."""
        best = NEVER
        for way in self.ways(origin, unit, goal):
            if best == NEVER and enough >= 0:
                slow = way._replace(vehicle=self.travel.clumsiest)
                if (time := self.finish(origin, slow, goal.places, enough)) <= enough:
                    return time
            best = min(best, self.finish(origin, way, goal.places, enough))
            if best <= enough:
                break
        return best

    def ways(self, origin: Origin, unit: Unit, goal: Goal) -> Iterator[Way]:
        came, wanted = origin.makeup, goal.makeup
        if wanted in (None, came):
            yield Way(self.travel.whole(origin.types), required_tasks(origin.units), None)
        if not self.night.coupling:
            return
        tasks = required_tasks([unit])
        splits = wanted is not None and _lacks(wanted, came)
        if len(came) > 1 and (wanted is None or (splits and not _lacks(came, wanted))):
            yield Way(self._led(unit.type, origin.types), tasks, self.split)
        coupling = self.combine + self.split * (splits or wanted == came)
        yield Way(self.in_any_train(unit.type), tasks, coupling)

    def in_any_train(self, own: UnitType) -> Vehicle:
        """Joined to another unit, it may reverse faster: the time depends on the head."""
        return self._led(own, [self._best_head or own])

    def _led(self, own: UnitType, heads: Sequence[UnitType]) -> Vehicle:
        trains = [[own], *([head, own] for head in heads)]
        reversal = min(map(self.night.scenario.reversal_seconds, trains))
        return Vehicle(self.travel.whole([own]).allows, reversal)

    def finish(self, origin: Origin, way: Way, targets: Places, enough: int = -1) -> int:
        """Return the earliest time at a target; or any up to `enough`, if one is."""
        self.night.check_deadline()
        time = origin.time + self.busy_seconds(origin, way, targets)
        if time >= NEVER:
            return NEVER
        if way.coupling is not None and DRIVE in self._shifts:
            time = max(time, self.after_regrouping(origin, way.vehicle, targets))
        for task, seconds in way.tasks.items():
            soonest = NEVER
            for site, detour in self.visits(origin.places, task, targets, way.vehicle).detours:
                done = self.done(site, task, origin.time + detour.there, seconds)
                soonest = min(soonest, done + detour.back)
                if soonest <= max(time, enough):
                    break
            time = max(time, soonest)
        return min(time, NEVER)

    def busy_seconds(self, origin: Origin, way: Way, targets: Places) -> int:
        """Add the longest detour to all standing work, but for tasks that may overlap the rest."""
        scenario, source, vehicle = self.night.scenario, origin.places, way.vehicle
        driving, standing = self.travel.between(source, targets, vehicle), way.coupling or 0
        if way.coupling is not None:
            driving = max(driving, self.detour(source, self.night.coupling, targets, vehicle).whole)
        for task, seconds in way.tasks.items():
            driving = max(driving, self.visits(source, task, targets, vehicle).shortest)
            standing += 0 if task in scenario.overlapping else scenario.round_up(seconds)
        return driving + standing

    def after_regrouping(self, origin: Origin, vehicle: Vehicle, targets: Places) -> int:
        """Return the earliest time at a target, given that a split or combine takes a driver."""
        detour = self.detour(origin.places, self.night.coupling, targets, vehicle)
        ready, seconds = origin.time + detour.there, min(self.split, self.combine)
        ends = [(max(ready, start) + seconds, end) for start, end in self._shifts[DRIVE]]
        return min([done for done, end in ends if done <= end], default=NEVER) + detour.back

    def visits(self, source: Places, task: str, targets: Places, vehicle: Vehicle) -> SiteVisits:
        key = (source, task, targets, vehicle)
        if key not in self._visits:
            every = (
                (s, self.detour(source, s.places, targets, vehicle)) for s in self.offering[task]
            )
            detours = [(site, detour) for site, detour in every if detour.whole < NEVER]
            shortest = min((detour.whole for _, detour in detours), default=NEVER)
            self._visits[key] = SiteVisits(detours, shortest)
        return self._visits[key]

    def detour(self, source: Places, stops: Places, targets: Places, vehicle: Vehicle) -> Detour:
        key = (source, stops, targets, vehicle)
        if key not in self._detours:
            self.night.check_deadline()
            out = self.travel.times_from(source, vehicle)
            back = self.travel.times_to(targets, vehicle)
            nodes = [self.travel.size + stop for stop in stops]
            legs = [(out[node], back[node]) for node in nodes if out[node] + back[node] < NEVER]
            there, onward = zip(*legs or [(NEVER, NEVER)], strict=True)
            self._detours[key] = Detour(min(there), min(onward), min(map(add, there, onward)))
        return self._detours[key]

    def done(self, site: Site, task: str, ready: int, seconds: int) -> int:
        """Return when a service can be over at the soonest, within opening hours and a shift."""
        round_up, soonest = self.night.scenario.round_up, NEVER
        seconds = round_up(seconds)
        for start, end in self._shifts.get(task, (ALWAYS,)):
            done = round_up(site.hours.first_start(max(ready, start), seconds)) + seconds
            if done <= end:
                soonest = min(soonest, done)
        return soonest
