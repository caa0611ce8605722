"""A scenario's workers as crews, and a location's distances as walks."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from tusp.formats import limits
from tusp.formats.robust_rail.nodes import Node
from tusp.model.scenario import DRIVE, Break, Crew
from tusp.model.yard import Part, Walk

ONLY_WITH_STAFF = "staff is planned only with --staff"

_WORKER_KEYS = {
    *("id", "name", "type", "skills", "canMoveTrains", "shifts", "breakWindows", "breakDuration"),
    *("startLocationId", "endLocationId", "breakLocationId"),
}

# For each task, the skills that it requires, each with the place in the file that first says so.
RequiredSkills = Mapping[str, Mapping[str, Node]]


def read_walks(entries: Node, parts: Mapping[int, Part]) -> tuple[Walk, ...]:
    longest: dict[tuple[str, ...], int] = {}
    for entry in entries.items():
        entry.allow(("fromTrackPartId", "toTrackPartId", "distanceInSeconds"))
        ends = [parts.get(entry[key].id(0)) for key in ("fromTrackPartId", "toTrackPartId")]
        pair = tuple(sorted(part.name for part in ends if part and part.kind == "track"))
        seconds = _seconds(entry["distanceInSeconds"])
        if len(pair) < 2:
            entry.warn("ignored: people walk from one RailRoad to another", "walk")
        elif pair[0] != pair[1]:
            if longest.setdefault(pair, seconds) != seconds:
                entry.warn("a walk takes as long either way, so the longer time counts", "longer")
            longest[pair] = max(longest[pair], seconds)
    return tuple(Walk((one,), (other,), seconds) for (one, other), seconds in longest.items())


def read_crews(workers: Node, required: RequiredSkills) -> tuple[Crew, ...]:
    """Make one crew of the workers who go by one name and are alike in all else."""
    entries = workers.items(limits.ITEMS, "workers")
    if not entries:
        workers.warn("there are none, so no staff is planned")
        return ()
    people = Counter(person for entry in entries for person in _shifts_of(entry, required))
    covered = {skill for person in people for skill in person.skills}
    for task, skills in required.items():
        if skills and task not in covered:
            needs = " and ".join(skills)
            next(iter(skills.values())).fail(f"{task} requires {needs}, which no worker has")
    crews: dict[str, Crew] = {}
    for person, size in people.items():
        name = person.name
        while name in crews:
            name = f"{name}_{len(crews) + 1}"
        crews[name] = replace(person, name=name, size=size)
    return tuple(crews.values())


def _shifts_of(worker: Node, required: RequiredSkills) -> Iterator[Crew]:
    """Yield a crew of one for each shift of a worker."""
    worker.allow(_WORKER_KEYS)
    for key in ("startLocationId", "endLocationId", "breakLocationId"):
        worker.ignore(key, "a shift or a break begins and ends at any track")
    has = {skill.name() for skill in worker["skills"].items()}
    skills = [DRIVE] if worker["canMoveTrains"].flag() else []
    skills += [task for task, needs in required.items() if has.issuperset(needs or [task])]
    if not skills:
        worker.warn("ignored: this worker cannot move trains, nor do any of the tasks", "idle")
        return
    name = worker["name"].name(worker["type"].name("workers"))
    shifts = _merged(sorted(map(_period, worker["shifts"].items())))
    for shift in shifts or [None]:
        yield Crew(name, 1, tuple(dict.fromkeys(skills)), shift, _break_in(worker, shift))


def _merged(periods: list[tuple[int, int]]) -> list[tuple[int, int] | None]:
    merged: list[tuple[int, int]] = []
    for start, end in periods:
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return [*merged]


def _break_in(worker: Node, shift: tuple[int, int] | None) -> Break | None:
    seconds, breaks = _seconds(worker["breakDuration"]), []
    for window in worker["breakWindows"].items() if seconds else ():
        start, end = _period(window)
        if shift:
            start, end = max(start, shift[0]), min(end, shift[1])
        if start < end:
            if end - start < seconds:
                window.fail(f"a break of {seconds} s does not fit from {start} to {end}")
            breaks.append(Break(seconds, start, end))
    if len(breaks) > 1:
        worker["breakWindows"].warn("a shift has one break, so only the first counts", "breaks")
    if seconds and not breaks:
        worker["breakDuration"].warn("ignored: no break window lies in the shift", "no window")
    return breaks[0] if breaks else None


def _period(interval: Node) -> tuple[int, int]:
    interval.allow(("start", "end"))
    start, end = _seconds(interval["start"]), _seconds(interval["end"])
    if end <= start:
        interval.fail(f"it ends at {end}, which is not after its start at {start}")
    return start, end


def _seconds(node: Node) -> int:
    if node.number(0) < 0:
        node.expected("a number of seconds, zero or more")
    return math.ceil(node.number(0))
