"""Giving jobs to people without changing any time."""

from bisect import insort
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from tusp.check.crews import skill_for, time_to_rest, walk_between
from tusp.check.itineraries import Itineraries
from tusp.model.plan import Action
from tusp.model.scenario import Crew, Scenario
from tusp.model.yard import Yard


def restaffed(
    yard: Yard,
    scenario: Scenario,
    actions: Sequence[Action],
    wishes: Mapping[int, str],
    at: int,
    absent: Collection[str],
) -> list[Action] | None:
    """Give each job from `at` on to the person wished for, or else to the first who has time.

    Return None if a job is left over.
    """
    crews = {name: crew for crew in scenario.crews for name in crew.people if name not in absent}
    duties = {name: [a for a in actions if a.by == name and a.start < at] for name in crews}
    skills = {skill for crew in scenario.crews for skill in crew.skills}
    own = Itineraries(scenario, actions).by_own_driver
    staffed = [action if action.start < at else replace(action, by="") for action in actions]

    def give(index: int, person: str) -> bool:
        job, duty = actions[index], list(duties[person])
        insort(duty, job, key=lambda each: (each.start, each.end))
        if skill_for(job) not in crews[person].skills or not _is_workable(
            yard, crews[person], duty
        ):
            return False
        duties[person], staffed[index] = duty, replace(job, by=person)
        return True

    jobs = [
        index
        for index, action in enumerate(actions)
        if action.start >= at and skill_for(action) in skills and index not in own
    ]
    left = [job for job in jobs if not (wishes.get(job) in crews and give(job, wishes[job]))]
    return staffed if all(any(give(job, person) for person in crews) for job in left) else None


def _is_workable(yard: Yard, crew: Crew, duty: Sequence[Action]) -> bool:
    if crew.shift and not crew.shift[0] <= duty[0].start <= duty[-1].end <= crew.shift[1]:
        return False
    if any(job.end + walk_between(yard, job, then) > then.start for job, then in pairwise(duty)):
        return False
    return has_rested(yard, crew, pairwise([None, *duty, None]))


def has_rested(
    yard: Yard, crew: Crew, pauses: Iterable[tuple[Action | None, Action | None]]
) -> bool:
    """Whether a crew's break, if it has one, fits between one of these pairs of jobs."""
    return crew.rest is None or any(
        len(time_to_rest(crew.rest, job, then, walk_between(yard, job, then))) >= crew.rest.seconds
        for job, then in pauses
    )
