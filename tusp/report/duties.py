"""What each person does through the night, and how many drivers a plan would need."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from tusp.check.crews import skill_for, time_to_rest, walk_between
from tusp.check.itineraries import Itineraries
from tusp.model.plan import Action, Plan, destination, origin
from tusp.model.scenario import DRIVE, Crew, Scenario
from tusp.model.yard import Yard


class Spell(NamedTuple):
    """One line of a duty."""

    kind: Literal["job", "walk", "break"]
    start: int
    end: int
    track: str = ""  # where it starts; a break may be taken anywhere
    to: str = ""  # where it ends
    action: int | None = None  # a job's index in the plan


class Duty(NamedTuple):
    person: str
    crew: Crew
    spells: list[Spell]


def duties(yard: Yard, scenario: Scenario, plan: Plan) -> list[Duty]:
    """Return every person's duty under a valid plan. A person without a job has no spells."""
    jobs: defaultdict[str, dict[int, Action]] = defaultdict(dict)
    for index, action in enumerate(plan.actions):
        jobs[action.by][index] = action
    return [
        Duty(person, crew, _spells(yard, crew, jobs[person]) if jobs[person] else [])
        for crew in scenario.crews
        for person in crew.people
    ]


def _spells(yard: Yard, crew: Crew, jobs: dict[int, Action]) -> list[Spell]:
    rest = _break(yard, crew, list(jobs.values()))
    spells = [
        *(Spell("job", j.start, j.end, origin(j), destination(j), n) for n, j in jobs.items()),
        *_walks(yard, list(jobs.values()), rest),
        *([rest] if rest else []),
    ]
    return sorted(spells, key=lambda spell: (spell.start, spell.end))


def _break(yard: Yard, crew: Crew, jobs: Sequence[Action]) -> Spell | None:
    """Put the break at the start of the longest stretch that is free for it."""
    if crew.rest is None:
        return None
    gaps = pairwise([None, *jobs, None])
    free = max((time_to_rest(crew.rest, *gap, walk_between(yard, *gap)) for gap in gaps), key=len)
    return Spell("break", free.start, free.start + crew.rest.seconds)


def _walks(yard: Yard, jobs: Sequence[Action], rest: Spell | None) -> Iterator[Spell]:
    """A person walks on as soon as a job is done, unless the break comes first."""
    for job, next_job in pairwise(jobs):
        start, seconds = job.end, walk_between(yard, job, next_job)
        if rest and start <= rest.start < start + seconds:
            start = rest.end
        if seconds:
            yield Spell("walk", start, start + seconds, destination(job), origin(next_job))


def drivers_kept_busy(yard: Yard, scenario: Scenario, plan: Plan) -> list[list[Action]]:
    """Share out the driving that no train's own driver does, and return each driver's jobs.

    Without walks no fewer drivers could work the plan as it stands. With walks, fewer might.
    """
    own = Itineraries(scenario, plan.actions).by_own_driver
    drivers: list[list[Action]] = []
    for index, job in enumerate(plan.actions):
        if skill_for(job) == DRIVE and index not in own:
            there = [(jobs[-1].end + walk_between(yard, jobs[-1], job), jobs) for jobs in drivers]
            in_time = [each for each in there if each[0] <= job.start]
            if in_time:
                max(in_time, key=lambda each: each[0])[1].append(job)
            else:
                drivers.append([job])
    return drivers
