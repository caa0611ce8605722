"""The matching of units to slots that a search starts from. It swaps them as it goes."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.problem import NONE, Problem

TURNAROUND_MOVES = 4  # typical moves that a unit is given beyond its tasks, if there is a choice
MOST_CANDIDATES = 32


class ShortageError(Exception):
    """No unit is left for a slot."""

    def __init__(self, event: int) -> None:
        self.event = event


def first_matching(problem: Problem) -> NDArray[np.int32]:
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
