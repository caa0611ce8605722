"""Why a unit's journey takes as long as it does, or cannot be made at all."""

from collections.abc import Iterator

from tusp.model.clock import clock, duration
from tusp.model.scenario import DRIVE, Unit
from tusp.model.wording import listed
from tusp.proofs.journeys import Detour, Goal, Journeys, Site, Way, required_tasks
from tusp.proofs.night import Origin, Places
from tusp.proofs.openings import opening
from tusp.proofs.periods import NEVER

Reason = tuple[str, str]  # the obstacle, which continues "The unit ...", and a change


class Trip:
    """One unit's journey to a goal, which `where` names, and where it is due at some time."""

    def __init__(
        self, journeys: Journeys, origin: Origin, unit: Unit, goal: Goal, where: str, due: int
    ) -> None:
        self.journeys, self.travel = journeys, journeys.travel
        self.origin, self.unit, self.goal, self.where, self.due = origin, unit, goal, where, due
        self.vehicle = self.travel.whole([unit.type])

    # A journey that takes too long

    def effort(self, ready: int) -> str:
        """Say what the time until `ready` goes into."""
        journeys, way = self.journeys, self._quickest_way()
        doing = [f"{task} ({duration(seconds)})" for task, seconds in way.tasks.items()]
        doing += [] if way.coupling is None else ["splitting or combining"]
        doing.append(f"getting to {self.where}")
        effort = f"needs {duration(ready - self.origin.time)} for {listed(doing)}"
        if ready == self.origin.time + journeys.busy_seconds(self.origin, way, self.goal.places):
            return effort
        sites = [site for task in way.tasks for site in journeys.offering[task]]
        skills = [*way.tasks, *([] if way.coupling is None else [DRIVE])]
        crews = [crew for skill in skills for crew in journeys.skilled[skill]]
        limits = {
            "opening hours": [site.facility.name for site in sites if not site.hours.always],
            "shifts": [crew.name for crew in crews if crew.shift],
        }
        given = [f"the {what} of {listed(names)}" for what, names in limits.items() if names]
        return effort + (f", given {' and '.join(given)}" if given else "")

    def longer_hours(self) -> Reason | None:
        """Return the least change to a facility's hours that would let it be in time."""
        journeys, origin, way = self.journeys, self.origin, self._quickest_way()
        if origin.time + journeys.busy_seconds(origin, way, self.goal.places) > self.due:
            return None
        for task, seconds in way.tasks.items():
            seconds = journeys.night.scenario.round_up(seconds)
            detours = journeys.visits(origin.places, task, self.goal.places, way.vehicle).detours
            options = [each for visit in detours for each in self._extensions(*visit, seconds)]
            if options and min(options)[0]:
                return min(options)[1]
        return None

    def _extensions(self, site: Site, detour: Detour, seconds: int) -> Iterator[tuple[int, Reason]]:
        first, last = self.origin.time + detour.there, self.due - detour.back - seconds
        name = site.facility.name
        for opens, closes in site.hours.around(first) if first <= last else ():
            start = min(max(opens, first), last)
            sooner, longer = max(opens - start, 0), max(start + seconds - closes, 0)
            if site.hours.always or not (sooner or longer):
                yield 0, ("", "")
            elif not sooner:
                fault = f"{name} closes at {clock(closes)}, {duration(longer)} too soon"
                yield longer, (fault, f"{name} would have to stay open {duration(longer)} longer")
            elif not longer:
                fault = f"{name} opens at {clock(opens)}, {duration(sooner)} too late"
                yield sooner, (fault, f"{name} would have to open {duration(sooner)} sooner")

    def _quickest_way(self) -> Way:
        ways = self.journeys.ways(self.origin, self.unit, self.goal)
        return min(ways, key=lambda way: self.journeys.finish(self.origin, way, self.goal.places))

    # A journey that no amount of time allows

    def obstacle(self) -> Reason:
        journeys, source, targets = self.journeys, self.origin.places, self.goal.places
        tasks = required_tasks([self.unit])
        for task in tasks:
            if not journeys.offering[task]:
                return (
                    f"needs {task}, which no facility offers",
                    "a facility would have to offer it",
                )
        if not self.travel.connects(source, targets, self.vehicle):
            stay = self.due - self.origin.time
            change = opening(self.travel, source, targets, [self.unit.type], stay)
            return f"has no route to {self.where}", change
        for task, seconds in tasks.items():
            if reason := self._unreachable(task) or self._never_done(task, seconds):
                return reason
        must = f"must be split or combined on its way to {self.where}, but"
        if journeys.detour(source, journeys.night.coupling, targets, self.vehicle).whole >= NEVER:
            change = "a track on its way would have to allow both parking and reversing"
            return f"{must} has no route by a track that allows it", change
        crews = listed(crew.name for crew in journeys.skilled[DRIVE])
        return f"{must} no driver is on duty then", f"the shift of {crews} would have to be longer"

    def _opening(self, sources: Places, targets: Places) -> str:
        return opening(self.travel, sources, targets, [self.unit.type])

    def _unreachable(self, task: str) -> Reason | None:
        sites, targets = self.journeys.offering[task], self.goal.places
        stops = tuple(sorted({place for site in sites for place in site.places}))
        tracks = listed(track for site in sites for track in site.facility.tracks)
        out = self.travel.times_from(self.origin.places, self.vehicle)
        reached = tuple(stop for stop in stops if out[self.travel.size + stop] < NEVER)
        if not reached:
            what = f"needs {task}, but has no route onto a track that offers it ({tracks})"
            return what, self._opening(self.origin.places, stops)
        if not self.travel.connects(reached, targets, self.vehicle):
            what = f"needs {task}, but has no route from there ({tracks}) to {self.where}"
            return what, self._opening(reached, targets)
        return None

    def _never_done(self, task: str, seconds: int) -> Reason | None:
        journeys, origin = self.journeys, self.origin
        detours = journeys.visits(origin.places, task, self.goal.places, self.vehicle).detours
        ready = [(origin.time + detour.there, site) for site, detour in detours]
        if any(journeys.done(site, task, time, seconds) < NEVER for time, site in ready):
            return None
        rounded = journeys.night.scenario.round_up(seconds)
        needs = f"needs {duration(seconds)} of {task}, but from"
        begin = min(site.hours.first_start(time, rounded) for time, site in ready)
        if begin < NEVER:
            crews = listed(crew.name for crew in journeys.skilled[task])
            return (
                f"{needs} {clock(begin)}, when that could begin, no shift of {crews} has time "
                "for it",
                f"a shift would have to last from {clock(begin)} to {clock(begin + rounded)}",
            )
        begin, name = min((time, site.facility.name) for time, site in ready)
        return (
            f"{needs} {clock(begin)}, when it can be there, {name} is never open for that long",
            f"{name} would have to be open from {clock(begin)} to {clock(begin + rounded)}",
        )
