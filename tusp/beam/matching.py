"""The matching of units to slots that a search starts from. It swaps them as it goes."""

from collections import defaultdict
from random import Random

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.problem import BeamProblem
from tusp.network.records import NONE

TURNAROUND_MOVES = 4  # typical moves that a unit is given beyond its tasks, if there is a choice
MOST_CANDIDATES = 32
FEW_SWAPS_POWER = 4  # makes a small number of random swaps the likeliest


class ShortageError(Exception):
    """No unit is left for a slot."""

    def __init__(self, event: int) -> None:
        self.event = event


def first_matching(problem: BeamProblem) -> NDArray[np.int32]:
    """Give each slot in turn the last unit to arrive that has time, keeping trains whole."""
    units, times = problem.units, problem.events["time"].tolist()
    kinds, arrivals = units["kind"].tolist(), units["event"].tolist()
    margin = TURNAROUND_MOVES * problem.network.rules["move_seconds"]
    ready = [
        times[event] + margin + 2 * work if event != NONE else 0
        for event, work in zip(arrivals, units["work"].tolist(), strict=True)
    ]
    matching = np.zeros(len(units), np.int32)
    present: dict[int, list[int]] = defaultdict(list)
    arrived, previous = 0, NONE
    slots = problem.slots[["kind", "due", "event", "position"]].tolist()
    for slot, (kind, due, event, position) in enumerate(slots):
        while arrived < len(units) and arrivals[arrived] < event:
            present[kinds[arrived]].append(arrived)
            arrived += 1
        if not present[kind]:
            raise ShortageError(event)
        in_time = [unit for unit in present[kind][-MOST_CANDIDATES:] if ready[unit] <= due]
        mates = [unit for unit in in_time if position and arrivals[unit] == arrivals[previous]]
        previous = (mates or in_time or present[kind][:1])[-1]
        present[kind].remove(previous)
        matching[previous] = slot
    return matching


def stirred(problem: BeamProblem, matching: NDArray[np.int32], rng: Random) -> NDArray[np.int32]:
    """Return a matching with up to as many random swaps as there are units."""
    kinds, arrivals = problem.units["kind"].tolist(), problem.units["event"].tolist()
    events, slots = problem.slots["event"].tolist(), matching.tolist()
    alike: dict[int, list[int]] = defaultdict(list)
    for unit, kind in enumerate(kinds):
        alike[kind].append(unit)
    for _ in range(int(len(slots) * rng.random() ** FEW_SWAPS_POWER)):
        one = rng.randrange(len(slots))
        other = rng.choice(alike[kinds[one]])
        if max(arrivals[one], arrivals[other]) < min(events[slots[one]], events[slots[other]]):
            slots[one], slots[other] = slots[other], slots[one]
    return np.array(slots, np.int32)
