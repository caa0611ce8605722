"""Crews fitted to a finished plan: few people, short shifts, long walks and long breaks."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from tusp.model.clock import MINUTE
from tusp.model.scenario import DRIVE, Break, Crew
from tusp.model.yard import Walk

WALKS = (0, MINUTE, 4 * MINUTE)
LONGEST_WALK = 15 * MINUTE
LONGEST_BREAK = 45 * MINUTE


def with_crews(rng, yard, scenario, plan, slack, pause):
    """Return the yard with walks, the scenario with crews, and the plan with people's names."""
    actions, own = list(plan.actions), _by_own_driver(scenario, plan.actions)
    tracks = [part.name for part in yard.parts if part.is_track]
    far = rng.sample(tracks, len(tracks))
    walks = (
        (Walk((far[0],), tuple(far[1:3]), 7 * MINUTE),) if far[1:] and rng.random() < 0.5 else ()
    )
    yard = replace(yard, walk=rng.choice(WALKS), walks=walks)
    rosters = []
    for skills in _skill_groups(rng, plan):
        jobs = [n for n, each in enumerate(actions) if _skill(each) in skills and n not in own]
        change = rng.randrange(1, len(jobs)) if jobs[3:] and rng.random() < 0.3 else len(jobs)
        for shift in filter(None, (jobs[:change], jobs[change:])) if jobs else [[]]:
            rosters.append((skills, _share_out(yard, actions, shift)))
    if not slack:
        yard = _with_longest_walk(yard, actions, [jobs for _, own in rosters for jobs in own])
    crews = []
    for number, (skills, duties) in enumerate(rosters, 1):
        crew = Crew(f"crew{number}", len(duties) + int(slack >= 1) or 1, skills)
        for person, duty in zip(crew.people, duties, strict=False):
            for index in duty:
                actions[index] = replace(actions[index], by=person)
        if duties:
            crew = _with_hours(
                rng, yard, scenario, crew, [[actions[n] for n in d] for d in duties], pause
            )
        crews.append(crew)
    return yard, replace(scenario, crews=tuple(crews)), replace(plan, actions=tuple(actions))


def _skill(action):
    return DRIVE if action.kind in ("move", "reverse", "split", "combine") else action.task


def _skill_groups(rng, plan):
    """Some tasks need nobody, and some go to the drivers."""
    groups = defaultdict(list)
    tasks = sorted({action.task for action in plan.actions} - {""})
    if not tasks or rng.random() < 0.9:
        groups["drivers"].append(DRIVE)
    for task in tasks:
        if rng.random() < 0.8 or not groups:
            groups[rng.choice(["drivers", "cleaners", "cleaners", "mechanics"])].append(task)
    return [tuple(skills) for skills in groups.values()]


def _by_own_driver(scenario, actions):
    ready = {each.name: scenario.ready_seconds(each) for each in scenario.departures}
    own, reached, due = set(), {}, {}  # for each unit, the time up to which the run is unbroken
    for index, action in enumerate(actions):
        if action.kind == "arrive":
            reached.update(dict.fromkeys(action.units, action.end))
        elif action.kind in ("move", "reverse") and reached.get(action.units[0]) == action.start:
            reached.update(dict.fromkeys(action.units, action.end))
            own.add(index)
    for index, action in reversed(list(enumerate(actions))):
        if action.kind == "depart":
            due.update(dict.fromkeys(action.units, action.start - ready[action.train]))
        elif action.kind in ("move", "reverse") and due.get(action.units[0]) == action.end:
            due.update(dict.fromkeys(action.units, action.start))
            own.add(index)
    return own


def _walk(yard, job, next_job):
    return yard.walk_seconds((job.track, *job.route)[-1], (*next_job.route, next_job.track)[0])


def _share_out(yard, actions, jobs):
    """Give each job to the first person who can get there, or else to one more."""
    duties = []
    for index in jobs:
        job = actions[index]
        for duty in duties:
            if actions[duty[-1]].end + _walk(yard, actions[duty[-1]], job) <= job.start:
                duty.append(index)
                break
        else:
            duties.append([index])
    return duties


def _with_longest_walk(yard, actions, duties):
    marked = replace(yard, walk=-1)
    gaps = [
        actions[later].start - actions[earlier].end
        for duty in duties
        for earlier, later in pairwise(duty)
        if _walk(marked, actions[earlier], actions[later]) == marked.walk
    ]
    return replace(yard, walk=min([LONGEST_WALK, *gaps]))


def _with_hours(rng, yard, scenario, crew, duties, pause):
    start = max(scenario.start, duties[0][0].start - pause())
    end = min(scenario.end, max(duty[-1].end for duty in duties) + pause())
    if rng.random() < 0.8:
        crew = replace(crew, shift=(start, end))
    third = (end - start) // 3
    period = start + rng.randint(0, third), end - rng.randint(0, third)
    seconds = min(_longest_rest(yard, duty, *period) for duty in duties) - pause()
    if seconds > 0 and rng.random() < 0.8:
        crew = replace(crew, rest=Break(min(seconds, LONGEST_BREAK), *period))
    return crew


def _longest_rest(yard, duty, start, end):
    stretches = [(start, duty[0].start), (duty[-1].end, end)]
    for job, next_job in pairwise(duty):
        walk = _walk(yard, job, next_job)
        stretches += [(job.end + walk, next_job.start), (job.end, next_job.start - walk)]
    return max(min(last, end) - max(first, start) for first, last in stretches)
