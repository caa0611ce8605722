"""From a list of steps to a plan's actions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tusp.beam.compile_problem import Compiled
from tusp.beam.kernels import journal
from tusp.beam.kernels.problem import Records
from tusp.beam.kernels.replay import new_replayer, replay
from tusp.model.plan import Action, Plan
from tusp.model.scenario import Closure
from tusp.model.yard import ENDS

NUMBERS_PER_STEP = 64  # a first guess at the journal's size


def plan_of(compiled: Compiled, steps: Records, matching: NDArray[np.int32]) -> Plan:
    size = NUMBERS_PER_STEP * (len(steps) + 1)
    while True:
        replayer = new_replayer(compiled.problem, matching, size)
        if not replay(compiled.problem, replayer, steps, True):
            raise RuntimeError("the beam search could not replay its own plan")
        written = int(replayer.journal[0]) + 1
        if written <= size:
            break
        size = written
    actions = _without_waits(compiled, list(_read(compiled, replayer.journal[1:written].tolist())))
    return Plan(compiled.scenario.timing, tuple(sorted(actions, key=lambda action: action.start)))


def _read(compiled: Compiled, numbers: list[int]) -> Iterator[Action]:
    yard, offers = compiled.yard, compiled.problem.services.offers
    parts = [yard.parts[part] for part in compiled.layout.graph.part_of.tolist()]
    at = 0
    while at < len(numbers):
        kind, start, end, track_number, detail, size = numbers[at : at + 6]
        at += 6 + size
        units = tuple(compiled.units[unit].name for unit in numbers[at - size : at])
        track = compiled.layout.tracks[track_number].name
        if kind == journal.MOVED:
            headings = numbers[at : at + detail]
            at += detail
            route = tuple(parts[heading].name for heading in headings)
            either = parts[headings[-1]].touches_twice(route[-2])
            enters = ENDS[headings[-1] & 1 ^ 1] if either else None
            yield Action("move", start, end, units, route=route, enters=enters)
        elif kind == journal.REVERSED:
            yield Action("reverse", start, end, units, track)
        elif kind == journal.SERVICED:
            task = compiled.tasks[offers[detail]["task"]]
            facility = yard.facilities[offers[detail]["facility"]].name
            yield Action("service", start, end, units, track, task=task, facility=facility)
        elif kind in (journal.SPLIT, journal.COMBINED):
            halves = units[:detail], units[detail:]
            splits = kind == journal.SPLIT
            yield Action("split" if splits else "combine", start, end, units, track, parts=halves)
        else:
            train, arrives = compiled.happenings[detail], kind == journal.ARRIVED
            name = "" if isinstance(train, Closure) else train.name
            yield Action("arrive" if arrives else "depart", start, end, units, track, train=name)


def _without_waits(compiled: Compiled, actions: list[Action]) -> list[Action]:
    """Where there is no parking, reverse just before going on, and hold an arrival until then."""
    next_start: dict[str, int] = {}
    for index in reversed(range(len(actions))):
        action = actions[index]
        if action.kind in ("reverse", "arrive") and not compiled.yard.by_name[action.track].park:
            end = next_start[action.units[0]]
            start = action.start + (end - action.end if action.kind == "reverse" else 0)
            action = actions[index] = replace(action, start=start, end=end)
        next_start.update(dict.fromkeys(action.units, action.start))
    return actions
