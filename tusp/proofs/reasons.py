"""Why a unit's journey takes as long as it does, or cannot be made at all."""

from tusp.model.clock import clock, duration
from tusp.model.scenario import Unit
from tusp.model.wording import listed
from tusp.proofs.journeys import Goal, Journeys, required_tasks
from tusp.proofs.night import Origin
from tusp.proofs.travel import NEVER, Places, Travel, Vehicle

Reason = tuple[str, str]  # the obstacle, which continues "The unit ...", and a change


def opening(travel: Travel, sources: Places, targets: Places, vehicle: Vehicle) -> str:
    """Say what would open a route."""
    if not (sources and targets):
        return "a track would have to allow parking and reversing"
    changes = travel.changes_needed(sources, targets, vehicle)
    return listed(changes) or "the yard would need a connection between them"


class Trip:
    """One unit's journey to a goal, which `where` names."""

    def __init__(
        self, journeys: Journeys, origin: Origin, unit: Unit, goal: Goal, where: str
    ) -> None:
        self.journeys, self.travel = journeys, journeys.travel
        self.origin, self.unit, self.goal, self.where = origin, unit, goal, where
        self.source = self.travel.places([origin.heading])
        self.vehicle = journeys.whole([unit.type])

    def effort(self, ready: int) -> str:
        """Say what the time until `ready` goes into."""
        journeys, origin = self.journeys, self.origin
        ways = journeys.ways(origin, self.unit, self.goal)
        way = min(ways, key=lambda each: journeys.finish(origin, each, self.goal.places))
        doing = [f"{task} ({duration(seconds)})" for task, seconds in way.tasks.items()]
        doing += [] if way.coupling is None else ["splitting or combining"]
        offering = [facility for task in way.tasks for facility in journeys.offering[task]]
        all_night = [(0, journeys.night.end)]
        limited = [f.name for f in offering if f.open_periods(journeys.night.end) != all_night]
        hours = f", given the opening hours of {listed(limited)}" if limited else ""
        doing.append(f"getting to {self.where}")
        return f"needs {duration(ready - origin.time)} for {listed(doing)}{hours}"

    def obstacle(self) -> Reason:
        """Explain a journey that no amount of time allows."""
        tasks, targets = required_tasks([self.unit]), self.goal.places
        for task in tasks:
            if not self.journeys.offering[task]:
                return (
                    f"needs {task}, which no facility offers",
                    "a facility would have to offer it",
                )
        if not self.travel.connects(self.source, targets, self.vehicle):
            return f"has no route to {self.where}", self._opening(self.source, targets)
        for task, seconds in tasks.items():
            reason = self._unreachable(task, seconds) or self._never_open(task, seconds)
            if reason:
                return reason
        return (
            f"must be split or combined on its way to {self.where}, but has no route by a track "
            "that allows it",
            "a track on its way would have to allow both parking and reversing",
        )

    def _opening(self, sources: Places, targets: Places) -> str:
        return opening(self.travel, sources, targets, self.vehicle)

    def _unreachable(self, task: str, seconds: int) -> Reason | None:
        facilities, targets = self.journeys.offering[task], self.goal.places
        stops = [place for each in facilities for place in self.journeys.usable(each, seconds)]
        tracks = listed(track for each in facilities for track in each.tracks)
        out = self.travel.times_from(self.source, self.vehicle)
        reached = tuple(stop for stop in stops if out[self.travel.size + stop] < NEVER)
        if not reached:
            every = tuple(place for each in facilities for place in self.journeys.served[each.name])
            what = f"needs {task}, but has no route onto a track that offers it ({tracks})"
            return what, self._opening(self.source, every)
        if not self.travel.connects(reached, targets, self.vehicle):
            what = f"needs {task}, but has no route from there ({tracks}) to {self.where}"
            return what, self._opening(reached, targets)
        return None

    def _never_open(self, task: str, seconds: int) -> Reason | None:
        journeys, ready = self.journeys, {}
        rounded = journeys.night.scenario.round_up(seconds)
        for facility in journeys.offering[task]:
            stops = journeys.usable(facility, seconds)
            detour = journeys.detour(self.source, stops, self.goal.places, self.vehicle)
            ready[facility.name] = self.origin.time + detour.there
            if journeys.done(facility, ready[facility.name], rounded) < NEVER:
                return None
        name = min(ready, key=ready.__getitem__)
        begin, end = clock(ready[name]), clock(ready[name] + rounded)
        return (
            f"needs {duration(seconds)} of {task}, but from {begin}, when it can be there, "
            f"{name} is never open for that long",
            f"{name} would have to be open from {begin} to {end}",
        )
