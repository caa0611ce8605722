"""Who does each job, and whether that person can: skills, shifts, walks and breaks."""

from collections.abc import Container
from dataclasses import dataclass

from tusp.check.fault import BrokenRuleError, describe
from tusp.check.state import State
from tusp.model.clock import clock, duration
from tusp.model.plan import Action, destination, origin
from tusp.model.scenario import DRIVE, Break, Crew
from tusp.model.yard import Yard


def skill_for(action: Action) -> str:
    """Return the skill that an action takes. Arrivals and departures take none."""
    if action.kind in ("arrive", "depart"):
        return ""
    return action.task if action.kind == "service" else DRIVE


def walk_between(yard: Yard, job: Action | None, next_job: Action | None) -> int:
    return yard.walk_seconds(destination(job), origin(next_job)) if job and next_job else 0


def time_to_rest(rest: Break, job: Action | None, next_job: Action | None, walk: int) -> range:
    """Return the longest stretch of a break's period between two jobs, beside the walk."""
    free = job.end if job else rest.start
    needed = next_job.start if next_job else rest.end
    after_walking = range(max(free + walk, rest.start), min(needed, rest.end))
    before_walking = range(max(free, rest.start), min(needed - walk, rest.end))
    return max(after_walking, before_walking, key=len)


@dataclass
class _Person:
    name: str
    crew: Crew
    last_job: Action | None = None
    longest_rest: int = 0  # so far, within the period of the break
    rested: str = ""  # between which jobs that was


class Crews:
    def __init__(self, state: State, by_own_driver: Container[int]) -> None:
        self._state, self._by_own_driver = state, by_own_driver
        crews = state.scenario.crews
        self._skills = {skill for crew in crews for skill in crew.skills}
        self._people = {name: _Person(name, crew) for crew in crews for name in crew.people}

    def staff(self, index: int, job: Action) -> None:
        """Check the person named for an action, or that it needs nobody."""
        if not job.by:
            if skill_for(job) in self._skills and index not in self._by_own_driver:
                what = f"{describe(job)} needs somebody who can {skill_for(job)}, but names nobody"
                raise self._broken(job, what)
            return
        person = self._people.get(job.by)
        if person is None:
            raise self._broken(job, f"{describe(job)} names {job.by}, who is in no crew")
        self._require_skill(person, job)
        self._require_on_shift(person, job)
        self._require_time_to_walk(person, job)
        self._require_time_to_rest(person, job)
        person.last_job = job

    def _require_skill(self, person: _Person, job: Action) -> None:
        skill = skill_for(job)
        if skill not in person.crew.skills:
            why = f"who does not have the skill {skill}" if skill else "but it is nobody's job"
            raise self._broken(job, f"{describe(job)} names {person.name}, {why}")

    def _require_on_shift(self, person: _Person, job: Action) -> None:
        start, end = person.crew.shift or (job.start, job.end)
        if job.start < start:
            why = (
                f"it starts {duration(start - job.start)} before the shift does, at {clock(start)}"
            )
        elif job.end > end:
            why = f"it ends {duration(job.end - end)} after the shift does, at {clock(end)}"
        else:
            return
        raise self._broken(job, f"{person.name} cannot do {describe(job)}: {why}")

    def _require_time_to_walk(self, person: _Person, job: Action) -> None:
        last = person.last_job
        walk = walk_between(self._state.yard, last, job)
        if last and last.end + walk > job.start:
            what = (
                f"{person.name} is {duration(last.end + walk - job.start)} short for "
                f"{describe(job)}: {describe(last)} lasts until {clock(last.end)}"
            )
            if walk:
                what += f", and the walk from {destination(last)} takes {duration(walk)}"
            raise self._broken(job, what)

    def _require_time_to_rest(self, person: _Person, job: Action) -> None:
        """Refuse the job after which a break that is still to be taken no longer fits."""
        rest, last = person.crew.rest, person.last_job
        if rest is None or person.longest_rest >= rest.seconds:
            return
        before = len(time_to_rest(rest, last, job, walk_between(self._state.yard, last, job)))
        if before > person.longest_rest:
            since = f"between {_timed(last)} and" if last else "before"
            person.longest_rest, person.rested = before, f"{since} {_timed(job)}"
        after = len(time_to_rest(rest, job, None, 0))
        longest = max(person.longest_rest, after)
        if longest < rest.seconds:
            when = person.rested if person.longest_rest > after else f"after {_timed(job)}"
            what = (
                f"{person.name} is {duration(rest.seconds - longest)} short of a break of "
                f"{duration(rest.seconds)} between {clock(rest.start)} and {clock(rest.end)}: "
                f"the longest rest is {duration(longest)}, {when}"
            )
            raise self._broken(job, what)

    def _broken(self, job: Action, what: str) -> BrokenRuleError:
        return self._state.broken("crew", what, job.units, origin(job))


def _timed(job: Action) -> str:
    return f"{describe(job)} at {clock(job.start)}"
