"""How the work that is left compares with the time that is left, on the ladder and at facilities.

A *load* is the work due by some departure over the time there is for it, at the departure where
that is highest. The nearer a load is to 1, the more the search pays to keep that resource at work.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusp.beam.kernels.problem import NO_WAY, BeamProblem
from tusp.beam.kernels.state import State
from tusp.network.jit import helper, inline
from tusp.network.records import NONE, Record, Records, record_of, record_type

MOST_LOAD = 1.2  # more counts for no more
LEAST_TIME_MOVES = 6  # typical moves added to the time left, as a load over less says little
NEGLIGIBLE_PRICE = 1e-5
SLOTS_AHEAD = 128  # work for later departures is left out

PRESSURE = record_type(
    ladder=np.float64,  # what time on the busiest parts counts for, as a factor
    usual_backlog=np.float64,  # `backlog` of the best state when the loads were measured
)


class Bottlenecks(NamedTuple):
    pressure: Record  # PRESSURE
    prices: NDArray[np.float64]  # [tasks] of a second by which a task's facilities finish later
    first_place: NDArray[np.int32]  # [tasks + 1] index into `places`
    places: NDArray[np.int32]  # in the calendars: those that can do each task
    due_work: NDArray[np.float64]  # [SLOTS_AHEAD] working notes


def new_bottlenecks(problem: BeamProblem) -> Bottlenecks:
    ranges = set(problem.services.offers[["task", "first_place", "end_place"]].tolist())
    pairs = sorted((task, place) for task, first, end in ranges for place in range(first, end))
    tasks = len(problem.services.tasks)
    return Bottlenecks(
        pressure=record_of(PRESSURE, ladder=1.0),
        prices=np.zeros(tasks),
        first_place=np.searchsorted([task for task, _ in pairs], range(tasks + 1)).astype(np.int32),
        places=np.array([place for _, place in pairs], np.int32),
        due_work=np.zeros(SLOTS_AHEAD),
    )


@helper
def measure_loads(
    problem: BeamProblem, found: Bottlenecks, weights: Record, state: State, layer: int, now: int
) -> None:
    """Set the prices for the next stretch of time, from its best state."""
    typical = problem.network.rules.move_seconds
    load = _load(problem, found.due_work, state, (layer, now, NONE), 1)
    found.pressure.ladder = 1.0 + weights.ladder_load * load * load
    for task in range(len(found.prices)):
        places = max(found.first_place[task + 1] - found.first_place[task], 1)
        load = _load(problem, found.due_work, state, (layer, now, task), places)
        found.prices[task] = weights.facility_load * load * load * load / (typical * places)
    found.pressure.usual_backlog = 0.0
    found.pressure.usual_backlog = backlog(found, state, now)


@helper
def _load(
    problem: BeamProblem, due_work: Records, state: State, what: tuple[int, int, int], places: int
) -> float:
    """Return the load of a task's facilities or, for NONE, of the busiest parts."""
    layer, now, task = what
    first = problem.events[layer].next_slot
    count = min(len(due_work), len(problem.slots) - first)
    for at in range(count):
        due_work[at] = 0.0
    for placed in state.units[: state.queues[-1].first]:
        if not 0 <= placed.slot - first < count:
            continue
        if task == NONE:
            due_work[placed.slot - first] += _ladder_seconds(problem, placed)
        elif problem.services.task_sets[placed.todo] >> task & 1:
            due_work[placed.slot - first] += problem.services.seconds[placed.unit, task]
    work = load = 0.0
    margin = LEAST_TIME_MOVES * problem.network.rules.move_seconds
    for at in range(count):
        work += due_work[at]
        load = max(load, work / (places * (max(problem.slots[first + at].due - now, 0) + margin)))
    return min(load, MOST_LOAD)


@inline
def _ladder_seconds(problem: BeamProblem, placed: Record) -> float:
    unit, slot = problem.units[placed.unit], problem.slots[placed.slot]
    track = placed.track if placed.track < len(problem.network.tracks) else unit.track
    seconds = -1.0
    for end in range(2):
        way = problem.ways[unit.profile, slot.target, placed.todo, 2 * track + end]
        if way.moves < NO_WAY and not 0 <= seconds <= way.load:
            seconds = way.load
    return float(max(seconds, 0.0) / slot.size)


@inline
def backlog(found: Bottlenecks, state: State, now: int) -> float:
    """Return the charge for when the facilities can finish. It rises only as they stand idle."""
    cost = -found.pressure.usual_backlog
    for task in range(len(found.prices)):
        if found.prices[task] > NEGLIGIBLE_PRICE:
            seconds = state.demand[task].seconds
            for at in range(found.first_place[task], found.first_place[task + 1]):
                seconds += max(state.calendars.free[found.places[at]] - now, 0)
            cost += found.prices[task] * seconds
    return float(cost)
